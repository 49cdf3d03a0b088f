package wire_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

var brokenTexts = map[string]string{
	`{,}`:                `broken JSON at byte 1: invalid character ',' at start of string (expecting '"')`,
	`{"T":"a",}`:         `broken JSON at byte 9: invalid character '}' at start of string (expecting '"')`,
	`{"T" "a"}`:          `T: broken JSON at byte 5: invalid character '"' after object name (expecting ':')`,
	`{"T":"a"]`:          `broken JSON at byte 8: invalid character ']' after object value (expecting ',' or '}')`,
	`{"V":["a",]}`:       `V[1]: broken JSON at byte 10: invalid character ']' at start of value`,
	`{"V":["a" "b"]}`:    `V: broken JSON at byte 10: invalid character '"' after array element (expecting ',' or ']')`,
	`{"V":[[]1]}`:        `V: broken JSON at byte 8: invalid character '1' after array element (expecting ',' or ']')`,
	`{"D":01}`:           `broken JSON at byte 6: invalid character '1' after object value (expecting ',' or '}')`,
	`{"D":1.}`:           `D: broken JSON at byte 7: invalid character '}' in number (expecting digit)`,
	`{"x":nul}`:          `x: broken JSON at byte 8: invalid character '}' in literal null (expecting 'l')`,
	"{\"T\":\"a\tb\"}":   `T: broken JSON at byte 7: invalid character '\t' in string (expecting non-control character)`,
	`{"\u4e2d":"\x"}`:    "中: broken JSON at byte 11: invalid escape sequence `\\x` in string",
	`{"T":，}`:            `T: broken JSON at byte 5: invalid character '，' at start of value`,
	`{"S":"x","I":[{"T`:  `I[0]: broken JSON: it is cut off after 17 bytes`,
	`{"D":-x}`:           `D: broken JSON at byte 6: invalid character 'x' in number (expecting digit)`,
	`{"D":1e+ 1}`:        `D: broken JSON at byte 8: invalid character ' ' in number (expecting digit)`,
	`{"x":tr ue}`:        `x: broken JSON at byte 7: invalid character ' ' in literal true (expecting 'u')`,
	`{"T":"\u12g4"}`:     "T: broken JSON at byte 6: invalid escape sequence `\\u12g4` in string",
	"{\"T\":\"\\\x1b\"}": `T: broken JSON at byte 6: invalid escape sequence "\\\x1b" in string`,
	`{"T":"\u12`:         `T: broken JSON: it is cut off after 10 bytes`,
	`{"T":"\`:            `T: broken JSON: it is cut off after 7 bytes`,
	"{}\x00":             `broken JSON at byte 2: more text follows the value`,
}

func TestSyntaxErrors(t *testing.T) {
	for input, want := range brokenTexts {
		_, err := codec.Unmarshal([]byte(input), new(everything), wire.Options{})
		assert.EqualError(t, err, want, input)
	}
	_, err := codec.Unmarshal([]byte(strings.Repeat("[", 10_001)+strings.Repeat("]", 10_001)), new(json.RawMessage), wire.Options{Limits: wire.NoLimits})
	assert.ErrorContains(t, err, "broken JSON at byte 10000: exceeded max depth")
}

var invalidCharacter = regexp.MustCompile(`broken JSON at byte (\d+): invalid character`)

// The reader checks the syntax itself. Whatever it reads into, it must refuse
// exactly what encoding/json refuses, at the same place.
func FuzzTheSyntaxIsThatOfEncodingJSON(f *testing.F) {
	for input := range brokenTexts {
		f.Add([]byte(input))
	}
	for _, seed := range everythingSeeds {
		f.Add([]byte(seed))
	}
	const sample = `{"x":[-0.5e+1,true,null,"\u4e2d\n"],"T":false}`
	for i := range sample {
		f.Add([]byte(sample[:i]))
		for _, c := range "\t \"\\,.0eu}中" {
			f.Add([]byte(sample[:i] + string(c) + sample[i+1:]))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !utf8.Valid(data) || bytes.HasPrefix(data, []byte("\uFEFF")) {
			return // the encoding is converted first
		}
		want, broken := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage)))
		var raw json.RawMessage
		for _, into := range []wire.Message{new(everything), new([]everything), &raw} {
			_, err := codec.Unmarshal(data, into, wire.Options{Limits: wire.NoLimits})
			if !broken {
				require.NotContains(t, fmt.Sprint(err), "broken JSON")
				continue
			}
			require.Error(t, err)
			if found := invalidCharacter.FindStringSubmatch(err.Error()); found != nil {
				// encoding/json counts the wrong character too: its first byte or all
				// of it, by the Go version.
				at := kit.Must(strconv.Atoi(found[1]))
				_, size := utf8.DecodeRune(data[at:])
				require.Contains(t, []int{at + 1, at + size}, int(want.Offset))
			}
		}
		if raw != nil && !bytes.Contains(bytes.ToLower(data), []byte(`\ud`)) { // half a surrogate pair is replaced
			var compact bytes.Buffer
			require.NoError(t, json.Compact(&compact, data))
			require.Equal(t, compact.String(), string(raw))
		}
	})
}

// shortestString is encoding/json's string, without the escapes that JSON does
// not need.
func shortestString(t *testing.T, text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	require.NoError(t, encoder.Encode(text))
	return strings.NewReplacer(`\\`, `\\`, `\u2028`, "\u2028", `\u2029`, "\u2029", `\ufffd`, "\ufffd", "\n", "").Replace(out.String())
}

func FuzzStringsAreThoseOfEncodingJSON(f *testing.F) {
	f.Add(`plain, 中文`)
	f.Add("\x00\b\f\n\r\t\x1f\x7f</\u2028\xe4\xb8")
	f.Add(strings.Repeat(`\u4e2d\"\\\/\b\f\n\r\t\u001F\u007f\ud83d\ude00\ud83dx`, 20))
	f.Fuzz(func(t *testing.T, inside string) {
		quoted, err := wire.AppendString(nil, inside)
		require.Equal(t, utf8.ValidString(inside), err == nil)
		require.Equal(t, shortestString(t, inside), string(quoted))
		require.Equal(t, quoted, wire.AppendName(nil, []byte(inside)))

		var want string
		raw := []byte(`"` + inside + `"`)
		if err != nil || json.Unmarshal(raw, &want) != nil {
			return
		}
		require.Equal(t, want, wire.Member{Value: raw}.Text())
		var shortest strings.Builder
		wire.WriteString(&shortest, raw)
		require.Equal(t, shortestString(t, want), shortest.String())
	})
}
