package operator

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// pruned returns the time before which charges may have been deleted.
func (t *tx) pruned() (time.Time, error) {
	s, err := get[time.Time](t, recordID(prunedKind, "", ""))
	if err != nil {
		return time.Time{}, err
	}
	return s.value, nil
}

// Prune deletes the charges that ended before the Beijing day that a time is in,
// with their orders and statistics. It keeps a charge that has a problem, a push
// that waits, or a day that is not reconciled. It returns how many it deleted,
// also with an error. Of the days that a platform answered with
// [evcs.ErrNotImplemented], only the listed one keeps its charges.
//
// A pruned charge's number could start a charge again, and its order cannot be
// resent. So keep some months. Events from the pruned days are then refused,
// unless their charge is still known. Its order is then sent, but does not have
// its day reconciled again.
func (o *Operator) Prune(ctx context.Context, before time.Time) (int, error) {
	if before.After(o.now()) {
		return 0, invalid("before", "is in the future")
	}
	before = midnight(before)
	err := o.update(ctx, func(t *tx) error {
		s, err := get[time.Time](t, recordID(prunedKind, "", ""))
		if err == nil && s.value.Before(before) {
			s.value = before.UTC()
			s.put(t, "")
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	var count int
	var errs []error
	for r, err := range o.scan(ctx, period(chargeKind, closedCharges, time.Time{}, before)) {
		if err != nil {
			return count, errors.Join(append(errs, err)...)
		}
		var deleted bool
		err = o.update(ctx, func(t *tx) error {
			err := t.prune(r, before)
			deleted = len(t.writes) > 0
			return err
		})
		if err != nil {
			errs = append(errs, err)
		} else if deleted {
			count++
		}
	}
	return count, errors.Join(errs...)
}

// prune deletes a closed charge, unless it has changed or something needs it.
func (t *tx) prune(found roaming.Record, before time.Time) error {
	s, err := get[charge](t, found.RecordID)
	if err != nil || s.Version != found.Version {
		return err
	}
	c := &s.value
	if !c.Requested.Before(before) { // the charger's clock has dated its end
		return nil
	}
	ids := each(c.numbers(), deliveryID)
	if c.billed() {
		ids = append(ids, usageID(c.ID))
		for _, n := range c.numbers() {
			ids = append(ids, summaryID(n), dayID(n.Platform, c.Order.Message.EndTime))
		}
	}
	related, err := getAll[struct{}](t, ids...)
	waits := func(s *slot[struct{}]) bool { return s.Kind == taskKind && s.Index != "" && !s.dismissed() }
	if err != nil || slices.ContainsFunc(related, waits) {
		return err
	}
	t.delete(s.Record)
	for _, s := range related {
		if s.exists() {
			t.delete(s.Record)
		}
	}
	return nil
}
