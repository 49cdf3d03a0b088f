package main

import (
	"context"
	"slices"
	"sync"

	"github.com/chargewire/chargewire/evcs"
)

// An operator implements evcs.Operator.
type operator struct {
	stations []evcs.Station
	tariffs  map[string]*evcs.Tariff // by ConnectorID
	platform *evcs.Client

	mu      sync.Mutex
	charges map[string]*charge // by StartChargeSeq
	busy    map[string]bool    // by ConnectorID
}

func newOperator(stations []evcs.Station, platform *evcs.Client) (*operator, error) {
	o := &operator{stations: stations, platform: platform, tariffs: map[string]*evcs.Tariff{}, charges: map[string]*charge{}, busy: map[string]bool{}}
	for _, station := range stations {
		tariff, err := evcs.ParseTariff(station.ElectricityFee, station.ServiceFee)
		if err != nil {
			return nil, err
		}
		for _, id := range connectorIDs(station) {
			o.tariffs[id] = tariff
		}
	}
	return o, nil
}

func connectorIDs(station evcs.Station) (ids []string) {
	for _, equipment := range station.Equipment {
		for _, connector := range equipment.Connectors {
			ids = append(ids, connector.ConnectorID)
		}
	}
	return ids
}

// QueryStations ignores LastQueryTime, which is always safe: the platform then gets every station.
func (o *operator) QueryStations(_ context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	return r.Page(o.stations), nil
}

func (o *operator) QueryStationStatus(_ context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	reply := new(evcs.StationStatusReply)
	for _, station := range o.stations {
		if slices.Contains(r.StationIDs, station.StationID) {
			status := evcs.StationStatus{StationID: station.StationID}
			for _, id := range connectorIDs(station) {
				status.Connectors = append(status.Connectors, o.connector(id))
			}
			reply.Stations = append(reply.Stations, status)
		}
	}
	return reply, nil
}

func (o *operator) connector(id string) evcs.ConnectorStatus {
	if o.busy[id] {
		return evcs.ConnectorStatus{ConnectorID: id, State: evcs.ConnectorCharging}
	}
	return evcs.ConnectorStatus{ConnectorID: id, State: evcs.ConnectorIdle}
}

// QueryStationStats reports no figures, because this program keeps no history.
func (o *operator) QueryStationStats(_ context.Context, r *evcs.StationStatsRequest) (*evcs.StationStatsReply, error) {
	return &evcs.StationStatsReply{Stats: evcs.StationStats{StationID: r.StationID, StartDate: r.StartDate, EndDate: r.EndDate}}, nil
}

func (o *operator) QueryEquipmentAuth(_ context.Context, r *evcs.EquipmentAuthRequest) (*evcs.EquipmentAuthReply, error) {
	if o.tariffs[r.ConnectorID] == nil {
		return &evcs.EquipmentAuthReply{SuccStat: evcs.Failed, FailReason: evcs.AuthCheckFailed}, nil
	}
	return &evcs.EquipmentAuthReply{}, nil // the handler fills in the numbers that a reply repeats
}

func (o *operator) QueryPolicy(_ context.Context, r *evcs.PolicyRequest) (*evcs.PolicyReply, error) {
	tariff := o.tariffs[r.ConnectorID]
	if tariff == nil {
		return &evcs.PolicyReply{SuccStat: evcs.Failed, FailReason: evcs.PolicyNotFound}, nil
	}
	return &evcs.PolicyReply{Policies: tariff.Policies()}, nil
}
