package roaming

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// ErrIncompleteLoad means that a partner's list ended before it had as many stations as its ItemSize stated. The stations that
// arrived are saved, none is retired, and the next load asks for the same period again.
var ErrIncompleteLoad = errors.New("the list of stations is incomplete")

// Sync loads every partner that has a client, all at the same time, and returns their errors when the last has finished. Each
// partner's stations can be read as they arrive.
//
// A load asks for the stations that changed since the previous one, or for all of them if a full load is due, and then for the
// statuses at all stations. It is safe for replicas to load at the same time.
func (m *Mirror) Sync(ctx context.Context) error {
	errs := make([]error, len(m.config.Partners))
	m.eachCallable(func(i int, p Partner) { errs[i] = m.load(ctx, p, false) })
	return errors.Join(errs...)
}

// Reload makes a full load of one partner now, whether or not one is due.
func (m *Mirror) Reload(ctx context.Context, partner string) error {
	i := slices.IndexFunc(m.config.Partners, func(p Partner) bool { return p.ID == partner && p.Client != nil })
	if i < 0 {
		return fmt.Errorf("%w: no partner %s has a Client", ErrUnknownPartner, wire.Quote(partner))
	}
	return m.load(ctx, m.config.Partners[i], true)
}

// Run loads each partner whenever its Interval has passed, until ctx ends, and logs the errors. Each partner has a loop of its own,
// so a slow one delays no other. Every replica may run it: they take turns through the store.
//
// After a failed load it tries again in a minute, and doubles that pause up to the Interval.
func (m *Mirror) Run(ctx context.Context) {
	m.eachCallable(func(_ int, p Partner) {
		backoff := min(time.Minute, m.config.Interval)
		for retry, done := backoff, ctx.Err(); done == nil; {
			wait, err := m.takeTurn(ctx, p.ID)
			if err == nil && wait == 0 {
				if err = m.load(ctx, p, false); err == nil {
					retry = backoff
				}
			}
			if err != nil && ctx.Err() == nil {
				m.config.Logger.ErrorContext(ctx, "a load of stations failed", "partner", p.ID, "error", err)
				_ = m.schedule(ctx, p.ID, retry) // if the store fails too, the turn expires by itself
				wait, retry = retry, min(2*retry, m.config.Interval)
			}
			done = rpc.Sleep(ctx, wait)
		}
	})
	<-ctx.Done()
}

func (m *Mirror) eachCallable(work func(int, Partner)) {
	var group sync.WaitGroup
	for i, p := range m.config.Partners {
		if p.Client != nil {
			group.Go(func() { work(i, p) })
		}
	}
	group.Wait()
}

// takeTurn returns how long it is until the partner's next load. If that is 0, the load is the caller's.
//
// A turn is a lease that only avoids duplicate work. Nothing is lost if it expires during a load, or if its replica dies.
func (m *Mirror) takeTurn(ctx context.Context, partner string) (wait time.Duration, err error) {
	err = m.editLoad(ctx, partner, func(l *storedLoad) bool {
		now := m.now()
		// A turn that is much further away was set by a wrong clock, or with a longer Interval.
		if wait = l.Next.Sub(now); wait > 0 && wait/2 <= m.config.Interval {
			return false
		}
		wait, l.Next = 0, now.Add(m.config.Interval)
		return true
	})
	return wait, err
}

// schedule sets the partner's next turn.
func (m *Mirror) schedule(ctx context.Context, partner string, after time.Duration) error {
	return m.editLoad(ctx, partner, func(l *storedLoad) bool {
		l.Next = m.now().Add(after)
		return true
	})
}

func (m *Mirror) editLoad(ctx context.Context, partner string, edit func(*storedLoad) bool) error {
	return editSlot(ctx, m.config.Store, RecordID{Kind: loadKind, Partner: partner}, "", edit)
}

func (m *Mirror) load(ctx context.Context, p Partner, full bool) error {
	l := &loader{Mirror: m, partner: p, renewed: m.now()}
	err := l.stations(ctx, full)
	if ctx.Err() == nil { // the stations that the mirror has need their statuses even if the list failed
		err = errors.Join(err, l.statuses(ctx))
	}
	if err == nil {
		err = m.schedule(ctx, p.ID, m.config.Interval)
	}
	if err != nil {
		return fmt.Errorf("roaming: loading partner %s: %w", wire.Quote(p.ID), err)
	}
	return nil
}

// A loader makes one load of one partner.
type loader struct {
	*Mirror
	partner  Partner
	renewed  time.Time // when it last extended its turn
	failures int       // of status queries, in a row
}

// keepTurn keeps other replicas from starting while a long load makes progress.
func (l *loader) keepTurn(ctx context.Context) {
	if now := l.now(); now.Sub(l.renewed) > l.config.Interval/4 {
		l.renewed = now
		_ = l.schedule(ctx, l.partner.ID, l.config.Interval) // a failure costs a second load at most
	}
}
