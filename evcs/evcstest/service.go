package evcstest

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// The reasons that the fake adds to the standard's.
const (
	startNotReady    evcs.StartFailReason = 3 // in use, faulty or unplugged
	startNumberInUse evcs.StartFailReason = 4 // by a charge at another connector
	stopNoSuchCharge evcs.StopFailReason  = 4
)

// operatorService holds the methods that an Operator's handler calls.
type operatorService struct{ *Operator }

func unknown(field string) error {
	return &evcs.Error{Code: evcs.RetPayload, Message: field + " is not known"}
}

func (o operatorService) QueryStations(ctx context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	page := o.page(r)
	if len(page.Stations) > 0 && o.isBad(page.Stations[0].StationID) {
		return page, spoil(ctx, page)
	}
	return page, nil
}

func (o operatorService) QueryStationStatus(_ context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	if len(r.StationIDs) > 50 {
		return nil, &evcs.Error{Code: evcs.RetPayload, Message: "StationIDs may have 50 elements at most"}
	}
	o.core.Lock()
	defer o.core.Unlock()
	if slices.ContainsFunc(r.StationIDs, o.isBad) {
		return nil, &evcs.Error{Code: evcs.RetInternal, Message: "系统错误"}
	}
	reply := new(evcs.StationStatusReply)
	for _, id := range r.StationIDs {
		s := o.station(id)
		if s == nil {
			continue
		}
		status := evcs.StationStatus{StationID: id}
		for _, e := range s.Equipment {
			for _, c := range e.Connectors {
				status.Connectors = append(status.Connectors, evcs.ConnectorStatus{ConnectorID: c.ConnectorID, State: o.connectors[c.ConnectorID].state})
			}
		}
		reply.Stations = append(reply.Stations, status)
	}
	return reply, nil
}

func (o operatorService) QueryStationStats(_ context.Context, r *evcs.StationStatsRequest) (*evcs.StationStatsReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	s := o.station(r.StationID)
	if s == nil {
		return nil, unknown("StationID")
	}
	delivered := make(map[string]decimal.Decimal)
	for _, order := range o.orders {
		if !order.EndTime.Before(r.StartDate) && order.EndTime.Before(r.EndDate.AddDate(0, 0, 1)) {
			delivered[order.ConnectorID] = delivered[order.ConnectorID].Add(order.Energy)
		}
	}
	stats := evcs.StationStats{StationID: s.StationID, StartDate: r.StartDate, EndDate: r.EndDate, Energy: new(decimal.Decimal)}
	for _, e := range s.Equipment {
		charger := evcs.EquipmentStats{EquipmentID: e.EquipmentID}
		for _, c := range e.Connectors {
			energy := delivered[c.ConnectorID].Round(1)
			charger.Connectors = append(charger.Connectors, evcs.ConnectorStats{ConnectorID: c.ConnectorID, Energy: &energy})
			charger.Energy = charger.Energy.Add(energy)
		}
		stats.Equipment, *stats.Energy = append(stats.Equipment, charger), stats.Energy.Add(charger.Energy)
	}
	return &evcs.StationStatsReply{Stats: stats}, nil
}

func (o operatorService) QueryEquipmentAuth(_ context.Context, r *evcs.EquipmentAuthRequest) (*evcs.EquipmentAuthReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	switch c := o.connectors[r.ConnectorID]; {
	case c != nil && c.ready():
		return &evcs.EquipmentAuthReply{}, nil
	case c != nil && c.usable() && c.unplugged:
		return &evcs.EquipmentAuthReply{SuccStat: evcs.Failed, FailReason: evcs.AuthNotPluggedIn}, nil
	}
	return &evcs.EquipmentAuthReply{SuccStat: evcs.Failed, FailReason: evcs.AuthCheckFailed}, nil
}

func (o operatorService) QueryPolicy(_ context.Context, r *evcs.PolicyRequest) (*evcs.PolicyReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	c := o.connectors[r.ConnectorID]
	if c == nil {
		return &evcs.PolicyReply{SuccStat: evcs.Failed, FailReason: evcs.PolicyNotFound}, nil
	}
	return &evcs.PolicyReply{Policies: c.station.tariff.Policies()}, nil
}

func (o operatorService) StartCharge(_ context.Context, r *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	return o.startReply(r.StartChargeSeq, o.start(r)), nil
}

func (o operatorService) start(r *evcs.StartChargeRequest) evcs.StartChargeReply {
	reason := startNotReady
	switch at, earlier := o.connectors[r.ConnectorID], o.charges[r.StartChargeSeq]; {
	case at == nil:
		reason = evcs.StartNoSuchEquipment
	case earlier != nil && earlier.connector == at: // a resend under a new signature
		return evcs.StartChargeReply{StartChargeSeq: earlier.seq, State: earlier.state}
	case earlier != nil:
		reason = startNumberInUse
	case at.state == evcs.ConnectorOffline:
		reason = evcs.StartOffline
	case at.ready():
		c := o.accept(r.StartChargeSeq, at)
		return evcs.StartChargeReply{StartChargeSeq: c.seq, State: c.state}
	}
	return evcs.StartChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: reason}
}

func (o operatorService) QueryChargeStatus(ctx context.Context, r *evcs.ChargeStatusRequest) (*evcs.ChargeStatus, error) {
	o.core.Lock()
	defer o.core.Unlock()
	switch c := o.find(r.StartChargeSeq); {
	case c == nil && o.has(QuirkNoState):
		forge(ctx, []byte(`{"StartChargeSeq":`+quote(r.StartChargeSeq)+`,"SuccStat":1}`))
		return &evcs.ChargeStatus{StartChargeSeq: r.StartChargeSeq}, nil
	case c == nil:
		return nil, unknown("StartChargeSeq")
	case o.has(QuirkStateUnknown):
		forge(ctx, []byte(`{"StartChargeSeq":`+quote(o.spell(c.seq))+`,"StartChargeSeqStat":5,"ConnectorID":""}`))
		return &evcs.ChargeStatus{StartChargeSeq: o.spell(c.seq), State: evcs.ChargeUnknown}, nil
	default:
		return o.status(c), nil
	}
}

func (o operatorService) StopCharge(_ context.Context, r *evcs.StopChargeRequest) (*evcs.StopChargeReply, error) {
	o.core.Lock()
	defer o.core.Unlock()
	return o.stopReply(r.StartChargeSeq, o.stop(r)), nil
}

func (o operatorService) stop(r *evcs.StopChargeRequest) evcs.StopChargeReply {
	c, at := o.find(r.StartChargeSeq), o.connectors[r.ConnectorID]
	if o.has(QuirkStopsConnector) && at != nil && at.charge != nil {
		c = at.charge
	}
	switch {
	case r.ConnectorID != "" && at == nil:
		return evcs.StopChargeReply{State: evcs.ChargeUnknown, SuccStat: evcs.Failed, FailReason: evcs.StopNoSuchEquipment}
	case c == nil || at != nil && at != c.connector:
		return evcs.StopChargeReply{State: evcs.ChargeUnknown, SuccStat: evcs.Failed, FailReason: stopNoSuchCharge}
	case c.state == evcs.ChargeEnded, c.state == evcs.ChargeStarting && o.has(QuirkAlreadyStopped):
		return evcs.StopChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}
	case !c.frozen.IsZero():
		return evcs.StopChargeReply{State: c.state, SuccStat: evcs.Failed, FailReason: evcs.StopOffline}
	}
	c.moveOn(evcs.ChargeStopping, o.core.Time())
	o.core.After(switchingTime, func() { o.end(c, evcs.StoppedByPlatform, evcs.ConnectorIdle) })
	return evcs.StopChargeReply{State: c.state}
}
