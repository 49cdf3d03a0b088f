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
		for attempt := 1; ; attempt++ {
			var err error
			names, err = t.acknowledgeEach(ctx, names, revisions)
			failure = cmp.Or(failure, err)
			if len(names) == 0 {
				break
			}
			if err := pauseAfterConflict(ctx, attempt); err != nil {
				return err
			}
		}
	}
	return failure
}

// A delivery is a charge in the feed, as it was read.
type delivery struct {
	charge, marker Record
	revision       int64
}

// acknowledgeEach makes one attempt, and returns the charges that had a conflict.
func (t *Tracker) acknowledgeEach(ctx context.Context, names []chargeName, revisions map[chargeName]int64) (conflicts []chargeName, failure error) {
	deliveries, failure := t.deliveriesOf(ctx, names, revisions)
	var saving []chargeName
	var commits [][]Write
	for _, name := range names {
		d := deliveries[name]
		if d == nil || d.revision != revisions[name] {
			continue
		}
		// Writing the charge too makes this conflict with a change that is saved
		// at the same moment.
		charge, err := withoutPending(d.charge)
		failure = cmp.Or(failure, err)
		if err == nil {
			saving, commits = append(saving, name), append(commits, []Write{{Record: charge}, deletion(d.marker)})
		}
	}
	for i, err := range commitEach(ctx, t.config.Store, commits) {
		if errors.Is(err, ErrConflict) {
			conflicts = append(conflicts, saving[i])
			continue
		}
		failure = cmp.Or(failure, err)
	}
	return conflicts, failure
}

// deliveriesOf reads the charges that the feed does not still hold at their
// revisions. What it holds may be outdated, so each is used for one attempt only.
func (t *Tracker) deliveriesOf(ctx context.Context, names []chargeName, revisions map[chargeName]int64) (map[chargeName]*delivery, error) {
	deliveries := make(map[chargeName]*delivery, len(names))
	var unread []chargeName
	var ids []RecordID
	for _, name := range names {
		held, _ := t.deliveries.LoadAndDelete(name)
		if d, ok := held.(*delivery); ok && d.revision == revisions[name] {
			deliveries[name] = d
			continue
		}
		unread, ids = append(unread, name), append(ids, name.id(chargeKind), name.id(changeKind))
	}
	records, failure := getRecords(ctx, t.config.Store, ids)
	for i := range len(records) / 2 {
		d := &delivery{charge: records[2*i], marker: records[2*i+1]}
		switch e := t.entryOf(unread[i], d.charge); {
		case e.err != nil:
			failure = cmp.Or(failure, e.err)
		case e.pending:
			d.revision, deliveries[unread[i]] = e.Revision, d
		}
	}
	return deliveries, failure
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
