package roaming

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// giveUpAfter is how long after its last update a flagged charge is still queried. Its pushes are accepted at any time.
const giveUpAfter = 7 * 24 * time.Hour

// Run sweeps until ctx ends, and logs the errors. Each partner has a loop of its own, so a slow one delays no other. A loop pauses
// for 5 s between sweeps, or for a quarter of the QueryInterval if that is less. Every replica may run it.
func (t *Tracker) Run(ctx context.Context) {
	pause := min(5*time.Second, t.config.QueryInterval/4)
	t.partners.run(ctx, func(ctx context.Context, p Partner) {
		for done := ctx.Err(); done == nil; done = rpc.Sleep(ctx, pause) {
			if err := t.sweep(ctx, p); err != nil && ctx.Err() == nil {
				t.config.Logger.ErrorContext(ctx, "a sweep of charges failed", "partner", p.ID, "error", err)
			}
		}
	})
}

// Sweep is one round of [Tracker.Run], for a scheduler of your own. It reads only the charges that are due. It asks about each that
// has had no update (query_equip_charge_status), and raises [FlagUnknown] and [FlagUnbilled]. It asks about a flagged charge less and
// less often, for 7 days.
//
// It sweeps all partners at the same time, and returns when the last is done. Its errors are those of the store and of ctx. A query
// that fails is logged, and does not count as an update.
func (t *Tracker) Sweep(ctx context.Context) error {
	return t.partners.each(func(p Partner) error { return t.sweep(ctx, p) })
}

// due returns when a sweep must next look at a charge, if ever.
func (t *Tracker) due(e *entry) (at time.Time, waits bool) {
	silence := e.asked.Sub(e.heard) // as of the last query
	switch {
	case e.State() == Ended:
		return e.heard.Add(t.config.UnbilledAfter), !e.overdue
	case !e.open():
		return time.Time{}, false
	}
	return t.nextQuery(e), !e.overdue || silence < giveUpAfter
}

// nextQuery returns when an open charge may next be asked about.
func (t *Tracker) nextQuery(e *entry) time.Time {
	switch silence := e.asked.Sub(e.heard); {
	case silence <= 0:
		return e.heard.Add(t.config.QueryInterval)
	case e.overdue:
		return e.asked.Add(max(t.config.QueryInterval, silence/4))
	}
	return e.asked.Add(t.config.QueryInterval)
}

// sweep visits a partner's due charges, and returns the first error. One charge that cannot be read or saved does not stop the rest.
func (t *Tracker) sweep(ctx context.Context, p Partner) error {
	var (
		visits sync.WaitGroup
		slots  = make(chan struct{}, t.config.Concurrency)
		first  = make(chan error, 1)
	)
	report := func(err error) {
		if err != nil {
			select {
			case first <- fmt.Errorf("roaming: sweeping partner %s: %w", p.ID, err):
			default:
			}
		}
	}
	due := Range{Kind: chargeKind, From: dueIndex(p.ID), To: dueIndex(p.ID) + timeIndex(t.config.Clock().Add(time.Nanosecond))}
	for record, err := range scanAll(ctx, t.config.Store, due) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			report(err)
			break
		}
		slots <- struct{}{}
		visits.Go(func() {
			report(t.visit(ctx, p, record))
			<-slots
		})
	}
	visits.Wait()
	close(first)
	return <-first
}

// visit claims a due charge by saving the time of its query first, so that of several replicas only one asks.
func (t *Tracker) visit(ctx context.Context, p Partner, record Record) error {
	scanned := t.readEntry(record)
	if scanned.err != nil {
		return scanned.err
	}
	name, claimed := scanned.name(), false
	_, err := t.change(ctx, name, func(e *entry) error {
		claimed = false
		switch at, waits := t.due(e); {
		case !waits || at.After(e.now): // a push or another replica came first
		case e.State() == Ended:
			e.overdue = true
		default:
			e.asked, claimed = e.now, true
		}
		return nil
	})
	if err != nil || !claimed {
		return err
	}

	status, err := t.ask(ctx, p, scanned, t.config.QueryInterval) // after that, another replica may claim the charge
	if err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		t.config.Logger.WarnContext(ctx, "a query about a quiet charge failed", "partner", p.ID, "seq", name.seq, "error", err)
	}
	_, err = t.saveOutcome(ctx, name, func(e *entry) error {
		if e.now.After(e.asked) {
			e.asked = e.now // the query may have waited for the client's limiter, so the interval counts from its end
		}
		if status != nil {
			if err := t.mergeAnswer(e, status); err != nil {
				return err
			}
		}
		e.overdue = e.overdue || e.open() && e.now.Sub(e.heard) >= t.config.UnknownAfter
		return nil
	})
	return err
}

// ask returns a charge's status. It returns neither a status nor an error for a partner that cannot be called.
func (t *Tracker) ask(ctx context.Context, p Partner, e *entry, timeout time.Duration) (*evcs.ChargeStatus, error) {
	if p.Client == nil {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	status, err := p.Client.QueryChargeStatus(ctx, &evcs.ChargeStatusRequest{StartChargeSeq: e.Seq})
	if err != nil {
		return nil, err
	}
	if status.StartChargeSeq != e.Seq {
		return nil, fmt.Errorf("the reply is about charge %s", wire.Quote(status.StartChargeSeq))
	}
	return storedCopy(status)
}
