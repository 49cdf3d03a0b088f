package main

import (
	"context"

	"github.com/chargewire/chargewire/evcs"
)

// ordersOnly accepts and drops the pushes that the relay has no use for, which
// an operator would otherwise send again. Reconciliation stays "not implemented".
type ordersOnly struct{ evcs.UnimplementedPlatform }

// NotifyConnectorStatus drops the push.
func (ordersOnly) NotifyConnectorStatus(context.Context, *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	return &evcs.PushReply{}, nil
}

// NotifyStations drops the push.
func (ordersOnly) NotifyStations(context.Context, *evcs.StationsPush) (*evcs.PushReply, error) {
	return &evcs.PushReply{}, nil
}

// NotifyStartResult drops the push.
func (ordersOnly) NotifyStartResult(context.Context, *evcs.StartResult) (*evcs.ResultReply, error) {
	return &evcs.ResultReply{}, nil
}

// NotifyChargeStatus drops the push.
func (ordersOnly) NotifyChargeStatus(context.Context, *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	return &evcs.ChargeStatusReply{}, nil
}

// NotifyStopResult drops the push.
func (ordersOnly) NotifyStopResult(context.Context, *evcs.StopResult) (*evcs.ResultReply, error) {
	return &evcs.ResultReply{}, nil
}
