package wire_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestReadThenWrite(t *testing.T) {
	for input, want := range map[string]string{
		`{" nAME ":"a"}`:                      `{"Name":"a"}`,
		`{"title":"a"}`:                       `{"Name":"a"}`,
		`{"\u004eame":"\u4e2d"}`:              `{"Name":"中"}`,
		`{"Name":73}`:                         `{"Name":"73"}`,
		"\uFEFF{\"Name\":\"中\"} \r\n":         `{"Name":"中"}`,
		"{\"Name\":\"\xd6\xd0\xd5\x5c\"}":     `{"Name":"中誠"}`, // GBK, with a backslash for a second byte
		`{"Count":" 3 "}`:                     `{"Count":3}`,
		`{"Count":3.0}`:                       `{"Count":3}`,
		`{"Count":"+3e2"}`:                    `{"Count":300}`,
		`{"Money":0E-8}`:                      `{"Money":0.00}`,
		`{"Money":-0.0}`:                      `{"Money":0.00}`,
		`{"Money":".5"}`:                      `{"Money":0.50}`,
		`{"Money":-0.001}`:                    `{"Money":-0.001}`,
		`{"Money":1.2E+3}`:                    `{"Money":1200.00}`,
		`{"Money":1.2300}`:                    `{"Money":1.23}`,
		`{"Money":0.1234567890123456789012}`:  `{"Money":0.1234567890123456789012}`,
		`{"Money":-9223372036854775809}`:      `{"Money":-9223372036854775809.00}`,
		`{"Money":1.5,"Cash":"1.50"}`:         `{"Money":1.50}`,
		`{"Money":null,"Cash":2,"cash":""}`:   `{"Money":2.00}`,
		`{"Money":"","Count":null,"One":""}`:  `{}`,
		`{"When":0,"One":[],"Parts":null}`:    `{}`,
		`{"Wait":0.5}`:                        `{"Wait":0.50}`,
		`{"Wait":0.333}`:                      `{"Wait":0.333}`,
		`{"Clock":30234}`:                     `{"Clock":"030234"}`,
		`{"Clock":100}`:                       `{"Clock":"000100"}`,
		`{"Clock":"6:30"}`:                    `{"Clock":"063000"}`,
		`{"Flag":false}`:                      `{"Flag":0}`,
		`{"Flag":"1"}`:                        `{"Flag":1}`,
		`{"Parts":[]}`:                        `{"Parts":[]}`,
		`{"Parts":{"ID":1}}`:                  `{"Total":1,"Parts":[{"ID":"1"}]}`,
		`[{"One":[{"ID":"a"}]}]`:              `{"One":{"ID":"a"}}`,
		`{"z": [1.50, {"k": "<"}], "a":null}`: `{"a":null,"z":[1.50,{"k":"<"}]}`,
		`{"a":1,"a":1}`:                       `{"a":1}`,
	} {
		var s sample
		deviations, err := codec.Unmarshal([]byte(input), &s, wire.Options{})
		require.NoError(t, err, input)
		assert.Empty(t, deviations, input)
		assert.Equal(t, want, string(kit.Must(codec.Marshal(&s, wire.Options{}))), input)
	}
}

func TestReadErrors(t *testing.T) {
	for input, want := range map[string]string{
		``:                                 "empty where JSON belongs",
		`null`:                             "empty where an object belongs",
		`"text"`:                           "is a string where an object belongs",
		` <html><h1>502</h1>`:              "HTML or XML where JSON belongs, perhaps a proxy's error page",
		"{\"Name\":\"\xff\xff\"}":          "the text is neither UTF-8, which breaks at byte 9, nor GBK",
		`{"Name":"a"`:                      "broken JSON: it is cut off after 11 bytes",
		`{"Name":"a" "Count":1}`:           "broken JSON at byte 12: invalid character '\"' after object value (expecting ',' or '}')",
		`{"Parts":[{},{"ID":x}]}`:          "Parts[1].ID: broken JSON at byte 19: invalid character 'x' at start of value",
		strings.Repeat("[", 20000):         "the nesting is over the Depth limit of 64",
		`{} {}`:                            "broken JSON at byte 2: more text follows the value",
		`{"Name":true}`:                    "Name: is true where text belongs",
		`{"Name":["a"]}`:                   "Name: is a list where a single value belongs",
		`{"Count":1.5}`:                    "Count: 1.5 is not a whole number",
		`{"Count":2147483648}`:             "Count: 2147483648 is out of range",
		`{"Count":1e30}`:                   "Count: 1000000000000000000000000000000 is out of range",
		`{"Money":"1,000"}`:                `Money: "1,000" is not a number`,
		`{"Money":"NaN"}`:                  `Money: "NaN" is not a number`,
		`{"Money":"1e"}`:                   `Money: "1e" is not a number`,
		`{"Money":"\u001b[2J"}`:            `Money: "\x1b[2J" is not a number`,
		`{"Money":1e999999999}`:            "Money: the exponent of 1e999999999 is over the Exponent limit of ±64",
		`{"Money":"1e99999999999\u001b"}`:  `Money: "1e99999999999\x1b" is not a number`,
		`{"x":[1e-65]}`:                    "x: the exponent of 1e-65 is over the Exponent limit of ±64",
		`{"Money":1,"Cash":2}`:             "Money: is given twice, with different values (it may be spelled Cash)",
		`{"Wait":1e20}`:                    "Wait: 100000000000000000000 is out of range",
		`{"Clock":"0600"}`:                 `Clock: "0600" is not a time of day like 063000 or 06:30`,
		`{"Flag":2}`:                       `Flag: "2" is not true, false, 1 or 0`,
		`{"Secret":1e99}`:                  "Secret: is not text",
		`{"Parts":[{"ID":"a"},{"ID":""}]}`: "Parts[1].ID: is missing",
		`{"Parts":[{"ID":"a"},null]}`:      "Parts[1]: is empty",
		`{"One":[{"ID":"a"},{"ID":"b"}]}`:  "One: is a list of several where one object belongs",
	} {
		s := sample{Name: "old"}
		_, err := codec.Unmarshal([]byte(input), &s, wire.Options{})
		assert.EqualError(t, err, want, input)
		assert.Zero(t, s, "nothing is half read")
	}
}

func TestDeviations(t *testing.T) {
	input := []byte(`{"Name":"一二三四","Colour":7,"Total":2,"Parts":[{"ID":"a"}]}`)
	var s sample
	deviations, err := codec.Unmarshal(input, &s, wire.Options{})
	require.NoError(t, err)
	assert.Equal(t, []wire.Deviation{
		{Path: "Name", Problem: "has 4 characters, and may have 3 at most"},
		{Path: "Colour", Problem: "7 is not a listed code"},
		{Path: "Total", Problem: "is 2, but Parts has 1"},
	}, deviations)
	assert.Equal(t, string(input), string(kit.Must(codec.Marshal(&s, wire.Options{}))))

	const strict = "Name: has 4 characters, and may have 3 at most"
	_, err = codec.Marshal(&s, wire.Options{Strict: true})
	assert.EqualError(t, err, strict)
	_, err = codec.Unmarshal(input, &s, wire.Options{Strict: true})
	assert.EqualError(t, err, strict)
}

func TestHalfAnEmojiSpoilsNoMessage(t *testing.T) {
	var got sample
	kit.Must(codec.Unmarshal([]byte(`{"Name":"\ud83d\ude00\uD83D\\ud83d\ude00"}`), &got, wire.Options{}))
	assert.Equal(t, "😀\uFFFD\\ud83d\uFFFD", got.Name)
}

func FuzzUnmarshal(f *testing.F) {
	f.Add([]byte(`{"Name":"a","count":"3","Money":1.5e-3,"When":"2026-3-1 9:5","Wait":1.5,"Clock":60000,"Flag":true,"Parts":{"ID":1,"x":[{}]},"One":[{"ID":"a"}]}`))
	f.Add([]byte("{\"Name\":\"\xd6\xd0\",\"Title\":null,\"z\":1,\"z\":1}"))
	f.Add([]byte("{\"Name\":\"中\\n\xe6\x96\",\"z\xe6\":[\"\xe6\"],\"Money\":\"null\",\"One\":{\"$ref\":\"$\"}}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second sample
		if _, err := codec.Unmarshal(data, &first, wire.Options{}); err != nil {
			require.False(t, strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' || r == 0x7f }), "%q", err)
			return
		}
		roomy := wire.Options{Limits: wire.Limits{NumberLength: 200}} // 1e64 is longer written out
		written, err := codec.Marshal(&first, roomy)
		if err != nil {
			require.ErrorContains(t, err, "year") // an offset can carry 9999-12-31 over
			return
		}
		require.True(t, json.Valid(written), "%s", written)
		_, err = codec.Unmarshal(written, &second, roomy)
		require.NoError(t, err)
		require.Equal(t, string(written), string(kit.Must(codec.Marshal(&second, roomy))))
	})
}
