package operator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// clockError is how far a charger's clock may be from ours without a doubt.
const clockError = 15 * time.Minute

// priceError is how far, in yuan, other readings may move a bill without a doubt.
var priceError = decimal.New(10, -2)

// agree reports whether two energies differ by no more than rounding.
func agree(a, b decimal.Decimal) bool { return a.Sub(b).Abs().LessThan(decimal.New(1, -2)) }

// below reports whether one energy is less than another by more than rounding.
func below(a, b decimal.Decimal) bool { return a.LessThan(b) && !agree(a, b) }

// doubt notes a reason why the bill may be wrong that the readings do not show.
func (c *charge) doubt(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.Doubts, text) {
		c.Doubts = append(c.Doubts, text)
	}
}

// date keeps what an event's times, and those of its bill, show of a clock.
func (c *charge) date(e Event, now time.Time) {
	last := e.Time
	if e.Bill != nil && len(e.Bill.Details) > 0 {
		order := e.order(c.Connector)
		from, to := order.StartTime, order.EndTime
		for _, d := range order.Details {
			from, to = earlier(from, d.StartTime), later(to, d.EndTime)
		}
		if !slices.ContainsFunc(c.Covered, func(i interval) bool { return i.From.Equal(from) && i.To.Equal(to) }) {
			c.Covered = append(c.Covered, interval{from.UTC(), to.UTC()})
		}
		last = later(last, to)
	}
	c.Ahead = c.Ahead || last.Sub(now) > clockError
}

// audit lists a bill as [Doubtful] while there are reasons that a person has not
// seen. An event that the charge still holds adds none, and undoes no dismissal.
func (c *charge) audit(now time.Time) error {
	if !c.billed() {
		return nil
	}
	amounts, err := c.amountDoubts()
	text := strings.Join(slices.Concat(c.Doubts, c.clockDoubts(), c.energyDoubts(), amounts), "; and ")
	switch text {
	case c.Listed:
	case "": // further samples have borne out the amount
		c.Listed, c.Trouble = "", nil
	default:
		c.Listed, c.Trouble = text, &trouble{Doubtful, now, text}
	}
	return err
}

// topPower is the most that the charge can draw, in kW. A car may take two connectors.
func (c *charge) topPower() int64 { return min(cmp.Or(2*c.Power, mostPower), mostPower) }

// during returns the samples of a billed charge, without those of 0 kWh and those
// after the end, which may be from a meter that was reset.
func (c *charge) during() []reading {
	return slices.DeleteFunc(nonzero(c.Samples), func(r reading) bool { return r.Time.After(c.Order.Message.EndTime) })
}

// extent returns the lowest and the highest reading of a billed charge.
func (c *charge) extent() (lowest, highest decimal.Decimal) {
	top := slices.MaxFunc(c.all(), byEnergy)
	return slices.MinFunc(slices.Concat(c.Starts, c.during(), []reading{top}), byEnergy).Energy, top.Energy
}

// stretched returns a bill's start and end, with their times moved to take in every
// sample that is within the charge by its energy.
func (c *charge) stretched() (start, end reading) {
	if c.Given { // it may lack either reading
		start.Time, end.Time = c.Order.Message.StartTime, c.Order.Message.EndTime
		start.Energy, end.Energy = c.extent()
	} else {
		start, end = c.bounds()
	}
	for _, r := range c.Samples {
		if below(start.Energy, r.Energy) {
			start.Time = earlier(start.Time, r.Time)
			if below(r.Energy, end.Energy) {
				end.Time = later(end.Time, r.Time)
			}
		}
	}
	return start, end
}

// clockDoubts holds all times against each other, and against our clock.
func (c *charge) clockDoubts() (doubts []string) {
	add := func(what string) { doubts = append(doubts, what+", so a clock is wrong; check its prices") }
	compare := func(what string, billed time.Time, reported []reading) {
		first, last := billed, billed
		for _, r := range reported {
			first, last = earlier(first, r.Time), later(last, r.Time)
		}
		if last.Sub(first) > clockError {
			add("its " + what + " was reported for " + inBeijing(first) + " and for " + inBeijing(last))
		}
	}
	order := c.Order.Message
	if c.Requested.Sub(order.StartTime) > clockError {
		add("it began before it was requested")
	}
	if c.Ahead {
		add("an event was dated in the future")
	}
	start, end := c.stretched()
	starts, ends := append(slices.Clip(c.Starts), start), append(slices.Clip(c.Ends), end)
	for _, i := range c.Covered {
		starts, ends = append(starts, reading{Time: i.From}), append(ends, reading{Time: i.To})
	}
	compare("start", order.StartTime, starts)
	compare("end", order.EndTime, ends)
	return doubts
}

func inBeijing(t time.Time) string { return t.In(evcs.Beijing).Format(time.DateTime) }

// energyDoubts holds the readings against each other, and against the bill.
func (c *charge) energyDoubts() (doubts []string) {
	add := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	order := c.Order.Message
	ends := slices.DeleteFunc(slices.Clone(c.Ends), func(r reading) bool { return c.Given && r.Energy.IsZero() })
	lowest, highest := c.extent()
	if len(ends) > 0 {
		if end := slices.MinFunc(ends, byEnergy).Energy; below(end, highest) {
			add("its end was reported at %v kWh, and another reading was %v kWh", end, highest)
		}
	}
	if c.begun() {
		if start := slices.MaxFunc(c.Starts, byEnergy).Energy; below(lowest, start) {
			add("its start was reported at %v kWh, and another reading was %v kWh", start, lowest)
		}
	}
	if high, low := c.fall(); high.Energy.IsPositive() && !low.Time.After(order.EndTime) {
		add("its meter fell after %v kWh; if it was reset, the bill lacks energy", high.Energy)
	}
	drawn := highest.Sub(lowest)
	if c.Given && (below(order.Energy, drawn) || len(ends) > 0 && c.begun() && below(drawn, order.Energy)) {
		add("its bill has %v kWh, and its readings give %v kWh", order.Energy, drawn)
	}
	// It is not refused, as only the clock or the rating may be wrong.
	if energy, took := c.surge(); energy.IsPositive() {
		add("no charger delivers %v kWh in %v at this connector's Power", energy, took)
	}
	return doubts
}

// surge returns an energy that the connector cannot deliver in its time, or zero.
// It is the whole bill's, or else that between two readings.
func (c *charge) surge() (decimal.Decimal, time.Duration) {
	order := c.Order.Message
	if took := order.EndTime.Sub(order.StartTime); exceeds(order.Energy, c.topPower(), took) {
		return order.Energy, took
	}
	m := meter{Starts: c.Starts, Samples: c.during(), Ends: c.Ends}
	if c.Given && c.begun() { // the bill implies a last reading
		m.Samples = append(m.Samples, reading{order.EndTime, c.earliest().Energy.Add(order.Energy)})
	}
	from, to := m.leap(c.topPower())
	return to.Energy.Sub(from.Energy), to.Time.Sub(from.Time)
}

// amountDoubts prices a metered charge again, with the samples that came after its
// bill and with those that are dated outside it.
func (c *charge) amountDoubts() ([]string, error) {
	if c.Given {
		return nil, nil
	}
	start, end := c.stretched()
	if !start.spans(end) { // another doubt says so
		return nil, nil
	}
	bill, err := c.Tariff.bill(c.path(start, end))
	if err != nil || !bill.TotalMoney.Sub(c.Order.Message.TotalMoney).Abs().GreaterThan(priceError) {
		return nil, err
	}
	return []string{fmt.Sprintf("by other readings it would cost about %v yuan", bill.TotalMoney)}, nil
}
