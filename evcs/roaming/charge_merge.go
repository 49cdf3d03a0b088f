package roaming

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// maxDisputed keeps an operator whose every resend differs from growing a charge without end.
const maxDisputed = 8

// Merge returns the charge with a message added: an [*evcs.StartChargeReply],
// [*evcs.StartResult], [*evcs.ChargeStatus], [*evcs.StopChargeReply],
// [*evcs.StopResult] or [*evcs.ChargeOrder]. It changes neither c nor m. A
// message of another type, an invalid one, or one about another charge is an
// [evcs.ErrInvalidMessage]. A charge that the platform started also takes its
// number in another case or with padding, and the number in its StartReply.
//
// Any order of the messages, with any repeats, gives the same charge. The
// exception is that of different bills, the first is kept and the others are
// disputed. Two bills are the same if their connectors, times, energy, amounts
// and details have the same values.
//
// Merge does not know when a message arrived, so it never takes back an end.
// A [Tracker] does.
func (c Charge) Merge(m evcs.Message) (Charge, error) {
	merged, err := c.add(m)
	if number := subject(m).number; err == nil && !c.hasNumber(number) {
		return c, fmt.Errorf("roaming: %w: its StartChargeSeq is %s, and the charge's is %s",
			evcs.ErrInvalidMessage, wire.Quote(number), wire.Quote(c.Seq))
	}
	return merged, err
}

// add is Merge for a message that is known to be about the charge.
func (c Charge) add(m evcs.Message) (Charge, error) {
	// Each step takes a maximum or adds to a set, which is why the order does not matter.
	switch m := m.(type) {
	case *evcs.StartChargeReply:
		return merge(c, m, (*Charge).addStartReply)
	case *evcs.StartResult:
		return merge(c, m, (*Charge).addStartResult)
	case *evcs.ChargeStatus:
		return merge(c, m, (*Charge).addStatus)
	case *evcs.StopChargeReply:
		return merge(c, m, (*Charge).addStopReply)
	case *evcs.StopResult:
		return merge(c, m, (*Charge).addStopResult)
	case *evcs.ChargeOrder:
		return merge(c, m, (*Charge).addOrder)
	}
	return c, fmt.Errorf("roaming: %w: %T is not part of a charge", evcs.ErrInvalidMessage, m)
}

func merge[M any](c Charge, m *M, add func(*Charge, *M)) (Charge, error) {
	m, err := storedCopy(m)
	if err != nil {
		return c, err
	}
	if !c.started() {
		c.ConnectorID = max(c.ConnectorID, subject(m).connector)
	}
	add(&c, m)
	return c, nil
}

// subject returns how a message names its charge.
func subject(m wire.Message) mention {
	if isNil(m) {
		return mention{}
	}
	switch m := m.(type) {
	case *evcs.StartChargeReply:
		return mention{number: m.StartChargeSeq, connector: m.ConnectorID}
	case *evcs.StartResult:
		return mention{number: m.StartChargeSeq, connector: m.ConnectorID}
	case *evcs.ChargeStatus:
		if m.State == evcs.ChargeEnded {
			return mention{number: m.StartChargeSeq, connector: m.ConnectorID, ended: m.SampleTime}
		}
		return mention{number: m.StartChargeSeq, connector: m.ConnectorID}
	case *evcs.StopChargeReply:
		return mention{number: m.StartChargeSeq}
	case *evcs.StopResult:
		return mention{number: m.StartChargeSeq, connector: m.ConnectorID}
	case *evcs.ChargeOrder:
		repeats := func(bill *evcs.ChargeOrder) bool { return compareBills(bill, withCappedTimes(m)) == 0 }
		return mention{number: m.StartChargeSeq, connector: m.ConnectorID, ended: m.EndTime, repeats: repeats}
	}
	return mention{}
}

func (c *Charge) addStartReply(m *evcs.StartChargeReply) {
	c.StartReply = greater(c.StartReply, m, func(a, b *evcs.StartChargeReply) int { return cmp.Compare(failure(a.SuccStat), failure(b.SuccStat)) })
	if m.SuccStat != evcs.Succeeded {
		c.failStart(fmt.Sprintf("the operator refused the start: FailReason %d (%[1]v)", m.FailReason))
		return // the state in a refusal may be that of whoever occupies the connector
	}
	// Some operators accept a start with the state of the connector's previous
	// charge, so a reply cannot end this one. "Charging" here comes before the
	// result, so it cannot override a failure. Under another number, it may be
	// another charge's state.
	if m.State <= evcs.ChargeRunning && fold(m.StartChargeSeq) == fold(c.Seq) {
		c.reached = max(c.reached, progress(m.State))
	}
}

func (c *Charge) addStartResult(m *evcs.StartResult) {
	c.StartResult = greater(c.StartResult, m, func(a, b *evcs.StartResult) int { return cmp.Compare(progress(a.State), progress(b.State)) })
	if m.State == evcs.ChargeEnded {
		// This does not end the charge: a charger may begin after its operator
		// has given up on it, and must then be stoppable.
		c.failStart("the operator reported that the start failed")
		return
	}
	c.reach(m.State)
}

func (c *Charge) addStatus(m *evcs.ChargeStatus) {
	c.Status = greater(c.Status, m, func(a, b *evcs.ChargeStatus) int {
		// A charger's clock can be wrong, but its meter does not run backwards.
		return cmp.Or(a.Energy.Cmp(b.Energy), a.SampleTime.Compare(b.SampleTime), cmp.Compare(progress(a.State), progress(b.State)))
	})
	c.flowed = c.flowed || m.Energy.IsPositive()
	c.reach(m.State)
}

func (c *Charge) addStopReply(m *evcs.StopChargeReply) {
	c.StopReply = greater(c.StopReply, m, func(a, b *evcs.StopChargeReply) int { return cmp.Compare(failure(a.SuccStat), failure(b.SuccStat)) })
	if m.SuccStat != evcs.Succeeded {
		c.addStopRefusal("the operator refused the stop", m.State, m.FailReason)
		return
	}
	c.reach(evcs.ChargeStopping)
	c.reach(m.State)
}

func (c *Charge) addStopResult(m *evcs.StopResult) {
	c.StopResult = greater(c.StopResult, m, func(a, b *evcs.StopResult) int { return cmp.Compare(failure(a.SuccStat), failure(b.SuccStat)) })
	switch {
	case m.SuccStat != evcs.Succeeded:
		c.addStopRefusal("the operator reported that the stop failed", m.State, m.FailReason)
	case reportsEnd(m):
		c.reach(evcs.ChargeEnded)
	default:
		c.reach(evcs.ChargeStopping)
	}
}

// reportsEnd is false for a success whose state says that the charge goes on.
func reportsEnd(r *evcs.StopResult) bool {
	return succeeded(r) && (r.State == evcs.ChargeEnded || r.State == 0)
}

// addStopRefusal believes that a charge has ended only if that is the stated
// reason. Nobody can stop a charge that is wrongly taken for ended, whereas the
// sweep corrects the opposite mistake.
func (c *Charge) addStopRefusal(what string, state evcs.ChargeState, reason evcs.StopFailReason) {
	c.failStop(fmt.Sprintf("%s: FailReason %d (%[2]v)", what, reason))
	switch {
	case reason == evcs.StopAlreadyStopped:
		c.reach(evcs.ChargeEnded)
	case state == evcs.ChargeRunning:
		c.reach(state)
	}
}

func (c *Charge) addOrder(m *evcs.ChargeOrder) {
	if c.Order == nil || compareBills(c.Order, m) == 0 {
		c.resumed = c.resumed && c.Order != nil // a repeat ends nothing
		c.Order = greater(c.Order, m, compareBills)
		return
	}
	c.Disputed = slices.Clone(c.Disputed)
	switch i, found := slices.BinarySearchFunc(c.Disputed, m, compareBills); {
	case found:
		c.Disputed[i] = greater(c.Disputed[i], m, compareBills)
		return
	case len(c.Disputed) < maxDisputed:
		c.Disputed = slices.Insert(c.Disputed, i, m)
	default:
		c.MoreDisputed = true
	}
	c.resumed = false // a new bill ends a charge that outlived its first
}

func (c *Charge) reach(state evcs.ChargeState) {
	c.reached = max(c.reached, progress(state))
	c.flowed = c.flowed || state == evcs.ChargeRunning
	c.resumed = c.resumed && state != evcs.ChargeEnded
}

func (c *Charge) failStart(why string) { c.StartFailure = max(c.StartFailure, printable(why)) }

func (c *Charge) failStop(why string) { c.StopFailure = max(c.StopFailure, printable(why)) }

// printable returns text as JSON will bring it back.
func printable(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// progress returns 0 for a state that says nothing about how far a charge has come.
func progress(state evcs.ChargeState) evcs.ChargeState {
	if state < evcs.ChargeStarting || state > evcs.ChargeEnded {
		return 0
	}
	return state
}

// failure ranks a failure above a success.
func failure(stat evcs.SuccStat) int {
	if stat == evcs.Succeeded {
		return 0
	}
	return 1
}

// greater picks one of two messages, and the same one whichever came first. On a
// tie it picks the one that says more.
func greater[M any](kept, arrived *M, compare func(a, b *M) int) *M {
	if kept == nil {
		return arrived
	}
	order := compare(kept, arrived)
	if order == 0 {
		a, _ := encodeMessage(kept) // a charge that holds an invalid message fails when it is saved
		b, _ := encodeMessage(arrived)
		order = cmp.Or(cmp.Compare(len(a), len(b)), bytes.Compare(a, b))
	}
	if order < 0 {
		return arrived
	}
	return kept
}
