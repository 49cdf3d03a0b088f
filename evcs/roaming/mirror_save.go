package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// stationsPerCommit bounds a transaction to a few thousand records.
const stationsPerCommit = 100

// maxOwners bounds the stations that are remembered for one connector, for a
// partner that uses the same ConnectorID at every station.
const maxOwners = 8

// updated returns the time, on our clock, at which the station's data was current.
func (s *storedStation) updated() time.Time {
	if s.Asked.IsZero() {
		return s.Pushed.latest()
	}
	return s.Asked
}

// brought returns the start of the last load that brought the station's terms,
// or zero if only a push has.
func (s *storedStation) brought() time.Time { return cmp.Or(s.Asked, s.Vouched) }

// termsOf returns a digest of all of a station that a price depends on.
func termsOf(info *evcs.Station) string {
	var connectors []string
	for _, equipment := range info.Equipment {
		for _, connector := range equipment.Connectors {
			connectors = append(connectors, fmt.Sprintf("%d %q", equipment.Type, connector.ConnectorID))
		}
	}
	slices.Sort(connectors)
	return digest(fmt.Sprintf("%q %q %s", info.ElectricityFee, info.ServiceFee, connectors))
}

// hasTermsOf reports whether info would leave the station's terms as they are.
func (s *storedStation) hasTermsOf(info evcs.Station) bool {
	if info.Equipment == nil {
		info.Equipment = s.Info.Equipment
	}
	return !s.belongsToAnother(&info) && termsOf(&s.Info) == termsOf(&info)
}

// isAtOddsWith reports whether info, if it is right, makes a stored price wrong.
func (s *storedStation) isAtOddsWith(info evcs.Station) bool {
	return !s.Retired && !s.hasTermsOf(info)
}

// yieldsToLoad reports whether a load that started at a time is at least as new
// as the station. A tie goes to a push.
func (s *storedStation) yieldsToLoad(started, now time.Time) bool {
	return started.After(believed(s.updated(), now)) || started.Equal(s.Asked)
}

// belongsToAnother reports whether info has the station's ID, but is the
// station of another operator.
func (s *storedStation) belongsToAnother(info *evcs.Station) bool {
	return !s.Retired && operatorsDiffer(s.Info.OperatorID, info.OperatorID)
}

func operatorsDiffer(a, b string) bool { return a != "" && b != "" && a != b }

// replace takes data that was current at a time. If the partner left out
// EquipmentInfos, it keeps the chargers, unless they are another operator's.
func (s *storedStation) replace(info evcs.Station, at time.Time) {
	reworded := info.ElectricityFee != s.Info.ElectricityFee || info.ServiceFee != s.Info.ServiceFee
	if s.Retired || s.belongsToAnother(&info) || reworded && s.Info.StationID != "" {
		s.Repriced = at
	}
	if info.Equipment == nil && !operatorsDiffer(s.Info.OperatorID, info.OperatorID) {
		info.Equipment = s.Info.Equipment
	}
	s.Info, s.Retired, s.Vouched = *withCappedTimes(&info), false, time.Time{}
}

// connectorIDs returns the connectors that lead to the station, sorted and each once.
func (s *storedStation) connectorIDs() []string {
	if s.Retired {
		return nil
	}
	return connectorIDsOf(&s.Info)
}

func connectorIDsOf(info *evcs.Station) (ids []string) {
	for _, equipment := range info.Equipment {
		for _, connector := range equipment.Connectors {
			ids = append(ids, connector.ConnectorID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// A stationEdit changes a station, and reports whether to save it. It runs again after a conflict.
type stationEdit struct {
	id, operator string
	apply        func(*storedStation) bool
}

// saveStations applies edits of different stations. Each station is saved
// together with its listing, its place and its connectors. One that cannot be
// read or stored goes to skip, and does not keep the others from being saved.
func (m *Mirror) saveStations(ctx context.Context, partner string, edits []stationEdit, skip func(stationEdit, error)) error {
	return inBatches(edits, stationsPerCommit, skip, func(batch []stationEdit) error {
		return update(ctx, m.config.Store, func() ([]Write, error) {
			plan := stationPlan{store: m.config.Store, partner: partner}
			return plan.build(ctx, batch)
		})
	})
}

// saveAllStations is saveStations, but returns the error of a skipped station.
func (m *Mirror) saveAllStations(ctx context.Context, partner string, edits []stationEdit) error {
	var skipped error
	err := m.saveStations(ctx, partner, edits, func(_ stationEdit, err error) { skipped = cmp.Or(skipped, err) })
	return cmp.Or(err, skipped)
}

// A recordError is a problem that may affect only one record of a batch. Any
// other error ends the work at once.
type recordError struct{ error }

func (e recordError) Unwrap() error { return e.error }

func isRecordError(err error) bool {
	_, ok := errors.AsType[recordError](err)
	return ok
}

// inBatches calls save for batches of items. After a recordError it halves the
// batch until it has found the item to blame, which goes to skip.
func inBatches[T any](items []T, size int, skip func(T, error), save func([]T) error) error {
	for batch := range slices.Chunk(items, size) {
		err := save(batch)
		if isRecordError(err) && len(batch) == 1 {
			skip(batch[0], err)
			continue
		}
		if isRecordError(err) {
			err = inBatches(batch, (len(batch)+1)/2, skip, save)
		}
		if err != nil {
			return err
		}
	}
	return nil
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

// An outline is all of a station that its other records depend on.
type outline struct {
	active, retired bool
	place           storedPlace // zero if it has none
	connectors      []string
}

func (s *storedStation) outline() outline {
	o := outline{active: s.Info.StationID != "" && !s.Retired, retired: s.Retired, connectors: s.connectorIDs()}
	if position := positionOf(&s.Info); position != nil && o.active {
		o.place = storedPlace{position.Lat, position.Lng}
	}
	return o
}

// build reads once, and a second time if an outline changes. The station is read
// first and always written, so a concurrent change of any of its other records
// is a conflict.
func (p *stationPlan) build(ctx context.Context, edits []stationEdit) ([]Write, error) {
	ids := make([]string, len(edits))
	for i, edit := range edits {
		ids[i] = edit.id
	}
	stations, err := getSlots[storedStation](ctx, p.store, stationKind, p.partner, ids...)
	if err != nil {
		return nil, err
	}
	var reshaped, turned []string           // turned: retired or brought back
	changes := make(map[string][]ownership) // by ConnectorID
	for _, edit := range edits {
		station := stations[edit.id]
		before := station.value.outline()
		if !p.readable(station.err) || !edit.apply(&station.value) {
			continue
		}
		p.add(station.write(""))
		after := station.value.outline()
		if before.active != after.active || before.place != after.place || !slices.Equal(before.connectors, after.connectors) {
			reshaped = append(reshaped, edit.id)
		}
		if before.retired != after.retired {
			turned = append(turned, edit.id)
		}
		for _, id := range slices.Concat(before.connectors, after.connectors) {
			if lists := contains(after.connectors, id); lists != contains(before.connectors, id) {
				changes[id] = append(changes[id], ownership{edit.id, lists})
			}
		}
	}

	read := reading{partner: p.partner}
	listings := wantIDs[storedListing](&read, listingKind, reshaped...)
	places := wantIDs[storedPlace](&read, placeKind, reshaped...)
	marks := wantIDs[storedRetirement](&read, retiredKind, turned...)
	connectors := wantIDs[storedConnector](&read, connectorKind, slices.Collect(maps.Keys(changes))...)
	if err := read.get(ctx, p.store); err != nil {
		return nil, err
	}
	for _, id := range reshaped {
		if p.readable(cmp.Or(listings[id].err, places[id].err)) {
			station := &stations[id].value
			now := station.outline()
			p.list(listings[id], station, now.connectors)
			p.place(places[id], now.place)
		}
	}
	for id, mark := range marks {
		p.mark(mark, &stations[id].value)
	}
	for id, connector := range connectors {
		p.connect(connector, changes[id]...)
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
	listing.value.keep(connectors)
	if !listing.exists() || len(listing.value.Statuses) != count {
		listing.value.Station = station.Info.StationID
		p.add(listing.write(partnerIndex(p.partner)))
	}
}

func (p *stationPlan) mark(mark *slot[storedRetirement], station *storedStation) {
	switch {
	case !p.readable(mark.err):
	case station.Retired:
		p.add(mark.write(partnerIndex(p.partner) + timeIndex(station.Asked)))
	default:
		p.add(mark.delete(), nil)
	}
}

func (p *stationPlan) place(place *slot[storedPlace], now storedPlace) {
	switch now {
	case place.value:
	case storedPlace{}:
		p.add(place.delete(), nil)
	default:
		place.value = now
		p.add(place.write(placeIndex(bandOf(now.Lat), now.Lng)))
	}
}

func (p *plan) connect(connector *slot[storedConnector], changes ...ownership) {
	owners := connector.value.Stations
	if len(owners) == maxOwners && owners[0] != "" { // a full record may have dropped some
		owners = slices.Insert(owners, 0, "")
	}
	for _, change := range changes {
		owners = slices.DeleteFunc(owners, func(s string) bool { return s == change.station })
		if change.lists {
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
