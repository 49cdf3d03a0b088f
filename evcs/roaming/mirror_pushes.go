package roaming

import (
	"context"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// NotifyConnectorStatus serves notification_stationStatus. It saves the status
// unless a newer one was pushed, also for a connector whose station is not loaded
// yet.
//
// Like the mirror's other pushes, it takes the partner from [evcs.Caller] and the
// time from [evcs.RequestStamp]. It answers only once the message is saved, and
// if the store fails, the operator is told to send it again. An outdated push is
// accepted and ignored.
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
// the mirror has newer data for it.
//
// If the mirror holds another operator's station under that StationID, it logs
// a warning and leaves the decision to the next load, if the partner has a client.
func (m *Mirror) NotifyStations(ctx context.Context, push *evcs.StationsPush) (*evcs.PushReply, error) {
	return m.receive(ctx, func(partner string, at pushTime) error {
		_, uncallable := m.partners.callable(partner)
		var edits []stationEdit
		seen := make(map[string][]evcs.Station)
		for _, info := range push.Stations {
			id := info.StationID
			seen[id] = append(seen[id], info)
			if len(seen[id]) > 1 {
				continue
			}
			edits = append(edits, stationEdit{id: id, apply: func(s *storedStation) bool {
				entries := seen[id]
				if uncallable == nil {
					entries = slices.DeleteFunc(slices.Clone(entries), func(e evcs.Station) bool { return s.belongsToAnother(&e) })
				}
				if len(entries) == 0 {
					m.config.Logger.WarnContext(ctx, "a pushed station has the StationID of another operator's, and is not saved",
						"partner", partner, "station", id)
					return false
				}
				if !at.replaces(s.Pushed) || at.latest().Before(believed(s.Asked, at.Received)) {
					return false
				}
				// A load has replaced the data of the first copy, so the time alone
				// must identify a repeat.
				if !s.Asked.IsZero() && at.ties(s.Pushed) {
					return false
				}
				s.replace(entries[len(entries)-1], at.latest()) // the later entry is the newer
				s.Asked, s.Pushed = time.Time{}, at
				return true
			}})
		}
		return m.saveAllStations(ctx, partner, edits)
	})
}

// NotifyStationFee serves notification_stationFee, and saves the prices for
// [Mirror.Tariff] unless newer ones were pushed. That operation is not part of
// [evcs.Platform], so add it to the handler:
//
//	Routes: []evcs.Route{evcs.NotifyStationFee.Route(mirror.NotifyStationFee)}
func (m *Mirror) NotifyStationFee(ctx context.Context, push *evcs.StationFeePush) (*evcs.PushReply, error) {
	return m.receive(ctx, func(partner string, at pushTime) error {
		station, err := getSlot[storedStation](ctx, m.config.Store, stationKind, partner, push.Fee.StationID)
		if err != nil {
			return err
		}
		return editSlot(ctx, m.config.Store, RecordID{Kind: feeKind, Partner: partner, Key: push.Fee.StationID}, "", func(stored *storedFee) bool {
			// No load corrects a price. So an earlier TimeStamp wins only if both pushes
			// show that a clock was set back, and one such sign is a reason for doubt.
			replaces, wasAhead := at.replaces(stored.Pushed), isAhead(stored.Pushed.Stamp, stored.Pushed.Received)
			if !replaces || at.Stamp.Before(stored.Pushed.Stamp) && !wasAhead {
				if (replaces || wasAhead) && !sameJSON(push.Fee, stored.Fee) {
					stored.Doubted = true
				}
				stored.Omitted = omittedTypes(&stored.Fee, &push.Fee, stored.Omitted)
				return true
			}
			newer := !repeats(at, stored.Pushed, push.Fee, stored.Fee)
			omitted := omittedTypes(&push.Fee, &stored.Fee, stored.Omitted)
			*stored = storedFee{Fee: push.Fee, Pushed: at, Repriced: &station.value.Repriced, Omitted: omitted}
			return newer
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
