package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// Commit 247414f keeps no lists, and its replicas may go on writing while the
// others are upgraded. So each process walks all charges once. The last of those
// replicas may outlive that, so the walks are repeated: after rewalkAfter at
// first, and ever less often until they have found nothing for settleAfter.
const (
	rewalkAfter = 5 * time.Minute
	settleAfter = 7 * 24 * time.Hour
)

type storedUpgrade struct {
	storedFormat
	// The last walk that found an unlisted charge, or else the first.
	Found  time.Time `json:"found"`
	Walked time.Time `json:"walked"` // the last walk
	// It found some in a store that cannot show them all.
	Partial bool `json:"partial,omitempty"`
}

func (s storedUpgrade) settled() bool { return s.Walked.Sub(s.Found) >= settleAfter }

// pause returns how long after the last walk the next is due.
func (s storedUpgrade) pause() time.Duration {
	return min(max(rewalkAfter, s.Walked.Sub(s.Found)), settleAfter)
}

// keepListed repeats the upgrade until it has settled, or ctx ends.
func (t *Tracker) keepListed(ctx context.Context) {
	for again := false; ; again = true {
		start := time.Now()
		err := t.upgrade(ctx, again)
		if err != nil && ctx.Err() == nil {
			t.config.Logger.ErrorContext(ctx, "the lists of charges may be incomplete", "error", err)
		}
		if t.settled.Load() || errors.Is(err, errPartialUpgrade) {
			return
		}
		if rpc.Sleep(ctx, max(rewalkAfter, 10*time.Since(start))) != nil {
			// Long walks must not keep the store busy.
			return
		}
	}
}

var errPartialUpgrade = fmt.Errorf("roaming: %w: the store is not a Walker, so charges that an earlier release finished may be missing",
	errors.ErrUnsupported)

// upgrade adds to the lists the charges that an earlier release saved. With
// again, it also does so when the next walk is due, which is every settleAfter in
// the end, in case that release was put back for a while. Its error means that
// the lists may be incomplete.
func (t *Tracker) upgrade(ctx context.Context, again bool) error {
	if last := t.upgraded.Load(); last != nil && !again {
		return *last // without waiting for a repeated walk
	}
	select {
	case t.upgrading <- struct{}{}:
		defer func() { <-t.upgrading }()
	case <-ctx.Done():
		return ctx.Err()
	}
	last := t.upgraded.Load()
	if last != nil && !again {
		return *last
	}
	return t.walkIfDue(ctx, last == nil, again)
}

// walkIfDue is upgrade under its lock. With first, this process has not yet
// finished one.
func (t *Tracker) walkIfDue(ctx context.Context, first, again bool) error {
	record, err := getOne(ctx, t.config.Store, RecordID{Kind: upgradeKind})
	if err != nil {
		return fmt.Errorf("roaming: reading the %s record: %w", upgradeKind, err)
	}
	s, err := readPointer[storedUpgrade](record)
	if err != nil {
		return err
	}
	_, isWalker := t.config.Store.(Walker)
	now := t.config.Clock().UTC()
	if first && !s.settled() || s.Partial && isWalker || again && now.Sub(s.Walked).Abs() >= s.pause() {
		found, err := t.relistAll(ctx)
		if err != nil {
			return fmt.Errorf("roaming: listing the charges of an earlier release: %w", err)
		}
		if found || record.Version == 0 {
			s.Found = now
		}
		s.Format, s.Walked, s.Partial = pointerFormat, now, !isWalker && (found || s.Partial)
		record.Data = pointerData(s)
		// After a conflict, another replica has recorded a walk as good as this one.
		if err := t.config.Store.Commit(ctx, Write{Record: record}); err != nil && !errors.Is(err, ErrConflict) {
			return fmt.Errorf("roaming: writing the %s record: %w", upgradeKind, err)
		}
	}
	var outcome error
	if s.Partial {
		outcome = errPartialUpgrade
	}
	t.upgraded.Store(&outcome)
	t.settled.Store(s.settled())
	return outcome
}

// relistAll reports whether any charge was missing from a list. It logs and
// skips a record that cannot be read, since another walk would do no better.
func (t *Tracker) relistAll(ctx context.Context) (found bool, err error) {
	relist := func(entries []*entry, startKeys map[chargeName]string) error {
		var readable []*entry
		for _, e := range entries {
			if e.err != nil {
				t.config.Logger.ErrorContext(ctx, "a charge cannot be listed", "error", e.err)
				continue
			}
			readable = append(readable, e)
		}
		err := t.changeAll(ctx, readable, func(e *entry) error {
			e.relist, e.startKey = true, startKeys[e.name()]
			// That release billed nobody for our number in another spelling.
			e.stray = e.stray || e.Bill() != nil && e.decidedBill() == nil && t.unclaimed(e)
			return nil
		})
		for _, e := range readable {
			// One is the charge itself, whose Index follows the settings.
			found = found || len(e.writes) > 1
		}
		return err
	}
	for page, err := range inPages(t.walk(ctx, chargeKind), batchSize) {
		if err := cmp.Or(err, relist(t.readEntries(page), nil)); err != nil {
			return found, err
		}
	}
	// A charge of that release does not know its idempotency key, which is pruned with it.
	for page, err := range inPages(t.walk(ctx, startKeyKind), batchSize) {
		entries, loadErr := t.follow(ctx, page)
		startKeys := make(map[chargeName]string, len(entries))
		for i, e := range entries {
			startKeys[e.name()] = page[i].Key
		}
		if err := cmp.Or(err, loadErr, relist(entries, startKeys)); err != nil {
			return found, err
		}
	}
	return found, nil
}

// walk yields all records of a kind that the store can show.
func (t *Tracker) walk(ctx context.Context, kind string) iter.Seq2[Record, error] {
	if walker, ok := t.config.Store.(Walker); ok {
		return walker.Walk(ctx, kind)
	}
	return scanAll(ctx, t.config.Store, Range{Kind: kind})
}
