package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
)

// giveUpAfter is how long after its last update a flagged charge is still
// queried. Its pushes are accepted at any time.
const giveUpAfter = 7 * 24 * time.Hour

// Run sweeps until ctx ends, and logs the errors. Each partner has a loop of
// its own, so a slow one delays no other. A loop pauses for 5 s between sweeps,
// or for a quarter of the QueryInterval if that is less. Every replica may run it.
func (t *Tracker) Run(ctx context.Context) {
	repeat := func(ctx context.Context, log *slog.Logger, sweep func(context.Context) error) {
		for done := ctx.Err(); done == nil; done = rpc.Sleep(ctx, t.pause()) {
			if err := sweep(ctx); err != nil && ctx.Err() == nil {
				log.ErrorContext(ctx, "a sweep of charges failed", "error", err)
			}
		}
	}
	var loops sync.WaitGroup
	defer loops.Wait()
	loops.Go(func() { repeat(ctx, t.config.Logger, t.sweepOthers) })
	loops.Go(func() { t.keepListed(ctx) })
	t.partners.run(ctx, func(ctx context.Context, p Partner) {
		repeat(ctx, t.config.Logger.With("partner", p.ID), func(ctx context.Context) error { return t.sweep(ctx, p) })
	})
}

func (t *Tracker) pause() time.Duration { return min(5*time.Second, t.config.QueryInterval/4) }

// Sweep is one round of [Tracker.Run], for a scheduler of your own. It reads
// only the charges that are due. It asks about each that has had no update
// (query_equip_charge_status), and raises [FlagUnknown] and [FlagUnbilled]. It
// asks about a flagged charge less and less often, for 7 days.
//
// It sweeps all partners at the same time, and returns when the last is done.
// Its errors are those of the store and of ctx. A query that fails is logged,
// and does not count as an update.
func (t *Tracker) Sweep(ctx context.Context) error {
	return errors.Join(t.sweepOthers(ctx), t.partners.each(func(p Partner) error { return t.sweep(ctx, p) }))
}

// due returns when a sweep must next look at a charge, if ever.
func (t *Tracker) due(e *entry) (at time.Time, waits bool) {
	deadline, waits := t.deadline(e)
	switch next := t.nextQuery(e); {
	case !e.open(), waits && deadline.Before(next):
		return deadline, waits
	default:
		return next, waits || e.asked.Sub(e.heard) < giveUpAfter
	}
}

// deadline returns when a charge gets a flag unless it has an update, if ever.
func (t *Tracker) deadline(e *entry) (at time.Time, waits bool) {
	if e.State() == Ended {
		return e.heard.Add(t.config.UnbilledAfter), !e.overdue
	}
	return e.heard.Add(t.config.UnknownAfter), e.open() && !e.overdue
}

// flagIfLate is an edit that raises [FlagUnknown] or [FlagUnbilled].
func (t *Tracker) flagIfLate(e *entry) error {
	if at, waits := t.deadline(e); waits && !at.After(e.now) {
		e.overdue = true
	}
	return nil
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

// excuseDelay keeps a query that is hours late from counting as the operator's
// silence. A wrong clock or an outage would otherwise slow or end the queries.
func (t *Tracker) excuseDelay(e *entry) {
	if delay := e.now.Sub(t.nextQuery(e)); delay > max(time.Hour, t.config.UnknownAfter) {
		e.heard, e.overdue = e.heard.Add(delay), true
	}
}

// dueRange selects a partner's charges that are due now.
func (t *Tracker) dueRange(partner string) Range {
	return Range{Kind: chargeKind, From: dueIndex(partner), To: dueIndex(partner) + timeIndex(t.config.Clock().Add(time.Nanosecond))}
}

// sweep queries a partner's due charges. While that takes, it also flags the
// charges whose turn has not come, so that no flag waits for a hanging operator.
func (t *Tracker) sweep(ctx context.Context, p Partner) error {
	queried := make(chan error)
	go func() { queried <- t.queryDue(ctx, p) }()
	var failure error
	for pause := min(time.Second, t.pause()); ; {
		select {
		case err := <-queried:
			if err = cmp.Or(err, failure); err != nil {
				return fmt.Errorf("roaming: sweeping partner %s: %w", p.ID, err)
			}
			return nil
		case <-time.After(pause):
			start := time.Now()
			failure = cmp.Or(failure, t.changeRange(ctx, t.dueRange(p.ID), t.flagIfLate))
			// A long backlog must not keep the store busy.
			pause = max(t.pause(), 10*time.Since(start))
		}
	}
}

// queryDue visits a partner's due charges, and returns the first error. One
// charge that cannot be read or saved does not stop the rest.
func (t *Tracker) queryDue(ctx context.Context, p Partner) error {
	var (
		visits sync.WaitGroup
		slots  = make(chan struct{}, t.config.Concurrency)
		first  = make(chan error, 1)
	)
	report := func(err error) {
		if err != nil {
			select {
			case first <- err:
			default:
			}
		}
	}
	for record, err := range scanAll(ctx, t.config.Store, t.dueRange(p.ID)) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			report(err)
			break
		}
		slots <- struct{}{}
		visits.Go(func() {
			report(t.visit(ctx, p, t.readEntry(record)))
			<-slots
		})
	}
	visits.Wait()
	close(first)
	return <-first
}

// visit claims a due charge by saving the time of its query first, so that of
// several replicas only one asks.
func (t *Tracker) visit(ctx context.Context, p Partner, scanned *entry) error {
	if scanned.err != nil {
		return scanned.err
	}
	claimed := false
	c, err := t.change(ctx, scanned.name(), func(e *entry) error {
		// A push or another replica may have come first.
		claimed = e.open() && !t.nextQuery(e).After(e.now)
		if !claimed {
			return t.flagIfLate(e)
		}
		t.excuseDelay(e)
		e.asked = e.now
		return nil
	})
	if err != nil || !claimed {
		return err
	}

	// After that, another replica may claim the charge.
	status, err := t.ask(ctx, p, c, t.config.QueryInterval)
	if err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		t.config.Logger.WarnContext(ctx, "a query about a quiet charge failed", "partner", p.ID, "seq", c.Seq, "error", err)
	}
	_, err = t.saveOutcome(ctx, c.name(), func(_ context.Context, e *entry) error {
		// The query may have waited for the client's limiter, so the interval
		// counts from its end.
		if e.now.After(e.asked) {
			t.excuseDelay(e)
			e.asked = e.now
		}
		if err := t.mergeAnswer(e, status); err != nil {
			return err
		}
		return t.flagIfLate(e)
	})
	return err
}

// sweepOthers looks, once in each QueryInterval, at the charges that no
// partner's sweep reaches. Those of a caller that is not among the partners
// still get their flags. Those that a fast clock put far into the future come
// back, because reading an entry corrects its times.
func (t *Tracker) sweepOthers(ctx context.Context) error {
	now := t.config.Clock()
	if last := t.sweptOthers.Load(); last != nil && now.Sub(*last).Abs() < t.config.QueryInterval {
		return nil
	}
	t.sweptOthers.Store(&now)

	var prefixes []string
	for _, p := range t.partners.all() {
		prefixes = append(prefixes, dueIndex(p.ID))
	}
	slices.Sort(prefixes)
	horizon := timeIndex(now.Add(max(t.config.QueryInterval, t.config.UnbilledAfter)).Add(clockSkew))
	rest := prefixRange(chargeKind, duePrefix)
	var failure error
	for _, prefix := range prefixes {
		gap := Range{Kind: chargeKind, From: rest.From, To: prefix}
		failure = cmp.Or(failure, t.changeRange(ctx, gap, t.flagIfLate))
		rest.From = prefix + horizon
	}
	return cmp.Or(failure, t.changeRange(ctx, rest, t.flagIfLate))
}

// ask returns a charge's status. It returns neither a status nor an error for a
// partner that cannot be called.
func (t *Tracker) ask(ctx context.Context, p Partner, c Charge, timeout time.Duration) (*evcs.ChargeStatus, error) {
	if p.Client == nil {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var best *evcs.ChargeStatus
	numbers, failure := t.callNumbers(ctx, c)
	for _, number := range numbers {
		status, err := t.askAs(ctx, p, c, number)
		if err == nil && (status.State == evcs.ChargeRunning || status.Energy.IsPositive()) {
			return status, nil // so the operator knows this number
		}
		failure = cmp.Or(err, failure)
		if err == nil && (best == nil || best.State == evcs.ChargeEnded) {
			best = status
		}
	}
	if failure != nil && (best == nil || best.State == evcs.ChargeEnded) {
		return nil, failure
	}
	return best, nil
}

// askAs sends one query. Its reply is about c only if it would be as a push,
// because the operator's number may be another order's too.
func (t *Tracker) askAs(ctx context.Context, p Partner, c Charge, number string) (*evcs.ChargeStatus, error) {
	status, err := p.Client.QueryChargeStatus(ctx, &evcs.ChargeStatusRequest{StartChargeSeq: number})
	if err != nil {
		return nil, err
	}
	if err := t.checkNumber(ctx, c, subject(status)); err != nil {
		return nil, err
	}
	if c.ownNumber(status.StartChargeSeq) {
		status.StartChargeSeq = number // callNumbers must not drop a number that answers
	}
	return storedCopy(status)
}
