package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/chargewire/chargewire/evcs"
)

// A target is a partner that orders are forwarded to.
type target struct {
	name   string // in the partner file
	id     string // under which it pushes orders itself, if it does
	client evcs.ClientConfig
}

// queueOf names a target's own queue. Each queue has its own workers, so a
// target that does not answer delays no other. River allows only ASCII here.
func queueOf(target string) string {
	sum := sha256.Sum256([]byte(target))
	return fmt.Sprintf("forward_%x", sum[:8])
}

// A forward is the arguments of a job that sends one order to one target.
type forward struct {
	order
	Target string `json:"target"`
	// Payload is the whole order in wire form. It is a string because PostgreSQL
	// rewrites the numbers of a JSON value, and refuses some of its characters.
	Payload string `json:"payload,omitempty"`
	// Problem says why there is no Payload.
	Problem string `json:"problem,omitempty"`
}

// Kind names the job to River.
func (forward) Kind() string { return "forward_order" }

// InsertOpts puts the job in its target's queue.
func (f forward) InsertOpts() river.InsertOpts { return river.InsertOpts{Queue: queueOf(f.Target)} }

// newForwards returns a job for each target but the order's sender.
func newForwards(o order, pushed *evcs.ChargeOrder, targets []target) []river.JobArgs {
	if len(targets) == 0 {
		return nil
	}
	payload, err := evcs.Marshal(withCappedTimes(*pushed))
	job := forward{order: o, Payload: string(payload)}
	if err != nil { // the job is set aside, where a person sees it
		job.Problem = err.Error()
	}
	var jobs []river.JobArgs
	for _, t := range targets {
		job.Target = t.name
		if t.id != o.Operator {
			jobs = append(jobs, job)
		}
	}
	return jobs
}

// withCappedTimes limits an order's times to the last one that the protocol can
// write. See [storable] for where later ones come from.
func withCappedTimes(o evcs.ChargeOrder) *evcs.ChargeOrder {
	last := time.Date(9999, 12, 31, 23, 59, 59, 0, time.FixedZone("", 8*60*60))
	times := []*time.Time{&o.StartTime, &o.EndTime}
	o.Details = slices.Clone(o.Details)
	for i := range o.Details {
		times = append(times, &o.Details[i].StartTime, &o.Details[i].EndTime)
	}
	for _, t := range times {
		if t.After(last) {
			*t = last
		}
	}
	return &o
}

// A forwarder delivers orders to the targets.
type forwarder struct {
	river.WorkerDefaults[forward]
	targets      map[string]evcs.Platform
	matchNumbers bool
	metrics      *metrics
	log          *slog.Logger
}

// Work makes one attempt.
func (f *forwarder) Work(ctx context.Context, job *river.Job[forward]) error {
	if job.Args.Format != format {
		return laterFormat(job.Args.Format)
	}
	count := func(outcome string) { f.metrics.forwards.WithLabelValues(job.Args.Target, outcome).Inc() }
	err := f.send(ctx, job.Args)
	if err == nil {
		count("confirmed")
		return nil
	}
	// A platform keeps one order for each number, so an unknown outcome is safe to retry.
	try := failedTry{job: job.JobRow, err: err, again: errors.Is(err, evcs.ErrRetryable) || errors.Is(err, evcs.ErrOutcomeUnknown)}
	if refusal, ok := errors.AsType[*evcs.Error](err); ok {
		try.retryAfter = refusal.RetryAfter
	}
	return try.settle(ctx, count, f.log.With("target", job.Args.Target, "operator", job.Args.Operator, "number", job.Args.Number))
}

func (f *forwarder) send(ctx context.Context, job forward) error {
	platform, ok := f.targets[job.Target]
	switch {
	case !ok:
		return fmt.Errorf("partner %q is not in --forward-to", job.Target)
	case job.Problem != "":
		return fmt.Errorf("the order cannot be written in the protocol's form: %s", job.Problem)
	}
	var whole evcs.ChargeOrder
	if _, err := evcs.Unmarshal([]byte(job.Payload), &whole); err != nil {
		return err
	}
	reply, err := platform.NotifyChargeOrder(ctx, &whole)
	if err != nil {
		return err
	}
	// A partner may pad the number, or change its case.
	named := strings.TrimSpace(reply.StartChargeSeq)
	switch {
	case strings.EqualFold(named, strings.TrimSpace(whole.StartChargeSeq)):
	case f.matchNumbers: // the error is final, since a retry would get the same answer
		return fmt.Errorf("the confirmation is about order %.64q", named)
	default:
		f.log.WarnContext(ctx, "a confirmation names another order", "target", job.Target, "order", whole.StartChargeSeq, "named", named)
	}
	return nil
}

// NextRetry follows the same schedule as deliveries to 4pyun.
func (*forwarder) NextRetry(job *river.Job[forward]) time.Time { return nextRetry(job.JobRow) }
