package operator

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/records"
)

// sees reports whether the caller is a platform, and is one of these.
func (t *tx) sees(platforms []string) bool {
	caller := evcs.Caller(t.ctx)
	return t.byID[caller] != nil && slices.Contains(platforms, caller)
}

// refusal is the answer where a reply has no way to refuse. What the caller may
// not see gets the same answer as what does not exist.
func refusal(message string) error { return &evcs.Error{Code: evcs.RetPayload, Message: message} }

// checkSeq refuses a number that no valid reply could repeat.
func checkSeq(field, seq string) error {
	if evcs.Validate(&evcs.ChargeStatusRequest{StartChargeSeq: seq}) != nil {
		return refusal(field + " must have 1 to 27 characters")
	}
	return nil
}

// QueryStationStatus returns the states at the stations that the caller sees,
// and leaves out the others.
func (o *Operator) QueryStationStatus(ctx context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	t := o.view(ctx)
	var asked []string
	for seen, i := make(map[string]bool), 0; i < len(r.StationIDs); i++ {
		if id := r.StationIDs[i]; !seen[id] {
			seen[id], asked = true, append(asked, id)
		}
	}
	stations, err := getAll[station](t, each(asked, stationID)...)
	if err != nil {
		return nil, err
	}
	var ids []string
	stations = slices.DeleteFunc(stations, func(s *slot[station]) bool {
		o.warn(ctx, "a station's states are left out", s.err)
		return !t.sees(s.value.Platforms)
	})
	for _, s := range stations {
		ids = append(ids, connectorsOf(s.value.Info.Message)...)
	}
	connectors, err := getAll[connector](t, each(ids, connectorID)...)
	if err != nil {
		return nil, err
	}
	reply := &evcs.StationStatusReply{Stations: []evcs.StationStatus{}}
	for _, s := range stations {
		status := evcs.StationStatus{StationID: s.value.Info.Message.StationID, Connectors: []evcs.ConnectorStatus{}}
		count := len(connectorsOf(s.value.Info.Message))
		for _, c := range connectors[:count] {
			o.warn(ctx, "a connector's state is left out", c.err)
			if t.sees(c.value.Platforms) {
				status.Connectors = append(status.Connectors, c.value.status())
			}
		}
		reply.Stations, connectors = append(reply.Stations, status), connectors[count:]
	}
	return reply, nil
}

// A usage is an order's part in its station's statistics.
type usage struct {
	Connector string          `json:"connector"`
	Energy    decimal.Decimal `json:"energy"`
}

// QueryStationStats adds up the energy of all the station's orders that ended
// on the given days, whoever started them. It refuses days that were pruned.
func (o *Operator) QueryStationStats(ctx context.Context, r *evcs.StationStatsRequest) (*evcs.StationStatsReply, error) {
	t, first, last := o.view(ctx), midnight(r.StartDate), midnight(r.EndDate)
	s, err := get[station](t, stationID(r.StationID))
	if err != nil {
		return nil, err
	}
	pruned, err := t.pruned()
	switch {
	case err != nil:
		return nil, err
	case !t.sees(s.value.Platforms):
		return nil, refusal("StationID: 充电站不存在")
	case last.Before(first):
		return nil, refusal("EndTime: 早于 StartTime")
	case first.Before(pruned):
		return nil, refusal("StartTime: 统计数据始于 " + pruned.In(evcs.Beijing).Format(time.DateOnly))
	}
	var total decimal.Decimal
	used := make(map[string]decimal.Decimal)
	for record, err := range o.scan(ctx, period(usageKind, records.GroupIndex(r.StationID), first, last.Add(oneDay))) {
		if err != nil {
			return nil, err
		}
		u := decode[usage](record)
		if u.err != nil {
			return nil, u.err
		}
		total, used[u.value.Connector] = total.Add(u.value.Energy), used[u.value.Connector].Add(u.value.Energy)
	}
	stats := evcs.StationStats{StationID: r.StationID, StartDate: first, EndDate: last, Energy: new(total.Round(1))}
	for _, equipment := range s.value.Info.Message.Equipment {
		e := evcs.EquipmentStats{EquipmentID: equipment.EquipmentID}
		for _, c := range equipment.Connectors {
			e.Energy = e.Energy.Add(used[c.ConnectorID])
			e.Connectors = append(e.Connectors, evcs.ConnectorStats{ConnectorID: c.ConnectorID, Energy: new(used[c.ConnectorID].Round(1))})
		}
		e.Energy = e.Energy.Round(1)
		stats.Equipment = append(stats.Equipment, e)
	}
	return &evcs.StationStatsReply{Stats: stats}, nil
}

// A site is a connector with its station.
type site struct {
	connector *slot[connector]
	station   station
	busy      bool
}

// site reads a connector that the caller sees, or returns nil.
func (t *tx) site(id string) (*site, error) {
	if evcs.Validate(&evcs.PolicyRequest{EquipBizSeq: "-", ConnectorID: id}) != nil {
		return nil, refusal("ConnectorID must have 1 to 26 characters")
	}
	c, err := get[connector](t, connectorID(id))
	if err != nil || !t.sees(c.value.Platforms) {
		return nil, err
	}
	s, err := get[station](t, stationID(c.value.Station))
	if err != nil || !s.exists() {
		return nil, err
	}
	open, err := getAll[charge](t, each(c.value.Open, chargeID)...)
	if err != nil {
		return nil, err
	}
	busy := slices.ContainsFunc(open, func(c *slot[charge]) bool { return c.exists() && !c.dismissed() })
	return &site{c, s.value, busy}, nil
}

// The reasons of our own for refusing a start. The standard leaves 3 to 99 to
// the partners.
const (
	StartBusy evcs.StartFailReason = 3 // the connector has an open charge
	// The platform has AllOrders, or used the number for another connector.
	StartNotAllowed evcs.StartFailReason = 4
)

// obstacle returns why the caller cannot start a charge at a site, or 0.
func (t *tx) obstacle(s *site) evcs.StartFailReason {
	shut := []evcs.StationState{evcs.StationUnderConstruction, evcs.StationClosed, evcs.StationInMaintenance}
	switch {
	case s == nil:
		return evcs.StartNoSuchEquipment
	case t.byID[evcs.Caller(t.ctx)].AllOrders:
		return StartNotAllowed
	case s.connector.value.down() || slices.Contains(shut, s.station.Info.Message.State):
		return evcs.StartOffline
	case s.busy:
		return StartBusy
	}
	return 0
}

// QueryEquipmentAuth succeeds if a start would be accepted. It does not ask for
// a car to be plugged in, because not every charger reports that.
func (o *Operator) QueryEquipmentAuth(ctx context.Context, r *evcs.EquipmentAuthRequest) (*evcs.EquipmentAuthReply, error) {
	if err := checkSeq("EquipAuthSeq", r.EquipAuthSeq); err != nil {
		return nil, err
	}
	t := o.view(ctx)
	s, err := t.site(r.ConnectorID)
	if err != nil {
		return nil, err
	}
	reply := &evcs.EquipmentAuthReply{EquipAuthSeq: r.EquipAuthSeq, ConnectorID: r.ConnectorID}
	if t.obstacle(s) != 0 {
		reply.SuccStat, reply.FailReason = evcs.Failed, evcs.AuthCheckFailed
	}
	return reply, nil
}

// QueryPolicy returns the tariff that a charge would start with now.
func (o *Operator) QueryPolicy(ctx context.Context, r *evcs.PolicyRequest) (*evcs.PolicyReply, error) {
	if err := checkSeq("EquipBizSeq", r.EquipBizSeq); err != nil {
		return nil, err
	}
	s, err := o.view(ctx).site(r.ConnectorID)
	if err != nil {
		return nil, err
	}
	reply := &evcs.PolicyReply{EquipBizSeq: r.EquipBizSeq, ConnectorID: r.ConnectorID}
	if s == nil {
		reply.SuccStat, reply.FailReason = evcs.Failed, evcs.PolicyNotFound
		return reply, nil
	}
	reply.Policies = s.station.Tariff.policies()
	return reply, nil
}
