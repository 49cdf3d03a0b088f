package rpc

import (
	"bytes"
	"io"
	"math"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func numbered(n int) []byte {
	body := make([]byte, n)
	for i := range body {
		body[i] = byte(i % 251)
	}
	return body
}

func TestABodyIsReadWholeUpToItsLimit(t *testing.T) {
	for _, n := range []int{1, smallestPiece, smallestPiece + 1, trustedLength, trustedLength + 1, 1 << 20} {
		body := numbered(n)
		for _, declared := range []int64{int64(n), -1, 0} {
			for _, limit := range []int64{int64(n), math.MaxInt64} {
				got, err := readAll(iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(body))), declared, Limit{"L", limit})
				require.NoError(t, err)
				assert.True(t, bytes.Equal(body, got), "%d bytes, %d declared", n, declared)
			}
			_, err := readAll(bytes.NewReader(body), declared, Limit{"L", int64(n) - 1})
			assert.Equal(t, sizeError{"L", int64(n) - 1}, err)
		}
	}
}

// Middleware that decompresses a body often leaves its declared length as it was.
func TestALargeBodyMayBeLongerThanDeclared(t *testing.T) {
	body := numbered(1 << 20)
	assert.True(t, bytes.Equal(body, kit.Must(readAll(bytes.NewReader(body), 100_000, Limit{"L", 1 << 20}))))
}

func TestABodyThatIsCutOffIsAnError(t *testing.T) {
	for _, declared := range []int64{-1, 300_001, 16 << 20} {
		_, err := readAll(io.MultiReader(bytes.NewReader(numbered(300_000)), iotest.ErrReader(io.ErrUnexpectedEOF)), declared, Limit{"L", 16 << 20})
		assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
	}
}

func TestOnlyWhatArrivesIsAllocated(t *testing.T) {
	if kit.RaceDetector {
		t.Skip("the race detector allocates more")
	}
	body := numbered(4 << 20)
	for _, c := range []struct{ sent, declared, most int }{{10, 16 << 20, 1 << 20}, {4 << 20, 4 << 20, 6 << 20}, {4 << 20, -1, 9 << 20}} {
		assert.Less(t, kit.Allocated(func() {
			kit.Must(readAll(bytes.NewReader(body[:c.sent]), int64(c.declared), Limit{"L", 16 << 20}))
		}), c.most, c)
	}
}
