package simulation

import (
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/evcstest"
)

type quirk = evcstest.Quirk

// These quirks are beyond those of evcstest.
const (
	quirkEarlyStopResult quirk = "early stop result"
	quirkEarlyFailure    quirk = "start result says failed"
	quirkOneFastSample   quirk = "one sample from a fast clock"
	quirkDiscount        quirk = "discount"
	quirkNoProgress      quirk = "pushes no progress"
	quirkStatusFails     quirk = "a charge's status query fails"
	quirkPushesStations  quirk = "pushes stations"
	quirkPushesFees      quirk = "pushes fees"
	quirkACPrice         quirk = "AC price differs from the text"
	quirkStaleFees       quirk = "resends old fees"
	quirkNoStationID     quirk = "listed without an ID"
	quirkStatusRefused   quirk = "status query refused"
	quirkBadStatus       quirk = "status without a ConnectorID"
)

type quirks []quirk

func (q quirks) has(some ...quirk) bool {
	return slices.ContainsFunc(some, func(one quirk) bool { return slices.Contains(q, one) })
}

// maybe adds one of the choices, with probability p.
func (q *quirks) maybe(d dice, p float64, choices ...quirk) {
	if d.chance(p) {
		*q = append(*q, pick(d, choices...))
	}
}

// A scenario is what a seed decides in advance.
type scenario struct {
	length   time.Duration
	habits   quirks // of the operator; a charge or a station has its own too
	weather  weather
	hardware hardware
	truth    *truth
}

func newScenario(w *world) *scenario {
	d := w.dice("scenario")
	s := &scenario{length: storm + calm, habits: drawHabits(d), truth: &truth{world: w}}
	s.weather, s.hardware = drawFaults(w, d)
	w.log("", "the operator has %q", s.habits)
	for i := range 5 {
		c := drawCharge(d, i)
		if i == 0 && d.chance(0.06) { // this makes a run twice as long
			c.stall, c.stallAfter, s.length = flat, 2*time.Minute, storm+2*time.Hour
		}
		w.log(c.name, "will charge at %s with %q %s", c.connector, c.quirks, c.stall)
		s.truth.charges = append(s.truth.charges, c)
	}
	s.truth.stations = drawStations(d)
	return s
}

func drawFaults(w *world, d dice) (net weather, h hardware) {
	net.loss = pick(d, 0, 0.02, 0.05, 0.12)
	if d.chance(0.2) {
		from := d.between(2*time.Minute, 14*time.Minute)
		net.hang = span{from, from + 20*time.Minute}
	}
	h = hardware{faults: pick(d, 0, 0, 0.01, 0.04), concurrency: pick(d, 1, 8)}
	if d.chance(0.25) {
		from := d.between(0, 15*time.Minute) * time.Duration(d.IntN(2))
		h.skewed = span{from, from + d.between(5*time.Minute, 20*time.Minute)}
		h.skew = pick(d, 8*time.Hour, 8*time.Hour, -8*time.Hour)
	}
	w.log("", "the network has faults at %v, and hangs %v", net.loss, net.hang)
	w.log("", "commits have faults at %v, and B's clock is off by %v %v", h.faults, h.skew, h.skewed)
	return net, h
}

func drawHabits(d dice) (q quirks) {
	q.maybe(d, 0.6, evcstest.QuirkOwnNumber, evcstest.QuirkOwnNumber, evcstest.QuirkSampleNumber,
		evcstest.QuirkPreviousNumber, evcstest.QuirkPaddedNumber, evcstest.QuirkUpperCaseNumber)
	q.maybe(d, 0.15, evcstest.QuirkStateUnknown, quirkStatusFails)
	q.maybe(d, 0.3, evcstest.QuirkEmptyList, evcstest.QuirkShortList)
	for _, habit := range []quirk{
		evcstest.QuirkStartSaysEnded, evcstest.QuirkStopSaysCharging, evcstest.QuirkOfflineAfterStop,
		evcstest.QuirkStopsConnector, evcstest.QuirkEndlessResends, evcstest.QuirkNoState,
		evcstest.QuirkStaleDetails, evcstest.QuirkNoPaging, evcstest.QuirkQueriesFail, evcstest.QuirkBadSignature,
		quirkNoProgress, quirkPushesStations,
	} {
		q.maybe(d, 0.2, habit)
	}
	if d.chance(0.6) {
		q = append(q, quirkPushesFees)
		q.maybe(d, 0.5, quirkACPrice)
		q.maybe(d, 0.5, quirkStaleFees)
	}
	return q
}

func drawCharge(d dice, i int) *charge {
	p := plan{
		connector: pick(d, "s0-dc", "s0-ac", "s1-dc", "s1-ac"), byCard: i == 4 && d.chance(0.4),
		arrives: d.between(0, 22*time.Minute), starting: 2 * time.Second, price: int64(100 + 7*i),
		full: d.between(2*time.Minute, 12*time.Minute),
		patience: pick(d, d.between(time.Second, 40*time.Second),
			d.between(time.Minute, 8*time.Minute), d.between(time.Minute, 14*time.Minute)),
	}
	if p.byCard {
		return &charge{name: "card", plan: p}
	}
	p.quirks.maybe(d, 0.4, evcstest.QuirkEarlyEnd, evcstest.QuirkAlreadyStopped, evcstest.QuirkEmptyBill,
		quirkEarlyStopResult, quirkEarlyFailure)
	if len(p.quirks) > 0 {
		p.starting = d.between(20*time.Second, 3*time.Minute)
	}
	p.quirks.maybe(d, 0.5, evcstest.QuirkFenOff, quirkDiscount, evcstest.QuirkNegativeBill, evcstest.QuirkTotalInFen,
		evcstest.QuirkWrongConnector, evcstest.QuirkEarlyBill, evcstest.QuirkBareBill)
	p.quirks.maybe(d, 0.25, evcstest.QuirkFastClock, quirkOneFastSample)
	switch {
	case d.chance(0.08):
		p.stall, p.stallAfter = frozen, d.between(time.Minute, 2*time.Minute)
	case d.chance(0.3): // only a stop ends it
		p.full = 24 * time.Hour
	}
	return &charge{name: fmt.Sprint("driver-", i), plan: p}
}

func drawStations(d dice) []*station {
	stations := make([]*station, 7)
	for i := range stations {
		id := fmt.Sprint("s", i)
		stations[i] = &station{id: id, number: i, dc: id + "-dc", ac: id + "-ac"}
	}
	if d.chance(0.3) {
		stations[5].dc, stations[6].dc = sharedConnector, sharedConnector
	}
	for _, s := range stations[2:5] {
		for range d.IntN(3) {
			s.changes = append(s.changes, d.between(time.Minute, storm))
		}
	}
	stations[2].changes = append(stations[2].changes, storm+6*time.Minute)
	if d.chance(0.3) {
		stations[4].removal = d.between(time.Minute, storm)
	}
	if d.chance(0.4) {
		bad := stations[3]
		bad.quirks.maybe(d, 1, evcstest.QuirkBadStation, quirkNoStationID, quirkStatusRefused, quirkBadStatus)
		bad.bad = span{pick(d, 0, d.between(time.Minute, 15*time.Minute)), pick(d, storm, 24*time.Hour, 24*time.Hour)}
	}
	return stations
}
