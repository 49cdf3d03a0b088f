package roaming

import (
	"context"
	"maps"
	"slices"

	"github.com/chargewire/chargewire/evcs"
)

// A ConnectorID is ambiguous while it has a storedShare that holds. Any list or push
// in which two entries have the ID writes one, and only a complete full list deletes it.

// holds reports whether a mark is in force. That of a push lapses when only one
// station still lists the connector, because its partner may never send a list.
func (s storedShare) holds(connector storedConnector) bool {
	return !s.Pushed || len(connector.Stations) > 1
}

func (s *survey) noteConnectors(info *evcs.Station) {
	key := stationKey{station: info.StationID, operator: info.OperatorID}
	for _, id := range connectorIDsOf(info) {
		first, taken := s.owners[id]
		if !taken {
			s.owners[id] = key
		} else if first != key {
			s.shared[id] = storedShare{Connector: id, Stations: [2]string{first.station, key.station}}
		}
	}
}

// sharedInPush returns the ConnectorIDs that several stations of a push have.
func sharedInPush(stations []evcs.Station) map[string]storedShare {
	owners, shared := make(map[string]string), make(map[string]storedShare)
	for _, info := range stations {
		for _, id := range connectorIDsOf(&info) {
			if other, taken := owners[id]; taken && other != info.StationID {
				shared[id] = storedShare{Connector: id, Stations: [2]string{other, info.StationID}, Pushed: true}
			}
			owners[id] = info.StationID
		}
	}
	return shared
}

// markShared saves marks. That of a push replaces no other.
func (m *Mirror) markShared(ctx context.Context, partner string, shared map[string]storedShare) error {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(shared)), recordsPerPage) {
		err := update(ctx, m.config.Store, func() ([]Write, error) {
			marks, err := getSlots[storedShare](ctx, m.config.Store, sharedKind, partner, ids...)
			if err != nil {
				return nil, err
			}
			var p plan
			for id, mark := range marks {
				if !mark.exists() || mark.err == nil && mark.value != shared[id] && !shared[id].Pushed {
					mark.value = shared[id]
					p.add(mark.write(partnerIndex(partner)))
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

// ambiguous reports which of some ConnectorIDs have a mark that holds.
func (m *Mirror) ambiguous(ctx context.Context, partner string, ids []string) (map[string]bool, error) {
	marks, err := getSlots[storedShare](ctx, m.config.Store, sharedKind, partner, ids...)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(marks, func(_ string, mark *slot[storedShare]) bool { return !mark.exists() })
	connectors, err := getSlots[storedConnector](ctx, m.config.Store, connectorKind, partner, slices.Collect(maps.Keys(marks))...)
	held := make(map[string]bool)
	for id, connector := range connectors {
		held[id] = marks[id].value.holds(connector.value)
	}
	return held, err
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

// mendOwners makes the connectors' records agree with a complete full list,
// whatever has happened to them. It deletes the marks that the list refutes, and
// restores an owner that was dropped as one beyond maxOwners. A station that the
// list has left in doubt may still have its IDs.
func (s *survey) mendOwners(ctx context.Context) error {
	marks, err := s.staleMarks(ctx)
	if err != nil {
		return err
	}
	mend, err := s.misledConnectors(ctx)
	if err != nil {
		return err
	}
	for _, mark := range marks {
		mend[mark.Connector] = !s.doubted[mark.Stations[0]] && !s.doubted[mark.Stations[1]]
	}
	for id, due := range mend {
		if !due {
			continue
		}
		s.keepTurn(ctx)
		if err := update(ctx, s.config.Store, func() ([]Write, error) { return s.mend(ctx, id) }); err != nil {
			return err
		}
	}
	return nil
}

// misledConnectors returns the ConnectorIDs that have one station in the list,
// and whose records lack that station or stand for unknown ones.
func (s *survey) misledConnectors(ctx context.Context) (map[string]bool, error) {
	misled := make(map[string]bool)
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(s.owners)), recordsPerPage) {
		s.keepTurn(ctx)
		connectors, err := getSlots[storedConnector](ctx, s.config.Store, connectorKind, s.partner.ID, ids...)
		if err != nil {
			return nil, err
		}
		for id, connector := range connectors {
			owner, stored := s.owners[id].station, connector.value.Stations
			if _, shared := s.shared[id]; shared || s.doubted[owner] || connector.err != nil {
				continue
			}
			if !slices.Contains(stored, owner) || slices.Contains(stored, "") {
				misled[id] = true
			}
		}
	}
	return misled, nil
}

// mend leads a ConnectorID to the station that the list gave it, and deletes its
// mark. It writes that station too, so a push that changes it is a conflict.
func (s *survey) mend(ctx context.Context, id string) ([]Write, error) {
	read, owner := reading{partner: s.partner.ID}, s.owners[id].station
	mark := wantKey[storedShare](&read, sharedKind, shortKey(id))
	connector := wantKey[storedConnector](&read, connectorKind, shortKey(id))
	station := wantKey[storedStation](&read, stationKind, shortKey(owner))
	if err := read.get(ctx, s.config.Store); err != nil {
		return nil, err
	}
	var p plan
	if !s.doubted[owner] && connector.err == nil {
		lists := contains(station.value.connectorIDs(), id)
		p.connect(connector, ownership{"", false}, ownership{owner, lists})
		if lists {
			p.add(station.write(""))
		}
	}
	if mark.err == nil && len(connector.value.Stations) < 2 { // a second one is newer than the list
		p.add(mark.delete(), nil)
	}
	return p.writes, p.err
}
