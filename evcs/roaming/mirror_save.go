package roaming

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// stationsPerCommit bounds a transaction to a few thousand records.
const stationsPerCommit = 100

// maxOwners bounds the stations that are remembered for one connector, for a partner that uses the same ConnectorID at every station.
const maxOwners = 8

// updated returns the time, on our clock, at which the station's data was current.
func (s *storedStation) updated() time.Time {
	if s.Asked.IsZero() {
		return s.Pushed.latest()
	}
	return s.Asked
}

// yieldsToLoad reports whether a load that started at a time is at least as new as the station. A tie goes to a push.
func (s *storedStation) yieldsToLoad(started time.Time) bool {
	return started.After(s.updated()) || started.Equal(s.Asked)
}

// replace takes data that was current at a time. It keeps the chargers if the partner left out EquipmentInfos. An empty list removes them.
func (s *storedStation) replace(info evcs.Station, at time.Time) {
	known := s.Info.StationID != ""
	if s.Retired || known && (info.ElectricityFee != s.Info.ElectricityFee || info.ServiceFee != s.Info.ServiceFee) {
		s.Repriced = at
	}
	if info.Equipment == nil {
		info.Equipment = s.Info.Equipment
	}
	s.Info, s.Retired = *withCappedTimes(&info), false
}

// connectorIDs returns the connectors that lead to the station, sorted and each once.
func (s *storedStation) connectorIDs() (ids []string) {
	if s.Retired {
		return nil
	}
	for _, equipment := range s.Info.Equipment {
		for _, connector := range equipment.Connectors {
			ids = append(ids, connector.ConnectorID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// A stationEdit changes a station, and reports whether to save it. It runs again after a conflict.
type stationEdit struct {
	id    string
	apply func(*storedStation) bool
}

// saveStations applies edits of different stations. Each station is saved together with its listing, its place and its connectors.
// A station that cannot be read or stored does not keep the others from being saved.
func (m *Mirror) saveStations(ctx context.Context, partner string, edits []stationEdit) error {
	return inBatches(edits, stationsPerCommit, 1, func(batch []stationEdit) error {
		return update(ctx, m.config.Store, func() ([]Write, error) {
			plan := stationPlan{store: m.config.Store, partner: partner}
			return plan.build(ctx, batch)
		})
	})
}

// A recordError is a problem that may affect only one record of a batch. Any other error ends the work at once.
type recordError struct{ error }

func (e recordError) Unwrap() error { return e.error }

func isRecordError(err error) bool {
	_, ok := errors.AsType[recordError](err)
	return ok
}

// inBatches calls save for batches of items. After a recordError it repeats that batch in the smallest size, and returns the first
// such error once it has saved all that it can.
func inBatches[T any](items []T, size, smallest int, save func([]T) error) (first error) {
	for batch := range slices.Chunk(items, size) {
		err := save(batch)
		if isRecordError(err) && len(batch) > smallest {
			err = inBatches(batch, smallest, smallest, save)
		}
		if err != nil && !isRecordError(err) {
			return err
		}
		first = cmp.Or(first, err)
	}
	return first
}

// A plan collects the writes of one commit, and the first problem with a record.
type plan struct {
	writes []Write
	err    error
}

func (p *plan) readable(err error) bool {
	p.err = cmp.Or(p.err, err)
	return err == nil
}

func (p *plan) add(w Write, err error) {
	p.writes, p.err = append(p.writes, w), cmp.Or(p.err, err)
}

func (p *plan) result() ([]Write, error) {
	if p.err != nil {
		return nil, recordError{p.err}
	}
	return p.writes, nil
}

type stationPlan struct {
	plan
	store   Store
	partner string
}

// An ownership says that a station now lists a connector, or no longer does.
type ownership struct {
	station string
	lists   bool
}

func (p *stationPlan) build(ctx context.Context, edits []stationEdit) ([]Write, error) {
	ids := make([]string, len(edits))
	for i, edit := range edits {
		ids[i] = edit.id
	}
	// The station is read first and always written, so a concurrent change of any of its other records is a conflict.
	stations, err := getSlots[storedStation](ctx, p.store, stationKind, p.partner, ids...)
	if err != nil {
		return nil, err
	}
	listings, err := getSlots[storedListing](ctx, p.store, listingKind, p.partner, ids...)
	if err != nil {
		return nil, err
	}
	places, err := getSlots[storedPlace](ctx, p.store, placeKind, p.partner, ids...)
	if err != nil {
		return nil, err
	}
	changes := make(map[string][]ownership) // by ConnectorID
	for _, edit := range edits {
		station := stations[edit.id]
		before := station.value.connectorIDs()
		if !p.readable(cmp.Or(station.err, listings[edit.id].err, places[edit.id].err)) || !edit.apply(&station.value) {
			continue
		}
		after := station.value.connectorIDs()
		p.add(station.write(""))
		p.list(listings[edit.id], &station.value, after)
		p.place(places[edit.id], &station.value)
		for _, id := range slices.Concat(before, after) {
			if lists := contains(after, id); lists != contains(before, id) {
				changes[id] = append(changes[id], ownership{edit.id, lists})
			}
		}
	}
	if err := p.connect(ctx, changes); err != nil {
		return nil, err
	}
	return p.result()
}

func contains(sorted []string, id string) bool {
	_, found := slices.BinarySearch(sorted, id)
	return found
}

func (p *stationPlan) list(listing *slot[storedListing], station *storedStation, connectors []string) {
	if station.Retired {
		p.add(listing.delete(), nil)
		return
	}
	count := len(listing.value.Statuses)
	kept := slices.DeleteFunc(listing.value.Statuses, func(a storedAnswer) bool { return !contains(connectors, a.Status.ConnectorID) })
	if !listing.exists() || len(kept) != count {
		listing.value = storedListing{station.Info.StationID, kept}
		p.add(listing.write(partnerIndex(p.partner)))
	}
}

func (p *stationPlan) place(place *slot[storedPlace], station *storedStation) {
	var now storedPlace
	if position := positionOf(&station.Info); position != nil && !station.Retired {
		now = storedPlace{position.Lat, position.Lng}
	}
	switch now {
	case place.value:
	case storedPlace{}:
		p.add(place.delete(), nil)
	default:
		place.value = now
		p.add(place.write(placeIndex(bandOf(now.Lat), now.Lng)))
	}
}

func (p *stationPlan) connect(ctx context.Context, changes map[string][]ownership) error {
	connectors, err := getSlots[storedConnector](ctx, p.store, connectorKind, p.partner, slices.Collect(maps.Keys(changes))...)
	if err != nil {
		return err
	}
	for id, connector := range connectors {
		owners := connector.value.Stations
		for _, change := range changes[id] {
			if owners = slices.DeleteFunc(owners, func(s string) bool { return s == change.station }); change.lists {
				owners = append(owners, change.station)
			}
		}
		connector.value.Stations = owners[max(0, len(owners)-maxOwners):]
		switch {
		case !p.readable(connector.err):
		case len(owners) == 0:
			p.add(connector.delete(), nil)
		default:
			p.add(connector.write(""))
		}
	}
	return nil
}
