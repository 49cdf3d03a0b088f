package wire_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestWalk(t *testing.T) {
	for input, want := range map[string]string{
		` { "a" : [ 1 ] , "\u4e2d":"}", "":null } `: `a=[ 1 ] 中="}" =null `, //nolint:gocritic // the spaces are the case
		`[1,{"a":2}]`: `=1 ={"a":2} `,
		`"text"`:      ``,
		``:            ``,
	} {
		var got strings.Builder
		for name, value := range wire.Walk([]byte(input)) {
			fmt.Fprintf(&got, "%s=%s ", name, value)
		}
		assert.Equal(t, want, got.String())
	}
	assert.Equal(t, "[-1.5e3 0]", fmt.Sprintf("%s", slices.Collect(wire.Numbers([]byte(`{"1\"2":[-1.5e3,true,"3",{"b":0}]}`)))))
}

func TestContainer(t *testing.T) {
	assert.Equal(t, `[ "中" ]`, string(kit.Must(wire.Container([]byte(" [ \"\xd6\xd0\" ] "), wire.Limits{}))))
	for input, want := range map[string]string{
		`1`:          "is a number where an object belongs",
		`{"a":1e99}`: "a: the exponent of 1e99 is over the Exponent limit of ±64",
		`[1`:         "broken JSON: it is cut off after 2 bytes",
	} {
		_, err := wire.Container([]byte(input), wire.Limits{})
		assert.EqualError(t, err, want)
	}
}

func TestFind(t *testing.T) {
	object := []byte(`{"a":null," A ":1,"a":"1","a":"","b":2,"B":3}`)
	assert.Equal(t, "1", kit.Must(wire.Find(object, "a")))
	assert.Empty(t, kit.Must(wire.Find(object, "c")))
	_, err := wire.Find(object, "b")
	assert.EqualError(t, err, "b: is given twice, with different values")
	assert.True(t, wire.Contains(object, "c", "b"))
	assert.False(t, wire.Contains(object, "c"))
}

func TestRewrite(t *testing.T) {
	edit := func(name, value []byte) []byte {
		switch string(name) {
		case "drop":
			return nil
		case "long":
			return []byte(strings.Repeat("1", 5000))
		}
		return value
	}
	for input, want := range map[string]string{
		`{"a":1,"drop":2,"b":3}`:       `{"a":1,"b":3}`,
		`{"drop":2}`:                   `{}`,
		`{ "\u4e2d" : [ 1 ], "b": 2 }`: `{"中":[ 1 ],"b":2}`,
		`{"long":1,"b":2}`:             `{"long":` + strings.Repeat("1", 5000) + `,"b":2}`,
	} {
		object := []byte(input)
		assert.Equal(t, want, string(wire.Rewrite(object, edit)))
		assert.Equal(t, input, string(object))
	}
	unchanged := []byte(`{"a":1,"b":[2]}`)
	assert.Same(t, &unchanged[0], &wire.Rewrite(unchanged, edit)[0])
}
