package roaming

import (
	"context"

	"github.com/chargewire/chargewire/evcs"
)

// NotifyStartResult serves notification_start_charge_result. Like the tracker's
// other methods of [evcs.Platform], it takes the partner from [evcs.Caller], and
// answers only once the message is saved. If the store fails, the operator is
// told to send it again.
func (t *Tracker) NotifyStartResult(ctx context.Context, r *evcs.StartResult) (*evcs.ResultReply, error) {
	return acknowledge[evcs.ResultReply](ctx, t, r)
}

// NotifyChargeStatus serves notification_equip_charge_status.
func (t *Tracker) NotifyChargeStatus(ctx context.Context, r *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	return acknowledge[evcs.ChargeStatusReply](ctx, t, r)
}

// NotifyStopResult serves notification_stop_charge_result.
func (t *Tracker) NotifyStopResult(ctx context.Context, r *evcs.StopResult) (*evcs.ResultReply, error) {
	return acknowledge[evcs.ResultReply](ctx, t, r)
}

// NotifyChargeOrder serves notification_charge_order_info, also for a charge that
// began at the charger. It confirms the bill that stands and each repeat of it,
// and answers any other with [evcs.OrderDisputed].
//
// A bill that lacks its energy or one of its amounts never gets here, because a
// zero would read as "none". Nor does one under another operation's name. Its
// charge gets [FlagUnbilled] or [FlagUnknown], and a person enters the total as a
// [Decision.Bill]. The handler's Observer can record what the operator sent.
func (t *Tracker) NotifyChargeOrder(ctx context.Context, r *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	c, err := t.Merge(ctx, evcs.Caller(ctx), r)
	if err != nil {
		return nil, pushError(err)
	}
	// Once a bill is attached elsewhere, the others under its number await a person.
	bill := withCappedTimes(r)
	if c.given == nil && c.confirms(bill) || c.given[billKey(bill)] != "" {
		return &evcs.ChargeOrderReply{Result: evcs.OrderConfirmed}, nil
	}
	return &evcs.ChargeOrderReply{Result: evcs.OrderDisputed}, nil
}

// acknowledge saves a push, and returns the empty reply that accepts it.
func acknowledge[Reply any](ctx context.Context, t *Tracker, m evcs.Message) (*Reply, error) {
	if _, err := t.Merge(ctx, evcs.Caller(ctx), m); err != nil {
		return nil, pushError(err)
	}
	return new(Reply), nil
}
