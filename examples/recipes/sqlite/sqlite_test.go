package sqlite_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestALaterVersionIsNotOpened(t *testing.T) {
	path := filepath.Join(t.TempDir(), "停车 #1.db")
	db := kit.Must(sqlite.Open(t.Context(), path, `CREATE TABLE a (b)`))
	kit.Must(db.ExecContext(t.Context(), `PRAGMA user_version = 2`))
	require.NoError(t, db.Close())
	_, err := sqlite.Open(t.Context(), path, `CREATE TABLE a (b)`)
	assert.EqualError(t, err, path+": its tables have version 2, and this program knows only 1")
}
