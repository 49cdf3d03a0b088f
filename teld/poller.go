package teld

import (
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
	// CarPark gets each new or changed ticket, one at a time, and at least once:
	// a restart repeats those since the last checkpoint that was saved.
	CarPark CarPark
	// StationID (电站编号) and ParkID (停车场编号) say whose tickets to fetch.
	StationID, ParkID string

	// Checkpoint is the last one that Save was given, or nil for a first run.
	Checkpoint []byte
	// Save, if set, stores a checkpoint, after each window and each round. It
	// holds the plates of unfinished tickets. Replace the old one atomically.
	Save func(ctx context.Context, checkpoint []byte) error
	// Since is where a first run begins. The default is 24 hours ago.
	Since time.Time

	// Interval is the time between rounds. The default is 2 minutes.
	Interval time.Duration
	// Overlap is how far each window reaches back into the last. It must cover
	// the cloud's clock being behind, and its late writes. The default is 10 minutes.
	Overlap time.Duration
	// MaxWindow bounds how far one query moves on, when catching up. Only a
	// stretch that was called empty without a signature is asked for in a longer
	// one. The default is an hour.
	MaxWindow time.Duration
	// InsecureTrustEmptyLists moves the checkpoint past a list that was called
	// empty without a signature. Anyone on the path can then make tickets be
	// skipped. It is for a cloud that neither signs those nor takes a long window.
	InsecureTrustEmptyLists bool
	// Timeout bounds CarPark's context for one ticket. The default is 30 s.
	Timeout time.Duration

	// OnError, if set, is told of each failure, as the log is. The ticket is nil
	// if the failure is not about one, or it could not be read.
	OnError func(context.Context, *Ticket, error)
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
}

// A Poller serves a [CarPark] that has no public address. It fetches the
// tickets, hands each new or changed one over, and sends the verdict to the cloud.
//
// A ticket that fails, in the car park or on the way back, is carried in the
// checkpoint and tried again each round; it holds up no other. Only a refusal
// with a [FailReason] ends that. It is safe for concurrent use, but run one
// Poller for each car park.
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

// NewPoller checks config and returns a Poller. It makes no call.
func NewPoller(config PollerConfig) (*Poller, error) {
	errs := []error{
		rpc.NotNegative("Interval", config.Interval), rpc.NotNegative("Overlap", config.Overlap),
		rpc.NotNegative("Timeout", config.Timeout), rpc.Need("StationID or ParkID", config.StationID+config.ParkID),
	}
	if config.Cloud == nil || config.CarPark == nil {
		errs = append(errs, errors.New("both Cloud and CarPark are needed"))
	}
	if config.MaxWindow = cmp.Or(config.MaxWindow, time.Hour); config.MaxWindow < time.Second {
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

// Run polls at once and then at each interval, until ctx ends, and returns its error.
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

// Poll does one round: it catches up to the present, and then tries again what
// failed in earlier rounds. It returns the error of a query, of Save or of ctx.
// A ticket's failure goes only to OnError and the log.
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
			// Anyone can say "empty". The checkpoint stays, and the window grows
			// until it takes in a ticket, whose signed list vouches for all of it.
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

// walk covers in ordinary windows the stretch that the cloud would not list in
// a long one, so that its tickets need not wait. The checkpoint stays, since
// nothing vouches for the empty windows; each round looks at one of them again.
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

// save outlasts ctx, so that a poller that is stopped keeps what it has done.
func (p *Poller) save(ctx context.Context) error {
	if p.config.Save == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), p.config.Timeout)
	defer cancel()
	data, err := json.Marshal(p.state)
	if err == nil {
		err = p.config.Save(ctx, data)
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
