package socket

import "context"

// UnimplementedGateway is a [Gateway] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedGateway struct{}

// Start returns [ErrNotImplemented].
func (UnimplementedGateway) Start(context.Context, *StartRequest) (*StartReply, error) {
	return nil, ErrNotImplemented
}

// Stop returns [ErrNotImplemented].
func (UnimplementedGateway) Stop(context.Context, *StopRequest) (*Reply, error) {
	return nil, ErrNotImplemented
}

// UnimplementedBackend is a [Backend] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedBackend struct{}

// NotifyStop returns [ErrNotImplemented].
func (UnimplementedBackend) NotifyStop(context.Context, *StopNotice) (*Reply, error) {
	return nil, ErrNotImplemented
}

// NotifyStatus returns [ErrNotImplemented].
func (UnimplementedBackend) NotifyStatus(context.Context, *StatusNotice) (*StatusReply, error) {
	return nil, ErrNotImplemented
}

// QueryParams returns [ErrNotImplemented].
func (UnimplementedBackend) QueryParams(context.Context, *ParamsRequest) (*ParamsReply, error) {
	return nil, ErrNotImplemented
}

// QueryAttachParams returns [ErrNotImplemented].
func (UnimplementedBackend) QueryAttachParams(context.Context, *ParamsRequest) (*AttachParamsReply, error) {
	return nil, ErrNotImplemented
}

// QueryCardBalance returns [ErrNotImplemented].
func (UnimplementedBackend) QueryCardBalance(context.Context, *CardBalanceRequest) (*CardBalanceReply, error) {
	return nil, ErrNotImplemented
}

// ApproveCardCharge returns [ErrNotImplemented].
func (UnimplementedBackend) ApproveCardCharge(context.Context, *CardChargeRequest) (*CardChargeReply, error) {
	return nil, ErrNotImplemented
}
