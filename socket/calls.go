package socket

import "context"

// Start switches a plug on. The client does not retry a request that may have
// arrived.
func (c *Client) Start(ctx context.Context, r *StartRequest) (*StartReply, error) {
	return opStart.Call(ctx, c.engine, r)
}

// Stop tells a device to switch a plug off. The client does not retry a request
// that may have arrived. Success means only that the command was sent. A
// [StopNotice] reports the end of the charge.
func (c *Client) Stop(ctx context.Context, r *StopRequest) (*Reply, error) {
	return opStop.Call(ctx, c.engine, r)
}

// NotifyStop reports that a charge has ended. It resends until the backend
// accepts the notice, or no resends are left.
func (n *Notifier) NotifyStop(ctx context.Context, r *StopNotice) (*Reply, error) {
	return opStopped.Call(ctx, n.engine, r)
}

// NotifyStatus reports a device's readings.
func (n *Notifier) NotifyStatus(ctx context.Context, r *StatusNotice) (*StatusReply, error) {
	return opStatus.Call(ctx, n.engine, r)
}

// QueryParams gets a device's settings.
func (n *Notifier) QueryParams(ctx context.Context, r *ParamsRequest) (*ParamsReply, error) {
	return opParams.Call(ctx, n.engine, r)
}

// QueryAttachParams gets a device's additional settings.
func (n *Notifier) QueryAttachParams(ctx context.Context, r *ParamsRequest) (*AttachParamsReply, error) {
	return opAttachParams.Call(ctx, n.engine, r)
}

// QueryCardBalance gets a card's balance.
func (n *Notifier) QueryCardBalance(ctx context.Context, r *CardBalanceRequest) (*CardBalanceReply, error) {
	return opCardBalance.Call(ctx, n.engine, r)
}

// ApproveCardCharge asks to charge by card. Start the charge only if there is no error.
func (n *Notifier) ApproveCardCharge(ctx context.Context, r *CardChargeRequest) (*CardChargeReply, error) {
	return opCardCharge.Call(ctx, n.engine, r)
}
