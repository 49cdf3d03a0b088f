package wire

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// Every text of up to eight of these characters, with something after it.
func TestShortNumberAgreesWithPlainNumber(t *testing.T) {
	const alphabet = "019.,e\xff"
	read := 0
	var try func(text []byte)
	try = func(text []byte) {
		if len(text) < 7 {
			for i := range len(alphabet) {
				try(append(text, alphabet[i]))
			}
			return
		}
		for _, end := range []byte("}5") {
			whole := append(text, end, '5', ',') //nolint:gocritic // text has room, and keeps its length
			if n, length := shortNumber(whole); length > 0 {
				read++
				if want, wantLength := plainNumber(whole); n != want || length != wantLength {
					t.Fatalf("%q: got %v and %d, want %v and %d", whole, n, length, want, wantLength)
				}
			}
		}
	}
	try(make([]byte, 0, 10))
	require.Positive(t, read)

	n, length := shortNumber([]byte(`1234.56,"Next"`))
	require.Equal(t, number{123456, -2, true}, n)
	require.Equal(t, 7, length)
}
