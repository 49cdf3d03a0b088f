package roaming

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
)

// Acknowledge records that you have dealt with a charge from [Tracker.Changes].
// If the charge has changed again since c, it stays in the feed.
func (t *Tracker) Acknowledge(ctx context.Context, c Charge) error {
	return t.AcknowledgeAll(ctx, []Charge{c})
}

// AcknowledgeAll is [Tracker.Acknowledge] for many charges at once. After an
// error, some of them stay in the feed.
func (t *Tracker) AcknowledgeAll(ctx context.Context, charges []Charge) error {
	var names []chargeName
	revisions := make(map[chargeName]int64, len(charges))
	for _, c := range charges {
		seen, twice := revisions[c.name()]
		if !twice {
			names = append(names, c.name())
		}
		revisions[c.name()] = max(seen, c.Revision)
	}
	var failure error
	for names := range slices.Chunk(names, batchSize) {
		failure = cmp.Or(failure, inHalves(len(names), func(from, to int) error {
			entries, err := t.delivered(ctx, names[from:to], revisions)
			if err != nil {
				return err
			}
			return t.saveAll(ctx, entries, func(entries []*entry) error {
				return t.planAcknowledgements(ctx, entries, revisions)
			})
		}))
	}
	return failure
}

// delivered is load, in any order, but takes from the feed the entries that it
// still holds at their revisions. One that is outdated will have a conflict.
func (t *Tracker) delivered(ctx context.Context, names []chargeName, revisions map[chargeName]int64) ([]*entry, error) {
	var entries []*entry
	var unread []chargeName
	for _, name := range names {
		held, _ := t.deliveries.LoadAndDelete(name)
		if e, ok := held.(*entry); ok && e.Revision == revisions[name] {
			entries = append(entries, e)
		} else {
			unread = append(unread, name)
		}
	}
	read, err := t.load(ctx, unread...)
	return append(entries, read...), err
}

// planAcknowledgements adds the writes that take charges out of the feed.
func (t *Tracker) planAcknowledgements(ctx context.Context, entries []*entry, revisions map[chargeName]int64) error {
	var leaving, unread []*entry
	for _, e := range entries {
		if e.err != nil || !e.pending || e.Revision != revisions[e.name()] {
			continue
		}
		leaving = append(leaving, e)
		if e.marker.Version == 0 {
			unread = append(unread, e)
		}
	}
	if err := t.loadMarkers(ctx, unread); err != nil {
		return err
	}
	for _, e := range leaving {
		// Writing the charge too makes this conflict with a change that is saved
		// at the same moment.
		charge, err := withoutPending(e.record)
		e.writes, e.err = []Write{{Record: charge}, deletion(e.marker)}, err
	}
	return nil
}

// withoutPending removes a storedEntry's Pending. Encoding the charge's messages
// again would take much of an acknowledgement's time.
func withoutPending(r Record) (Record, error) {
	// Only times follow this member, so the last match is not a peer's text.
	member := []byte(`,"pending":true`)
	at := bytes.LastIndex(r.Data, member)
	if at < 0 {
		return r, unreadable(r, errors.New("its Data is not as the tracker wrote it"))
	}
	r.Data = slices.Concat(r.Data[:at], r.Data[at+len(member):])
	return r, nil
}
