package released

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

var write = flag.Bool("write", false, "write the golden files that are missing")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// released returns the contents of a golden file. With -write, it first writes
// current to a file that is missing.
func released[T any](t *testing.T, name string, current T) (stored T) {
	path := filepath.Join("testdata", name+".json")
	if _, err := os.Stat(path); err != nil && *write {
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o750))
		require.NoError(t, os.WriteFile(path, append(must(json.MarshalIndent(current, "", "\t")), '\n'), 0o600))
	}
	require.NoError(t, json.Unmarshal(must(os.ReadFile(path)), &stored))
	return stored
}
