package evcs

import (
	"context"
	"fmt"
)

// QueryStations gets one page of stations. [Client.Stations] gets them all.
func (c *Client) QueryStations(ctx context.Context, r *StationsRequest) (*StationsReply, error) {
	return opStations.Call(ctx, c.engine.Calls, r)
}

// QueryStationStatus gets the connectors' states at up to 50 stations.
// [Client.StationStatuses] takes any number.
func (c *Client) QueryStationStatus(ctx context.Context, r *StationStatusRequest) (*StationStatusReply, error) {
	return opStationStatus.Call(ctx, c.engine.Calls, r)
}

// QueryStationStats gets the energy that a station delivered.
func (c *Client) QueryStationStats(ctx context.Context, r *StationStatsRequest) (*StationStatsReply, error) {
	return opStationStats.Call(ctx, c.engine.Calls, r)
}

// QueryEquipmentAuth asks whether a connector is ready to charge.
func (c *Client) QueryEquipmentAuth(ctx context.Context, r *EquipmentAuthRequest) (*EquipmentAuthReply, error) {
	return opEquipmentAuth.Call(ctx, c.engine.Calls, r)
}

// QueryPolicy gets a connector's prices, from which [NewTariff] makes a tariff.
func (c *Client) QueryPolicy(ctx context.Context, r *PolicyRequest) (*PolicyReply, error) {
	return opPolicy.Call(ctx, c.engine.Calls, r)
}

// StartCharge asks for a charge to start. The client does not retry a request
// that may have arrived. After [ErrOutcomeUnknown], call
// [Client.QueryChargeStatus].
func (c *Client) StartCharge(ctx context.Context, r *StartChargeRequest) (*StartChargeReply, error) {
	return opStartCharge.Call(ctx, c.engine.Calls, r)
}

// QueryChargeStatus gets a charge's progress. A reply with SuccStat 1 and no
// state, as some operators send for an unknown charge, gives [ErrRefused].
func (c *Client) QueryChargeStatus(ctx context.Context, r *ChargeStatusRequest) (*ChargeStatus, error) {
	return opChargeStatus.Call(ctx, c.engine.Calls, r)
}

// StopCharge asks for a charge to stop. The client does not retry a request that
// may have arrived. After [ErrOutcomeUnknown], call [Client.QueryChargeStatus].
func (c *Client) StopCharge(ctx context.Context, r *StopChargeRequest) (*StopChargeReply, error) {
	return opStopCharge.Call(ctx, c.engine.Calls, r)
}

// NotifyConnectorStatus pushes a connector's new state.
func (c *Client) NotifyConnectorStatus(ctx context.Context, r *ConnectorStatusPush) (*PushReply, error) {
	return opConnectorPush.Call(ctx, c.engine.Calls, r)
}

// NotifyStations pushes changed stations in one message. Most receivers read
// only a single station, and accept a list of several without storing any. Unless
// you know that the partner reads lists, use [Client.NotifyEachStation].
func (c *Client) NotifyStations(ctx context.Context, r *StationsPush) (*PushReply, error) {
	return opStationsPush.Call(ctx, c.engine.Calls, r)
}

// NotifyEachStation pushes the stations one at a time, in order, and continues
// after a failure. It returns nil if the partner accepted them all. Otherwise
// it returns an error for each station, which is nil if that one was accepted.
// [errors.Join] combines them into one error.
func (c *Client) NotifyEachStation(ctx context.Context, stations []Station) []error {
	var errs []error
	for i := range stations {
		if _, err := c.NotifyStations(ctx, &StationsPush{Stations: stations[i : i+1]}); err != nil {
			if errs == nil {
				errs = make([]error, len(stations))
			}
			errs[i] = fmt.Errorf("station %q: %w", stations[i].StationID, err)
		}
	}
	return errs
}

// NotifyStartResult pushes the result of a start.
func (c *Client) NotifyStartResult(ctx context.Context, r *StartResult) (*ResultReply, error) {
	return opStartResult.Call(ctx, c.engine.Calls, r)
}

// NotifyChargeStatus pushes a charge's progress.
func (c *Client) NotifyChargeStatus(ctx context.Context, r *ChargeStatus) (*ChargeStatusReply, error) {
	return opProgress.Call(ctx, c.engine.Calls, r)
}

// NotifyStopResult pushes the result of a stop.
func (c *Client) NotifyStopResult(ctx context.Context, r *StopResult) (*ResultReply, error) {
	return opStopResult.Call(ctx, c.engine.Calls, r)
}

// NotifyChargeOrder pushes a finished charge's bill. If the platform disputes it,
// the error matches [ErrRefused].
func (c *Client) NotifyChargeOrder(ctx context.Context, r *ChargeOrder) (*ChargeOrderReply, error) {
	return opChargeOrder.Call(ctx, c.engine.Calls, r)
}

// CheckOrders sends a period's orders, and gets those that the platform disputes.
func (c *Client) CheckOrders(ctx context.Context, r *CheckOrdersRequest) (*CheckOrdersReply, error) {
	return opCheckOrders.Call(ctx, c.engine.Calls, r)
}
