package evcs

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

const day = 24 * time.Hour

// Beijing is the zone of every time on the wire, and of a tariff's periods. It
// is UTC+8 all year, and needs no zone database. Do not change it.
var Beijing = wire.Beijing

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
