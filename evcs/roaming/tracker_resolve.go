package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Decision is what a person decides about a charge. It needs a Note, and at
// least one of Bill, Stray and Close.
type Decision struct {
	// Note says who decided, and why, in up to 2,000 bytes.
	Note string
	// Bill is the bill that stands: the charge's Order, one of its Disputed, or
	// one that was agreed, whose number and connector may be left empty. It
	// closes every flag except [FlagStopFailed] and [FlagUnlisted].
	Bill *evcs.ChargeOrder
	// Stray is the Seq of a charge of the same partner that the platform did not
	// start, and whose bill belongs to this charge. That bill stands, unless
	// Bill is set or an earlier decision about the stray charge named one. Of a
	// stray charge with several bills, Bill must pick one. This says whose bill
	// it is, and not that it is right: it can raise [FlagDoubtful],
	// [FlagMismatch] and [FlagUnlisted] here. If both charges are open, this
	// one stays so, and can be stopped.
	Stray string
	// Close lists flags that need no action. Closing [FlagUnknown] declares that
	// the charge is over and that no bill is expected.
	Close []Flag
	// Time is set by [Tracker.Resolve].
	Time time.Time
}

// Resolve saves a decision about a charge, which then appears in the feed. The
// bill that stands answers the operator's resends and reconciliations. A closed
// flag returns only for a new reason, such as another different bill.
//
// c is the charge as the person saw it. If its bills, flags or decisions have
// changed since, Resolve returns [ErrConflict] and saves nothing.
func (t *Tracker) Resolve(ctx context.Context, c Charge, d Decision) (Charge, error) {
	if err := d.check(); err != nil {
		return Charge{}, fmt.Errorf("%w: %w", ErrInvalidRequest, err)
	}
	return t.change(ctx, c.name(), func(e *entry) error {
		if !sameCase(c, e.Charge) {
			return fmt.Errorf("%w: %v has changed since it was read", ErrConflict, e.name())
		}
		d := d // each attempt starts from the caller's
		if d.Stray != "" {
			stray, err := t.existing(ctx, chargeName{c.Partner, d.Stray})
			if err != nil {
				return fmt.Errorf("roaming: Stray: %w", err)
			}
			if d.Bill, err = e.attach(stray, cmp.Or(d.Bill, stray.decidedBill())); err != nil {
				return fmt.Errorf("%w: %w", ErrInvalidRequest, err)
			}
			e.others = []*entry{stray}
		}
		if err := e.decide(d); err != nil {
			return fmt.Errorf("%w: %w", ErrInvalidRequest, err)
		}
		return nil
	})
}

func (d Decision) check() error {
	switch {
	case strings.TrimSpace(d.Note) == "":
		return errors.New("Note is empty")
	case len(d.Note) > 2000 || !utf8.ValidString(d.Note):
		return errors.New("Note must be UTF-8 of up to 2,000 bytes")
	case d.Bill == nil && d.Stray == "" && len(d.Close) == 0:
		return errors.New("none of Bill, Stray and Close is set")
	}
	return nil
}

// sameCase reports whether a person would decide on the same facts. Progress
// alone does not change them.
func sameCase(a, b Charge) bool {
	return len(a.Decisions) == len(b.Decisions) && len(a.bills()) == len(b.bills()) && a.AttachedTo == b.AttachedTo &&
		maps.Equal(a.raised(), b.raised())
}

// attach takes a stray charge's bill, and returns the bill that is to stand.
func (e *entry) attach(stray *entry, chosen *evcs.ChargeOrder) (*evcs.ChargeOrder, error) {
	bills, taken := stray.bills(), 0
	if len(bills) > 1 {
		taken = stray.indexOf(chosen)
	}
	switch name := wire.Quote(stray.Seq); {
	case stray.Seq == e.Seq || stray.started():
		return nil, fmt.Errorf("Stray %s is this charge, or one that the platform started", name)
	case len(bills) == 0:
		return nil, fmt.Errorf("Stray %s has no bill", name)
	case taken < 0:
		return nil, fmt.Errorf("Stray %s has %d bills, and Bill must be one of them", name, len(bills))
	}
	if owner := stray.given[billKey(bills[taken])]; owner != "" {
		return nil, fmt.Errorf("that bill of Stray %s is already attached to %s", wire.Quote(stray.Seq), wire.Quote(owner))
	}

	e.addOrder(bills[taken])
	e.resumed = false
	if len(bills) == 1 { // or else the evidence may be about another of them
		e.inherit(stray)
	}
	e.hear()
	stray.attachTo(e.Seq, bills[taken])
	return cmp.Or(chosen, bills[taken]), nil
}

// inherit takes all that speaks against a stray charge's bill, or against its end.
func (e *entry) inherit(stray *entry) {
	if e.Listed == nil || stray.mismatched() {
		e.Listed = stray.Listed
	}
	e.unlisted = e.unlisted || slices.Contains(stray.Flags(), FlagUnlisted)
	e.contested = e.contested || stray.contested
	if stray.Status != nil {
		e.addStatus(stray.Status)
	}
	if stray.outlived > 0 {
		e.outlived = len(e.bills())
	}
	if stray.open() && e.was.open() { // after e's own end, the next driver may have the number
		e.resume(nil)
	}
}

// attachTo gives bills to another charge. It leaves only a dispute open, since
// the other bills may be other drivers'.
func (e *entry) attachTo(seq string, bills ...*evcs.ChargeOrder) {
	for _, bill := range bills {
		given := map[string]string{billKey(bill): seq} // copies of the charge share the old map
		maps.Copy(given, e.given)
		e.given = given
	}
	e.AttachedTo = seq
	e.giveUp()
	e.close(FlagMismatch, FlagUnlisted, FlagDoubtful, FlagStray)
}

// giveUp ends a charge, and expects no bill for it.
func (e *entry) giveUp() {
	e.reach(evcs.ChargeEnded)
	e.heard, e.overdue = e.now, true
	e.close(FlagUnbilled)
}

func (e *entry) decide(d Decision) (err error) {
	raised := e.was.Flags()
	for _, flag := range d.Close {
		if !slices.Contains(raised, flag) {
			return fmt.Errorf("Close has %s, and the charge's flags are %v", wire.Quote(string(flag)), raised)
		}
	}
	d.Time, d.Close = e.now.In(wire.Beijing).Round(0), slices.Clone(d.Close)
	if d.Bill != nil {
		if d.Bill, err = e.adopt(d); err != nil {
			return fmt.Errorf("Bill: %w", err)
		}
	}
	e.Decisions = append(slices.Clip(e.Decisions), d)
	if slices.Contains(d.Close, FlagUnknown) || d.Bill != nil && d.Stray == "" && slices.Contains(raised, FlagUnknown) {
		e.giveUp()
	}
	e.close(d.Close...)
	if d.Bill != nil {
		e.close(FlagDisputed, FlagStray)
		if d.Stray == "" || e.indexOf(d.Bill) < 0 {
			// Nobody has yet held a stray bill against this charge.
			e.close(FlagMismatch, FlagDoubtful)
		}
	}
	return nil
}

// adopt returns the stored form of the bill that is to stand, which also
// becomes the Order of a charge that has none.
func (e *entry) adopt(d Decision) (*evcs.ChargeOrder, error) {
	if e.AttachedTo != "" {
		return nil, fmt.Errorf("the charge is attached to %s, so decide there", wire.Quote(e.AttachedTo))
	}
	bill := *d.Bill
	held := slices.ContainsFunc(e.bills(), func(b *evcs.ChargeOrder) bool { return b.StartChargeSeq == bill.StartChargeSeq })
	if bill.StartChargeSeq == "" {
		bill.StartChargeSeq = e.Seq
	}
	if !held && !e.hasNumber(bill.StartChargeSeq) {
		return nil, fmt.Errorf("its StartChargeSeq is %s, and the charge's is %s", wire.Quote(bill.StartChargeSeq), wire.Quote(e.Seq))
	}
	if bill.ConnectorID == "" && e.indexOf(&bill) < 0 {
		bill.ConnectorID = e.ConnectorID
	}
	stored, err := storedCopy(&bill)
	if err == nil && e.Order == nil {
		e.Order, e.resumed = stored, e.open() // an agreed bill does not stop a charger
		e.hear()
	}
	return stored, err
}
