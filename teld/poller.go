package teld

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// PollerConfig configures a [Poller]. It needs Cloud, CarPark, and StationID or ParkID.
type PollerConfig struct {
	// Cloud is Teld, usually through a [Client].
	Cloud Cloud
	// CarPark receives each new or changed ticket, one at a time. Delivery is at
	// least once: after a restart, the tickets since the last saved checkpoint are
	// delivered again.
	CarPark CarPark
	// StationID (电站编号) and ParkID (停车场编号) say whose tickets to fetch.
	StationID, ParkID string

	// Checkpoint is the last checkpoint that was passed to Save, or nil for a
	// first run. One that is damaged, belongs to another StationID or ParkID, or
	// was written by a later release is an error.
	Checkpoint []byte
	// Save, if set, is called to store a checkpoint after each time window and each
	// round. A checkpoint contains the plates of unfinished tickets. Replace the old
	// one atomically.
	Save func(ctx context.Context, checkpoint []byte) error
	// Since is the time from which a first run fetches tickets. The default is 24
	// hours ago.
	Since time.Time

	// Interval is the time between rounds. The default is 2 minutes.
	Interval time.Duration
	// Overlap is how much each time window overlaps the previous one. It must be
	// longer than the cloud's clock lag plus the delay of its writes. The default is
	// 10 minutes.
	Overlap time.Duration
	// MaxWindow limits how far one query advances while the poller catches up. The
	// poller uses a longer window only for a period that an unsigned reply reported
	// as empty. The default is an hour.
	MaxWindow time.Duration
	// InsecureTrustEmptyLists moves the checkpoint past a period that an unsigned
	// reply reported as empty. Anyone on the network path can then make the poller
	// skip tickets. It is for a cloud that neither signs empty lists nor accepts a
	// long window.
	InsecureTrustEmptyLists bool
	// Timeout sets the deadline of CarPark's context for one ticket. The default is
	// 30 s.
	Timeout time.Duration

	// OnError, if set, is called for each failure, which is also logged. The ticket
	// is nil if the failure is not about a ticket, or if the ticket could not be
	// read.
	OnError func(context.Context, *Ticket, error)
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
}

// A Poller serves a [CarPark] that has no public address. It fetches the
// tickets, passes each new or changed one to the car park, and sends the verdict
// to the cloud. It is safe for concurrent use, but run only one for each car
// park.
//
// If the car park fails on a ticket, or the verdict cannot be sent, the ticket
// stays in the checkpoint and is retried in each round. It does not block other
// tickets. The retries end only when the cloud refuses the ticket with a
// [FailReason], or has answered three times with another ticket's number, as a
// cloud does that writes one fixed number in every reply.
//
// A ticket that cannot be read is skipped, and reported once with up to 65,536
// characters of its text. If one list has over 10,000 such tickets, the rest are
// reported each time they are listed.
//
// An empty list (Ret 4005) without a valid signature could be forged, so it does
// not advance the checkpoint. The poller extends the window, even beyond
// MaxWindow, until it contains a ticket. That signed list confirms the whole
// window. If the cloud refuses so long a window, the poller uses normal ones, so
// no ticket is delayed. But the checkpoint then stays, and each round reports
// the error: see [PollerConfig.InsecureTrustEmptyLists].
type Poller struct {
	config PollerConfig

	mu    sync.Mutex // held for a round
	state *checkpoint
	round int
	// reach is MaxWindow, or more while the cloud says "empty" without signing it.
	reach time.Duration
	// walked and revisited are where walk has come to.
	walked, revisited time.Time
}

// NewPoller checks config and returns a Poller. It sends no request.
func NewPoller(config PollerConfig) (*Poller, error) {
	errs := []error{
		rpc.NotNegative("Interval", config.Interval), rpc.NotNegative("Overlap", config.Overlap),
		rpc.NotNegative("Timeout", config.Timeout), rpc.Need("StationID or ParkID", config.StationID+config.ParkID),
	}
	if config.Cloud == nil || config.CarPark == nil {
		errs = append(errs, errors.New("both Cloud and CarPark are needed"))
	}
	config.MaxWindow = cmp.Or(config.MaxWindow, time.Hour)
	if config.MaxWindow < time.Second {
		errs = append(errs, fmt.Errorf("MaxWindow is %v, and must be a second or more", config.MaxWindow))
	}
	config.Interval = cmp.Or(config.Interval, 2*time.Minute)
	config.Overlap = cmp.Or(config.Overlap, 10*time.Minute)
	config.Timeout = cmp.Or(config.Timeout, 30*time.Second)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	if config.Clock == nil {
		config.Clock = time.Now
	}

	p := &Poller{config: config, reach: config.MaxWindow, state: &checkpoint{
		Format: checkpointFormat, StationID: config.StationID, ParkID: config.ParkID, Seen: make(map[string]version),
		Through: firstTime(config.Since, config.Clock().Add(-24*time.Hour)),
	}}
	if config.Checkpoint != nil {
		var err error
		if p.state, err = loadCheckpoint(config.Checkpoint, config.StationID, config.ParkID); err != nil {
			errs = append(errs, fmt.Errorf("the Checkpoint cannot be used: %w", err))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return p, nil
}

// Run polls immediately and then at each interval, until ctx ends. It returns
// ctx's error.
func (p *Poller) Run(ctx context.Context) error {
	ticker := time.NewTicker(p.config.Interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		_ = p.Poll(ctx) // it has been reported, and the next round tries again
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// Poll runs one round. It fetches the tickets up to the current time, and then
// retries those that failed in earlier rounds. It returns the error of a query,
// of Save or of ctx. A ticket's failure goes only to OnError and the log.
func (p *Poller) Poll(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.round++
	err := p.catchUp(ctx)
	p.work(ctx, p.state.Pending)
	if err = cmp.Or(errors.Join(err, p.save(ctx)), ctx.Err()); err != nil {
		p.report(ctx, nil, err)
	}
	return err
}

func (p *Poller) catchUp(ctx context.Context) error {
	now := p.config.Clock().Truncate(time.Second)
	// If the clock has been set back, so is the checkpoint, or the time between would be skipped.
	p.state.Through = earlier(p.state.Through, now)
	for ctx.Err() == nil {
		end := earlier(p.state.Through.Add(p.reach), now)
		signed, err := p.fetch(ctx, p.state.Through, end)
		switch {
		case err != nil && p.reach > p.config.MaxWindow:
			return errors.Join(err, p.walk(ctx, now))
		case err != nil:
			return err
		case signed:
			p.state.advance(end, p.config.Overlap)
			p.reach = p.config.MaxWindow
		case end.Before(now):
			// Anyone can forge an unsigned empty list. The checkpoint stays, and the
			// window grows until it includes a ticket. That signed list confirms the whole
			// window.
			p.reach = 2 * min(p.reach, math.MaxInt64/2)
		}
		if !end.Before(now) {
			return nil
		}
		if err := p.save(ctx); err != nil {
			return err
		}
	}
	return nil
}

// walk queries, in ordinary windows, a period that the cloud refused as one long
// window, so that its tickets are not delayed. The checkpoint stays, because the
// empty windows are unsigned. Each round queries one of them again.
func (p *Poller) walk(ctx context.Context, now time.Time) error {
	step := func(cursor *time.Time, limit time.Time) error {
		if cursor.Before(p.state.Through) || cursor.After(limit) {
			*cursor = p.state.Through
		}
		end := earlier(cursor.Add(p.config.MaxWindow), now)
		_, err := p.fetch(ctx, *cursor, end)
		if err == nil {
			*cursor = end
		}
		return err
	}
	for more := true; more; more = p.walked.Before(now) && ctx.Err() == nil {
		if err := step(&p.walked, now); err != nil {
			return err
		}
	}
	return step(&p.revisited, now.Add(-p.config.MaxWindow))
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// save continues after ctx ends, so that a stopped poller keeps its progress.
func (p *Poller) save(ctx context.Context) error {
	if p.config.Save == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), p.config.Timeout)
	defer cancel()
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false) // which can make a ticket six times as long
	err := encoder.Encode(p.state)
	if err == nil {
		err = p.config.Save(ctx, bytes.TrimSuffix(data.Bytes(), []byte("\n")))
	}
	if err != nil {
		return fmt.Errorf("teld: saving the checkpoint: %w", err)
	}
	return nil
}

func (p *Poller) report(ctx context.Context, t *Ticket, err error) {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return
	}
	var number string
	if t != nil {
		number = t.StartChargeSeq
	}
	p.config.Logger.WarnContext(ctx, "polling failed", "protocol", protocol.Name, "ticket", number, "error", err.Error())
	if p.config.OnError != nil {
		p.config.OnError(ctx, t, err)
	}
}
