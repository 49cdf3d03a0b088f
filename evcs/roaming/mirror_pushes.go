package roaming

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// NotifyConnectorStatus serves notification_stationStatus. It saves the status
// unless a newer one was pushed, also for a connector whose station is not loaded
// yet. A full load deletes it if no station has come within FullInterval.
//
// Like the mirror's other pushes, it takes the partner from [evcs.Caller] and the
// time from [evcs.RequestStamp]. It answers only once the message is saved, and
// if the store fails, the operator is told to send it again. An outdated push is
// accepted and ignored.
//
// Of two pushes, the newer has the later TimeStamp, then the higher Seq, then the
// later arrival. A push is newer than a query unless it was made before the query
// was sent. For that comparison, each replica estimates the partner's clock from
// its pushes. After a start or a change of either clock, that takes pushes in up to
// eight different minutes, unless the clocks now agree. The next load corrects a
// status that was misjudged, or resent under a new TimeStamp, and the next full
// load corrects a station.
func (m *Mirror) NotifyConnectorStatus(ctx context.Context, push *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	return m.receive(ctx, func(partner string, at pushTime) error {
		id := RecordID{Kind: statusKind, Partner: partner, Key: push.Connector.ConnectorID}
		return editSlot(ctx, m.config.Store, id, partnerIndex(partner), func(stored *storedPush) bool {
			newer := at.replaces(stored.Pushed) && !repeats(at, stored.Pushed, push.Connector, stored.Status)
			*stored = storedPush{push.Connector, at}
			return newer
		})
	})
}

// NotifyStations serves notification_stationInfo. It saves each station unless
// the mirror has newer data for it. The handler refuses a whole push if it cannot
// read one of its stations, and the mirror then learns nothing from that push.
//
// If the partner has a client, the next load decides about a station that is not
// saved. That includes one whose StationID is blank or another operator's, for
// which a warning is logged. A station has no stored price while pushes disagree on
// it in no plain order, or after one push had its StationID under two OperatorIDs.
// That ends with a load that brings it, or a later push of other prices. For a
// partner without a client, any later push of the station ends it.
func (m *Mirror) NotifyStations(ctx context.Context, push *evcs.StationsPush) (*evcs.PushReply, error) {
	return m.receive(ctx, func(partner string, at pushTime) error {
		if err := m.markShared(ctx, partner, sharedInPush(push.Stations)); err != nil {
			return err
		}
		_, uncallable := m.partners.callable(partner)
		var edits []stationEdit
		var claimed []string // the connectors of entries that are not saved
		entries := make(map[string][]evcs.Station)
		for _, info := range push.Stations {
			id := info.StationID
			if wire.TrimID(id) == "" {
				m.config.Logger.WarnContext(ctx, "a pushed station has a blank StationID, and is not saved", "partner", partner)
				claimed = append(claimed, connectorIDsOf(&info)...)
				continue
			}
			entries[id] = append(entries[id], info)
			if len(entries[id]) > 1 {
				continue
			}
			edits = append(edits, stationEdit{id: id, apply: func(s *storedStation) bool {
				taken, rivals := s.weighPush(entries[id], at, uncallable == nil)
				for _, info := range rivals {
					claimed = append(claimed, connectorIDsOf(&info)...)
					if s.belongsToAnother(&info) {
						m.config.Logger.WarnContext(ctx, "a pushed station has the StationID of another operator's, and is not saved",
							"partner", partner, "station", id)
					}
				}
				return taken || len(rivals) > 0
			}})
		}
		if err := m.saveAllStations(ctx, partner, edits); err != nil {
			return err
		}
		return m.doubtOwners(ctx, partner, claimed)
	})
}

// weighPush takes one of a push's entries for the station, unless it has newer
// data. The rivals are the other entries that may be right, and put it in doubt.
// Without loads a doubt can last for ever, so it then needs more reason.
func (s *storedStation) weighPush(entries []evcs.Station, at pushTime, loads bool) (taken bool, rivals []evcs.Station) {
	outdated := !loads && s.Pushed.outdates(at)
	for _, info := range slices.Backward(entries) { // the later entry is the newer
		foreign, atOdds := s.belongsToAnother(&info), s.isAtOddsWith(info)
		switch {
		case taken && !foreign:
		case !taken && (!foreign || !loads) && s.takePush(info, at, loads):
			taken = true
		case atOdds && !outdated:
			rivals = append(rivals, info)
		}
	}
	if len(rivals) > 0 {
		s.Doubted = at.Received
	}
	return taken, rivals
}

// takePush reports whether a pushed station is the newer, and then takes it.
func (s *storedStation) takePush(info evcs.Station, at pushTime, loads bool) bool {
	// Once a load has replaced the data of the first copy, the time alone must
	// identify a repeat.
	repeat := !s.Asked.IsZero() && at.ties(s.Pushed)
	// A backlog looks like a clock that was set back, so that needs a second sign.
	setBack := !at.follows(s.Pushed) && at.replaces(s.Pushed) && isAhead(s.Pushed.Stamp, s.Pushed.Received)
	if repeat || !at.follows(s.Pushed) && !setBack || at.latest().Before(believed(s.Asked, at.Received)) {
		return false
	}
	var vouched time.Time
	same, doubted := s.hasTermsOf(info), !s.Doubted.IsZero()
	switch {
	case setBack && !same:
		s.Doubted = at.Received
	case !same || !loads: // a repeat of the terms decides nothing, so it waits for a load
		s.Doubted = time.Time{}
	}
	if same && !doubted && !s.Retired {
		vouched = s.brought()
	}
	s.replace(info, at.latest())
	s.Asked, s.Pushed, s.Vouched = time.Time{}, at, vouched
	return true
}

// doubtOwners puts the stations in doubt that list some connectors.
func (m *Mirror) doubtOwners(ctx context.Context, partner string, ids []string) error {
	connectors, err := getSlots[storedConnector](ctx, m.config.Store, connectorKind, partner, ids...)
	if err != nil {
		return err
	}
	owners := make(map[string]bool)
	for _, connector := range connectors {
		for _, id := range connector.value.Stations {
			owners[id] = true
		}
	}
	return m.doubt(ctx, partner, owners)
}

// NotifyStationFee serves notification_stationFee, and saves the prices for
// [Mirror.Tariff] unless newer ones were pushed. That operation is not part of
// [evcs.Platform], so add it to the handler:
//
//	Routes: []evcs.Route{evcs.NotifyStationFee.Route(mirror.NotifyStationFee)}
func (m *Mirror) NotifyStationFee(ctx context.Context, push *evcs.StationFeePush) (*evcs.PushReply, error) {
	return m.receive(ctx, func(partner string, at pushTime) error {
		return update(ctx, m.config.Store, func() ([]Write, error) {
			read, key := reading{partner: partner}, shortKey(push.Fee.StationID)
			station := wantKey[storedStation](&read, stationKind, key)
			fee, prices := wantKey[storedFee](&read, feeKind, key), wantKey[storedPrices](&read, pricesKind, key)
			if err := read.get(ctx, m.config.Store); err != nil {
				return nil, err
			}
			old, arrived := fee.value, storedFee{push.Fee, at}
			if !prices.exists() {
				prices.value.Repriced = station.value.Repriced
			}
			prices.value.admit(old, &station.value) // commit 247414f may have saved it
			prices.value.admit(arrived, &station.value)
			if at.replaces(old.Pushed) && !repeats(at, old.Pushed, push.Fee, old.Fee) {
				fee.value, prices.value.Repriced = arrived, station.value.Repriced
			}
			p := plan{err: cmp.Or(station.err, fee.err, prices.err)}
			p.add(fee.write(""))
			p.add(prices.write(""))
			return p.writes, p.err
		})
	})
}

// receive finds a push's partner and time, and accepts the push once save has succeeded.
func (m *Mirror) receive(ctx context.Context, save func(partner string, at pushTime) error) (*evcs.PushReply, error) {
	partner := evcs.Caller(ctx)
	if err := m.checkPartner(partner); err != nil {
		return nil, err
	}
	stamp, _ := evcs.RequestStamp(ctx) // a request that has a caller has a stamp
	at := pushTime{Stamp: stamp.Time.UTC(), Seq: stamp.Seq, Received: m.now()}
	at.Sent = m.lags.of(partner).observe(at.Stamp, at.Received)
	if err := save(partner, at); err != nil {
		return nil, pushError(err)
	}
	return &evcs.PushReply{Status: evcs.PushAccepted}, nil
}
