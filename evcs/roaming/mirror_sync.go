package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// ErrIncompleteLoad means that a partner's list ended before it had as many
// stations as its ItemSize stated, or that it is empty or much shorter than
// before. The stations that arrived are saved, the others are not retired, and
// the next load asks for the same period again.
var ErrIncompleteLoad = errors.New("the list of stations is incomplete")

// Sync loads every partner that has a client, all at the same time, and returns
// their errors when the last has finished. Each partner's stations can be read as
// they arrive.
//
// A load asks for the stations that changed since the previous one, or for all of
// them if a full load is due, and then for the statuses at all stations. If an
// increment is incomplete, concerns a bad station, or changes which stations
// share a connector, the load becomes a full one. It is safe for replicas to load
// at the same time, because a load ends no doubt about a price that is newer than
// its own start.
//
// A nil error means that each list had as many different stations as the partner
// counted, that every station is saved, and that no status query failed. It cannot
// show what a partner leaves out of both its list and its count, and without an
// ItemSize a page that is empty or cut short can go unnoticed. Nor does it mean
// that every station got a status: [Load.Omitted] counts those that did not. A station
// that cannot be loaded costs no other. The error names it for as long as
// [Mirror.Loads] reports it, and matches [ErrBadStation] if nothing else has failed.
//
// A full load retires the stations that two complete lists both lack. If a list
// lacks all stations, more than 100, or more than a fifth and at least two, the
// error is [ErrIncompleteLoad], and they are retired only if they are still missing
// half an Interval later, with no failed list in between. For one FullInterval
// there is then a full load every hour, in case they come back. "All" and "a fifth"
// include the stations that the list adds, so a list with many new stations can
// retire up to 100 old ones at once. An entry without a StationID protects the
// stations that have its name or one of its connectors, or all stations if it has neither.
//
// If the partner fails on a page, or sends it broken, empty or cut short, the load
// asks for smaller pages to reach the other stations, and ends after six failed
// calls in a row. The error is an [ErrIncompleteLoad] that gives the station's
// position. A count that is too large costs about one call for each station that is
// missing. The list ends at once after a timeout, HTTP 429 or 503, or a Retry-After
// header. With a Strict client, a station with a deviation fails its page.
//
// Smaller pages help only if the partner accepts each PageSize up to 10. Several
// stations side by side that fail their pages can hide the stations after them.
//
// A partner that does not implement the status query, or leaves every station out
// of its replies, causes no error, unless it has answered within the last FullInterval.
// If it ignores StationIDs, a status that cannot be read fails all its status queries.
func (m *Mirror) Sync(ctx context.Context) error {
	partners := slices.DeleteFunc(slices.Clone(m.partners.all()), func(p Partner) bool { return p.Client == nil })
	failed, bad := make([]error, len(partners)), make([]error, len(partners))
	var group sync.WaitGroup
	for i, p := range partners {
		group.Go(func() { failed[i], bad[i] = m.load(ctx, p, false) })
	}
	group.Wait()
	return loadError(errors.Join(failed...), errors.Join(bad...))
}

// loadError joins the results of loads. Callers tolerate an [ErrBadStation], so
// next to a failure only its text remains.
func loadError(failed, bad error) error {
	if failed != nil && bad != nil {
		bad = errors.New(bad.Error())
	}
	return errors.Join(failed, bad)
}

// Reload makes a full load of one partner now, whether or not one is due.
//
// Call it for each partner once the last replica of commit 247414f is gone.
// Otherwise the mirror finds shared ConnectorIDs only at the next full load.
func (m *Mirror) Reload(ctx context.Context, partner string) error {
	p, err := m.partners.callable(partner)
	if err != nil {
		return err
	}
	return loadError(m.load(ctx, p, true))
}

// Run loads each partner whenever its Interval has passed, until ctx ends, and
// logs the errors. Each partner has a loop of its own, so a slow one delays no
// other. Every replica may run it: they take turns through the store.
//
// After a failed load it tries again in a minute, and doubles that pause up to the Interval.
// Bad stations alone are only a warning.
func (m *Mirror) Run(ctx context.Context) {
	m.partners.run(ctx, func(current context.Context, p Partner) {
		if p.Client != nil {
			m.keepLoading(ctx, current, p)
		}
	})
}

// keepLoading starts loads until current ends. The last one goes on, or else a
// partner that often gets a new client would never be loaded.
func (m *Mirror) keepLoading(ctx, current context.Context, p Partner) {
	backoff := min(time.Minute, m.config.Interval)
	for retry, done := backoff, current.Err(); done == nil; {
		var bad error
		wait, err := m.takeTurn(ctx, p.ID)
		if err == nil && wait == 0 {
			err, bad = m.load(ctx, p, false)
			if err == nil {
				retry = backoff
			}
		}
		if bad != nil {
			m.config.Logger.WarnContext(ctx, "some stations could not be loaded", "partner", p.ID, "error", bad)
		}
		if err != nil && ctx.Err() == nil {
			if !errors.Is(err, ErrUnknownPartner) {
				m.config.Logger.ErrorContext(ctx, "a load of stations failed", "partner", p.ID, "error", err)
			}
			_ = m.schedule(ctx, p.ID, retry) // if the store fails too, the turn expires by itself
			wait, retry = retry, min(2*retry, m.config.Interval)
		}
		done = rpc.Sleep(current, wait)
	}
}

// takeTurn returns how long it is until the partner's next load. If that is 0,
// the load is the caller's.
//
// A turn is a lease that only avoids duplicate work. Nothing is lost if it
// expires during a load, or if its replica dies.
func (m *Mirror) takeTurn(ctx context.Context, partner string) (wait time.Duration, err error) {
	err = m.editLoad(ctx, partner, func(l *storedLoad) bool {
		now := m.now()
		// A turn that is much further away was set by a wrong clock, or with a longer Interval.
		wait = l.Next.Sub(now)
		if wait > 0 && wait/2 <= m.config.Interval {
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

// load returns why a load failed, and apart from that its bad stations.
func (m *Mirror) load(ctx context.Context, p Partner, full bool) (failed, bad error) {
	now := m.now()
	l := &loader{Mirror: m, partner: p, started: now, renewed: now, full: full, doubted: map[string]bool{}, shared: map[string]storedShare{}}
	ctx, end := m.jobs.start(ctx, p.ID)
	defer end()
	explain := func(err error) error {
		if err == nil {
			return nil
		}
		return fmt.Errorf("roaming: loading partner %s: %w", wire.Quote(p.ID), err)
	}
	if err := m.checkPartner(p.ID); err != nil {
		return explain(err), nil
	}
	failed = l.run(ctx)
	if cause := context.Cause(ctx); errors.Is(cause, ErrUnknownPartner) {
		failed = cause
	}
	return explain(failed), explain(l.report.err())
}

// A loader makes one load of one partner.
type loader struct {
	*Mirror
	partner Partner
	started time.Time
	renewed time.Time // when it last extended its turn
	report  storedReport
	full    bool // whether it was asked for as a full load, or has become one

	// What its lists have shown, all together.
	bad     []badStation
	doubted map[string]bool        // the StationIDs whose stored data they do not confirm
	shared  map[string]storedShare // by ConnectorID
}

func (l *loader) run(ctx context.Context) error {
	stored, err := getSlot[storedReport](ctx, l.config.Store, reportKind, l.partner.ID, "")
	if err != nil {
		return err
	}
	l.report = stored.value
	err = l.stations(ctx)
	if ctx.Err() != nil {
		return cmp.Or(err, ctx.Err())
	}
	// The stations that the mirror has need their statuses even if the list failed.
	if err := errors.Join(err, l.statuses(ctx)); err != nil {
		return err
	}
	return l.schedule(ctx, l.partner.ID, l.config.Interval)
}

// keepTurn keeps other replicas from starting while a long load makes progress.
func (l *loader) keepTurn(ctx context.Context) {
	if now := l.now(); now.Sub(l.renewed).Abs() > l.config.Interval/4 {
		l.renewed = now
		// A failure costs a second load at most.
		_ = l.schedule(ctx, l.partner.ID, l.config.Interval)
	}
}
