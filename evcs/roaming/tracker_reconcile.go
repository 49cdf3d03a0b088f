package roaming

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// CheckOrders serves check_charge_orders. It compares each listed order with the
// caller's bill of that number, whatever its time, and disputes as
// [evcs.Reconcile] does. A listed charge whose bill is missing or differs gets
// [FlagMismatch], and is created if it is new.
//
// The reply cannot mention a bill that the operator left out. Such a charge gets
// [FlagUnlisted] if it both began and ended within the period, until any
// reconciliation lists it.
func (t *Tracker) CheckOrders(ctx context.Context, r *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error) {
	partner := evcs.Caller(ctx)
	if partner == "" {
		return nil, fmt.Errorf("%w: its ID is empty", ErrUnknownPartner)
	}
	own, err := t.markListed(ctx, partner, r)
	if err == nil {
		err = t.markUnlisted(ctx, partner, r.StartTime, r.EndTime)
	}
	if err != nil {
		return nil, pushError(err)
	}
	reply := &evcs.CheckOrdersReply{CheckOrderSeq: r.CheckOrderSeq, StartTime: r.StartTime, EndTime: r.EndTime}
	for i := range r.Orders { // one at a time, since several charges may share a number
		one, _ := evcs.Reconcile(&evcs.CheckOrdersRequest{Orders: r.Orders[i : i+1]}, own[i])
		reply.Disputes, reply.DisputeCount = append(reply.Disputes, one.Disputes...), reply.DisputeCount+one.DisputeCount
		reply.Energy, reply.TotalMoney = reply.Energy.Add(one.Energy), reply.TotalMoney.Add(one.TotalMoney)
	}
	capTimes(&reply.StartTime, &reply.EndTime)
	return reply, nil
}

// markListed saves the operator's figures with each charge, and returns for each
// order those of its charge's bill, if any. A second mention of a charge gets none.
func (t *Tracker) markListed(ctx context.Context, partner string, r *evcs.CheckOrdersRequest) ([][]evcs.OrderSummary, error) {
	var entries, byOrder []*entry
	listed := make(map[string][]*evcs.OrderSummary, len(r.Orders))
	for orders := range slices.Chunk(r.Orders, batchSize) {
		routed, err := t.route(ctx, partner, mentionsOf(orders, r.EndTime)...)
		if err != nil {
			return nil, err
		}
		for i, e := range routed {
			summary, err := storedCopy(&orders[i])
			if err != nil {
				return nil, err
			}
			if e.err != nil || listed[e.Seq] == nil {
				entries = append(entries, e)
			}
			listed[e.Seq], byOrder = append(listed[e.Seq], summary), append(byOrder, e)
		}
	}
	var failure error
	for batch := range slices.Chunk(entries, batchSize) {
		failure = cmp.Or(failure, t.changeAll(ctx, batch, func(e *entry) error {
			e.list(listed[e.Seq])
			return nil
		}))
	}
	own := make([][]evcs.OrderSummary, len(byOrder))
	for i, e := range byOrder {
		if bill := e.Bill(); bill != nil && listed[e.Seq] != nil {
			own[i] = []evcs.OrderSummary{{StartChargeSeq: r.Orders[i].StartChargeSeq, Energy: bill.Energy, TotalMoney: bill.TotalMoney}}
		}
		delete(listed, e.Seq)
	}
	return own, failure
}

// mentionsOf returns how the orders of a period with this end name their charges.
func mentionsOf(orders []evcs.OrderSummary, end time.Time) []mention {
	mentions := make([]mention, len(orders))
	for i, order := range orders {
		repeats := func(bill *evcs.ChargeOrder) bool { return sameFigures(bill.Summary(), order) }
		mentions[i] = mention{number: order.StartChargeSeq, listedUntil: end, repeats: repeats}
	}
	return mentions
}

// list records that a reconciliation lists the charge. Of several mentions, it
// keeps one that differs from the bill.
func (e *entry) list(mentions []*evcs.OrderSummary) {
	before := e.State()
	for _, summary := range mentions {
		e.Listed, e.flowed = summary, e.flowed || summary.Energy.IsPositive()
		if e.mismatched() {
			break
		}
	}
	e.reach(evcs.ChargeEnded)
	e.hearIfChanged(before)
}

// markUnlisted flags the period's bills that no reconciliation has listed, which
// are the only ones in its index. The protocol does not say whether an order
// belongs to a period by its start or by its end, so both must lie inside, and
// not on the boundary.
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
