package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// Prune deletes the charges that are finished, acknowledged and without flags,
// and that had no update or decision since before. It returns how many it
// deleted. Their idempotency keys go with them, so such a key would start a new
// charge.
//
// Keep charges for longer than operators resend and reconcile them. A bill that
// arrives later has no Reference and gets [FlagStray], so nobody pays it twice.
func (t *Tracker) Prune(ctx context.Context, before time.Time) (int, error) {
	pruned, failure := 0, t.upgrade(ctx, true)
	for _, state := range []State{Ended, Billed, Failed} {
		old := prefixRange(listKind, listPrefix("", "", state))
		old.From, old.Limit = old.From+newestFirst(before), batchSize
		for heads, err := range inPages(scanAll(ctx, t.config.Store, old), batchSize) {
			if err == nil {
				var n int
				n, err = t.prunePage(ctx, heads, before)
				pruned += n
			}
			failure = cmp.Or(failure, err)
		}
	}
	if failure != nil {
		return pruned, fmt.Errorf("roaming: pruning charges: %w", failure)
	}
	return pruned, nil
}

// A remnant is a charge to delete, with the other records that it may have.
type remnant struct {
	*entry
	head   Record
	others []RecordID
}

func (t *Tracker) prunePage(ctx context.Context, heads []Record, before time.Time) (pruned int, failure error) {
	entries, err := t.follow(ctx, heads)
	if err != nil {
		return 0, err
	}
	var remnants []remnant
	var ids []RecordID
	byPartner := make(map[string][]*entry)
	for i, e := range entries {
		lists, err := readPointer[storedLists](heads[i])
		failure = cmp.Or(failure, e.err, err)
		if e.err == nil && err == nil && e.prunable(before) {
			r := remnant{e, heads[i], e.dependents(lists)}
			remnants, ids = append(remnants, r), append(ids, r.others...)
			byPartner[e.Partner] = append(byPartner[e.Partner], e)
		}
	}
	// This comes first, so a resend finds either its charge or the horizon.
	for partner, entries := range byPartner {
		if err := t.extendHorizon(ctx, partner, entries, before); err != nil {
			return 0, err
		}
	}
	records, err := getRecords(ctx, t.config.Store, ids)
	if err != nil {
		return 0, err
	}
	commits := make([][]Write, len(remnants))
	for i, r := range remnants {
		commits[i], records = r.deletions(records[:len(r.others)]), records[len(r.others):]
	}
	for _, err := range commitEach(ctx, t.config.Store, commits) {
		switch {
		case err == nil:
			pruned++
		case !errors.Is(err, ErrConflict): // a charge that has just changed stays
			failure = cmp.Or(failure, err)
		}
	}
	return pruned, failure
}

func (e *entry) prunable(before time.Time) bool {
	finished := e.State() == Billed || e.State() == Failed || e.State() == Ended && e.overdue
	// A bill that claims a later time would move the horizon over new bills.
	recent := func(bill *evcs.ChargeOrder) bool { return dated(bill, before) && !bill.EndTime.Before(before) }
	fresh := func(d Decision) bool { return !d.Time.Before(before) }
	old := e.heard.Before(before) && !slices.ContainsFunc(e.bills(), recent) && !slices.ContainsFunc(e.Decisions, fresh)
	return finished && old && !e.pending && len(e.Flags()) == 0
}

// expectedBills returns the bills that may still come for a pruned charge. Under
// the operator's number, or from a removed partner, only its time shows that a
// late first bill was ours. It ends within a day of the last update, so a fast
// clock that prunes cannot move the horizon far over new bills.
func (e *entry) expectedBills(before time.Time) []*evcs.ChargeOrder {
	bills := e.bills()
	if e.started() && (e.Order == nil || e.Order.EndTime.IsZero()) {
		end := slices.MinFunc([]time.Time{before, e.now, e.heard.Add(24 * time.Hour)}, time.Time.Compare)
		bills = append(bills, &evcs.ChargeOrder{EndTime: end})
	}
	return bills
}

func (e *entry) dependents(lists storedLists) []RecordID {
	var ids []RecordID
	for _, list := range lists.Lists {
		ids = append(ids, list.id(e.name()))
	}
	if lists.StartKey != "" {
		ids = append(ids, RecordID{Kind: startKeyKind, Key: lists.StartKey})
	}
	if e.started() {
		ids = append(ids, numberID(e.Partner, e.Seq))
	}
	if theirs := e.operatorNumber(); theirs != "" {
		ids = append(ids, numberID(e.Partner, theirs))
	}
	return ids
}

// deletions leaves the records that point to another charge, and a number that
// is shared, which must not be claimed again.
func (r remnant) deletions(others []Record) []Write {
	writes := []Write{deletion(r.record), deletion(r.head)}
	for _, record := range others {
		if p, err := readPointer[storedNumber](record); err == nil && p.name() == r.name() && !p.Shared {
			writes = append(writes, deletion(record))
		}
	}
	return writes
}

// A storedHorizon says which of a partner's bills may have been pruned. It
// takes the place of a record for each, which would grow without end.
type storedHorizon struct {
	storedFormat
	Until    time.Time `json:"until,omitzero"`     // the latest EndTime
	Undated  bool      `json:"undated,omitempty"`  // some had no usable one
	Revision int64     `json:"revision,omitempty"` // the highest of a pruned charge
}

// dated reports whether a bill has an EndTime that is not absurdly far ahead.
func dated(bill *evcs.ChargeOrder, now time.Time) bool {
	return !bill.EndTime.IsZero() && bill.EndTime.Before(now.AddDate(1, 0, 0))
}

func (t *Tracker) horizon(ctx context.Context, partner string) (Record, storedHorizon, error) {
	record, err := getOne(ctx, t.config.Store, RecordID{Kind: horizonKind, Partner: partner})
	if err != nil {
		return record, storedHorizon{}, fmt.Errorf("roaming: reading the %s record: %w", horizonKind, err)
	}
	h, err := readPointer[storedHorizon](record)
	return record, h, err
}

func (t *Tracker) extendHorizon(ctx context.Context, partner string, pruned []*entry, before time.Time) error {
	var bills []*evcs.ChargeOrder
	var revision int64
	for _, e := range pruned {
		bills, revision = append(bills, e.expectedBills(before)...), max(revision, e.Revision)
	}
	return update(ctx, t.config.Store, func() ([]Write, error) {
		record, was, err := t.horizon(ctx, partner)
		h := was
		h.Revision = max(h.Revision, revision)
		for _, bill := range bills {
			switch {
			case !dated(bill, before):
				h.Undated = true
			case bill.EndTime.After(h.Until):
				h.Until = bill.EndTime.UTC()
			}
		}
		if err != nil || h == was {
			return nil, err
		}
		h.Format = pointerFormat
		record.Data = pointerData(h)
		return []Write{{Record: record}}, nil
	})
}

// skipPrunedRevisions starts each new charge above the partner's pruned ones. It
// may have the number of one, and a reader may still hold that one's revision.
func (t *Tracker) skipPrunedRevisions(ctx context.Context, entries []*entry) error {
	created := slices.DeleteFunc(slices.Clone(entries), (*entry).exists)
	ids := make([]RecordID, len(created))
	for i, e := range created {
		ids[i] = RecordID{Kind: horizonKind, Partner: e.Partner}
	}
	records, err := getRecords(ctx, t.config.Store, ids)
	for i, record := range records {
		h, err := readPointer[storedHorizon](record)
		created[i].Revision, created[i].err = created[i].Revision+h.Revision, err
	}
	return err
}

// maybePruned reports whether a charge's bill cannot be told from a resend of
// one that was pruned. Without a time, only earlier reports show that it is new.
func (t *Tracker) maybePruned(ctx context.Context, e *entry) (bool, error) {
	_, h, err := t.horizon(ctx, e.Partner)
	if end := e.Order.EndTime; !end.IsZero() && end.Before(e.now.AddDate(0, 0, 1)) {
		return !end.After(h.Until), err
	}
	return h.Undated && (!e.started() || e.was.reportedNumber() == ""), err
}
