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

func FuzzParseQRCode(f *testing.F) {
	f.Add("hlht://1001.123456789/x")
	f.Fuzz(func(t *testing.T, text string) {
		if code, err := evcs.ParseQRCode(text); err == nil {
			require.Equal(t, code, kit.Must(evcs.ParseQRCode(kit.Must(evcs.FormatQRCode(code)))))
		}
	})
}
