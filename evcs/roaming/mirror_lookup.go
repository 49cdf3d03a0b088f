package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// ErrAmbiguousConnector means that several of a partner's stations use the same
// ConnectorID, so that the ID does not say which connector is meant.
var ErrAmbiguousConnector = errors.New("roaming: several stations have that ConnectorID")

// A Station is what a [Mirror] knows of a station. It is the caller's own copy.
type Station struct {
	// Partner is the ID of the partner that listed or pushed the station.
	// Info.OperatorID is only what that partner wrote.
	Partner string
	// Info is the station as the partner sent it.
	Info evcs.Station
	// Position is nil if the coordinates are missing or impossible. If they are
	// in China once they are swapped, it swaps them.
	Position *evcs.GCJ02
	// Statuses holds the connectors' statuses by ConnectorID. A connector whose
	// status is unknown has no entry.
	Statuses map[string]Status
	// Updated is when Info was last known to be current, or when the station was
	// retired, on the mirror's clock. It is zero if that time is in the future.
	Updated time.Time
	// Retired means that the partner no longer lists the station. Only
	// [Mirror.Station] returns such a station, without statuses.
	Retired bool
}

// A Status is a connector's newest status, from a push or a query.
type Status struct {
	evcs.ConnectorStatus
	// Updated is when the status was last known to be current, on the mirror's
	// clock. It is zero if that time is in the future.
	Updated time.Time
}

// A Connector is a connector with its charger and its station.
type Connector struct {
	Info      evcs.Connector
	Status    *Status // nil if it is unknown
	Equipment evcs.Equipment
	Station   Station
}

// Station returns one of a partner's stations, even a retired one, or [ErrNotFound].
func (m *Mirror) Station(ctx context.Context, partner, stationID string) (Station, error) {
	if err := m.checkPartner(partner); err != nil {
		return Station{}, err
	}
	stored, err := getSlot[storedStation](ctx, m.config.Store, stationKind, partner, stationID)
	if err != nil {
		return Station{}, err
	}
	if !stored.exists() {
		return Station{}, fmt.Errorf("%w: station %s of partner %s", ErrNotFound, wire.Quote(stationID), wire.Quote(partner))
	}
	return m.withStatuses(ctx, stored)
}

// Stations yields a partner's stations, or those of all partners if partner is
// empty. It leaves out the retired ones, and reads the store a page at a time. An
// error is the last thing yielded.
func (m *Mirror) Stations(ctx context.Context, partner string) iter.Seq2[Station, error] {
	stopped := errors.New("the loop has ended")
	return func(yield func(Station, error) bool) {
		var err error
		if partner != "" {
			err = m.checkPartner(partner)
		}
		for _, p := range m.partners.all() {
			if err != nil || partner != "" && partner != p.ID {
				continue
			}
			err = eachPage(ctx, m.config.Store, listingKind, p.ID, func(page []*slot[storedListing]) error {
				stations, err := m.listed(ctx, p.ID, page)
				for _, station := range stations {
					if !yield(station, nil) {
						return stopped
					}
				}
				return err
			})
		}
		if err != nil && !errors.Is(err, stopped) {
			yield(Station{}, err)
		}
	}
}

// listed returns the stations of a page of listings.
func (m *Mirror) listed(ctx context.Context, partner string, listings []*slot[storedListing]) ([]Station, error) {
	ids := make([]string, len(listings))
	for i, listing := range listings {
		ids[i] = listing.value.Station
		if listing.err != nil {
			return nil, listing.err
		}
	}
	slots, err := getSlots[storedStation](ctx, m.config.Store, stationKind, partner, ids...)
	if err != nil {
		return nil, err
	}
	var stations []Station
	for i, id := range ids {
		stored := slots[id]
		if stored.err != nil {
			return nil, stored.err
		}
		if !stored.value.Retired { // it can have been retired since the scan
			stations = append(stations, newStation(stored, &listings[i].value))
		}
	}
	if err := m.addPushes(ctx, partner, stations); err != nil {
		return nil, err
	}
	return stations, nil
}

// Connector finds one of a partner's connectors, or returns [ErrNotFound].
//
// Once two entries of one list, or two StationIDs of one push, have its ID, the error
// is [ErrAmbiguousConnector], until a complete list shows that only one has it, and
// neither of the two is a bad station. What a push began also ends when the other
// stations are pushed without the ID.
// Separate pushes cannot tell a shared ID from a connector that has moved, so
// then it takes the station whose data is the newest, until a load decides.
// If one station has the ID at several chargers, it takes the last of them.
func (m *Mirror) Connector(ctx context.Context, partner, connectorID string) (Connector, error) {
	stored, _, err := m.owner(ctx, partner, connectorID)
	if err != nil {
		return Connector{}, err
	}
	found, _ := connectorAt(&stored.value.Info, connectorID)
	if found.Station, err = m.withStatuses(ctx, stored); err != nil {
		return Connector{}, err
	}
	if status, known := found.Station.Statuses[connectorID]; known {
		found.Status = &status
	}
	return found, nil
}

// owner returns the newest station that lists a connector, and whether it is the only one.
func (m *Mirror) owner(ctx context.Context, partner, connectorID string) (newest *slot[storedStation], sole bool, err error) {
	if err := m.checkPartner(partner); err != nil {
		return nil, false, err
	}
	read := reading{partner: partner}
	connector := wantKey[storedConnector](&read, connectorKind, shortKey(connectorID))
	share := wantKey[storedShare](&read, sharedKind, shortKey(connectorID))
	if err := read.get(ctx, m.config.Store); err != nil {
		return nil, false, err
	}
	stations, err := getSlots[storedStation](ctx, m.config.Store, stationKind, partner, connector.value.Stations...)
	if err := cmp.Or(connector.err, err); err != nil {
		return nil, false, err
	}
	var owners []*slot[storedStation]
	for _, id := range connector.value.Stations {
		if station := stations[id]; station.err != nil {
			return nil, false, station.err
		} else if contains(station.value.connectorIDs(), connectorID) {
			owners = append(owners, station)
		}
	}
	now := m.now()
	slices.SortFunc(owners, func(a, b *slot[storedStation]) int {
		return believed(b.value.updated(), now).Compare(believed(a.value.updated(), now))
	})
	switch {
	case share.exists() && share.value.holds(connector.value),
		len(owners) > 1 && owners[0].value.updated().Equal(owners[1].value.updated()):
		err = ErrAmbiguousConnector
	case len(owners) == 0:
		err = ErrNotFound
	default:
		return owners[0], len(stations) == 1, nil
	}
	return nil, false, fmt.Errorf("%w: connector %s of partner %s", err, wire.Quote(connectorID), wire.Quote(partner))
}

// connectorAt returns a station's connector, with only its Info and Equipment.
func connectorAt(info *evcs.Station, id string) (Connector, bool) {
	for _, equipment := range slices.Backward(info.Equipment) {
		if i := indexOfConnector(equipment, id); i >= 0 {
			return Connector{Info: equipment.Connectors[i], Equipment: equipment}, true
		}
	}
	return Connector{}, false
}

func indexOfConnector(equipment evcs.Equipment, id string) int {
	return slices.IndexFunc(equipment.Connectors, func(c evcs.Connector) bool { return c.ConnectorID == id })
}

func (m *Mirror) withStatuses(ctx context.Context, stored *slot[storedStation]) (Station, error) {
	listing, err := getSlot[storedListing](ctx, m.config.Store, listingKind, stored.Partner, stored.value.Info.StationID)
	if err != nil {
		return Station{}, err
	}
	stations := []Station{newStation(stored, &listing.value)}
	if err := m.addPushes(ctx, stored.Partner, stations); err != nil {
		return Station{}, err
	}
	return stations[0], nil
}

// newStation returns a station with the statuses that queries returned.
func newStation(stored *slot[storedStation], listing *storedListing) Station {
	s, connectors := &stored.value, stored.value.connectorIDs()
	station := Station{
		Partner: stored.Partner, Info: s.Info, Position: positionOf(&s.Info), Updated: s.updated(), Retired: s.Retired,
		Statuses: make(map[string]Status, len(connectors)),
	}
	for _, answer := range listing.Statuses {
		if contains(connectors, answer.Status.ConnectorID) {
			station.Statuses[answer.Status.ConnectorID] = Status{answer.Status, answer.Asked}
		}
	}
	return station
}

// addPushes adds each pushed status to the stations, unless a query was sent after it was made.
// A push names no station, so one for an ambiguous ConnectorID is not used.
// It then clears the times that are ahead, with which old data would look fresh.
func (m *Mirror) addPushes(ctx context.Context, partner string, stations []Station) error {
	connectors := make([][]string, len(stations))
	for i, s := range stations {
		connectors[i] = (&storedStation{Info: s.Info, Retired: s.Retired}).connectorIDs()
	}
	pushes, err := getSlots[storedPush](ctx, m.config.Store, statusKind, partner, slices.Concat(connectors...)...)
	if err != nil {
		return err
	}
	var pushed []string
	for id, push := range pushes {
		if push.err != nil {
			return push.err
		}
		if push.exists() {
			pushed = append(pushed, id)
		}
	}
	ambiguous, err := m.ambiguous(ctx, partner, pushed)
	if err != nil {
		return err
	}
	now := m.now()
	for i, station := range stations {
		for _, id := range connectors[i] {
			push := pushes[id]
			if !push.exists() || ambiguous[id] {
				continue
			}
			if made, newer := push.value.Pushed.supersedes(station.Statuses[id].Updated, now); newer {
				station.Statuses[id] = Status{push.value.Status, made}
			}
		}
		stations[i].Updated = believed(station.Updated, now)
		for id, status := range station.Statuses {
			station.Statuses[id] = Status{status.ConnectorStatus, believed(status.Updated, now)}
		}
	}
	return nil
}
