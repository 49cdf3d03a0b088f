package socket

import "context"

// Start switches a plug on. It is never resent once it may have arrived.
func (c *Client) Start(ctx context.Context, r *StartRequest) (*StartReply, error) {
	return opStart.Call(ctx, c.engine, r)
}

// Stop tells a device to switch a plug off. It is never resent once it may
// have arrived. Success only means that it was sent: a [StopNotice] settles the charge.
func (c *Client) Stop(ctx context.Context, r *StopRequest) (*Reply, error) {
	return opStop.Call(ctx, c.engine, r)
}

// NotifyStop tells that a charge has ended, until the backend takes it.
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

// QueryAttachParams gets a device's further settings.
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
