package wire_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/wire"
)

var brokenTexts = map[string]string{
	`{,}`:               `broken JSON at byte 1: invalid character ',' at start of string (expecting '"')`,
	`{"T":"a",}`:        `broken JSON at byte 9: invalid character '}' at start of string (expecting '"')`,
	`{"T" "a"}`:         `T: broken JSON at byte 5: invalid character '"' after object name (expecting ':')`,
	`{"T":"a"]`:         `broken JSON at byte 8: invalid character ']' after object value (expecting ',' or '}')`,
	`{"V":["a",]}`:      `V[1]: broken JSON at byte 10: invalid character ']' at start of value`,
	`{"V":["a" "b"]}`:   `V: broken JSON at byte 10: invalid character '"' after array element (expecting ',' or ']')`,
	`{"V":[[]1]}`:       `V: broken JSON at byte 8: invalid character '1' after array element (expecting ',' or ']')`,
	`{"D":01}`:          `broken JSON at byte 6: invalid character '1' after object value (expecting ',' or '}')`,
	`{"D":1.}`:          `D: broken JSON at byte 7: invalid character '}' in number (expecting digit)`,
	`{"x":nul}`:         `x: broken JSON at byte 8: invalid character '}' in literal null (expecting 'l')`,
	"{\"T\":\"a\tb\"}":  `T: broken JSON at byte 7: invalid character '\t' in string (expecting non-control character)`,
	`{"\u4e2d":"\x"}`:   "中: broken JSON at byte 11: invalid escape sequence `\\x` in string",
	`{"T":，}`:           `T: broken JSON at byte 5: invalid character '，' at start of value`,
	`{"S":"x","I":[{"T`: `I[0]: broken JSON: it is cut off after 17 bytes`,
	"{}\x00":            `broken JSON at byte 2: more text follows the value`,
}

func TestSyntaxErrors(t *testing.T) {
	for input, want := range brokenTexts {
		_, err := codec.Unmarshal([]byte(input), new(everything), wire.Options{})
		assert.EqualError(t, err, want, input)
	}
	_, err := codec.Unmarshal([]byte(strings.Repeat("[", 10_001)+strings.Repeat("]", 10_001)), new(json.RawMessage), wire.Options{Limits: wire.NoLimits})
	assert.ErrorContains(t, err, "broken JSON at byte 10000: exceeded max depth")
}

// The reader checks the syntax itself. Whatever it reads into, it must refuse
// exactly what jsontext refuses, at the same byte and for the same reason.
func FuzzTheSyntaxIsThatOfJSONText(f *testing.F) {
	for input := range brokenTexts {
		f.Add([]byte(input))
	}
	for _, seed := range everythingSeeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !utf8.Valid(data) || bytes.HasPrefix(data, []byte("\uFEFF")) {
			return // the encoding is converted first
		}
		options := []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)} // for half a surrogate pair
		value, wantErr := jsontext.NewDecoder(bytes.NewBuffer(data), options...).ReadValue()
		valid := jsontext.Value(data).IsValid(options...)

		var raw json.RawMessage
		for _, into := range []wire.Message{new(everything), new([]everything), &raw} {
			_, err := codec.Unmarshal(data, into, wire.Options{Limits: wire.NoLimits})
			if valid {
				require.NotContains(t, fmt.Sprint(err), "broken JSON")
				continue
			}
			require.Error(t, err)
			syntax, ok := errors.AsType[*jsontext.SyntacticError](wantErr)
			if ok && !errors.Is(wantErr, io.ErrUnexpectedEOF) && !strings.HasSuffix(err.Error(), "page") && !bytes.Contains(bytes.ToLower(data), []byte(`\ud`)) &&
				len(bytes.TrimSpace(data)) > 0 {
				require.ErrorContains(t, err, fmt.Sprintf("broken JSON at byte %d: %v", syntax.ByteOffset, syntax.Err))
			}
		}
		if raw != nil && !bytes.Contains(bytes.ToLower(data), []byte(`\ud`)) {
			want, err := jsontext.AppendFormat(nil, value, append(options, jsontext.PreserveRawStrings(true))...)
			require.NoError(t, err)
			require.Equal(t, string(want), string(raw))
		}
	})
}

func FuzzStringsAreThoseOfJSONText(f *testing.F) {
	f.Add(`plain, 中文`)
	f.Add(strings.Repeat(`\u4e2d\"\\\/\b\f\n\r\t\u001F\u007f\ud83d\ude00\ud83dx`, 20))
	f.Fuzz(func(t *testing.T, inside string) {
		wantQuoted, wantErr := jsontext.AppendQuote(nil, inside)
		quoted, err := wire.AppendString(nil, inside)
		require.Equal(t, wantErr == nil, err == nil)
		require.Equal(t, wantQuoted, quoted)

		raw := []byte(`"` + inside + `"`)
		if err != nil || !json.Valid(raw) {
			return
		}
		want, _ := jsontext.AppendUnquote(nil, raw) // half a pair is U+FFFD
		require.Equal(t, string(want), wire.Member{Value: raw}.Text())
		var shortest strings.Builder
		wire.WriteString(&shortest, raw)
		wantQuoted, _ = jsontext.AppendQuote(nil, want)
		require.Equal(t, string(wantQuoted), shortest.String())
	})
}
