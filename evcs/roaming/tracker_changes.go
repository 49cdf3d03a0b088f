package roaming

import (
	"context"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"strings"
	"time"
)

// Changes yields each charge that has changed since it was last given to
// [Tracker.Acknowledge], and then ends. Call it every second or so.
//
// A change and its entry in this feed are saved in one commit, so none is lost
// in a crash. Several changes may arrive as one. Charges with a new bill or
// other flags come before the rest, and otherwise the charge that has waited
// longest comes first. After an error about one charge the loop may go on.
//
// Delivery is at least once: a charge comes again after a crash, and two
// replicas may get it at the same time. Of two copies, the one with the higher
// Revision is newer. There is one feed for each [Store].
func (t *Tracker) Changes(ctx context.Context) iter.Seq2[Charge, error] {
	return func(yield func(Charge, error) bool) {
		// A small batch stays fresh while the loop works through it.
		for batch, err := range t.feed(ctx, Share{}, 64) {
			if err != nil && !yield(Charge{}, err) {
				return
			}
			for _, c := range batch {
				if !yield(c, nil) {
					return
				}
			}
		}
	}
}

// A Share is one reader's part of the feed. The zero value is the whole feed.
// Every part must have a reader, or its charges are never delivered.
type Share struct {
	Reader  int // from 0 to Readers-1
	Readers int
}

func (s Share) has(id RecordID) bool {
	return s.Readers <= 1 || int(crc32.ChecksumIEEE([]byte(id.Partner+id.Key))>>1)%s.Readers == s.Reader
}

// ChangeBatches is [Tracker.Changes] for a busy platform. It yields up to 500
// charges at a time, for [Tracker.AcknowledgeAll], or else an error. Readers
// with different shares get different charges.
func (t *Tracker) ChangeBatches(ctx context.Context, share Share) iter.Seq2[[]Charge, error] {
	return t.feed(ctx, share, batchSize)
}

func (t *Tracker) feed(ctx context.Context, share Share, size int) iter.Seq2[[]Charge, error] {
	return func(yield func([]Charge, error) bool) {
		if share.Readers < 0 || share.Reader < 0 || share.Reader >= max(share.Readers, 1) {
			yield(nil, fmt.Errorf("roaming: Share.Reader is %d, and must be from 0 to Readers-1, where Readers is %d", share.Reader, share.Readers))
			return
		}
		for page, err := range t.markers(ctx, size*min(max(share.Readers, 1), 16)) {
			if err != nil {
				yield(nil, fmt.Errorf("roaming: reading changes: %w", err))
				return
			}
			page = slices.DeleteFunc(page, func(r Record) bool { return !share.has(r.RecordID) })
			for markers := range slices.Chunk(page, size) {
				if !t.deliver(ctx, markers, yield) {
					return
				}
			}
		}
	}
}

// deliver yields the charges that markers point to, and reports whether to go on.
func (t *Tracker) deliver(ctx context.Context, markers []Record, yield func([]Charge, error) bool) bool {
	entries, err := t.follow(ctx, markers)
	if err != nil {
		return yield(nil, err) && ctx.Err() == nil
	}
	var batch []Charge
	for i, e := range entries {
		switch {
		case e.err != nil && !yield(nil, e.err):
			return false
		case e.err == nil && e.pending:
			batch = append(batch, e.Charge)
			held := &delivery{e.record, markers[i], e.Revision}
			t.deliveries.Store(e.name(), held)
			defer t.deliveries.CompareAndDelete(e.name(), held)
		}
	}
	return len(batch) == 0 || yield(batch, nil)
}

// A marker's Index is the time since when it has waited. That of a change to a
// bill or to the flags starts with urgent, which sorts before any digit.
// If it became urgent later, it has that time first.
const urgent = "!"

// waitingSince returns the time at the end of a marker's Index.
func waitingSince(marker Record) (time.Time, error) {
	return time.Parse(timeIndexLayout, marker.Index[max(0, len(marker.Index)-len(timeIndexLayout)):])
}

// markers yields the feed's markers in pages, and looks for new urgent ones
// before each page of the others.
func (t *Tracker) markers(ctx context.Context, size int) iter.Seq2[[]Record, error] {
	return func(yield func([]Record, error) bool) {
		urgentRange, seen := prefixRange(changeKind, urgent), make(map[RecordID]int64)
		urgentRange.Limit = size
		yieldUrgent := func() bool {
			r := urgentRange
			urgentRange.From = urgent + timeIndex(t.config.Clock().Add(-10*time.Second)) // a commit takes a moment
			for page, err := range inPages(scanAll(ctx, t.config.Store, r), size) {
				page = slices.DeleteFunc(page, func(r Record) bool { return seen[r.RecordID] == r.Version })
				for _, marker := range page {
					seen[marker.RecordID] = marker.Version
				}
				if !yield(page, err) {
					return false
				}
			}
			return true
		}
		// Without an upper bound, the loop of a busy platform would never end, and
		// so never return to a charge that it skipped.
		past := Range{Kind: changeKind, From: urgentRange.To, To: timeIndex(t.config.Clock().Add(time.Nanosecond)), Limit: size}
		if !yieldUrgent() {
			return
		}
		for page, err := range inPages(scanAll(ctx, t.config.Store, past), size) {
			if !yield(page, err) || len(page) == size && !yieldUrgent() {
				return
			}
		}
		// A replica with a fast clock wrote these, or this one's clock is slow.
		future := Range{Kind: changeKind, From: timeIndex(t.config.Clock().Add(clockSkew)), Limit: size}
		for page, err := range inPages(scanAll(ctx, t.config.Store, future), size) {
			if !yield(page, err) || len(page) == size && !yieldUrgent() {
				return
			}
		}
	}
}

// planMarkers adds the writes that keep the feed true to the entries.
func (t *Tracker) planMarkers(ctx context.Context, entries []*entry) error {
	var waiting []*entry // in the feed already, but perhaps not as urgent
	var ids []RecordID
	for _, e := range entries {
		switch {
		case !e.pending && e.changed():
			e.announce(Record{})
		case e.urgent():
			waiting, ids = append(waiting, e), append(ids, e.name().id(changeKind))
		}
	}
	markers, err := getRecords(ctx, t.config.Store, ids)
	for i, marker := range markers {
		if !strings.HasPrefix(marker.Index, urgent) {
			waiting[i].announce(marker)
		}
	}
	return err
}

// announce writes the charge's marker in place of the one it had, if any.
func (e *entry) announce(old Record) {
	marker := Record{RecordID: e.name().id(changeKind), Version: old.Version, Index: timeIndex(e.now) + old.Index, Data: e.name().data()}
	if e.urgent() {
		marker.Index = urgent + marker.Index
	}
	e.pending, e.writes = true, append(e.writes, Write{Record: marker})
}

// urgent reports whether the change can move money or need a person.
func (e *entry) urgent() bool {
	newlyBilled := e.State() == Billed && e.was.State() != Billed
	return e.changed() && (newlyBilled || e.Bill() != e.was.Bill() || !slices.Equal(e.Flags(), e.was.Flags()))
}
