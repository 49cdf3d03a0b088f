package roaming

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/chargewire/chargewire/internal/records"
)

// batchSize is how many charges are read, or saved, with one call to the store.
const batchSize = 500

// save finds an entry, edits it, and saves it with its others in one commit.
// After a conflict, it starts again from what the other writer saved.
func (t *Tracker) save(ctx context.Context, find func() (*entry, error), edit func(*entry) error) (Charge, error) {
	var e *entry
	err := update(ctx, t.config.Store, func() (_ []Write, err error) {
		if e, err = find(); err != nil {
			return nil, err
		}
		if err := edit(e); err != nil {
			return nil, err
		}
		return t.writes(ctx, append([]*entry{e}, e.others...)...)
	})
	if err != nil {
		return Charge{}, err
	}
	return e.Charge, nil
}

// change is save for a charge that must exist.
func (t *Tracker) change(ctx context.Context, name chargeName, edit func(*entry) error) (Charge, error) {
	return t.save(ctx, func() (*entry, error) { return t.existing(ctx, name) }, edit)
}

// saveOutcome is change for the outcome of a call. The call has been made, so
// this continues even if ctx has ended.
func (t *Tracker) saveOutcome(ctx context.Context, name chargeName, edit func(context.Context, *entry) error) (Charge, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	return t.change(ctx, name, func(e *entry) error { return edit(ctx, e) })
}

// changeRange is changeAll for a range of charge records.
func (t *Tracker) changeRange(ctx context.Context, r Range, edit func(*entry) error) error {
	var failure error
	r.Limit = batchSize
	for page, err := range inPages(scanAll(ctx, t.config.Store, r), batchSize) {
		failure = cmp.Or(failure, err, t.changeAll(ctx, t.readEntries(page), edit))
	}
	return failure
}

// changeAll is change for entries of different charges, which it updates in
// place. Each succeeds or fails alone, and the first error is returned.
func (t *Tracker) changeAll(ctx context.Context, entries []*entry, edit func(*entry) error) error {
	return t.saveAll(ctx, entries, func(entries []*entry) error {
		for _, e := range entries {
			if e.err == nil {
				e.err = edit(e)
			}
		}
		return t.plan(ctx, entries)
	})
}

// saveAll commits the writes that plan gives to each entry. Those that have a
// conflict are read and planned again.
func (t *Tracker) saveAll(ctx context.Context, entries []*entry, plan func([]*entry) error) error {
	var failure error
	for attempt := 1; ; attempt++ {
		if err := plan(entries); err != nil {
			return cmp.Or(failure, err)
		}
		conflicts, err := t.saveEach(ctx, entries)
		failure = cmp.Or(failure, err)
		if len(conflicts) == 0 {
			return failure
		}
		if err := records.PauseAfterConflict(ctx, attempt); err != nil {
			return err
		}
		if err := t.reload(ctx, conflicts); err != nil {
			return err
		}
		entries = conflicts
	}
}

// saveEach makes one attempt, and returns the entries that had a conflict.
func (t *Tracker) saveEach(ctx context.Context, entries []*entry) (conflicts []*entry, failure error) {
	var saving []*entry
	var commits [][]Write
	for _, e := range entries {
		failure = cmp.Or(failure, e.err)
		if e.err == nil && len(e.writes) > 0 {
			saving, commits = append(saving, e), append(commits, e.writes)
		}
	}
	for i, err := range commitEach(ctx, t.config.Store, commits) {
		if errors.Is(err, ErrConflict) {
			conflicts = append(conflicts, saving[i])
			continue
		}
		saving[i].err, failure = err, cmp.Or(failure, err)
	}
	return conflicts, failure
}

func (t *Tracker) reload(ctx context.Context, entries []*entry) error {
	names := make([]chargeName, len(entries))
	for i, e := range entries {
		names[i] = e.name()
	}
	fresh, err := t.load(ctx, names...)
	for i, e := range fresh {
		*entries[i] = *e
	}
	return err
}

// writes returns one commit that saves all the entries.
func (t *Tracker) writes(ctx context.Context, entries ...*entry) ([]Write, error) {
	if err := t.plan(ctx, entries); err != nil {
		return nil, err
	}
	var writes []Write
	for _, e := range entries {
		if e.err != nil {
			return nil, e.err
		}
		writes = append(writes, e.writes...)
	}
	return writes, nil
}

// plan completes the writes of each entry. A charge and the records that follow
// from it are in one commit, so no crash can separate them.
func (t *Tracker) plan(ctx context.Context, all []*entry) error {
	var entries []*entry
	for _, e := range all {
		// Charges share their messages, so this is quick unless one is new.
		if e.err == nil && !reflect.DeepEqual(&e.Charge, &e.was) {
			e.Revision++
		}
		if e.err == nil && e.Revision > 0 {
			entries = append(entries, e)
		}
	}
	if err := t.skipPrunedRevisions(ctx, entries); err != nil {
		return err
	}
	if err := t.planMarkers(ctx, entries); err != nil {
		return err
	}
	if err := t.planLists(ctx, entries); err != nil {
		return err
	}
	for _, e := range entries {
		data, err := e.data()
		if err != nil {
			e.err = fmt.Errorf("roaming: saving %v: %w", e.name(), err)
		}
		// Other writes rest on the charge as it was read, so they check its version too.
		record := Record{RecordID: e.record.RecordID, Version: e.record.Version, Index: t.index(e), Data: data}
		if len(e.writes) > 0 || record.Index != e.record.Index || !bytes.Equal(data, e.record.Data) {
			e.writes = append(e.writes, Write{Record: record})
		}
	}
	return nil
}

// changed reports whether plan has found a change to the charge.
func (e *entry) changed() bool { return e.Revision != e.was.Revision }
