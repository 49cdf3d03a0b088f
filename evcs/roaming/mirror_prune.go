package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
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
	p := &pruner{store: m.unguarded, before: before, now: m.now()}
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
// It waits for this replica's loads and writes for the partner, and ends with an
// error if the partner is added here again. It cannot see another replica's load,
// so call [Mirror.Reload] if the partner returned there meanwhile. A database can
// also finish a canceled write late. Forget is safe to repeat. After it has failed,
// repeat it before you add the partner again, or else call Reload.
//
// If the store is not a [Walker], Forget deletes what it can find, and then
// returns an [errors.ErrUnsupported]. What can remain is the stations that
// commit 247414f retired, the prices of stations that never arrived, and the
// record of a ConnectorID that very many stations have had.
func (m *Mirror) Forget(ctx context.Context, partner string) (int, error) {
	p := &pruner{store: m.unguarded}
	err := m.forget(ctx, p, partner)
	if err != nil {
		err = fmt.Errorf("roaming: forgetting partner %s: %w", wire.Quote(partner), err)
	}
	return p.stations, err
}

func (m *Mirror) forget(ctx context.Context, p *pruner, partner string) error {
	removed := func() error {
		if m.checkPartner(partner) == nil {
			return errors.New("it is still a partner")
		}
		return nil
	}
	if err := removed(); err != nil {
		return err
	}
	// The partner can return between any two commits. So each deletes the times of
	// its loads too, and a full load then brings back whatever was deleted.
	plan := func(ctx context.Context, found []RecordID) ([]Write, error) {
		writes, err := p.everything(ctx, partner, found)
		return writes, cmp.Or(removed(), err)
	}
	theirs := func(r Record) bool { return r.Partner == partner }
	err := m.jobs.wait(ctx, partner)
	for _, kind := range []string{listingKind, retiredKind, statusKind, sharedKind} {
		if err == nil {
			err = p.each(ctx, scanAll(ctx, p.store, prefixRange(kind, partnerIndex(partner))), theirs, plan)
		}
	}
	walker, walks := p.store.(Walker)
	for _, kind := range []string{stationKind, feeKind, pricesKind, placeKind, connectorKind} {
		if err == nil && walks {
			err = p.each(ctx, walker.Walk(ctx, kind), theirs, plan)
		}
	}
	if err == nil { // the report goes last, as it says which prices are not confirmed
		err = p.commit(ctx, func() ([]Write, error) { return plan(ctx, []RecordID{{Kind: reportKind, Partner: partner}}) })
	}
	if err == nil && !walks {
		return fmt.Errorf("the store is not a Walker, so records without an index may remain: %w", errors.ErrUnsupported)
	}
	return err
}

// A pruner deletes records, and counts the stations among them.
type pruner struct {
	store       Store
	before, now time.Time
	stations    int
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

// expired is the plan that deletes retired stations, and prices without a station.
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
		case (p.isExpired(station) || !station.exists()) && fee.value.Pushed.isBefore(p.before, p.now):
			writes = append(writes, station.delete(), mark.delete(), fee.delete(), prices.delete())
		case mark.exists() && !station.value.Retired: // commit 247414f has brought it back
			writes = append(writes, mark.delete())
		}
	}
	return writes, nil
}

// everything deletes a partner's records of one kind, whatever they hold, and
// its storedLoad. A record of a station takes with it all the others.
func (p *pruner) everything(ctx context.Context, partner string, found []RecordID) ([]Write, error) {
	ids := []RecordID{{Kind: loadKind, Partner: partner}}
	switch found[0].Kind {
	case reportKind, statusKind, connectorKind:
		ids = append(ids, found...)
	case sharedKind: // its connector can outlast the stations: see maxOwners
		ids = append(ids, siblings(found, sharedKind, connectorKind)...)
	default:
		ids = append(ids, siblings(found, stationKind, listingKind, placeKind, retiredKind, feeKind, pricesKind)...)
	}
	records, err := p.store.Get(ctx, ids...)
	if err != nil {
		return nil, err
	}
	var deleted plan
	changes := make(map[string][]ownership) // by ConnectorID
	for _, r := range records {
		if r.Version != 0 {
			deleted.add(deletion(r), nil)
		}
		if r.Kind == stationKind {
			station := decodeSlot[storedStation](r).value
			for _, id := range station.connectorIDs() {
				changes[id] = append(changes[id], ownership{station.Info.StationID, false})
			}
		}
	}
	// A connector stays while another station lists it, since no load would restore it.
	connectors, err := getSlots[storedConnector](ctx, p.store, connectorKind, partner, slices.Collect(maps.Keys(changes))...)
	for id, connector := range connectors {
		connector.err = nil // one that cannot be read has no stations, so it is deleted
		deleted.connect(connector, changes[id]...)
	}
	return deleted.writes, cmp.Or(err, deleted.err)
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
