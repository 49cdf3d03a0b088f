package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// Prune deletes the partners' stations that were retired before a time, with
// their pushed prices, and returns how many stations it deleted, even after an
// error. Choose a time before the oldest order whose station you still show.
// A station stays if its prices were pushed since then, as it may be reopening.
// The time of a retirement is that of the replica that made it, right or wrong.
//
// If the store is a [Walker], Prune reads every station. It then also deletes
// the prices that were pushed before that time for stations that never arrived.
// Any other store keeps those, and the stations that commit 247414f retired.
func (m *Mirror) Prune(ctx context.Context, before time.Time) (int, error) {
	p := &pruner{store: m.unguarded, before: before}
	err := m.prune(ctx, p)
	if err != nil {
		err = fmt.Errorf("roaming: pruning stations: %w", err)
	}
	return p.stations, err
}

func (m *Mirror) prune(ctx context.Context, p *pruner) error {
	var errs []error
	for _, partner := range m.partners.all() {
		prefix := partnerIndex(partner.ID)
		marks := scanAll(ctx, p.store, Range{Kind: retiredKind, From: prefix, To: prefix + timeIndex(p.before)})
		errs = append(errs, p.each(ctx, marks, func(Record) bool { return true }, p.expired))
	}
	if walker, ok := p.store.(Walker); ok {
		ours := func(r Record) bool {
			_, err := m.partners.find(r.Partner)
			return err == nil
		}
		retired := func(r Record) bool { return ours(r) && p.isExpired(decodeSlot[storedStation](r)) }
		errs = append(errs,
			p.each(ctx, walker.Walk(ctx, stationKind), retired, p.expired),
			p.each(ctx, walker.Walk(ctx, feeKind), ours, p.expired))
	}
	return errors.Join(errs...)
}

// Forget deletes all that the mirror has stored for a former partner, and
// returns how many stations it deleted, even after an error. It leaves the
// partner's charges alone. First remove the partner on every replica: see
// [Mirror.SetPartners].
//
// If the store is not a [Walker], Forget deletes what it can find, and then
// returns an [errors.ErrUnsupported]. What can remain is the stations that
// commit 247414f retired, and the prices of stations that never arrived.
func (m *Mirror) Forget(ctx context.Context, partner string) (int, error) {
	if _, err := m.partners.find(partner); err == nil {
		return 0, fmt.Errorf("roaming: %s is still a partner, so it cannot be forgotten", wire.Quote(partner))
	}
	p := &pruner{store: m.unguarded}
	err := p.forget(ctx, partner)
	if err != nil {
		err = fmt.Errorf("roaming: forgetting partner %s: %w", wire.Quote(partner), err)
	}
	return p.stations, err
}

func (p *pruner) forget(ctx context.Context, partner string) error {
	theirs := func(r Record) bool { return r.Partner == partner }
	// The times of its loads go first. If the partner returns after a failure
	// here, a full load then brings back whatever was deleted.
	err := p.commit(ctx, func() ([]Write, error) {
		return p.deleteAll(ctx, RecordID{Kind: loadKind, Partner: partner}, RecordID{Kind: reportKind, Partner: partner})
	})
	for _, kind := range []string{listingKind, retiredKind, statusKind, sharedKind} {
		if err == nil {
			err = p.each(ctx, scanAll(ctx, p.store, prefixRange(kind, partnerIndex(partner))), theirs, p.everything)
		}
	}
	walker, ok := p.store.(Walker)
	if err == nil && !ok {
		return fmt.Errorf("the store is not a Walker, so records without an index may remain: %w", errors.ErrUnsupported)
	}
	for _, kind := range []string{stationKind, feeKind, pricesKind, placeKind, connectorKind} {
		if err == nil {
			err = p.each(ctx, walker.Walk(ctx, kind), theirs, p.everything)
		}
	}
	return err
}

// A pruner deletes records, and counts the stations among them.
type pruner struct {
	store    Store
	before   time.Time
	stations int
}

// A prunePlan returns the writes that delete some records, and those that go
// with them. It runs again after a conflict.
type prunePlan func(context.Context, []RecordID) ([]Write, error)

// each carries out a plan for the chosen records, a batch at a time.
func (p *pruner) each(ctx context.Context, records iter.Seq2[Record, error], choose func(Record) bool, plan prunePlan) error {
	var batch []RecordID
	flush := func() error { return p.commit(ctx, func() ([]Write, error) { return plan(ctx, batch) }) }
	for record, err := range records {
		if err != nil {
			return err
		}
		if choose(record) {
			batch = append(batch, record.RecordID)
		}
		if len(batch) == stationsPerCommit {
			if err := flush(); err != nil {
				return err
			}
			batch = nil
		}
	}
	if len(batch) == 0 {
		return nil
	}
	return flush()
}

func (p *pruner) commit(ctx context.Context, plan func() ([]Write, error)) error {
	var made []Write
	err := update(ctx, p.store, func() (_ []Write, err error) {
		made, err = plan()
		return made, err
	})
	for _, w := range made {
		if err == nil && w.Kind == stationKind && w.Version != 0 {
			p.stations++
		}
	}
	return err
}

func (p *pruner) isExpired(station *slot[storedStation]) bool {
	return station.err == nil && station.value.Retired && station.value.Asked.Before(p.before)
}

// expired is the plan that deletes retired stations and of prices without a station.
func (p *pruner) expired(ctx context.Context, found []RecordID) ([]Write, error) {
	records, err := p.store.Get(ctx, siblings(found, stationKind, retiredKind, feeKind, pricesKind)...)
	if err != nil {
		return nil, err
	}
	var writes []Write
	for r := range slices.Chunk(records, 4) {
		station, mark, fee := decodeSlot[storedStation](r[0]), decodeSlot[storedRetirement](r[1]), decodeSlot[storedFee](r[2])
		prices := decodeSlot[storedPrices](r[3])
		switch {
		case cmp.Or(station.err, mark.err, fee.err, prices.err) != nil: // a later release's
		case (p.isExpired(station) || !station.exists()) && fee.value.Pushed.Received.Before(p.before):
			writes = append(writes, station.delete(), mark.delete(), fee.delete(), prices.delete())
		case mark.exists() && !station.value.Retired: // commit 247414f has brought it back
			writes = append(writes, mark.delete())
		}
	}
	return writes, nil
}

// everything is the plan that deletes records, whatever they hold. A record of a
// station takes with it all the others, and those of the station's connectors.
func (p *pruner) everything(ctx context.Context, found []RecordID) ([]Write, error) {
	if kind := found[0].Kind; kind == statusKind || kind == sharedKind || kind == connectorKind {
		return p.deleteAll(ctx, found...)
	}
	stations, err := p.store.Get(ctx, siblings(found, stationKind)...)
	if err != nil {
		return nil, err
	}
	ids := siblings(found, stationKind, listingKind, placeKind, retiredKind, feeKind, pricesKind)
	seen := make(map[string]bool)
	for _, station := range stations {
		for _, id := range decodeSlot[storedStation](station).value.connectorIDs() {
			if !seen[id] {
				seen[id], ids = true, append(ids, RecordID{Kind: connectorKind, Partner: station.Partner, Key: shortKey(id)})
			}
		}
	}
	return p.deleteAll(ctx, ids...)
}

func (p *pruner) deleteAll(ctx context.Context, ids ...RecordID) (writes []Write, err error) {
	records, err := p.store.Get(ctx, ids...)
	for _, r := range records {
		if r.Version != 0 {
			writes = append(writes, Write{Record: Record{RecordID: r.RecordID, Version: r.Version}, Delete: true})
		}
	}
	return writes, err
}

// siblings returns, for each ID, those with the same key in each of the kinds.
func siblings(ids []RecordID, kinds ...string) (all []RecordID) {
	for _, id := range ids {
		for _, kind := range kinds {
			all = append(all, RecordID{Kind: kind, Partner: id.Partner, Key: id.Key})
		}
	}
	return all
}
