package simulation

import (
	"errors"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// A checker holds what the platform does against the truth. The comment of each
// check says what evidence it requires.
type checker struct {
	*world
	*scenario
	platform *platform
	feed     map[string]roaming.Charge // the highest revision of each number
	paid     map[string]payment        // by number
}

// orClock returns promise 7 in a run that had a wrong clock.
func (k *checker) orClock(promise int) int {
	if k.hardware.skew != 0 {
		return 7
	}
	return promise
}

// stored reads a charge from the store.
func (k *checker) stored(seq string) (c roaming.Charge, err error) {
	k.outside(func() { c, err = k.platform.auditor.tracker.Charge(k.ctx, operatorID, seq) })
	return c, err
}

// started checks the result of a Start.
//
// A refusal must fail the start if its reply arrived. An error must leave nothing
// running, unless the operator said that the start had failed. The operator's own
// number is known once its reply has arrived and no commit has failed.
func (k *checker) started(made *call, err error) {
	c := made.charge
	switch {
	case slices.Contains(made.said, claim{says: saysRefused}):
		if !errors.Is(err, roaming.ErrStartFailed) {
			k.breach(2, c.name, "a refused start did not fail", err)
		}
		c.deliveries = append(c.deliveries, delivery{claim{says: saysRefused}, k.elapsed(), !made.disturbed})
	case errors.Is(err, roaming.ErrStartFailed) && c.phase != unasked && !c.over() && !c.heard(delivery.ends):
		k.breach(1, c.name, "Start failed, and the charge runs", err)
	}
	if slices.Contains(made.said, claim{says: saysAccepted}) && !made.disturbed {
		c.nameless = false
	}
}

// billedEarly reports whether the platform holds a plausible bill for a running
// charge, and has no report of energy after it. Nothing then gives it a reason
// to doubt. An empty bill or a bare "ended" is no such excuse, since a query
// would show the truth.
func billedEarly(c *charge, at time.Duration) bool {
	return c.misledBy(func(d delivery) bool { return isBill(d) && d.energy > 0 }, at)
}

// stopped checks that a nil from Stop is true: a charge that ran before the call
// is over, or its charger has taken a stop.
func (k *checker) stopped(made *call, wasRunning bool, err error) {
	c := made.charge
	if err == nil && wasRunning && c.phase == running && !c.stopping && !billedEarly(c, made.began) {
		k.breach(1, c.name, "Stop returned nil, and the charge runs on")
	}
}

// stoppable checks that two stops in the calm have ended a charge. It requires
// that the platform can know the operator's number, and that a query or a report
// of energy can refute an untrue end.
func (k *checker) stoppable(c *charge) {
	irrefutable := k.habits.has(quirkStatusFails, evcstest.QuirkStateUnknown) && c.misledBy(delivery.ends, storm+4*time.Minute)
	if c.phase == running && !c.nameless && !irrefutable && !billedEarly(c, storm+4*time.Minute) {
		k.breach(1, c.name, "a running charge cannot be stopped")
	}
}

// stopSent checks a stop as it leaves the platform.
//
// It requires that the platform had acknowledged the charge's true end, its bill
// or its refusal before Stop was called. An end is in doubt if a report of
// running came later, if it may be a copy of an untrue end, or if it is a bill
// for another connector. A stop is then fair after a query that did not help.
func (k *checker) stopSent(from *call, named *charge) {
	if from == nil {
		from = &call{charge: named, began: k.elapsed()}
	}
	c := from.charge
	if c == nil {
		return
	}
	if named != nil && named != c {
		k.breach(1, c.name, "a stop names another driver's charge", named.name)
	}
	knew := func(says saying) bool {
		return c.heard(func(d delivery) bool { return d.says == says && d.firm && !d.untrue && d.at < from.began })
	}
	end := slices.IndexFunc(c.deliveries, func(d delivery) bool { return d.ends() && !d.untrue })
	inDoubt := c.heard(func(d delivery) bool { return d.untrue }) ||
		end >= 0 && slices.ContainsFunc(c.deliveries[end:], func(d delivery) bool { return d.says == saysRunning })
	switch {
	case knew(saysRefused):
		k.breach(1, c.name, "a stop was sent after a refused start")
	case knew(saysBill) && (!c.quirks.has(evcstest.QuirkWrongConnector) || !from.unsure):
		k.breach(1, c.name, "a stop was sent after the final bill")
	case knew(saysEnded) && (!inDoubt || !from.unsure):
		k.breach(1, c.name, "a stop was sent after the true end")
	}
}

// progress checks each charge once a minute.
func (k *checker) progress() {
	for _, c := range k.truth.charges {
		if c.seq != "" {
			k.followsEnergy(c)
			k.flaggedOnTime(c)
		}
	}
}

// followsEnergy requires that the platform acknowledged the status.
func (k *checker) followsEnergy(c *charge) {
	want := c.energyBy(k.elapsed())
	if want == 0 || c.phase != running {
		return
	}
	got, err := k.stored(c.seq)
	if err != nil || got.Status == nil || got.Status.Energy.Shift(2).IntPart() < want {
		k.breach(1, c.name, "progress does not follow the energy", hundredths(want), err)
	}
}

// The limits of promise 4. The slack is for one query that hangs, a crash, and
// the rounds of the sweep and of the feed.
const (
	unknownAfter  = 10 * time.Minute
	unbilledAfter = 30 * time.Minute
	flatAfter     = 2 * time.Hour
	slack         = 3 * time.Minute
)

// flaggedOnTime checks that the feed has told a person of a charge without news.
//
// It counts from the last message that can have been news, or from when the clocks
// were last wrong. It excuses a charge that may seem billed or failed, and allows
// the longer limit to one that may seem ended.
func (k *checker) flaggedOnTime(c *charge) {
	now, limit := k.elapsed(), unknownAfter
	failed := k.feed[c.seq].State() == roaming.Failed && (c.phase == unasked || c.phase == refused)
	if failed || c.heard(isBill) || c.misledBy(func(d delivery) bool { return d.says == saysFailed }, now) {
		return
	}
	end, told := c.last(delivery.ends)
	told = told && (!end.untrue || c.energyBy(now) <= c.energyBy(end.at+time.Second))
	if told || c.phase == unasked && k.feed[c.seq].State() == roaming.Ended {
		limit = unbilledAfter
	}
	sample := c.lastNews(func(c claim) claim { return c }, k.platform.troubled)
	energy := c.lastNews(func(c claim) claim { return claim{says: c.says, energy: c.energy} }, k.platform.troubled)
	clocks := k.hardware.skewed.to
	due := min(max(sample, clocks)+limit, max(energy, clocks)+flatAfter) + slack
	if now < due || slices.ContainsFunc(k.platform.troubles, span{due - slack, now}.has) && now < storm+slack {
		return
	}
	if !hasFlag(k.feed[c.seq], "unknown", "unbilled") {
		k.breach(k.orClock(4), c.name, "a charge without progress is not flagged", "due at", minutes(due))
	}
}

func hasFlag(c roaming.Charge, some ...roaming.Flag) bool {
	return slices.ContainsFunc(c.Flags(), func(f roaming.Flag) bool { return slices.Contains(some, f) })
}
