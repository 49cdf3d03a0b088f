package evcs

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
)

const day = 24 * time.Hour

// A Tariff gives the prices at every time of day in Beijing. Make one with
// [NewTariff] or [ParseTariff]. It does not change, and is safe for concurrent use.
type Tariff struct {
	policies []Policy // sorted by Start, with no two alike
}

// NewTariff makes a tariff from policies in any order. Each lasts until the next
// starts, and the last continues past midnight until the first starts.
func NewTariff(policies []Policy) (*Tariff, error) {
	sorted, err := sortPolicies(policies)
	if err != nil {
		return nil, invalid(fmt.Errorf("PolicyInfos: %w", err))
	}
	return &Tariff{sorted}, nil
}

func sortPolicies(policies []Policy) ([]Policy, error) {
	if len(policies) == 0 {
		return nil, wire.Errorf("", "there are no prices")
	}
	policies = slices.Clone(policies)
	for i, p := range policies {
		if p.Start < 0 || p.Start > day {
			return nil, fmt.Errorf("a period starts at %v, which is no time of day", p.Start)
		}
		policies[i].Start %= day
	}
	slices.SortStableFunc(policies, func(a, b Policy) int { return cmp.Compare(a.Start, b.Start) })
	for i, p := range policies[1:] {
		if q := policies[i]; p.Start == q.Start && (!p.ElecPrice.Equal(q.ElecPrice) || !p.ServicePrice.Equal(q.ServicePrice)) {
			return nil, fmt.Errorf("two periods start at %s, with different prices", clock(p.Start))
		}
	}
	return slices.CompactFunc(policies, func(a, b Policy) bool { return a.Start == b.Start }), nil
}

func clock(sinceMidnight time.Duration) string {
	return time.Time{}.Add(sinceMidnight).Format(time.TimeOnly)
}

// Policies returns the tariff's periods, in order from midnight.
func (t *Tariff) Policies() []Policy { return slices.Clone(t.policies) }

// At returns the policy that applies at an instant.
func (t *Tariff) At(instant time.Time) Policy {
	policy, _ := t.period(instant)
	return policy
}

// period returns the policy at an instant, and when the next one starts.
func (t *Tariff) period(instant time.Time) (Policy, time.Time) {
	year, month, date := instant.In(wire.Beijing).Date()
	midnight := time.Date(year, month, date, 0, 0, 0, 0, wire.Beijing)
	policy, end := inForce(t.policies, instant.Sub(midnight))
	return policy, midnight.Add(end)
}

// inForce returns the policy at a time of day, and its end, which may be on the next day.
func inForce(policies []Policy, at time.Duration) (Policy, time.Duration) {
	n := len(policies)
	if n == 0 { // a Tariff that no constructor made
		return Policy{}, day
	}
	next := sort.Search(n, func(i int) bool { return policies[i].Start > at })
	if next == n {
		return policies[n-1], day + policies[0].Start
	}
	return policies[(next+n-1)%n], policies[next].Start
}

// A Reading is a meter's count at one time.
type Reading struct {
	Time   time.Time
	Energy decimal.Decimal // kWh; the meter need not start at 0
}

// A Bill is what a charge costs. Its fields fit those of a [ChargeOrder] or a [ChargeStatus].
type Bill struct {
	Energy       decimal.Decimal // 累计充电量, kWh
	ElecMoney    decimal.Decimal // 总电费, yuan
	ServiceMoney decimal.Decimal // 总服务费, yuan
	TotalMoney   decimal.Decimal // 累计总金额, yuan
	Details      []ChargeDetail  // 充电明细信息, one for each price period of the charge
}

// Bill prices a charge from its meter readings, which must be in order of time.
// The first and the last reading are enough. Between two readings, Bill assumes
// constant power.
//
// Halves round away from zero. The energy used up to each period's end is rounded
// to 0.01 kWh, so that the details add up to the meter's exact total. Each
// detail's two amounts are its energy times its prices, rounded to 0.01 yuan. The
// totals are the sums of those amounts.
func (t *Tariff) Bill(readings ...Reading) (*Bill, error) {
	if len(t.policies) == 0 {
		return nil, invalid(wire.Errorf("", "the tariff has no prices"))
	}
	if err := checkReadings(readings); err != nil {
		return nil, invalid(err)
	}
	first, last := readings[0], readings[len(readings)-1]
	bill := &Bill{Energy: last.Energy.Sub(first.Energy)}
	var billed decimal.Decimal
	for start, done := first.Time, false; !done; {
		policy, end := t.period(start)
		drawn := bill.Energy
		if done = !end.Before(last.Time); done {
			end = last.Time
		} else {
			drawn = decimal.Min(drawnBy(end, readings), drawn)
		}
		energy := drawn.Sub(billed)
		elec, service := energy.Mul(policy.ElecPrice).Round(2), energy.Mul(policy.ServicePrice).Round(2)
		bill.Details = append(bill.Details, ChargeDetail{
			StartTime: start, EndTime: end, ElecPrice: &policy.ElecPrice, ServicePrice: &policy.ServicePrice,
			Energy: energy, ElecMoney: &elec, ServiceMoney: &service,
		})
		bill.ElecMoney, bill.ServiceMoney = bill.ElecMoney.Add(elec), bill.ServiceMoney.Add(service)
		start, billed = end, drawn
	}
	bill.TotalMoney = bill.ElecMoney.Add(bill.ServiceMoney)
	return bill, nil
}

func checkReadings(readings []Reading) error {
	const longest = 366 * day // a longer charge means that a time was left unset
	if len(readings) < 2 {
		return wire.Errorf("readings", "there are %d, and a charge needs its first and its last", len(readings))
	}
	for i, r := range readings[1:] {
		switch place, before := fmt.Sprintf("readings[%d]", i+1), readings[i]; {
		case r.Time.Before(before.Time):
			return wire.Errorf(place, "is earlier than the one before")
		case r.Energy.LessThan(before.Energy):
			return wire.Errorf(place, "is %v kWh, less than the %v before", r.Energy, before.Energy)
		case r.Time.Sub(readings[0].Time) > longest:
			return wire.Errorf(place, "is over a year after the first")
		}
	}
	return nil
}

// drawnBy returns the energy drawn up to an instant that lies between the
// first reading and the last, to 0.01 kWh.
func drawnBy(instant time.Time, readings []Reading) decimal.Decimal {
	i := sort.Search(len(readings), func(i int) bool { return readings[i].Time.After(instant) })
	before, after := readings[i-1], readings[i]
	span := decimal.NewFromInt(int64(after.Time.Sub(before.Time)))
	part := decimal.NewFromInt(int64(instant.Sub(before.Time)))
	// One division, at the end, so that there is one rounding.
	return before.Energy.Sub(readings[0].Energy).Mul(span).Add(after.Energy.Sub(before.Energy).Mul(part)).DivRound(span, 2)
}
