package operator

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// Resend tries again what a problem is about, with a new schedule: the results
// and the order, a day's reconciliation, or the stop of a charge that is
// [Unstopped]. The other problems of a charge have nothing to resend.
func (o *Operator) Resend(ctx context.Context, problem string) error {
	return o.resolve(ctx, problem, func(t *tx, r roaming.Record, kind ProblemKind) error {
		switch {
		case kind == Unstopped:
			return t.editCharge(decode[charge](r), func(c *charge) error {
				c.Stop, c.Trouble = new(stopping), nil
				return nil
			})
		case kind == Unreadable || r.Kind == chargeKind:
			return invalid("problem", "it is %s, and has nothing to resend", kind)
		}
		s := decode[task](r)
		if k := &s.value; k.Day != nil {
			k.restart(k.Day.Start, t.now)
		} else {
			k.resend(t.now)
		}
		t.saveTask(s)
		return nil
	})
}

// Dismiss takes a problem off the list. Its results, order or day are no longer
// sent. If only a result is listed, the order behind it still is.
//
// A [Quiet] charge frees its connector without a bill, but is still billed if
// its events arrive. Until then its platform sees it as running. An [Unreadable]
// charge or order is kept, and is no longer tried.
func (o *Operator) Dismiss(ctx context.Context, problem string) error {
	return o.resolve(ctx, problem, func(t *tx, r roaming.Record, kind ProblemKind) error {
		switch {
		case r.Kind == taskKind && !strings.HasPrefix(r.Key, deliveryPrefix):
			// It is made anew when it is needed.
			t.delete(r)
			return nil
		case kind == Unreadable:
			r.Index = dismissedIndex
			t.write(r)
			return nil
		case r.Kind == chargeKind:
			return t.editCharge(decode[charge](r), func(c *charge) error {
				c.Trouble, c.Abandoned = nil, c.Abandoned || kind == Quiet
				return nil
			})
		}
		s := decode[task](r)
		d := s.value.Delivery
		if s.value.aboutOrder() {
			d.Order = orderDismissed
		}
		d.Start, d.Stop = 0, 0
		s.value.hurry(t.now)
		t.saveTask(s)
		return nil
	})
}

func (o *Operator) resolve(ctx context.Context, problem string, act func(*tx, roaming.Record, ProblemKind) error) error {
	id, ok := parseProblemID(problem)
	if !ok {
		return notFound("problem", problem)
	}
	return o.update(ctx, func(t *tx) error {
		slots, err := getAll[struct{}](t, id)
		if err != nil {
			return err
		}
		r := slots[0].Record
		found := o.problemOf(r)
		if found == nil || found.ID != problem || slots[0].dismissed() {
			return notFound("problem", problem)
		}
		return act(t, r, found.Kind)
	})
}

func (k *task) resend(now time.Time) {
	if d := k.Delivery; d.Order != "" {
		d.Order, d.Lacked = orderQueued, false
	}
	k.hurry(now)
}

// resendInBulk is for an order that may be one of thousands, which must delay
// neither the new pushes nor their retries.
func (k *task) resendInBulk(now time.Time) {
	k.resend(now)
	k.Lane = bulkLane
}

// ResendOrder queues the order that a platform knows by a number, even if it
// was confirmed, disputed or dismissed.
func (o *Operator) ResendOrder(ctx context.Context, platform, seq string) error {
	p := o.named(platform)
	if p == nil {
		return notFound("platform", platform)
	}
	return o.update(ctx, func(t *tx) error {
		s, err := get[task](t, deliveryID(number{p.ID, seq}))
		if err != nil {
			return err
		}
		if d := s.value.Delivery; d == nil || d.Order == "" {
			return notFound("order", seq)
		}
		s.value.resend(t.now)
		t.saveTask(s)
		return nil
	})
}

// ResendOrders queues a platform's confirmed orders that ended from one time
// until before another, for example after the platform has restored a backup.
// They delay no new result or order. It returns how many it queued, also with
// an error.
func (o *Operator) ResendOrders(ctx context.Context, platform string, from, to time.Time) (int, error) {
	p := o.named(platform)
	if p == nil {
		return 0, notFound("platform", platform)
	}
	if !from.Before(to) || to.Year() > 9000 {
		return 0, invalid("to", "must be after from, and before the year 9000")
	}
	var total int
	var errs []error
	for page, err := range records.InPages(o.scan(ctx, period(orderKind, records.GroupIndex(p.ID), from, to)), pageSize) {
		var queued int
		var skipped error
		if err == nil {
			err = o.update(ctx, func(t *tx) (err error) {
				queued, skipped, err = t.resendConfirmed(page)
				return err
			})
		}
		if err != nil {
			return total, errors.Join(append(errs, err)...)
		}
		total, errs = total+queued, append(errs, skipped)
	}
	return total, errors.Join(errs...)
}

// resendConfirmed queues the orders of some summaries. skipped names the
// records that cannot be read.
func (t *tx) resendConfirmed(summaries []roaming.Record) (queued int, skipped, err error) {
	tasks, err := getAll[task](t, each(summaries, deliveryOf)...)
	for _, s := range tasks {
		skipped = errors.Join(skipped, s.err)
		if k := &s.value; k.Delivery != nil && k.Delivery.Order == orderConfirmed {
			k.resendInBulk(t.now)
			t.saveTask(s)
			queued++
		}
	}
	return queued, skipped, err
}

// deliveryOf returns the ID of a summary's delivery, without reading the summary.
func deliveryOf(summary roaming.Record) roaming.RecordID {
	return roaming.RecordID{Kind: taskKind, Partner: summary.Partner, Key: deliveryPrefix + summary.Key}
}
