package partners_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

// sample returns what the files in testdata hold.
func sample(t *testing.T) partners.List {
	const secret = `a: b, #{c} "${D}"` // a variable's value is neither YAML nor expanded again
	t.Setenv("EAST_SECRET", secret)
	s := signing.NewSecret
	return partners.List{{
		Name: "华东", Protocol: "evcs", ID: "395815801", OurID: "007", URL: "https://east.example.com/evcs/v1",
		URLs:            map[string]string{"query_token": "https://east.example.com/evcs/sdk/query_token"},
		Outgoing:        partners.Keys{OperatorSecret: s(secret), DataSecret: s("0012345678901234"), DataSecretIV: s("1e23456789012345"), SigSecret: s("true")},
		Incoming:        partners.Keys{OperatorSecret: s(secret), DataSecret: s("0x12345678901234"), DataSecretIV: s("1_000_000_000_00"), SigSecret: s("null")},
		ServiceSpelling: true,
	}, {Name: "parking", Protocol: "pyun", OurID: "op0001", Outgoing: partners.Keys{OperatorSecret: s("2026-01-02")}}}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := sample(t)
	for _, path := range []string{"testdata/partners.yaml", "testdata/partners.json"} {
		assert.Equal(t, want, kit.Must(partners.Load(path)))
		text := strings.ReplaceAll(string(kit.Must(os.ReadFile(path))), "\r\n", "\n")
		for _, e := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, simplifiedchinese.GBK,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			for _, newline := range []string{"\n", "\r\n", "\r", " \t\n\n"} {
				got, err := partners.Parse(kit.Must(e.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", newline)))))
				require.NoError(t, err, "%s in %v with %q", path, e, newline)
				assert.Equal(t, want, got)
			}
		}
	}
}

func TestAnchorsAndDocumentMarkers(t *testing.T) {
	list, err := partners.Parse([]byte(`---
partners:
  a: &a {protocol: pyun, id: 1, our_id: &us 007, incoming: &keys {secret: x}}
  b: {id: 2, <<: *a}
  c: {protocol: socket, id: 1, our_id: *us, incoming: {<<: [*keys]}}
  d: &d {<<: *d, id: !!str 4}
---
`))
	require.NoError(t, err)
	keys := partners.Keys{OperatorSecret: signing.NewSecret("x")}
	assert.Equal(t, partners.List{
		{Name: "a", Protocol: "pyun", ID: "1", OurID: "007", Incoming: keys},
		{Name: "b", Protocol: "pyun", ID: "2", OurID: "007", Incoming: keys},
		{Name: "c", Protocol: "socket", ID: "1", OurID: "007", Incoming: keys},
		{Name: "d", Protocol: "evcs", ID: "4"},
	}, list)
}

func TestJSONEscapes(t *testing.T) {
	list := kit.Must(partners.Parse([]byte(`{"partners":{"\ud842\udfb7 \\ud842\\udfb7":{"id":"1"}}}`)))
	assert.Equal(t, `𠮷 \ud842\udfb7`, list[0].Name)
}

func TestFind(t *testing.T) {
	list := sample(t)
	assert.Equal(t, "op0001", kit.Must(list.Find("parking")).OurID)
	_, err := list.Find("west")
	assert.EqualError(t, err, `there is no partner "west": the partners are ["华东" "parking"]`)
}

func TestLoadNamesTheFile(t *testing.T) {
	_, err := partners.Load("testdata/missing.yaml")
	assert.ErrorIs(t, err, os.ErrNotExist)
	t.Setenv("EAST_SECRET", "")
	_, err = partners.Load("testdata/partners.yaml")
	assert.EqualError(t, err, `testdata/partners.yaml: line 11: partner "华东": outgoing.secret needs the environment variable EAST_SECRET, which is empty
testdata/partners.yaml: line 15: partner "华东": incoming.secret needs the environment variable EAST_SECRET, which is empty`)
}

func TestMistakes(t *testing.T) {
	t.Setenv("WITH_NEWLINE", "hunter2\n")
	const (
		east  = "partners:\n  east:\n"
		pyun  = east + "    protocol: pyun\n    outgoing:\n" // the secret is on line 5
		keys  = "{secret: a, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: a}"
		wrong = " is not valid YAML or JSON: "
	)
	for file, want := range map[string]string{
		"":                            "the file is empty",
		"# nothing\n---\n":            "the file is empty",
		"partners:\n":                 "line 1: the file has no partners",
		"hunter2":                     `line 1: the file must hold "key: value" pairs`,
		"east:\n  id: hunter2":        "line 1: east is not a known key",
		"partners:\n- id: hunter2":    `line 1: partners must hold "key: value" pairs`,
		"partners: {secret:hunter2}":  "line 1: partners has an entry without a name or without settings: put a space",
		"a: 1\n---\nb: hunter2":       "line 2: a second YAML document",
		"partners:\n\xff\xff hunter2": "line 2 has a control character, or is not UTF-8",
		"```yaml\npartners:":          "line 1" + wrong + "remove the Markdown code fence",
		"partners:\n\teast:":          "line 2" + wrong + "indent with spaces",

		east: `line 2: partner "east": the entry is empty`,
		east + "    id: 1\n  east:\n    id: hunter2":                         "line 4: partners has east twice: the first is on line 2",
		east + "    id: 1\n    id: hunter2":                                  `line 4: partner "east": the entry has id twice`,
		east + "    id: 1\n\turl: hunter2":                                   "line 4" + wrong + "indent with spaces",
		east + "    id：hunter2\n\n    our_id: 1":                             "line 3" + wrong + "replace the full-width punctuation",
		east + "    id: 1\n    our_id：hunter2\n    url: a":                   "line 4" + wrong + "replace the full-width punctuation",
		east + "    id:hunter2\n    our_id: 1":                               "line 3" + wrong + "put a space after the colon",
		east + "    id: 1\n   our_id: hunter2":                               "line 4" + wrong + "check the indentation",
		east + "    id: \"hunter2\n    our_id: 1\n":                          "line 3" + wrong + "check the indentation, the quotes",
		east + "    ourid: hunter2":                                          `line 3: partner "east": ourid is not a known key: the keys here are protocol,`,
		east + "    id: １２３hunter2":                                          "id must have at most 64 ASCII characters",
		east + "    protocol: hunter2":                                       "protocol must be one of evcs, teld,",
		east + "    url: hunter2.example.com":                                "url must be like https://host/path",
		east + "    url: https://a:hunter2@example.com":                      "url must not hold a user name or password",
		east + "    urls: {query_token: }":                                   "urls.(key not shown) is not the name of an operation",
		east + "    urls:\n      query_token:":                               "urls.query_token is empty",
		east + "    service_spelling: hunter2":                               "service_spelling must be true or false",
		east + "    all_orders: hunter2":                                     "all_orders must be true or false",
		east + "    protocol: teld\n    all_orders: true":                    "all_orders is only for evcs",
		east + "    insecure_skip_reply_signature: hunter2":                  "insecure_skip_reply_signature must be true or false",
		east + "    protocol: pyun\n    insecure_skip_reply_signature: true": "insecure_skip_reply_signature is only for evcs and teld",
		east + "    <<: hunter2":                                             "can merge only",
		east + "    outgoing: {secret: hunter2}":                             `line 3: partner "east": outgoing has no data_iv`,
		east + "    outgoing: {data_iv: hunter2}":                            "outgoing.data_iv has 7 bytes, and must have 16",
		east + "    incoming: {data_secret: hunter2hunter2hunt}":             "incoming.data_secret has 18 bytes, and must have 16",
		east + "    outgoing: {secret:hunter2}":                              "outgoing.(key not shown) is not a known key: put a space",
		east + "    outgoing: {secret: a,hunter2}":                           "put a value that has a comma in quotes",
		east + "    outgoing: " + keys:                                       "has outgoing keys, so it needs our_id",
		east + "    incoming: " + keys:                                       "has incoming keys, so it needs id",

		east + "    id: hunter2\n    incoming: &k " + keys + "\n  west:\n    id: hunter2\n    incoming: *k": `line 6: partner "west": id is also the id of partner "east"`,

		pyun + "      secret：hunter2":           `line 4: partner "east": outgoing must hold "key: value" pairs: replace the full-width`,
		pyun + "      secret: “hunter2”":        `line 5: partner "east": outgoing.secret is in full-width or curly quotes`,
		pyun + "      secret: *hunter2":         "line 5" + wrong + "put the value in single quotes",
		pyun + "      secret: @hunter2":         "line 5" + wrong + "put the value in single quotes",
		pyun + `      secret: "\hunter2"`:       "line 5" + wrong + "put a value that has a backslash",
		pyun + "      secret: !hunter2":         "outgoing.secret must be text",
		pyun + "      secret: [hunter2]":        "outgoing.secret must be text",
		pyun + "      secret: &hunter2":         "outgoing.secret is empty",
		pyun + "      secret: #hunter2":         "outgoing.secret is empty",
		pyun + "      secret: '[secret]'":       "outgoing.secret is the mask",
		pyun + "      secret: hunter2\u200b":    "outgoing.secret has a line break, a tab or an invisible character",
		pyun + "      secret: ${WITH_NEWLINE}":  "outgoing.secret has a line break",
		pyun + "      secret: hunter2${NO_VAR}": "needs the environment variable NO_VAR, which is not set",
		pyun + "      secret: ${A:-hunter2}":    "outgoing.secret has a malformed variable",
		pyun + "      sig_secret: hunter2":      "outgoing.sig_secret is not a known key: the keys here are secret alone",

		`{"partners":{"a":{"protocol":"pyun","incoming":{"secret":null}}}}`:  "incoming.secret is empty",
		`{"partners":{"a":{"protocol":"pyun","incoming":{"secret":null,}}}}`: "incoming.secret is empty",
	} {
		list, err := partners.Parse([]byte(file))
		assert.Nil(t, list)
		assert.ErrorContains(t, err, want, file)
		assert.NotContains(t, fmt.Sprintf("%v %#v", err, err), "unter2", file)
	}
}

func TestAliasesCannotMultiplyTheWork(t *testing.T) {
	var file strings.Builder
	file.WriteString("partners:\n  p0: &p0 {id: 1}\n")
	for i := range 200 {
		fmt.Fprintf(&file, "  p%d: &p%[1]d {<<: [*p%d, *p%[2]d]}\n", i+1, i)
	}
	assert.Equal(t, "1", kit.Must(partners.Parse([]byte(file.String())))[200].ID)
}

// Whatever is typed before and after a secret on its line, no error shows the secret.
func FuzzErrorsShowNoSecret(f *testing.F) {
	for _, before := range []string{"", " ", " *", " !", " &", " '", " a,", " |", " %", " {", " [", " !!", " !<"} {
		f.Add(before, "")
		f.Add(before, "}")
	}
	f.Fuzz(func(t *testing.T, before, after string) {
		if strings.ContainsAny(before+after, ":\r\n\u0085\u2028\u2029$") {
			t.Skip("this can make the text a key or a variable, which errors do name")
		}
		value := before + "hunter2" + after
		for _, keys := range []string{"\n      secret:" + value, " {secret:" + value + "}"} {
			_, err := partners.Parse([]byte("partners:\n  a:\n    outgoing:" + keys))
			require.Error(t, err)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	})
}

func TestAllOrdersIsReadAndIsOffByDefault(t *testing.T) {
	list, err := partners.Load("testdata/all-orders.yaml")
	require.NoError(t, err)
	require.Len(t, list, 2)
	assert.True(t, list[0].AllOrders)
	assert.False(t, list[1].AllOrders)
}
