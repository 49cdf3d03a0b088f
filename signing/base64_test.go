package signing

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzBase64AgreesWithTheStandardLibrary(f *testing.F) {
	for n := range 20 {
		f.Add([]byte(alphabet[:40+n]))
	}
	for _, tail := range []string{"", "QQ==", "QUI=", "\r\nQUJD\nQQ==\n", "QQ==QUJDQUJD", "QU-DQUJDQUJD", "QUJ\xc3QUJDQUJD"} {
		f.Add([]byte(strings.Repeat(alphabet, 2) + tail))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		require.Equal(t, "x"+base64.StdEncoding.EncodeToString(data), string(appendBase64([]byte("x"), data)))
		want, wantErr := base64.StdEncoding.DecodeString(string(data))
		got := make([]byte, base64.StdEncoding.DecodedLen(len(data)))
		n, err := decodeBase64(got, data)
		require.Equal(t, wantErr, err)
		require.Equal(t, want, got[:n])
	})
}
