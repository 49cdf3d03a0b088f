package roaming

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// The tracker's kinds of record. testdata/tracker-records.jsonl pins them.
const (
	chargeKind   = "charge"    // a storedEntry; see [Tracker.index]
	changeKind   = "change"    // exists while a charge has an unacknowledged change; its Index is the time of the first such change
	startKeyKind = "start-key" // an idempotency key, and the charge that it started
)

// A chargeName identifies a charge.
type chargeName struct{ partner, seq string }

func (n chargeName) String() string {
	return fmt.Sprintf("charge %s of partner %s", wire.Quote(n.seq), wire.Quote(n.partner))
}

func (n chargeName) id(kind string) RecordID {
	return RecordID{Kind: kind, Partner: n.partner, Key: shortKey(n.seq)}
}

func (c Charge) name() chargeName { return chargeName{c.Partner, c.Seq} }

// An entry is a charge with the tracker's own data about it, during one attempt to update it.
type entry struct {
	Charge
	heard   time.Time // of the last update
	asked   time.Time // of the last query
	stalled time.Time // since when its updates have shown the same energy; usually zero
	pending bool      // the charge has a changeKind record

	now    time.Time
	record Record // as it was read
	was    Charge // likewise
}

// storedEntry is a stored format. The charge in it has the version.
type storedEntry struct {
	Charge  storedCharge `json:"charge"`
	Heard   time.Time    `json:"heard"`
	Asked   time.Time    `json:"asked,omitzero"`
	Pending bool         `json:"pending,omitempty"`
	Stalled time.Time    `json:"stalled,omitzero"` // format 2
}

const nameFormat = 1

// storedName is the stored format of the records that point to a charge.
type storedName struct {
	Format  int    `json:"format"`
	Partner string `json:"partner"`
	Seq     string `json:"seq"`
}

func (n chargeName) data() []byte {
	data, _ := exactJSON(storedName{nameFormat, n.partner, n.seq}) // of strings and an integer
	return data
}

func readName(r Record) (chargeName, error) {
	var s storedName
	err := json.Unmarshal(r.Data, &s)
	if err == nil && s.Format != nameFormat {
		err = fmt.Errorf("it has format %d, and this release reads format %d", s.Format, nameFormat)
	}
	return chargeName{s.Partner, s.Seq}, unreadable(r, err)
}

func (t *Tracker) readEntry(r Record) (*entry, error) {
	var s storedEntry
	if err := json.Unmarshal(r.Data, &s); err != nil {
		return nil, unreadable(r, err)
	}
	e := &entry{heard: s.Heard, asked: s.Asked, stalled: s.Stalled, pending: s.Pending, now: t.config.Clock(), record: r}
	err := e.restore(&s.Charge)
	e.was = e.Charge
	return e, unreadable(r, err)
}

func (e *entry) data() ([]byte, error) {
	s := storedEntry{e.stored(), e.heard.UTC(), e.asked.UTC(), e.pending, e.stalled.UTC()}
	if !e.stalled.IsZero() {
		s.Charge.Format = chargeFormat
	}
	return exactJSON(s)
}

// load returns an entry for each name. That of a charge which does not exist holds the name alone.
func (t *Tracker) load(ctx context.Context, names ...chargeName) ([]*entry, error) {
	ids := make([]RecordID, len(names))
	for i, name := range names {
		ids[i] = name.id(chargeKind)
	}
	records, err := t.config.Store.Get(ctx, ids...)
	if err != nil {
		return nil, fmt.Errorf("roaming: reading charges: %w", err)
	}
	entries := make([]*entry, len(records))
	for i, r := range records {
		if r.Version == 0 {
			entries[i] = t.newEntry(names[i])
		} else if entries[i], err = t.readEntry(r); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (t *Tracker) newEntry(name chargeName) *entry {
	now, c := t.config.Clock(), Charge{Partner: name.partner, Seq: name.seq}
	return &entry{Charge: c, was: c, heard: now, now: now, record: Record{RecordID: name.id(chargeKind)}}
}

func (e *entry) exists() bool { return e.record.Version != 0 }

// writes returns what saves the entry, which is nothing if it is as it was read. A change and the record that announces it are
// written together, so no crash can separate them.
func (t *Tracker) writes(e *entry) ([]Write, error) {
	var writes []Write
	if !e.Equal(e.was) {
		if e.Revision++; !e.pending {
			e.pending = true
			writes = append(writes, Write{Record: Record{RecordID: e.name().id(changeKind), Index: timeIndex(e.now), Data: e.name().data()}})
		}
	}
	data, err := e.data()
	if err != nil {
		return nil, fmt.Errorf("roaming: saving %v: %w", e.name(), err)
	}
	index := t.index(e)
	if e.Revision == 0 || bytes.Equal(data, e.record.Data) && index == e.record.Index {
		return nil, nil
	}
	return append(writes, Write{Record: Record{RecordID: e.record.RecordID, Version: e.record.Version, Index: index, Data: data}}), nil
}

// index sorts a charge by what it waits for: a sweep, by the time when it is due, or a reconciliation, by the bill's end.
func (t *Tracker) index(e *entry) string {
	if due, waits := t.due(e); waits {
		return dueIndex(e.Partner) + timeIndex(due)
	}
	if e.Order != nil && e.Listed == nil && !e.unlisted && !e.Order.EndTime.IsZero() {
		return billIndex(e.Partner) + timeIndex(e.Order.EndTime)
	}
	return ""
}

func dueIndex(partner string) string { return "due/" + partnerIndex(partner) }

func billIndex(partner string) string { return "bill/" + partnerIndex(partner) }

// change edits one charge and saves it. After a conflict, edit runs again on what the other writer saved.
func (t *Tracker) change(ctx context.Context, name chargeName, edit func(*entry) error) (Charge, error) {
	var last *entry
	if err := t.changeAll(ctx, []chargeName{name}, func(e *entry) error { last = e; return edit(e) }); err != nil {
		return Charge{}, err
	}
	return last.Charge, nil
}

// changeAll is change for any number of different charges, which it saves in batches.
func (t *Tracker) changeAll(ctx context.Context, names []chargeName, edit func(*entry) error) error {
	const batchSize = 100
	for batch := range slices.Chunk(names, batchSize) {
		err := update(ctx, t.config.Store, func() (all []Write, err error) {
			entries, err := t.load(ctx, batch...)
			if err != nil {
				return nil, err
			}
			for _, e := range entries {
				if err := edit(e); err != nil {
					return nil, err
				}
				writes, err := t.writes(e)
				if err != nil {
					return nil, err
				}
				all = append(all, writes...)
			}
			return all, nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// saveOutcome is change for the outcome of a call. The call has been made, so this continues even if ctx has ended.
func (t *Tracker) saveOutcome(ctx context.Context, name chargeName, edit func(*entry) error) (Charge, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	return t.change(ctx, name, edit)
}
