package roaming

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// CheckOrders serves check_charge_orders. It compares each listed order with the caller's bill of that number, whatever its time,
// and disputes as [evcs.Reconcile] does. A listed charge whose bill is missing or differs gets [FlagMismatch], and is created if it is new.
//
// The reply cannot mention a bill that the operator left out. Such a charge gets [FlagUnlisted] if it both began and ended within
// the period, until any reconciliation lists it.
func (t *Tracker) CheckOrders(ctx context.Context, r *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error) {
	partner := evcs.Caller(ctx)
	if partner == "" {
		return nil, fmt.Errorf("%w: its ID is empty", ErrUnknownPartner)
	}
	own, err := t.markListed(ctx, partner, r.Orders)
	if err == nil {
		err = t.markUnlisted(ctx, partner, r.StartTime, r.EndTime)
	}
	if err != nil {
		return nil, pushError(err)
	}
	reply, _ := evcs.Reconcile(r, own)
	capTimes(&reply.StartTime, &reply.EndTime)
	return reply, nil
}

// markListed saves the operator's figures with each charge, and returns those of the bills that the tracker holds for them.
func (t *Tracker) markListed(ctx context.Context, partner string, orders []evcs.OrderSummary) ([]evcs.OrderSummary, error) {
	var names []chargeName
	listed := make(map[string]*evcs.OrderSummary, len(orders))
	for _, order := range orders {
		summary, err := storedCopy(&order)
		if err != nil {
			return nil, err
		}
		if listed[order.StartChargeSeq] == nil { // Reconcile disputes a second mention
			listed[order.StartChargeSeq], names = summary, append(names, chargeName{partner, order.StartChargeSeq})
		}
	}
	var own []evcs.OrderSummary
	var failure error
	for names := range slices.Chunk(names, batchSize) {
		entries, err := t.load(ctx, names...)
		if err != nil {
			return nil, err
		}
		failure = cmp.Or(failure, t.changeAll(ctx, entries, func(e *entry) error {
			e.list(listed[e.Seq])
			return nil
		}))
		for _, e := range entries {
			if e.Order != nil {
				own = append(own, e.Order.Summary())
			}
		}
	}
	return own, failure
}

// list records that a reconciliation lists the charge.
func (e *entry) list(summary *evcs.OrderSummary) {
	before := e.State()
	e.Listed, e.flowed = summary, e.flowed || summary.Energy.IsPositive()
	e.reach(evcs.ChargeEnded)
	if e.State() != before {
		e.hear()
	}
}

// markUnlisted flags the period's bills that no reconciliation has listed, which are the only ones in its index. The protocol does
// not say whether an order belongs to a period by its start or by its end, so both must lie inside, and not on the boundary.
func (t *Tracker) markUnlisted(ctx context.Context, partner string, start, end time.Time) error {
	if start.IsZero() || !start.Before(end) {
		return nil
	}
	period := Range{Kind: chargeKind, From: billIndex(partner) + timeIndex(start), To: billIndex(partner) + timeIndex(end)}
	return t.changeRange(ctx, period, func(e *entry) error {
		if e.Order != nil && e.Order.StartTime.After(start) {
			e.unlisted = e.Listed == nil
		}
		return nil
	})
}
