package roaming

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"sync"
)

// Changes yields each charge that has changed since it was last given to
// [Tracker.Acknowledge], and then ends. Call it every second or so.
//
// A change and its entry in this feed are saved in one commit, so none is lost
// in a crash. Several changes may arrive as one. Charges with a new bill or
// other flags come before the rest, and otherwise the charge that has waited
// longest comes first. After an error about one charge the loop may go on.
//
// A bill or a flag that arrives during the loop waits behind one page of other
// changes. It waits longer only if over a thousand are left unacknowledged.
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
				if err := ctx.Err(); err != nil {
					yield(Charge{}, fmt.Errorf("roaming: reading changes: %w", err))
					return
				}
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
//
// It reads a large batch in two concurrent halves, and AcknowledgeAll writes one
// in the same way. No work goes on while the loop's body runs.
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
	entries := make([]*entry, len(markers))
	err := inHalves(len(markers), func(from, to int) error {
		half, err := t.follow(ctx, markers[from:to])
		copy(entries[from:], half)
		return err
	})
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
			e.marker = markers[i]
			defer t.deliveries.CompareAndDelete(e.name(), e)
			t.deliveries.Store(e.name(), e)
		}
	}
	return len(batch) == 0 || yield(batch, nil)
}

// inHalves works on both halves of a large batch at once, so that the process
// and the database do not take turns at being idle.
func inHalves(size int, work func(from, to int) error) error {
	if size < batchSize/2 {
		return work(0, size)
	}
	var group sync.WaitGroup
	var second error
	group.Go(func() { second = work(size/2, size) })
	first := work(0, size/2)
	group.Wait()
	return cmp.Or(first, second)
}
