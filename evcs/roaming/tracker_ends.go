package roaming

import (
	"errors"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// This file decides whether a charge is certainly over. It takes much evidence
// to resume a charge, because a wrong stop can hit the next driver. It takes
// little to contest its end, which only makes Stop return an error.

// contest keeps e.contested up to date after m was added to before.
func (e *entry) contest(before Charge, m evcs.Message) {
	energy, stated := e.finalEnergy()
	energyBefore, statedBefore := before.finalEnergy()
	end := e.finalTime()
	switch at, running := claimsRunning(m); {
	case e.open():
		e.contested = false
	case running:
		e.contested = e.contested || !leadsUpTo(at, end)
	case before.open() || stated != statedBefore || !energy.Equal(energyBefore): // this end is no repeat
		at, running = claimsRunning(before.Status)
		outrun := running && !leadsUpTo(at, end) && (e.contested || !end.IsZero() && e.follows(at, end))
		status, isStatus := m.(*evcs.ChargeStatus) // the charge does not keep one with less energy
		e.contested = outrun || isStatus && e.exceeds(status.Energy)
	}
}

// claimsRunning reports whether m says that its charge is not over, and at what time.
func claimsRunning(m evcs.Message) (at time.Time, running bool) {
	if isNil(m) {
		return at, false
	}
	switch m := m.(type) {
	case *evcs.StartResult:
		return m.StartTime, m.State == evcs.ChargeRunning
	case *evcs.ChargeStatus:
		return m.SampleTime, m.State == evcs.ChargeStarting || m.State == evcs.ChargeRunning
	case *evcs.StopResult:
		return at, m.SuccStat != evcs.Succeeded && m.FailReason != evcs.StopAlreadyStopped
	}
	return at, false
}

// leadsUpTo reports whether both times are known, and a sample is from the hours
// before an end.
func leadsUpTo(sample, end time.Time) bool {
	return !sample.IsZero() && !end.IsZero() && within(end.Sub(sample), -lastSample, 4*time.Hour)
}

// follows reports whether a sample is later than an end. One that reads as hours
// earlier may be so, if one of the two clocks is plainly in a wrong zone.
func (e *entry) follows(sample, end time.Time) bool {
	slowSample := e.Requested.Sub(sample) > time.Hour && e.now.Sub(end) < 4*time.Hour
	fastEnd := end.Sub(e.now) > time.Hour && sample.Sub(e.now) < clockSkew
	return !leadsUpTo(sample, end) &&
		(sample.After(end) || (slowSample || fastEnd) && within(sample.Sub(end), 0, 4*time.Hour))
}

// over reports whether a charge's end has a second witness, and nothing
// contradicts it. The answer and askErr are those of a query just now, if any.
func (t *Tracker) over(e *entry, answer *evcs.ChargeStatus, askErr error) bool {
	if _, running := claimsRunning(answer); running || e.open() || e.contested {
		return false
	}
	refused := errors.Is(askErr, evcs.ErrRefused) || errors.Is(askErr, evcs.ErrInvalidMessage)
	ran := e.flowed || e.StartReply != nil && e.StartReply.State == evcs.ChargeRunning
	neverRan := refused && !ran && !within(e.now.Sub(e.heard), -clockSkew, t.config.UnknownAfter)
	stoppedByUs := e.StopReply != nil && (e.StopFailure == "" || reportsEnd(e.StopResult) && !e.relapsed)
	return e.confirmedBy(answer) || e.billedInFull() || (stoppedByUs || neverRan) && e.endsFit(answer)
}

// endsFit reports whether every report of the end can be this charge's.
func (e *entry) endsFit(answer *evcs.ChargeStatus) bool {
	for _, s := range []*evcs.ChargeStatus{e.Status, answer} {
		if s != nil && s.State == evcs.ChargeEnded && !e.fits(s.ConnectorID, s.SampleTime, s.Energy) {
			return false
		}
	}
	misfit := func(bill *evcs.ChargeOrder) bool { return !e.fits(bill.ConnectorID, bill.EndTime, bill.Energy) }
	return !slices.ContainsFunc(e.finalBills(), misfit) && !e.elsewhere(subject(e.StopResult).connector)
}

// confirmedBy reports whether a query's answer is the charge's end. A meter that
// has moved since the last end may still be moving.
func (e *entry) confirmedBy(answer *evcs.ChargeStatus) bool {
	if answer == nil || answer.State != evcs.ChargeEnded || e.disproves(answer) {
		return false
	}
	last := e.was.Status
	moved := last != nil && last.State == evcs.ChargeEnded && answer.Energy.GreaterThan(last.Energy)
	return !moved && e.fits(answer.ConnectorID, answer.SampleTime, answer.Energy)
}

// finalBills returns the bills that the charge may not have outlived. Only the
// first bill has a known place in time.
func (c Charge) finalBills() []*evcs.ChargeOrder {
	if bills := c.bills(); len(bills) > c.outlived {
		return bills[min(c.outlived, 1):]
	}
	return nil
}

// billedInFull reports whether the charge has a final bill for its energy.
func (e *entry) billedInFull() bool {
	return slices.ContainsFunc(e.finalBills(), func(bill *evcs.ChargeOrder) bool {
		return bill.Energy.IsPositive() && !e.sampledAfter(bill) && e.fits(bill.ConnectorID, bill.EndTime, bill.Energy)
	})
}

// fits reports whether the figures of an end can be this charge's. It may be dated
// before the start only if a sample shows that the charger's clock is so slow.
func (e *entry) fits(connector string, at time.Time, energy decimal.Decimal) bool {
	sampled, running := claimsRunning(e.Status)
	slowClock := running && e.requestedAfter(sampled) && !e.stray
	return !e.elsewhere(connector) && !e.exceeds(energy) && (slowClock || !e.requestedAfter(at))
}
