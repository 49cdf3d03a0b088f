package roaming

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"
)

// A marker's Index is the time since when it has waited. After a change to a
// bill or to the flags it starts with urgent, which sorts before any digit.
const urgent, afterUrgent = "!", "0"

const markersPerScan = 4 * batchSize

func waitingSince(marker Record) (time.Time, error) {
	return time.Parse(timeIndexLayout, strings.TrimPrefix(marker.Index, urgent))
}

// rereadsPerMarker bounds the cost of urgent markers that stay in the feed: the
// loop reads this many of them again for each other marker that it yields.
const rereadsPerMarker = 16

// markers yields the feed's markers in pages, and looks for new urgent ones
// between the pages of the others. It ends however fast markers are written, so
// that the next loop returns to a charge that this one skipped.
func (t *Tracker) markers(ctx context.Context, size int) iter.Seq2[[]Record, error] {
	return func(yield func([]Record, error) bool) {
		var seen map[RecordID]int64 // the versions that the last look found
		rereads := 0
		// A look covers all urgent markers, as a slow commit can land anywhere.
		look := func() bool {
			before := seen
			seen, rereads = map[RecordID]int64{}, 0
			all := Range{Kind: changeKind, From: urgent, To: afterUrgent, Limit: markersPerScan}
			began := urgent + timeIndex(t.config.Clock())
			var fresh []Record
			for marker, err := range scanAll(ctx, t.config.Store, all) {
				if err != nil {
					return yieldPages(fresh, err, size, yield)
				}
				seen[marker.RecordID] = marker.Version
				if before[marker.RecordID] == marker.Version {
					rereads++
					continue
				}
				// Later markers are all read first, as in a snapshot.
				fresh = append(fresh, marker)
				if len(fresh) == size && marker.Index < began {
					if !yield(fresh, nil) {
						return false
					}
					fresh = nil
				}
			}
			return yieldPages(fresh, nil, size, yield)
		}
		yieldOthers := func(page []Record, err error) bool {
			rereads -= rereadsPerMarker * len(page)
			return yield(page, err) && (len(page) < size || rereads > 0 || look())
		}

		past := Range{Kind: changeKind, From: afterUrgent, To: timeIndex(t.config.Clock().Add(time.Nanosecond)), Limit: size}
		if !look() {
			return
		}
		for page, err := range inPages(scanAll(ctx, t.config.Store, past), size) {
			if !yieldOthers(page, err) {
				return
			}
		}
		// A replica with a fast clock wrote these, or this one's clock is slow.
		future, err := t.snapshot(ctx, Range{Kind: changeKind, From: timeIndex(t.config.Clock().Add(clockSkew))})
		yieldPages(future, err, size, yieldOthers)
	}
}

// snapshot reads a whole range before any of it is dealt with. That outruns the
// writers, so the range needs no upper bound.
func (t *Tracker) snapshot(ctx context.Context, r Range) (records []Record, err error) {
	r.Limit = markersPerScan
	for record, err := range scanAll(ctx, t.config.Store, r) {
		if err != nil {
			return records, err
		}
		records = append(records, record)
	}
	return records, nil
}

// yieldPages yields records and then the error, if any. It reports whether to go on.
func yieldPages(records []Record, err error, size int, yield func([]Record, error) bool) bool {
	for page := range slices.Chunk(records, size) {
		if !yield(page, nil) {
			return false
		}
	}
	return err == nil || yield(nil, err)
}

// planMarkers adds the writes that keep the feed true to the entries.
func (t *Tracker) planMarkers(ctx context.Context, entries []*entry) error {
	var waiting []*entry
	for _, e := range entries {
		switch {
		case !e.pending && e.changed():
			e.announce()
		case e.urgent(): // a new version tells a running loop of the change
			waiting = append(waiting, e)
		}
	}
	if err := t.loadMarkers(ctx, waiting); err != nil {
		return err
	}
	for _, e := range waiting {
		e.announce()
	}
	return nil
}

func (t *Tracker) loadMarkers(ctx context.Context, entries []*entry) error {
	ids := make([]RecordID, len(entries))
	for i, e := range entries {
		ids[i] = e.name().id(changeKind)
	}
	markers, err := getRecords(ctx, t.config.Store, ids)
	for i, marker := range markers {
		entries[i].marker = marker
	}
	return err
}

// announce writes the charge's marker in place of the one it had, if any.
func (e *entry) announce() {
	index := cmp.Or(strings.TrimPrefix(e.marker.Index, urgent), timeIndex(e.now))
	if e.urgent() {
		index = urgent + index
	}
	marker := Record{RecordID: e.name().id(changeKind), Version: e.marker.Version, Index: index, Data: e.name().data()}
	e.pending, e.writes = true, append(e.writes, Write{Record: marker})
}

// urgent reports whether the change can move money or need a person.
func (e *entry) urgent() bool {
	newlyBilled := e.State() == Billed && e.was.State() != Billed
	return e.changed() && (newlyBilled || e.Bill() != e.was.Bill() || !slices.Equal(e.Flags(), e.was.Flags()))
}
