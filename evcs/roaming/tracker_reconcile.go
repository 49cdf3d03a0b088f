package roaming

import (
	"context"
	"fmt"
	"maps"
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
	own := make(map[string]evcs.OrderSummary, len(names))
	err := t.changeAll(ctx, names, func(e *entry) error {
		before := e.State()
		e.Listed = listed[e.Seq]
		e.flowed = e.flowed || e.Listed.Energy.IsPositive()
		if e.reach(evcs.ChargeEnded); e.State() != before {
			e.hear()
		}
		if e.Order != nil {
			own[e.Seq] = e.Order.Summary()
		}
		return nil
	})
	return slices.Collect(maps.Values(own)), err
}

// markUnlisted flags the period's bills that no reconciliation has listed, which are the only ones in its index. The protocol does
// not say whether an order belongs to a period by its start or by its end, so both must lie inside, and not on the boundary.
func (t *Tracker) markUnlisted(ctx context.Context, partner string, start, end time.Time) error {
	if start.IsZero() || !start.Before(end) {
		return nil
	}
	var names []chargeName
	period := Range{Kind: chargeKind, From: billIndex(partner) + timeIndex(start), To: billIndex(partner) + timeIndex(end)}
	for record, err := range scanAll(ctx, t.config.Store, period) {
		if err != nil {
			return err
		}
		e, err := t.readEntry(record)
		if err != nil {
			return err
		}
		if e.Order != nil && e.Order.StartTime.After(start) {
			names = append(names, e.name())
		}
	}
	return t.changeAll(ctx, names, func(e *entry) error {
		e.unlisted = e.Listed == nil
		return nil
	})
}
