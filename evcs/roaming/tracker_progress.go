package roaming

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// This file holds what [Charge.Merge] cannot judge, because it depends on when
// a message arrives: whether a charge makes progress, and whether one that was
// said to be over is running after all.

// resendsEnd is how long a push may be late because it was resent. Where its
// time says nothing, only a later one shows that a charge still runs.
const resendsEnd = 3 * time.Minute

// lastSample is how long after the report of an end a last sample may be taken.
const lastSample = 10 * time.Second

const continuedAfterStop = "the charge continued after its stop"

// merge adds a message to a charge, and holds it against what came before.
func (t *Tracker) merge(e *entry, m evcs.Message) error {
	if e.disproves(m) {
		return nil
	}
	before := e.Charge
	after, err := before.add(m)
	if err != nil {
		return err
	}
	e.Charge = after
	switch {
	case e.open():
	case before.open() && e.endedTooEarly(m):
		e.reached, e.resumed = min(before.reached, evcs.ChargeStopping), true
	case !before.open() && e.stillRunning(before, m):
		e.resume(m)
	case e.undercutsEnd(m): // after a bill, the next sample must rise above this one
		e.falseEnd = falseEnd{e.Status.Energy, m.(*evcs.ChargeStatus).Energy}
	}
	e.contest(before, m)
	switch since := e.stalled; {
	case e.State() != before.State():
		e.hear()
		// To end and resume by turns is no progress.
		if (before.resumed || e.resumed) && !e.roseSince(before) && !since.IsZero() {
			e.stalled, e.overdue = since, e.now.Sub(since) >= t.config.StalledAfter
		}
	case e.State() == Charging && e.Status != before.Status:
		t.sample(e, cmp.Or(before.Status, new(evcs.ChargeStatus)))
	case e.State() == Stopping && e.StopReply != nil && e.roseSince(before) && e.now.Sub(e.heard) > resendsEnd:
		e.failStop(continuedAfterStop)
	}
	return nil
}

// mergeAnswer is merge for the reply to a query, which cannot be a late push.
// So a charge that it shows running now is running, even if the report of its
// end had as much energy, or more. s is nil if the query failed.
func (t *Tracker) mergeAnswer(e *entry, s *evcs.ChargeStatus) error {
	if s == nil {
		return nil
	}
	if s.State == evcs.ChargeEnded && e.resumed && e.exceeds(s.Energy) && !t.quiet(e) {
		return nil // the operator repeats an end that the samples have disproved
	}
	before := e.Charge
	if err := t.merge(e, s); err != nil {
		return err
	}
	if before.open() || e.open() || s.State != evcs.ChargeRunning || e.billedEnergy().IsPositive() {
		return nil
	}
	place := e.placeSample(s.SampleTime, time.Second)
	running := e.empty() || place != beforeEnd
	if e.Status == before.Status { // it has less energy, or is a repeat
		running = place == afterEnd && (s.SampleTime.After(e.Status.SampleTime) || e.undercutsEnd(s))
	}
	if running {
		e.resume(s)
		e.hear()
	}
	return nil
}

// hear records an update.
func (e *entry) hear() {
	e.heard, e.stalled, e.overdue = e.now, e.now, false
	e.reopen(FlagUnbilled)
}

func (e *entry) hearIfChanged(before State) {
	if e.State() != before {
		e.hear()
	}
}

// sample counts a charging charge's new status as an update if its energy has
// risen, or for a while if only its time has.
func (t *Tracker) sample(e *entry, previous *evcs.ChargeStatus) {
	since := e.stalled
	if since.IsZero() { // commit 247414f wrote last, so assume the longest stall
		since = e.Requested
	}
	switch {
	case e.Status.Energy.GreaterThan(previous.Energy):
		e.hear()
	case e.Status.State != evcs.ChargeRunning, !e.Status.SampleTime.After(previous.SampleTime):
	case e.now.Sub(since) < t.config.StalledAfter-t.config.UnknownAfter:
		e.hear()
		e.stalled = since
	}
}

// endedTooEarly reports whether the end that m announces is older than the
// charge's progress, which has both more energy and a later time.
func (e *entry) endedTooEarly(m evcs.Message) bool {
	var energy decimal.Decimal
	var at time.Time
	switch m := m.(type) {
	case *evcs.ChargeStatus:
		energy, at = m.Energy, m.SampleTime
	case *evcs.ChargeOrder:
		energy, at = m.Energy, m.EndTime
	default:
		return false
	}
	return e.exceeds(energy) && e.Status.State != evcs.ChargeEnded && e.follows(e.Status.SampleTime, at)
}

// stillRunning reports whether m shows a charge running after it was said to be
// over. A message that was only delayed does not.
func (e *entry) stillRunning(before Charge, m evcs.Message) bool {
	// A stop's result comes just after the last sample, and often overtakes it.
	var margin time.Duration
	if succeeded(e.StopResult) {
		margin = lastSample
	}
	switch m := m.(type) {
	case *evcs.StartResult:
		return m.State == evcs.ChargeRunning && e.empty() && e.ranAfterEnd(m.StartTime, margin)
	case *evcs.ChargeStatus:
		return m.State != evcs.ChargeEnded && e.sampledAfterEnd(before, m, margin)
	}
	return false
}

// sampledAfterEnd is stillRunning for a status that reports no end.
func (e *entry) sampledAfterEnd(before Charge, m *evcs.ChargeStatus, margin time.Duration) bool {
	place := e.placeSample(m.SampleTime, margin)
	wellAfter, perhapsAfter := e.runsWellAfterEnd(m)
	final, stated := before.finalEnergy()
	switch {
	case e.Status == before.Status:
		// The end may have had the energy of the connector's previous charge.
		rose := e.falseEnd.Stated.Equal(e.Status.Energy) && m.Energy.GreaterThan(e.falseEnd.Sampled)
		return e.undercutsEnd(m) && (perhapsAfter && rose || wellAfter && !e.billedEnergy().IsPositive())
	case e.empty():
		return m.State == evcs.ChargeRunning && e.ranAfterEnd(m.SampleTime, margin)
	case before.Status != nil && !m.Energy.GreaterThan(before.Status.Energy):
		return false
	case stated && !moreEnergy(m.Energy, final):
		// So may the bill.
		return perhapsAfter && e.roseSince(before) && moreEnergy(final, m.Energy) && e.billedEnergy().IsPositive()
	}
	return place == afterEnd || within(m.SampleTime.Sub(before.finalTime()), time.Second, 4*time.Hour) ||
		place == unplaced && (stated && margin == 0 || e.now.Sub(e.heard) > resendsEnd)
}

// runsWellAfterEnd reports whether a running sample is too late to be a resend.
// If its clock is far off, only its arrival and the end's own time suggest that.
func (e *entry) runsWellAfterEnd(m *evcs.ChargeStatus) (surely, perhaps bool) {
	if m.State != evcs.ChargeRunning || leadsUpTo(m.SampleTime, e.finalTime()) {
		return false, false
	}
	if place := e.placeSample(m.SampleTime, resendsEnd); place != unplaced {
		return place == afterEnd, place == afterEnd
	}
	return false, e.now.Sub(e.heard) > resendsEnd && e.follows(m.SampleTime, e.finalTime())
}

// ranAfterEnd reports whether a charger's time is after the arrival of the end,
// unless the end's own time shows that the charger's clock is only fast.
func (e *entry) ranAfterEnd(at time.Time, margin time.Duration) bool {
	return e.placeSample(at, margin) == afterEnd && !within(e.finalTime().Sub(at), time.Second, 4*time.Hour)
}

// A falseEnd is a status that ended a charge with more energy than a later sample
// had. Its energy may be that of the connector's previous charge.
type falseEnd struct {
	Stated  decimal.Decimal `json:"stated"`
	Sampled decimal.Decimal `json:"sampled"`
}

// undercutsEnd reports whether m is a running sample with a later time than the
// status that ended the charge, and less energy.
func (e *entry) undercutsEnd(m evcs.Message) bool {
	s, _ := m.(*evcs.ChargeStatus)
	return s != nil && e.Status != nil && s.State == evcs.ChargeRunning && e.Status.State == evcs.ChargeEnded &&
		e.follows(s.SampleTime, e.Status.SampleTime) && s.Energy.LessThan(e.Status.Energy)
}

// disproves reports whether m repeats a false end. The sample that took that
// back may only have been late, so the energy must have risen since.
func (c Charge) disproves(m evcs.Message) bool {
	s, _ := m.(*evcs.ChargeStatus)
	return s != nil && c.Status != nil && s.State == evcs.ChargeEnded && s.Energy.Equal(c.falseEnd.Stated) &&
		c.Status.Energy.GreaterThan(c.falseEnd.Sampled) && moreEnergy(s.Energy, c.Status.Energy)
}

// resume takes back a charge's end, because of a message that has been merged.
func (e *entry) resume(m evcs.Message) {
	if e.undercutsEnd(m) {
		s, _ := storedCopy(m.(*evcs.ChargeStatus)) // it was valid when it was merged
		e.falseEnd, e.Status = falseEnd{e.Status.Energy, s.Energy}, s
	}
	e.reached, e.flowed, e.resumed = evcs.ChargeRunning, true, true
	e.outlived, e.relapsed = len(e.bills()), succeeded(e.StopResult)
	if e.StopReply != nil {
		e.failStop(continuedAfterStop)
	}
}

// A placement is where a charger's time lies relative to the charge's end.
type placement int

const (
	unplaced placement = iota // the time is absent or impossible
	beforeEnd
	afterEnd
)

// zoneErrors are those of a clock that is right, is set to UTC as if that were
// Beijing time, or is converted to Beijing time twice.
var zoneErrors = []time.Duration{0, -8 * time.Hour, 8 * time.Hour}

// within reports whether the time between two clocks' readings is from least to
// most, once an error of zone is taken out.
func within(d, least, most time.Duration) bool {
	return slices.ContainsFunc(zoneErrors, func(zone time.Duration) bool { return least <= d+zone && d+zone <= most })
}

// placeSample compares a charger's time with the arrival of the charge's end.
func (e *entry) placeSample(at time.Time, margin time.Duration) placement {
	const fastClock = 2 * time.Minute
	end, place := e.heard.Truncate(time.Second).Add(margin), unplaced
	begin := e.Requested
	if begin.IsZero() {
		begin = end.Add(-4 * time.Hour)
	}
	for _, zone := range zoneErrors {
		switch at := at.Add(zone); {
		case at.After(e.now.Add(fastClock)), at.Before(begin.Add(-fastClock)):
		case at.Before(end):
			place = beforeEnd
		case place == unplaced || e.now.Sub(at) < fastClock:
			return afterEnd
		}
	}
	return place
}

// finalEnergy returns the most energy that any report of the end has stated.
func (c Charge) finalEnergy() (energy decimal.Decimal, stated bool) {
	energy, stated = c.billedEnergy(), c.Order != nil || c.Listed != nil
	if c.Status != nil && c.Status.State == evcs.ChargeEnded {
		return decimal.Max(energy, c.Status.Energy), true
	}
	return energy, stated
}

// finalTime returns the latest time that any report of the end has stated. The
// samples are likely to have the same clock, however wrong that is.
func (c Charge) finalTime() (at time.Time) {
	if c.Status != nil && c.Status.State == evcs.ChargeEnded {
		at = c.Status.SampleTime
	}
	for _, bill := range c.bills() {
		if bill.EndTime.After(at) {
			at = bill.EndTime
		}
	}
	return at
}

// exceeds reports whether a status has had more energy than a final figure.
func (c Charge) exceeds(final decimal.Decimal) bool {
	return c.Status != nil && moreEnergy(c.Status.Energy, final)
}

// billedEnergy returns the most energy in any bill or reconciliation.
func (c Charge) billedEnergy() (energy decimal.Decimal) {
	for _, bill := range c.bills() {
		energy = decimal.Max(energy, bill.Energy)
	}
	if c.Listed != nil {
		energy = decimal.Max(energy, c.Listed.Energy)
	}
	return energy
}

// roseSince reports whether the charge is running with more energy than before.
func (c Charge) roseSince(before Charge) bool {
	return before.Status != nil && c.Status.State == evcs.ChargeRunning && c.Status.Energy.GreaterThan(before.Status.Energy)
}

// empty reports whether no message has reported any energy.
func (c Charge) empty() bool {
	return (c.Status == nil || !c.Status.Energy.IsPositive()) && !c.billedEnergy().IsPositive()
}

func succeeded(r *evcs.StopResult) bool { return r != nil && r.SuccStat == evcs.Succeeded }
