package evcs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestQRCode(t *testing.T) {
	for text, want := range map[string]evcs.QRCode{
		"hlht://13702010020010040.MA3C4X2Y6/a/b?c=%20": {ConnectorID: "13702010020010040", OperatorID: "MA3C4X2Y6", Custom: "a/b?c=%20"},
		"HLHT://a.1.MA3C4X2Y6\r\n":                     {ConnectorID: "a.1", OperatorID: "MA3C4X2Y6"},
	} {
		assert.Equal(t, want, kit.Must(evcs.ParseQRCode(text)))
	}
	for text, want := range map[string]string{"https://a.b/": "does not start with hlht://", "hlht://1001/a.b": "no dot", "hlht://.b/": "ConnectorID: is empty"} {
		_, err := evcs.ParseQRCode(text)
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, "hlht://1001.123456789/", kit.Must(evcs.FormatQRCode(evcs.QRCode{ConnectorID: "1001", OperatorID: "123456789"})))
	_, err := evcs.FormatQRCode(evcs.QRCode{ConnectorID: "1001", OperatorID: "a.b"})
	assert.ErrorContains(t, err, "OperatorID: may hold no")
}

func TestNoOtherPartOfAURLGetsIntoAnID(t *testing.T) {
	resolver := kit.Must(evcs.NewQRResolver(evcs.QRPartner{OperatorID: "east:1", Rules: []evcs.QRRule{
		{Prefix: "https://qr.example.com/p", ID: "{?no}"},
		{Prefix: "https://qr.example.com/s", ID: "{segment}"},
		{Prefix: "https://qr.example.com/f", ID: "{fragment}"},
	}}))
	for text, want := range map[string]string{
		"hlht://7001.123456789?extra=45|0":                     "7001 123456789 ?extra=45|0",
		"hlht://7001.123456789/?extra=45|0":                    "7001 123456789 ?extra=45|0",
		"hlht://7001.123456789?v=1.2&to=a/b":                   "7001 123456789 ?v=1.2&to=a/b",
		"hlht://7001.123456789#v1.2":                           "7001 123456789 #v1.2",
		"hlht://1#A.123456789/":                                "1#A 123456789 ",
		"hlht://AA:BB.123456789/":                              "AA:BB 123456789 ",
		"https://a.example.com/?c=hlht://7001.123456789?x&y=1": "7001 123456789 ?x",
		"https://qr.example.com/p?no=7001@2&from=app":          "7001@2 east:1 ",
		"https://qr.example.com/s/7001?from=app#top":           "7001 east:1 ",
	} {
		code, err := resolver.Resolve(t.Context(), text)
		require.NoError(t, err, text)
		assert.Equal(t, want, kit.Join(code.ConnectorID, code.OperatorID, code.Custom))
	}
	for text, want := range map[string]string{
		"hlht://7001.123456789:8080/":                    "OperatorID: may hold no",
		"hlht://7001.123456789&from=app":                 "OperatorID: may hold no",
		"hlht://7001.123456789？from=app":                 "OperatorID: may hold no",
		"https://a.example.com/#hlht://7001.123456789&x": "OperatorID: may hold no",
		"hlht://user@7001.123456789/":                    "ConnectorID: may hold no",
		"hlht://7001?v=1.2":                              "no dot",
		"https://qr.example.com/p?no=7001?from=app":      "ConnectorID: may hold no",
		"https://qr.example.com/s/7001;jsessionid=1":     "ConnectorID: may hold no",
		"https://qr.example.com/f#7001&from=app":         "ConnectorID: may hold no",
	} {
		_, err := resolver.Resolve(t.Context(), text)
		assert.ErrorContains(t, err, want, text)
	}
	_, err := evcs.FormatQRCode(evcs.QRCode{ConnectorID: "a.1#2", OperatorID: "123456789"})
	assert.ErrorContains(t, err, "ConnectorID: may hold no # after a dot")
}

func FuzzParseQRCode(f *testing.F) {
	f.Add("hlht://1001.123456789/x")
	f.Fuzz(func(t *testing.T, text string) {
		if code, err := evcs.ParseQRCode(text); err == nil {
			require.Equal(t, code, kit.Must(evcs.ParseQRCode(kit.Must(evcs.FormatQRCode(code)))))
		}
	})
}
