package sqlstore

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestRetryEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		busy, start := errors.New("database is locked"), time.Now()
		assert.ErrorIs(t, retry(t.Context(), "writing", func() error { return busy }), busy)
		assert.InDelta(t, 30, time.Since(start).Seconds(), 0.1)

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.EqualError(t, retry(ctx, "writing", func() error { return busy }),
			"sqlstore: writing: context deadline exceeded, after database is locked")
	})
}

// A second attempt after a commit that succeeded would report a conflict, which
// tells the caller that nothing was written.
func TestALostConnectionIsNotRetried(t *testing.T) {
	attempts := 0
	assert.ErrorIs(t, retry(t.Context(), "writing", func() error { attempts++; return io.ErrUnexpectedEOF }), io.ErrUnexpectedEOF)
	assert.Equal(t, 1, attempts)
}
