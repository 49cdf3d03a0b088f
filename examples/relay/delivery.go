package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"github.com/chargewire/chargewire/pyun"
)

// A courier delivers orders to 4pyun.
type courier struct {
	river.WorkerDefaults[order]
	pyun       pyun.Service
	connectors connectors
	metrics    *metrics
	log        *slog.Logger
}

// Work makes one attempt. The class of its error decides what happens next.
func (c *courier) Work(ctx context.Context, job *river.Job[order]) error {
	if job.Args.Format != format {
		return laterFormat(job.Args.Format)
	}
	count := func(outcome string) { c.metrics.deliveries.WithLabelValues(outcome).Inc() }
	result, err := c.deliver(ctx, job.Args)
	if err == nil {
		// Accepted, or NoParkingRecord: the car is not there, and resending will not change that.
		count(result.Outcome().String())
		return nil
	}
	// An order gets one discount however often it comes, so an unknown outcome is safe to retry.
	try := failedTry{job: job.JobRow, err: err, again: errors.Is(err, pyun.ErrRetryable) || errors.Is(err, pyun.ErrOutcomeUnknown)}
	if refusal, ok := errors.AsType[*pyun.Error](err); ok {
		try.retryAfter = refusal.RetryAfter
	}
	return try.settle(ctx, count, c.log.With("operator", job.Args.Operator, "number", job.Args.Number))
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

// NextRetry replaces River's own schedule.
func (*courier) NextRetry(job *river.Job[order]) time.Time { return nextRetry(job.JobRow) }
