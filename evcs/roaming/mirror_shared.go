package roaming

import (
	"context"
	"maps"
	"slices"

	"github.com/chargewire/chargewire/evcs"
)

// A ConnectorID is ambiguous exactly while it has a storedShare. Any list in which
// two entries have the ID writes one, and only a complete full list deletes it.

func (s *survey) noteConnectors(key stationKey, info *evcs.Station) {
	for _, id := range connectorIDsOf(info) {
		first, taken := s.owners[id]
		if !taken {
			s.owners[id] = key
		} else if first.station != key.station || first.operator != key.operator {
			s.shared[id] = storedShare{id, [2]string{first.station, key.station}}
		}
	}
}

// markShared records the ConnectorIDs that the load has found to be shared.
func (l *loader) markShared(ctx context.Context) error {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(l.shared)), recordsPerPage) {
		err := update(ctx, l.config.Store, func() ([]Write, error) {
			marks, err := getSlots[storedShare](ctx, l.config.Store, sharedKind, l.partner.ID, ids...)
			if err != nil {
				return nil, err
			}
			var p plan
			for id, mark := range marks {
				if mark.err == nil && mark.value != l.shared[id] {
					mark.value = l.shared[id]
					p.add(mark.write(partnerIndex(l.partner.ID)))
				}
			}
			return p.result()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// staleMarks returns the marks of the ConnectorIDs that the load has not found
// to be shared.
func (l *loader) staleMarks(ctx context.Context) (stale []storedShare, err error) {
	err = eachPage(ctx, l.config.Store, sharedKind, l.partner.ID, func(page []*slot[storedShare]) error {
		for _, mark := range page {
			if _, shared := l.shared[mark.value.Connector]; !shared && mark.err == nil {
				stale = append(stale, mark.value)
			}
		}
		return nil
	})
	return stale, err
}

// agreesOnOwners reports whether an increment neither begins nor ends the
// sharing of a ConnectorID.
func (s *survey) agreesOnOwners(ctx context.Context) (bool, error) {
	if len(s.seen) == 0 {
		return true, nil
	}
	marks, err := s.staleMarks(ctx)
	if err != nil {
		return false, err
	}
	unshared := maps.Clone(s.owners)
	for _, mark := range marks {
		gaveUp := func(station string) bool { return s.ids[station] && s.owners[mark.Connector].station != station }
		if slices.ContainsFunc(mark.Stations[:], gaveUp) {
			return false, nil
		}
		delete(unshared, mark.Connector)
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(unshared)), recordsPerPage) {
		connectors, err := getSlots[storedConnector](ctx, s.config.Store, connectorKind, s.partner.ID, ids...)
		if err != nil {
			return false, err
		}
		for id, connector := range connectors {
			isOther := func(station string) bool { return station != s.owners[id].station }
			if _, shared := s.shared[id]; !shared && slices.ContainsFunc(connector.value.Stations, isOther) {
				return false, nil
			}
		}
	}
	return true, nil
}

// unmarkShared deletes the marks that a complete full list refutes. A station
// that it has left in doubt may still have the ID.
func (s *survey) unmarkShared(ctx context.Context) error {
	marks, err := s.staleMarks(ctx)
	for _, mark := range marks {
		if err == nil && !s.doubted[mark.Stations[0]] && !s.doubted[mark.Stations[1]] {
			s.keepTurn(ctx)
			err = update(ctx, s.config.Store, func() ([]Write, error) { return s.unmark(ctx, mark.Connector) })
		}
	}
	return err
}

// unmark also leads the connector to the station that keeps it, which may be one
// beyond maxOwners.
func (s *survey) unmark(ctx context.Context, id string) ([]Write, error) {
	read, owner := reading{partner: s.partner.ID}, s.owners[id].station
	mark := wantKey[storedShare](&read, sharedKind, shortKey(id))
	connector := wantKey[storedConnector](&read, connectorKind, shortKey(id))
	if err := read.get(ctx, s.config.Store); err != nil {
		return nil, err
	}
	p := plan{writes: []Write{mark.delete()}}
	if slices.Contains(connector.value.Stations, "") && !s.doubted[owner] {
		p.connect(connector, ownership{"", false}, ownership{owner, owner != ""})
	}
	return p.writes, p.err
}
