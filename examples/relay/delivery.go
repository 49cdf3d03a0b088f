package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/riverqueue/river"

	"github.com/chargewire/chargewire/pyun"
)

const (
	workers      = 32 // deliveries under way at once, in each replica
	longestPause = 10 * time.Minute
	maxTries     = 200 // about a day; then the order is set aside
)

func queueConfig(worker *courier, timeout time.Duration, log *slog.Logger) *river.Config {
	registry := river.NewWorkers()
	river.AddWorker(registry, worker)
	return &river.Config{
		Workers: registry, Logger: log, MaxAttempts: maxTries,
		Queues:        map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: workers}},
		FetchCooldown: 20 * time.Millisecond, // the default would cap a replica at 320 orders a second

		// The client keeps to its timeout, so a job that lasts twice as long has
		// lost its process. By default River would leave it for an hour.
		JobTimeout: 2 * timeout, RescueStuckJobsAfter: 2 * timeout, SoftStopTimeout: 2 * timeout,

		// These two states are "set aside", which is never pruned.
		CancelledJobRetentionPeriod: -1, DiscardedJobRetentionPeriod: -1,
	}
}

// A courier delivers orders to 4pyun.
type courier struct {
	river.WorkerDefaults[order]
	pyun       pyun.Service
	connectors connectors
	metrics    *metrics
	log        *slog.Logger
}

// Work makes one try. The class of its error decides what comes next.
func (c *courier) Work(ctx context.Context, job *river.Job[order]) error {
	if job.Args.Format != format {
		return laterFormat(job.Args.Format)
	}
	result, err := c.deliver(ctx, job.Args)
	if err == nil {
		// Accepted, or NoParkingRecord: the car is not there, and resending will not change that.
		c.metrics.deliveries.WithLabelValues(result.Outcome().String()).Inc()
		return nil
	}

	log := c.log.With("job", job.ID, "operator", job.Args.Operator, "number", job.Args.Number, "error", err)
	// An order gets one discount however often it comes, so an unknown outcome is safe to retry.
	again := errors.Is(err, pyun.ErrRetryable) || errors.Is(err, pyun.ErrOutcomeUnknown) || ctx.Err() != nil
	if !again || job.Attempt >= job.MaxAttempts {
		c.metrics.deliveries.WithLabelValues("set aside").Inc()
		log.ErrorContext(ctx, "the order was set aside")
		return river.JobCancel(err)
	}
	c.metrics.deliveries.WithLabelValues("retried").Inc()
	if refusal, ok := errors.AsType[*pyun.Error](err); ok && refusal.RetryAfter > pause(job.Attempt) {
		log.WarnContext(ctx, "4pyun asks for a pause", "pause", refusal.RetryAfter)
		return river.JobSnooze(min(refusal.RetryAfter, longestPause))
	}
	return err // which River logs
}

func (c *courier) deliver(ctx context.Context, o order) (*pyun.Result, error) {
	at, ok := c.connectors[connector{o.Operator, o.Connector}]
	if !ok {
		return nil, fmt.Errorf("connector %q of operator %s is not in the connector file", o.Connector, o.Operator)
	}
	record, err := o.record(at)
	if err != nil {
		return nil, err
	}
	result, err := c.pyun.Replenish(ctx, record)
	if result.Outcome() == pyun.Ignored {
		return nil, fmt.Errorf("4pyun ignored the record: %w", err) // which FailIfIgnored has set
	}
	return result, err
}

// NextRetry comes sooner than River's default, because a driver is about to leave the car park.
func (*courier) NextRetry(job *river.Job[order]) time.Time {
	longest := pause(job.Attempt)
	return time.Now().Add(longest - rand.N(longest/2))
}

// pause is the longest wait after a try, counted from 1. It starts at a second, and doubles.
func pause(try int) time.Duration { return min(time.Second<<min(max(try-1, 0), 20), longestPause) }
