package operator

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
	"github.com/chargewire/chargewire/internal/wire"
)

const (
	// closingTime is how long after midnight a day waits for its last orders.
	closingTime = 10 * time.Minute
	// deliveryWait is the pause of a day whose orders are still on their way.
	deliveryWait = 30 * time.Second
	// A day with more orders is sent as several periods.
	ordersPerCheck = 20_000
	// Days without orders are caught up only so far. Those with orders always are.
	emptyDays = 31
)

// A summary is an order as a reconciliation lists it.
type summary struct {
	Seq    string          `json:"seq"`
	End    time.Time       `json:"end"`
	Energy decimal.Decimal `json:"energy"`
	Money  decimal.Decimal `json:"money"`
}

// A day is the reconciliation of the orders that ended on one Beijing day.
type day struct {
	Start time.Time `json:"start"`
	Done  time.Time `json:"done,omitzero"` // the end of the periods that were answered
	// An order was sent again, so the day is checked once more.
	Again  bool     `json:"again,omitempty"`
	Doubts []string `json:"doubts,omitempty"` // what a person must see when it is done
}

const maxDoubts = 100 // of one day

func (d *day) doubt(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	switch {
	case slices.Contains(d.Doubts, text):
	case len(d.Doubts) < maxDoubts:
		d.Doubts = append(d.Doubts, text)
	case len(d.Doubts) == maxDoubts:
		d.Doubts = append(d.Doubts, "and more: ask the platform for its list")
	}
}

// openDays makes sure that each platform will reconcile a day, and that one
// which has begun to do so starts again.
func (t *tx) openDays(platforms []string, start time.Time) error {
	over := t.now.Sub(start) >= oneDay
	if over {
		if pruned, err := t.pruned(); err != nil || start.Before(pruned) {
			return err // the day's list would be incomplete
		}
	}
	platforms = slices.DeleteFunc(platforms, func(id string) bool {
		p := t.byID[id]
		return p != nil && p.NoReconciliation // one without a Client may get one
	})
	tasks, err := getAll[task](t, each(platforms, func(p string) roaming.RecordID { return dayID(p, start) })...)
	if err != nil {
		return err
	}
	for _, s := range tasks {
		// The day's many orders do not write its task while it only waits.
		k := &s.value
		if s.err == nil && (!s.exists() || over || k.Lease != "" || k.Lane == parkedLane) {
			k.restart(start, t.now)
			t.saveTask(s)
		}
	}
	return nil
}

func dayID(platform string, start time.Time) roaming.RecordID {
	return taskID(platform, "day/", start.In(evcs.Beijing).Format(time.DateOnly))
}

func (k *task) restart(start, now time.Time) {
	k.Day = &day{Start: start.UTC()}
	k.renew()
	k.schedule(retryLane, now)
}

// turnCalendar gives a task to each day up to today, so that days without
// orders are reconciled too.
func (t *tx) turnCalendar(p *platform, next time.Time) (outcome, error) {
	today := midnight(t.now)
	if next.Sub(today) > 2*oneDay { // a fast clock has turned it
		next = today
	}
	for next = later(next, today.Add(-emptyDays*oneDay)); !next.After(today); next = next.Add(oneDay) {
		if err := t.update(t.ctx, func(t *tx) error { return t.openDays([]string{p.ID}, next) }); err != nil {
			return nap(time.Minute), err
		}
	}
	return func(t *tx, k *task, stale bool) bool {
		k.Calendar = next.UTC()
		return nap(next.Sub(t.now))(t, k, stale)
	}, nil
}

// reconcile checks a day's next period, once its orders are delivered.
func (t *tx) reconcile(p *platform, d day) (outcome, error) {
	end := d.Start.Add(oneDay)
	wait := end.Add(closingTime).Sub(t.now)
	var err error
	var aside bool
	if wait <= 0 && !p.NoReconciliation {
		wait, err = t.check(p, &d)
	}
	if errors.Is(err, evcs.ErrNotImplemented) {
		aside, err = t.setAside(p, d.Start, err)
	}
	return func(t *tx, k *task, stale bool) bool {
		switch {
		case p.NoReconciliation:
			return false
		case stale:
			k.schedule(k.Lane, t.now.Add(deliveryWait))
		case aside:
			return false
		case err != nil:
			due := k.fail(p, err, t.now)
			k.schedule(retryLane, due)
			if k.Trouble != nil {
				k.Trouble.Kind, k.Lane = Unreconciled, troubleLane
			}
		case wait > 0 || d.Done.Before(end):
			k.Day, k.Failures, k.Trouble = &d, 0, nil
			return nap(max(wait, 0))(t, k, stale)
		case d.Again:
			k.restart(d.Start, t.now.Add(deliveryWait))
		case len(d.Doubts) > 0:
			k.report(Unreconciled, strings.Join(d.Doubts, "; "), t.now)
			k.schedule(parkedLane, t.now)
		default:
			return false
		}
		return true
	}, err
}

// check sends the day's next period and advances d, or says how long to wait.
func (t *tx) check(p *platform, d *day) (wait time.Duration, err error) {
	from := later(d.Start, d.Done)
	orders, to, ready, err := t.ordersOf(p, d, from)
	if err != nil || !ready {
		return deliveryWait, err
	}
	seq, err := evcs.NewSeq(p.OurID)
	if err != nil {
		return 0, err
	}
	reply, err := p.Client.CheckOrders(t.ctx, evcs.NewCheckOrdersRequest(seq, from, to.Add(-time.Second), orders))
	if err == nil {
		err = checkEcho(seq, reply.CheckOrderSeq)
	}
	if err == nil {
		err = t.reopenUnserved(p)
	}
	if err != nil {
		return 0, err
	}
	disputes := d.disputes(orders, reply)
	for some := range slices.Chunk(disputes, pageSize) {
		if err := t.update(t.ctx, func(t *tx) error { return t.takeDisputes(p, d, some) }); err != nil {
			return 0, err
		}
	}
	d.Done = to.UTC()
	return 0, nil
}

// disputes returns those of a reply that concern the orders, once each and under
// the numbers that were sent. Any other sign of a dispute is a doubt.
func (d *day) disputes(orders []evcs.OrderSummary, reply *evcs.CheckOrdersReply) (disputes []evcs.Dispute) {
	switch {
	case reply.DisputeCount > len(reply.Disputes):
		d.doubt("the platform counts %d disputes, and lists %d", reply.DisputeCount, len(reply.Disputes))
	case len(reply.Disputes) == 0 && (!reply.TotalMoney.IsZero() || !reply.Energy.IsZero()):
		d.doubt("the platform disputes an amount, and lists no order")
	}
	// A platform may pad a number, or change its case.
	fold := func(seq string) string { return strings.ToLower(wire.TrimID(seq)) }
	exact, folded, taken := make(map[string]string), make(map[string]string), make(map[string]bool)
	for _, order := range orders {
		seq := order.StartChargeSeq
		exact[seq], folded[fold(seq)] = seq, seq
	}
	for _, dispute := range reply.Disputes {
		switch seq := cmp.Or(exact[dispute.StartChargeSeq], folded[fold(dispute.StartChargeSeq)]); {
		case seq == "":
			d.doubt("the platform disputes %s, which is not in the day's list", wire.Quote(dispute.StartChargeSeq))
		case !taken[seq]:
			dispute.StartChargeSeq = seq
			taken[seq], disputes = true, append(disputes, dispute)
		}
	}
	return disputes
}

// ordersOf returns the orders of a day's next period, and the period's end. They
// are ready when each is delivered or is listed as a problem.
func (t *tx) ordersOf(p *platform, d *day, from time.Time) (orders []evcs.OrderSummary, to time.Time, ready bool, err error) {
	orders, to = []evcs.OrderSummary{}, d.Start.Add(oneDay)
	var second time.Time // a period never ends within a second
	for page, err := range records.InPages(t.scan(t.ctx, period(orderKind, records.GroupIndex(p.ID), from, to)), pageSize) {
		if err != nil {
			return nil, to, false, err
		}
		summaries := each(page, decode[summary])
		tasks, err := getAll[task](t, each(page, deliveryOf)...)
		if err != nil {
			return nil, to, false, err
		}
		for i, s := range summaries {
			switch k, end := &tasks[i].value, s.value.End.Truncate(time.Second); {
			case s.err != nil:
				d.doubt("%v", s.err)
			case len(orders) >= ordersPerCheck && end.After(second):
				return orders, end, true, nil
			case k.Delivery != nil && k.Delivery.Order == orderQueued && k.Trouble == nil:
				return nil, to, false, nil
			default:
				order := evcs.OrderSummary{StartChargeSeq: s.value.Seq, Energy: s.value.Energy, TotalMoney: s.value.Money}
				second, orders = end, append(orders, order)
			}
		}
	}
	return orders, to, true, nil
}

// takeDisputes has an order that the platform lacks sent once more. Any other
// dispute is for a person.
func (t *tx) takeDisputes(p *platform, day *day, disputes []evcs.Dispute) error {
	ids := each(disputes, func(d evcs.Dispute) roaming.RecordID { return deliveryID(number{p.ID, d.StartChargeSeq}) })
	tasks, err := getAll[task](t, ids...)
	if err != nil {
		return err
	}
	for i, s := range tasks {
		k, d, reason := &s.value, s.value.Delivery, disputes[i].Reason
		switch {
		case d == nil:
			day.doubt("%v", cmp.Or(s.err, notFound("order", disputes[i].StartChargeSeq)))
			continue
		case d.Order == orderQueued && reason != evcs.DisputeNoSuchOrder:
			// It is still sent, and its confirmation must not hide this.
			day.doubt("the platform gave DisputeReason %d (%[1]v) for %s, which it had not confirmed", reason, wire.Quote(d.Seq))
			continue
		case d.Order != orderConfirmed: // it is listed, or a person has decided
			d.Retry, d.Recheck = t.now, day.Start
			k.plan(t.now)
		case reason == evcs.DisputeNoSuchOrder && !d.Lacked:
			k.resendInBulk(t.now)
			d.Lacked, day.Again = true, true
		default:
			d.Order, d.Recheck = orderDisputed, day.Start
			k.report(Disputed, fmt.Sprintf("the reconciliation gave DisputeReason %d (%[1]v)", reason), t.now)
			k.plan(t.now)
		}
		t.saveTask(s)
	}
	return nil
}
