package rpc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// Retry has the fields of a package's type of that name.
type Retry struct {
	Attempts int
	MinDelay time.Duration
	MaxDelay time.Duration
}

func (r *Retry) complete() error {
	r.Attempts = cmp.Or(r.Attempts, 3)
	r.MinDelay = cmp.Or(r.MinDelay, 200*time.Millisecond)
	r.MaxDelay = cmp.Or(r.MaxDelay, 5*time.Second)
	return errors.Join(
		NotNegative("Retry.Attempts", r.Attempts),
		NotNegative("Retry.MinDelay", r.MinDelay),
		NotNegative("Retry.MaxDelay", r.MaxDelay),
	)
}

// backoff is the pause after so many attempts: it doubles, and up to half as
// much again is random. The doubling stops where that could reach MaxDelay.
func (r *Retry) backoff(attempts int) time.Duration {
	limit := r.MaxDelay / 3 * 2
	delay := min(r.MinDelay, limit)
	for i := 1; i < attempts && delay < limit; i++ {
		delay += min(delay, limit-delay)
	}
	return delay + rand.N(delay/2+1)
}

// run makes the call's attempts.
func (c *Call) run(ctx context.Context) (reply wire.Message, attempts int, f *Failure) {
	// The user chose the rate limit, so the timeout starts after the first wait for
	// the limiter.
	if err := c.pace(ctx); err != nil {
		return nil, 0, &Failure{Reason: Unsent, Cause: err, class: unsent.class(c.Op.Effect)}
	}
	if c.config.Schedule == nil {
		var cancel context.CancelFunc
		ctx, cancel = c.withTimeout(ctx)
		defer cancel()
	}
	start, earlier := time.Now(), untouched
	for {
		attempts++
		reply, f = c.timedAttempt(ctx)
		if f == nil {
			return reply, attempts, nil
		}
		if !earlier.next(c.Op.Effect, f) {
			return reply, attempts, f
		}
		pause, again := c.pause(ctx, f, attempts, start)
		if !again {
			return reply, attempts, f
		}
		c.Logger.DebugContext(ctx, "resending", "protocol", c.Name, "op", c.Op.Name, "after", pause, "error", f.Error())
		err := Sleep(ctx, pause)
		if err == nil {
			err = c.pace(ctx)
		}
		if err != nil {
			if f.Cause != nil {
				err = fmt.Errorf("%w; then %w", f.Cause, err)
			}
			f.Cause = err
			return reply, attempts, f
		}
	}
}

func (c *Call) timedAttempt(ctx context.Context) (wire.Message, *Failure) {
	if c.config.Schedule != nil {
		var cancel context.CancelFunc
		ctx, cancel = c.withTimeout(ctx)
		defer cancel()
	}
	return c.attempt(ctx)
}

// pause says how long to wait before another attempt, if there is to be one.
func (c *Call) pause(ctx context.Context, f *Failure, attempts int, start time.Time) (time.Duration, bool) {
	var pause time.Duration
	switch schedule := c.config.Schedule; {
	case ctx.Err() != nil:
		return 0, false
	case schedule != nil && attempts <= len(schedule):
		pause = time.Until(start.Add(schedule[attempts-1]))
	case schedule == nil && attempts < c.config.Retry.Attempts:
		pause = max(c.config.Retry.backoff(attempts), f.RetryAfter)
	default:
		return 0, false
	}
	deadline, bounded := ctx.Deadline()
	return pause, !bounded || pause < time.Until(deadline)
}

func (c *Call) pace(ctx context.Context) error {
	if c.Limiter == nil {
		return ctx.Err()
	}
	return c.Limiter.Wait(ctx)
}

func (e *end) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, e.Limits.Timeout, timeoutError(e.Limits.Timeout))
}

type timeoutError time.Duration

func (e timeoutError) Error() string {
	return fmt.Sprintf("over the Timeout limit of %v", time.Duration(e))
}

func (timeoutError) Unwrap() error { return context.DeadlineExceeded }

// Sleep waits for d, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 { // a timer that is already due can crash the race detector under testing/synctest
		return context.Cause(ctx)
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
