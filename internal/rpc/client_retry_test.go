package rpc

import (
	"context"
	"io"
	"math"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"golang.org/x/time/rate"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestBackoffDoublesUpToItsLimit(t *testing.T) {
	for _, c := range []struct {
		retry    Retry
		attempts int
		least    time.Duration
	}{
		{Retry{MinDelay: time.Second, MaxDelay: time.Hour}, 1, time.Second},
		{Retry{MinDelay: time.Second, MaxDelay: time.Hour}, 4, 8 * time.Second},
		{Retry{MinDelay: time.Second, MaxDelay: 9 * time.Second}, 4, 6 * time.Second},
		{Retry{MinDelay: time.Hour, MaxDelay: 9 * time.Second}, 1, 6 * time.Second},
		{Retry{MinDelay: time.Second, MaxDelay: math.MaxInt64}, math.MaxInt, math.MaxInt64 / 3 * 2},
	} {
		pause := c.retry.backoff(c.attempts)
		assert.True(t, c.least <= pause && pause <= c.least+c.least/2, "%v: %v", c, pause)
	}
}

func TestRetryAfter(t *testing.T) {
	clock := kit.At(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC))
	for header, want := range map[string]time.Duration{
		"": 0, "7": 7 * time.Second, "-1": 0, "soon": 0, "99999999999999999999": math.MaxUint32 * time.Second,
		"Sun, 01 Mar 2026 00:01:00 GMT": time.Minute, "Sat, 28 Feb 2026 00:00:00 GMT": 0,
	} {
		assert.Equal(t, want, retryAfter(header, clock), header)
	}
}

// silent is a peer that never answers.
func silent(attempts *kit.List[time.Duration]) func(*ClientConfig) {
	begin := time.Now()
	return through(func(r *http.Request) (*http.Response, error) {
		attempts.Add(time.Since(begin))
		<-r.Context().Done()
		return nil, io.EOF
	})
}

func TestTheTimeoutCoversAllAttemptsUnlessThereIsASchedule(t *testing.T) {
	for want, schedule := range map[string][]time.Duration{"[0s] 30s": nil, "[0s 2m0s 5m0s] 5m30s": {2 * time.Minute, 5 * time.Minute}} {
		synctest.Test(t, func(t *testing.T) {
			var attempts kit.List[time.Duration]
			begin := time.Now()
			_, err := toyRecord.Call(t.Context(), toyClient(nowhere, silent(&attempts), func(c *ClientConfig) { c.Schedule = schedule }), hello)
			assert.Equal(t, want, kit.Join(attempts.All(), time.Since(begin)))
			assert.ErrorIs(t, err, ErrOutcomeUnknown)
		})
	}
}

func TestTheTimeoutStartsAfterTheLimitersQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stub := &kit.Stub{Replies: []kit.Reply{yes}}
		client := toyClient(nowhere, direct(stub), func(c *ClientConfig) { c.Limiter = rate.NewLimiter(rate.Every(time.Hour), 1) })
		for range 2 {
			_, err := toyCommand.Call(t.Context(), client, hello)
			assert.NoError(t, err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := toyCommand.Call(ctx, client, hello)
		assert.Equal(t, "retryable 2", kit.Join(classOf(err), len(stub.All())))
	})
}

func TestACancelledPauseKeepsTheFirstCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		slow := func(c *ClientConfig) { c.Retry = Retry{MinDelay: 2 * time.Second} }
		_, err := toyRecord.Call(ctx, toyClient(nowhere, direct(&kit.Stub{Replies: []kit.Reply{{}}}), slow), hello)
		assert.EqualError(t, err, "no answer: unexpected EOF; then context canceled (outcome unknown)")
	})
}
