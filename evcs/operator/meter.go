package operator

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

type reading struct {
	Time   time.Time       `json:"time"`
	Energy decimal.Decimal `json:"energy"`
}

func byTime(a, b reading) int   { return cmp.Or(a.Time.Compare(b.Time), a.Energy.Cmp(b.Energy)) }
func byEnergy(a, b reading) int { return cmp.Or(a.Energy.Cmp(b.Energy), a.Time.Compare(b.Time)) }

// byLead orders readings by how far they are ahead of a meter that runs at a power.
func byLead(kW int64) func(a, b reading) int {
	return func(a, b reading) int {
		return cmp.Compare(a.Energy.Sub(b.Energy).InexactFloat64(), float64(kW)*a.Time.Sub(b.Time).Hours())
	}
}

// nonzero leaves out 0 kWh, which chargers send when they have no reading.
func nonzero(readings []reading) []reading {
	return slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return r.Energy.IsZero() })
}

func (r reading) equal(other reading) bool { return byTime(r, other) == 0 }

// precedes reports whether a meter can show r, and then other.
func (r reading) precedes(other reading) bool {
	return !r.Time.After(other.Time) && !r.Energy.GreaterThan(other.Energy)
}

// No charge is longer, larger or faster. Such a reading comes from a broken charger.
const (
	longestCharge = 366 * oneDay
	largestCharge = 10_000 // kWh
	mostPower     = 2000   // kW
)

// leapsTo reports whether another reading is too high for the time between the
// two, at any charger.
func (r reading) leapsTo(other reading) bool {
	return exceeds(other.Energy.Sub(r.Energy), mostPower, other.Time.Sub(r.Time).Abs())
}

// exceeds reports whether an energy is over 100 kWh more than a power gives in a time.
func exceeds(energy decimal.Decimal, kW int64, d time.Duration) bool {
	most := min(100+float64(kW)*d.Hours(), largestCharge)
	return energy.GreaterThan(decimal.NewFromInt(int64(most)))
}

// spans reports whether a charge that begins at r can reach other.
func (r reading) spans(other reading) bool {
	return r.precedes(other) && !r.leapsTo(other) && other.Time.Sub(r.Time) <= longestCharge
}

// A meter holds what a charger has reported, whether or not it agrees. The bill
// and the doubts about it are derived from that, so the order of arrival matters
// only in which start and which end came first.
type meter struct {
	Starts  []reading `json:"starts,omitempty"`  // in order of arrival
	Ends    []reading `json:"ends,omitempty"`    // likewise
	Samples []reading `json:"samples,omitempty"` // in order of time; see [meter.thin]
	// Given means that the bill is the user's, so an end at 0 kWh has no reading.
	Given bool `json:"given,omitempty"`
}

func (m *meter) begun() bool { return len(m.Starts) > 0 }
func (m *meter) ended() bool { return len(m.Ends) > 0 }
func (m *meter) ran() bool   { return m.begun() || m.ended() || len(m.Samples) > 0 }

func (m *meter) all() []reading { return slices.Concat(m.Starts, m.Samples, m.Ends) }

// add keeps a reading. It changes no slice that a copy of m shares.
func (m *meter) add(kind EventKind, r reading) {
	with := func(known []reading) []reading {
		if slices.ContainsFunc(known, r.equal) {
			return known
		}
		return append(slices.Clip(known), r)
	}
	switch kind {
	case Started:
		m.Starts = extremes(with(m.Starts))
	case Ended:
		m.Ends = extremes(with(m.Ends))
	default:
		m.Samples = slices.SortedFunc(slices.Values(with(m.Samples)), byTime)
	}
}

// extremes returns the first, last, earliest, latest, lowest and highest of some
// readings. Any contradiction among them all shows among these.
func extremes(all []reading, alsoKept ...reading) []reading {
	kept := append([]reading{
		all[0], all[len(all)-1],
		slices.MinFunc(all, byTime), slices.MaxFunc(all, byTime),
		slices.MinFunc(all, byEnergy), slices.MaxFunc(all, byEnergy),
	}, alsoKept...)
	return slices.DeleteFunc(slices.Clone(all), func(r reading) bool { return !slices.ContainsFunc(kept, r.equal) })
}

// thin keeps the samples that the bill or a doubt needs: the latest progress, the
// first fall, the first leap, those that a further reading would leap from or to,
// and the extremes of each price period. A meter may stand still or show 0 at
// either end of a period, so the nearest other readings are kept too.
func (m *meter) thin(tariff prices, kW int64) {
	var kept []reading
	high, low := m.fall()
	from, to := m.leap(kW)
	needed := []reading{m.latest(), high, low, from, to}
	if read := nonzero(m.Samples); len(read) > 0 {
		needed = append(needed, slices.MinFunc(read, byLead(kW)), slices.MaxFunc(read, byLead(kW)))
	}
	for rest := m.Samples; len(rest) > 0; {
		n := 1
		for n < len(rest) && !tariff.changeIn(rest[0].Time, rest[n].Time) {
			n++
		}
		second, penultimate := firstChange(slices.All(rest[:n]), rest[0]), firstChange(slices.Backward(rest[:n]), rest[n-1])
		kept, rest = append(kept, extremes(rest[:n], append(needed, second, penultimate)...)...), rest[n:]
	}
	m.Samples = kept
}

// firstChange returns the first reading whose energy disagrees with another's, or zero.
func firstChange(readings iter.Seq2[int, reading], from reading) reading {
	for _, r := range readings {
		if !agree(r.Energy, from.Energy) {
			return r
		}
	}
	return reading{}
}

// fall returns the first sample that is below an earlier one, after that one, or zeros.
func (m *meter) fall() (high, low reading) {
	for _, r := range nonzero(m.Samples) {
		switch {
		case r.Energy.GreaterThan(high.Energy):
			high = r
		case below(r.Energy, high.Energy):
			return high, r
		}
	}
	return reading{}, reading{}
}

// leap returns the first reading that is too far above an earlier one for a
// power, after that one, or zeros. Only at the start is 0 a reading.
func (m *meter) leap(kW int64) (from, to reading) {
	all := slices.Concat(m.Starts, nonzero(m.Samples), nonzero(m.Ends))
	for i, r := range slices.SortedFunc(slices.Values(all), byTime) {
		switch {
		case i == 0 || byLead(kW)(r, from) <= 0:
			from = r // what leaps from an earlier reading also leaps from this one
		case exceeds(r.Energy.Sub(from.Energy), kW, r.Time.Sub(from.Time)):
			return from, r
		}
	}
	return reading{}, reading{}
}

// bounds returns the start and the end that count, of a meter that has both. They
// are the first of each, unless only later ones make a possible charge. An end
// that is below the start by rounding, or has the user's bill, is raised to it.
func (m *meter) bounds() (start, end reading) {
	adjust := func(start, end reading) (reading, reading) {
		if m.Given || agree(start.Energy, end.Energy) {
			end.Energy = decimal.Max(end.Energy, start.Energy)
		}
		return start, end
	}
	for _, start := range m.Starts {
		for _, end := range m.Ends {
			if start, end := adjust(start, end); start.spans(end) {
				return start, end
			}
		}
	}
	return adjust(m.Starts[0], m.Ends[0])
}

// earliest returns the start that counts, or else the first reading. The meter
// must have one.
func (m *meter) earliest() reading {
	if m.begun() && m.ended() {
		start, _ := m.bounds()
		return start
	}
	return m.all()[0]
}

// progress returns the start and the samples that follow it, for a charge that
// has begun. Energy never falls, so a sample below an earlier one is left out.
func (m *meter) progress() []reading {
	path := []reading{m.earliest()}
	for _, r := range m.Samples {
		if path[0].spans(r) && path[len(path)-1].precedes(r) {
			path = append(path, r)
		}
	}
	return path
}

// latest returns the last reading of the progress, or zero before the start.
func (m *meter) latest() reading {
	if !m.begun() {
		return reading{}
	}
	path := m.progress()
	return path[len(path)-1]
}

// standsStill reports whether a sample is newer than all readings, and agrees with
// the progress, which skips it if it is a little lower.
func (m *meter) standsStill(r reading) bool {
	return m.begun() && r.Time.After(slices.MaxFunc(m.all(), byTime).Time) && agree(r.Energy, m.latest().Energy)
}

// path returns the readings that price a charge from start to end. A sample that
// is out of line only by rounding raises no doubt, so it is moved into line.
func (m *meter) path(start, end reading) []reading {
	path := []reading{start}
	for _, r := range m.Samples {
		fitted := reading{r.Time, decimal.Min(decimal.Max(r.Energy, path[len(path)-1].Energy), end.Energy)}
		if agree(fitted.Energy, r.Energy) && start.spans(fitted) && fitted.precedes(end) {
			path = append(path, fitted)
		}
	}
	return append(path, end)
}
