package wire_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestMembers(t *testing.T) {
	members, err := wire.Members([]byte(`{ "b" : [ 1.0, "\u003c" ], "Sign":"", "a\u0062":"\u4e2d", "sign ":"x", "n":null }`), wire.Limits{})
	require.NoError(t, err)
	assert.Equal(t, `[1.0,"\u003c"]`, members[0].Text())
	assert.Equal(t, "x", kit.Must(wire.Take(&members, "sign")))
	assert.Equal(t, `{"b":[ 1.0, "\u003c" ],"ab":"\u4e2d","n":null}`, string(wire.Object(members)))

	members = kit.Must(wire.Members([]byte(`{"a":1,"A":2}`), wire.Limits{}))
	_, err = wire.Take(&members, "a")
	assert.EqualError(t, err, "a: is given twice, with different values")
}

// The scanner must cut a text exactly where encoding/json does.
func FuzzElements(f *testing.F) {
	f.Add([]byte(" [1e+2 ,\t-0.5,true,null\n,\"a\\\\\",\"\\\"]\",{\"b\" : [{},[ ]],\"\":\",\"}] "))
	f.Add([]byte(`["","]",0,[false]]`))
	f.Add([]byte(`["\ud83d\ude00\ud83d\\ud83d"]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := wire.Elements(data, wire.Limits{})
		if !utf8.Valid(data) || bytes.HasPrefix(data, []byte("\uFEFF")) || bytes.Contains(bytes.ToLower(data), []byte(`\ud`)) {
			return // text that may be replaced
		}
		var want []json.RawMessage
		switch {
		case json.Unmarshal(data, &want) != nil || want == nil:
			require.Error(t, err)
		case err != nil:
			require.ErrorContains(t, err, "limit")
		default:
			require.Equal(t, fmt.Sprintf("%q", want), fmt.Sprintf("%q", got))
		}
	})
}
