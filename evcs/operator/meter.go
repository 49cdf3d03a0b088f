package operator

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// prices are a stored tariff, in order from midnight.
type prices []price

type price struct {
	Start   int64           `json:"start"` // seconds since midnight in Beijing
	Elec    decimal.Decimal `json:"elec"`
	Service decimal.Decimal `json:"service"`
}

func pricesOf(policies []evcs.Policy) prices {
	return each(policies, func(p evcs.Policy) price { return price{int64(p.Start / time.Second), p.ElecPrice, p.ServicePrice} })
}

func (p prices) policies() []evcs.Policy {
	return each(p, func(p price) evcs.Policy {
		return evcs.Policy{Start: time.Duration(p.Start) * time.Second, ElecPrice: p.Elec, ServicePrice: p.Service}
	})
}

// changeIn reports whether a period starts at from, at to, or between them.
func (p prices) changeIn(from, to time.Time) bool {
	return slices.ContainsFunc(p, func(p price) bool {
		start := midnight(from).Add(time.Duration(p.Start) * time.Second)
		if start.Before(from) {
			start = start.Add(oneDay)
		}
		return !start.After(to)
	})
}

func (p prices) bill(readings []reading) (*evcs.Bill, error) {
	tariff, err := evcs.NewTariff(p.policies())
	if err != nil {
		return nil, err
	}
	if len(readings) == 1 {
		readings = []reading{readings[0], readings[0]}
	}
	return tariff.Bill(each(readings, func(r reading) evcs.Reading { return evcs.Reading(r) })...)
}

type reading struct {
	Time   time.Time       `json:"time"`
	Energy decimal.Decimal `json:"energy"`
}

func (r reading) compare(other reading) int {
	return cmp.Or(r.Time.Compare(other.Time), r.Energy.Cmp(other.Energy))
}

// precedes reports whether a meter can show r, and then other.
func (r reading) precedes(other reading) bool {
	return !r.Time.After(other.Time) && !r.Energy.GreaterThan(other.Energy)
}

// A meter holds a charge's readings, which arrive in any order.
type meter struct {
	// Readings rise in both time and energy. Only those that matter to the bill are
	// kept: the first, the last, and those next to a change of price.
	Readings []reading `json:"readings,omitempty"`
	Begun    bool      `json:"begun,omitempty"` // the first reading is the start's
	Ended    bool      `json:"ended,omitempty"` // the last reading is the end's
	// Spare is another report of the start or the end, while only one of the two is known.
	Spare *reading `json:"spare,omitempty"`
}

func (m *meter) first() reading { return m.Readings[0] }
func (m *meter) last() reading  { return m.Readings[len(m.Readings)-1] }

// began returns the start's time, or zero if that is not known.
func (m *meter) began() time.Time {
	if !m.Begun {
		return time.Time{}
	}
	return m.first().Time
}

// No charge is longer or larger. Such a reading comes from a broken charger.
const longestCharge, largestCharge = 366 * oneDay, 10_000 // kWh

// checkPlausible holds a reading against the start. Until that is known, any of
// the other readings may be the wrong one.
func (m *meter) checkPlausible(r reading) error {
	switch {
	case !m.Begun:
	case r.Time.Sub(m.first().Time).Abs() > longestCharge:
		return invalid("Time", "is over a year from the charge's other readings")
	case r.Energy.Sub(m.first().Energy).GreaterThan(decimal.NewFromInt(largestCharge)):
		return invalid("Energy", "is over %d kWh more than the charge's first reading", largestCharge)
	}
	return nil
}

// leapsTo reports whether another reading is too high for the time between the
// two, at any charger. Energy never falls, so such a reading would stay in the bill.
func (r reading) leapsTo(other reading) bool {
	return exceeds(other.Energy.Sub(r.Energy), mostPower, other.Time.Sub(r.Time).Abs())
}

const mostPower = 2000 // kW

// exceeds reports whether an energy is over 100 kWh more than a power gives in a time.
func exceeds(energy decimal.Decimal, kW int64, d time.Duration) bool {
	most := min(100+float64(min(kW, mostPower))*d.Hours(), largestCharge)
	return energy.GreaterThan(decimal.NewFromInt(int64(most)))
}

// begin takes the start's reading, and drops the samples that cannot follow it.
func (m *meter) begin(r reading) error {
	switch {
	case len(m.Readings) > 0 && m.last().Time.Sub(r.Time) > longestCharge:
		return invalid("Time", "is over a year from the charge's other readings")
	case !m.Ended:
	case r.Time.After(m.last().Time):
		return invalid("Time", "is after the charge's end")
	case r.Energy.GreaterThan(m.last().Energy):
		return invalid("Energy", "is more than the %v kWh at the charge's end", m.last().Energy)
	case m.last().Energy.Sub(r.Energy).GreaterThan(decimal.NewFromInt(largestCharge)):
		return invalid("Energy", "is over %d kWh less than the charge's last reading", largestCharge)
	}
	kept := []reading{r}
	for i, other := range m.Readings {
		if end := m.Ended && i == len(m.Readings)-1; end || r.precedes(other) && !r.leapsTo(other) {
			kept = append(kept, other)
		}
	}
	m.Readings, m.Begun = kept, true
	return nil
}

// end takes the end's reading. Energy never falls, so an earlier reading that
// is higher takes its place.
func (m *meter) end(r reading) error {
	switch {
	case m.Begun && r.Time.Before(m.first().Time):
		return invalid("Time", "is before the charge's start")
	case m.Begun && r.Energy.LessThan(m.first().Energy):
		return invalid("Energy", "is less than the %v kWh at the charge's start", m.first().Energy)
	case len(m.Readings) > 0 && r.Energy.LessThan(m.last().Energy):
		r.Energy = m.last().Energy
	}
	m.Readings = slices.DeleteFunc(m.Readings, func(other reading) bool { return !other.precedes(r) })
	m.Readings, m.Ended = append(m.Readings, r), true
	return nil
}

// offer keeps a report of the start or the end that is known, unless it is the
// one that counts. That one may prove to be wrong.
func (m *meter) offer(r reading) {
	if m.Begun && !m.Ended && r.compare(m.first()) != 0 || m.Ended && !m.Begun && r.compare(m.last()) != 0 {
		m.Spare = &r
	}
}

// spans reports whether a charge can begin at r and end at other.
func (r reading) spans(other reading) bool {
	return r.precedes(other) && !r.leapsTo(other) && other.Time.Sub(r.Time) <= longestCharge
}

// correct lets the spare count if only it fits r, which is the start or the end
// that was missing.
func (m *meter) correct(r reading) error {
	spare := m.Spare
	m.Spare = nil
	switch {
	case spare == nil:
	case m.Begun && !m.first().spans(r) && spare.spans(r):
		m.Readings = m.Readings[1:]
		return m.begin(*spare)
	case m.Ended && !r.spans(m.last()) && r.spans(*spare):
		m.Readings, m.Ended = m.Readings[:len(m.Readings)-1], false
		return cmp.Or(m.begin(r), m.end(*spare))
	}
	return nil
}

// sample takes a reading from within the charge, unless it is known or
// contradicts the others. It reports whether that is now the latest.
//
// It replaces lower samples that are dated in the future, which would otherwise
// contradict all that follow.
func (m *meter) sample(r reading, now time.Time) (latest bool) {
	i, known := slices.BinarySearchFunc(m.Readings, r, reading.compare)
	outside := i == 0 && m.Begun || i == len(m.Readings) && m.Ended
	if known || outside || i > 0 && !m.Readings[i-1].precedes(r) {
		return false
	}
	next := i
	for ; next < len(m.Readings) && !r.precedes(m.Readings[next]); next++ {
		if m.Readings[next].Time.Sub(now) <= clockError {
			return false
		}
	}
	m.Readings = slices.Replace(m.Readings, i, next, r)
	return i == len(m.Readings)-1
}

// thin drops each reading whose neighbours are in one price period.
func (m *meter) thin(tariff prices) {
	for i := len(m.Readings) - 2; i > 0; i-- {
		if !tariff.changeIn(m.Readings[i-1].Time, m.Readings[i+1].Time) {
			m.Readings = slices.Delete(m.Readings, i, i+1)
		}
	}
}
