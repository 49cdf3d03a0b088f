package roaming

import (
	"context"
	"fmt"
	"iter"
	"time"
)

// Changes yields each charge that has changed since it was last given to [Tracker.Acknowledge], and then ends. Call it every second or so.
//
// A change and its entry in this feed are saved in one commit, so none is lost in a crash. Each charge is yielded as it is now, so several
// changes may arrive as one. The charge that has waited longest comes first. After an error about one charge the loop may go on to the next.
//
// Delivery is at least once: a charge comes again after a crash, and two replicas may get it at the same time. To bill exactly once,
// write the bill under a unique key of Partner and Seq, and acknowledge after that. There is one feed for each [Store].
func (t *Tracker) Changes(ctx context.Context) iter.Seq2[Charge, error] {
	return func(yield func(Charge, error) bool) {
		// Without an upper bound, the loop of a busy platform would never end, and so never return to a charge that it skipped.
		pending := Range{Kind: changeKind, To: timeIndex(t.config.Clock().Add(time.Nanosecond))}
		for record, err := range scanAll(ctx, t.config.Store, pending) {
			if err != nil {
				yield(Charge{}, fmt.Errorf("roaming: reading changes: %w", err))
				return
			}
			switch e, err := t.announced(ctx, record); {
			case err != nil:
				if !yield(Charge{}, err) || ctx.Err() != nil {
					return
				}
			case e.pending && !yield(e.Charge, nil):
				return
			}
		}
	}
}

// announced returns the charge that a changeKind record points to.
func (t *Tracker) announced(ctx context.Context, record Record) (*entry, error) {
	name, err := readName(record)
	if err != nil {
		return nil, err
	}
	entries, err := t.load(ctx, name)
	if err != nil {
		return nil, err
	}
	return entries[0], nil
}

// Acknowledge records that you have dealt with a charge from [Tracker.Changes]. If the charge has changed again since c, it stays in the feed.
func (t *Tracker) Acknowledge(ctx context.Context, c Charge) error {
	return update(ctx, t.config.Store, func() ([]Write, error) {
		entries, err := t.load(ctx, c.name())
		if err != nil || !entries[0].pending || entries[0].Revision != c.Revision {
			return nil, err
		}
		note, err := getOne(ctx, t.config.Store, c.name().id(changeKind))
		if err != nil {
			return nil, err
		}
		// Writing the charge too makes this conflict with a change that is saved at the same moment.
		entries[0].pending = false
		writes, err := t.writes(entries[0])
		return append(writes, Write{Record: note, Delete: true}), err
	})
}
