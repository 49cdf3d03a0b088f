package evcs

import "context"

// UnimplementedOperator is an [Operator] that answers "not implemented". Embed it
// in your type, and define only the methods that you support.
type UnimplementedOperator struct{}

// QueryStations returns [ErrNotImplemented].
func (UnimplementedOperator) QueryStations(context.Context, *StationsRequest) (*StationsReply, error) {
	return nil, ErrNotImplemented
}

// QueryStationStatus returns [ErrNotImplemented].
func (UnimplementedOperator) QueryStationStatus(context.Context, *StationStatusRequest) (*StationStatusReply, error) {
	return nil, ErrNotImplemented
}

// QueryStationStats returns [ErrNotImplemented].
func (UnimplementedOperator) QueryStationStats(context.Context, *StationStatsRequest) (*StationStatsReply, error) {
	return nil, ErrNotImplemented
}

// QueryEquipmentAuth returns [ErrNotImplemented].
func (UnimplementedOperator) QueryEquipmentAuth(context.Context, *EquipmentAuthRequest) (*EquipmentAuthReply, error) {
	return nil, ErrNotImplemented
}

// QueryPolicy returns [ErrNotImplemented].
func (UnimplementedOperator) QueryPolicy(context.Context, *PolicyRequest) (*PolicyReply, error) {
	return nil, ErrNotImplemented
}

// StartCharge returns [ErrNotImplemented].
func (UnimplementedOperator) StartCharge(context.Context, *StartChargeRequest) (*StartChargeReply, error) {
	return nil, ErrNotImplemented
}

// QueryChargeStatus returns [ErrNotImplemented].
func (UnimplementedOperator) QueryChargeStatus(context.Context, *ChargeStatusRequest) (*ChargeStatus, error) {
	return nil, ErrNotImplemented
}

// StopCharge returns [ErrNotImplemented].
func (UnimplementedOperator) StopCharge(context.Context, *StopChargeRequest) (*StopChargeReply, error) {
	return nil, ErrNotImplemented
}

// UnimplementedPlatform is a [Platform] that answers "not implemented". Embed it
// in your type, and define only the methods that you support.
type UnimplementedPlatform struct{}

// NotifyConnectorStatus returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyConnectorStatus(context.Context, *ConnectorStatusPush) (*PushReply, error) {
	return nil, ErrNotImplemented
}

// NotifyStations returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyStations(context.Context, *StationsPush) (*PushReply, error) {
	return nil, ErrNotImplemented
}

// NotifyStartResult returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyStartResult(context.Context, *StartResult) (*ResultReply, error) {
	return nil, ErrNotImplemented
}

// NotifyChargeStatus returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyChargeStatus(context.Context, *ChargeStatus) (*ChargeStatusReply, error) {
	return nil, ErrNotImplemented
}

// NotifyStopResult returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyStopResult(context.Context, *StopResult) (*ResultReply, error) {
	return nil, ErrNotImplemented
}

// NotifyChargeOrder returns [ErrNotImplemented].
func (UnimplementedPlatform) NotifyChargeOrder(context.Context, *ChargeOrder) (*ChargeOrderReply, error) {
	return nil, ErrNotImplemented
}

// CheckOrders returns [ErrNotImplemented].
func (UnimplementedPlatform) CheckOrders(context.Context, *CheckOrdersRequest) (*CheckOrdersReply, error) {
	return nil, ErrNotImplemented
}
