package roaming

import (
	"context"
	"encoding/json"
	"time"
)

// An entry is a charge with the tracker's own data about it, during one attempt to update it.
type entry struct {
	Charge
	heard   time.Time // of the last update
	asked   time.Time // of the last query
	stalled time.Time // of the last update that was more than a new sample with the same energy
	pending bool      // the charge has a changeKind record
	// contested means that a report of running does not fit before the end.
	contested bool

	now    time.Time
	record Record // as it was read
	was    Charge // likewise
	err    error  // why the record cannot be read; the entry must not be saved then

	relist   bool     // saving it checks its lists, even if it has not changed
	startKey string   // the Key of its startKeyKind record, if its lists should learn that
	number   Record   // the numberKind record of its number, if route has read that
	shared   bool     // that record is Shared
	marker   Record   // its changeKind record, if that has been read
	writes   []Write  // what the commit that saves it holds so far
	others   []*entry // the other charges in that commit
}

// storedEntry is a stored format. The charge in it has the version.
type storedEntry struct {
	Charge  storedCharge `json:"charge"`
	Heard   time.Time    `json:"heard"`
	Asked   time.Time    `json:"asked,omitzero"`
	Pending bool         `json:"pending,omitempty"`
	// While it is charging or may resume; see [Tracker.sample] for its loss.
	Stalled   time.Time `json:"stalled,omitzero"`
	Contested bool      `json:"contested,omitempty"`
}

// readEntry decodes a record that exists.
func (t *Tracker) readEntry(r Record) *entry {
	var s storedEntry
	err := json.Unmarshal(r.Data, &s)
	e := &entry{
		heard: s.Heard, asked: s.Asked, stalled: s.Stalled, pending: s.Pending, contested: s.Contested,
		now: t.config.Clock(), record: r,
	}
	if err == nil {
		err = e.restore(&s.Charge)
	}
	for _, at := range []*time.Time{&e.heard, &e.asked, &e.stalled} {
		if at.Sub(e.now) > clockSkew {
			*at = e.now
		}
	}
	e.was, e.err = e.Charge, unreadable(r, err)
	return e
}

func (t *Tracker) readEntries(records []Record) []*entry {
	entries := make([]*entry, len(records))
	for i, r := range records {
		entries[i] = t.readEntry(r)
	}
	return entries
}

// entryOf is readEntry for a record that may not exist. The entry then holds
// the name alone.
func (t *Tracker) entryOf(name chargeName, r Record) *entry {
	if r.Version == 0 {
		return t.newEntry(name)
	}
	return t.readEntry(r)
}

func (e *entry) data() ([]byte, error) {
	s := storedEntry{Charge: e.stored(), Heard: e.heard.UTC(), Asked: e.asked.UTC(), Pending: e.pending, Contested: e.contested}
	if e.State() == Charging || e.State() == Ended && e.stalled.Before(e.heard) {
		s.Stalled = e.stalled.UTC()
	}
	return exactJSON(s)
}

// load returns an entry for each name.
func (t *Tracker) load(ctx context.Context, names ...chargeName) ([]*entry, error) {
	ids := make([]RecordID, len(names))
	for i, name := range names {
		ids[i] = name.id(chargeKind)
	}
	records, err := getRecords(ctx, t.config.Store, ids)
	entries := make([]*entry, len(records))
	for i, r := range records {
		entries[i] = t.entryOf(names[i], r)
	}
	return entries, err
}

// follow loads the charges that records point to. The entry for a pointer that
// cannot be read has only the error.
func (t *Tracker) follow(ctx context.Context, pointers []Record) ([]*entry, error) {
	names, errs := make([]chargeName, len(pointers)), make([]error, len(pointers))
	for i, pointer := range pointers {
		names[i], errs[i] = readName(pointer)
	}
	entries, err := t.load(ctx, names...)
	for i := range entries {
		if errs[i] != nil {
			entries[i] = &entry{err: errs[i]}
		}
	}
	return entries, err
}

func (t *Tracker) newEntry(name chargeName) *entry {
	now, c := t.config.Clock(), Charge{Partner: name.partner, Seq: name.seq}
	return &entry{Charge: c, was: c, heard: now, now: now, record: Record{RecordID: name.id(chargeKind)}}
}

func (e *entry) exists() bool { return e.record.Version != 0 }

// index sorts a charge by what it waits for: a sweep, by the time when it is due,
// or a reconciliation, by the bill's end.
func (t *Tracker) index(e *entry) string {
	if due, waits := t.due(e); waits {
		return dueIndex(e.Partner) + timeIndex(due)
	}
	if e.Order != nil && e.AttachedTo == "" && e.Listed == nil && !e.unlisted && !e.Order.EndTime.IsZero() {
		return billIndex(e.Partner) + timeIndex(e.Order.EndTime)
	}
	return ""
}

const duePrefix = "due/"

func dueIndex(partner string) string { return duePrefix + partnerIndex(partner) }

func billIndex(partner string) string { return "bill/" + partnerIndex(partner) }

// clockSkew is how far ahead another replica's clock may be before a time that
// it saved counts as wrong.
const clockSkew = 30 * time.Second
