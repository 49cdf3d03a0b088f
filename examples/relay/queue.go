package main

import (
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

const (
	workers      = 32 // deliveries under way at once, for each destination in each replica
	longestPause = 10 * time.Minute
	maxTries     = 200 // about a day; then the order is set aside
)

// queueConfig works only the queues of the configured destinations. Jobs for any
// other keep waiting.
func queueConfig(s settings, toPyun *courier, toTargets *forwarder) *river.Config {
	registry := river.NewWorkers()
	river.AddWorker(registry, toPyun)
	river.AddWorker(registry, toTargets)
	queues := make(map[string]river.QueueConfig)
	if s.hasPyun() {
		queues[river.QueueDefault] = river.QueueConfig{MaxWorkers: workers}
	}
	for _, t := range s.targets {
		queues[queueOf(t.name)] = river.QueueConfig{MaxWorkers: workers}
	}
	timeout := s.longestTry()
	return &river.Config{
		Workers: registry, Queues: queues, Logger: s.log, MaxAttempts: maxTries,
		// The default would cap a replica at 320 orders a second.
		FetchCooldown: 20 * time.Millisecond,

		// The clients obey their timeouts, so a job that outlasts its own has lost
		// its process. By default River would leave it for an hour. The margin lets
		// a job that timed out save its result before it is taken for lost.
		JobTimeout: 2 * timeout, SoftStopTimeout: 2 * timeout, RescueStuckJobsAfter: 3 * timeout,

		// These two states mean "set aside": dead letters, which are never pruned.
		CancelledJobRetentionPeriod: -1, DiscardedJobRetentionPeriod: -1,
	}
}

// A failedTry is an attempt at a delivery that ended with an error.
type failedTry struct {
	job        *rivertype.JobRow
	err        error
	again      bool          // the error may pass
	retryAfter time.Duration // the pause that the peer asked for
}

// settle returns the error that tells River to try again or to set the job aside,
// and counts that outcome.
func (f failedTry) settle(ctx context.Context, count func(outcome string), log *slog.Logger) error {
	log = log.With("job", f.job.ID, "error", f.err)
	try := tries(f.job)
	if !f.again && ctx.Err() == nil || try >= f.job.MaxAttempts {
		count("set aside")
		log.ErrorContext(ctx, "the order was set aside")
		return river.JobCancel(f.err)
	}
	count("retried")
	if f.retryAfter > pause(try) {
		log.WarnContext(ctx, "the receiver asks for a pause", "pause", f.retryAfter)
		return river.JobSnooze(min(f.retryAfter, longestPause))
	}
	return f.err // which River logs
}

// tries counts a job's tries, including the one under way. River leaves a
// snoozed try out of Attempt, and counts it in the metadata instead.
func tries(job *rivertype.JobRow) int {
	var metadata struct {
		Snoozes int `json:"snoozes"`
	}
	_ = json.Unmarshal(job.Metadata, &metadata) // without metadata there were no snoozes
	return job.Attempt + metadata.Snoozes
}

// nextRetry comes sooner than River's default, because a driver is about to leave the car park.
func nextRetry(job *rivertype.JobRow) time.Time {
	longest := pause(tries(job))
	return time.Now().Add(longest - rand.N(longest/2))
}

// pause is the longest wait after a try, counted from 1. It starts at a second, and doubles.
func pause(try int) time.Duration { return min(time.Second<<min(max(try-1, 0), 20), longestPause) }

const countWaiting = `SELECT count(*) FROM river_job WHERE state IN ('available', 'running', 'retryable', 'scheduled')`

// warnOfStrandedJobs reports jobs for a destination that was removed or renamed.
func warnOfStrandedJobs(ctx context.Context, db database, config *river.Config) error {
	// The names have only letters, digits and underscores.
	queues := strings.Join(slices.Sorted(maps.Keys(config.Queues)), "','")
	var stranded int64
	err := db.query(ctx, countWaiting+` AND queue NOT IN ('`+queues+`')`).Scan(&stranded)
	if stranded > 0 {
		config.Logger.WarnContext(ctx, "jobs are waiting for a destination that is not configured", "jobs", stranded)
	}
	return err
}
