package operator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// clockError is how far a charger's clock may be from ours without a doubt.
const clockError = 15 * time.Minute

// priceError is how far, in yuan, other readings may move a bill without a doubt.
var priceError = decimal.New(10, -2)

// below reports whether one energy is less than another by more than rounding.
func below(a, b decimal.Decimal) bool { return b.Sub(a).GreaterThanOrEqual(decimal.New(1, -2)) }

// doubt notes a reason why the bill may be wrong that the readings do not show.
func (c *charge) doubt(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.Doubts, text) {
		c.Doubts = append(c.Doubts, text)
	}
}

// audit lists a bill as [Doubtful] when there are reasons that a person has not
// seen. A repeated event adds none, so it does not undo a dismissal.
func (c *charge) audit(now time.Time) error {
	if !c.billed() {
		return nil
	}
	amounts, err := c.amountDoubts()
	text := strings.Join(slices.Concat(c.Doubts, c.clockDoubts(), c.energyDoubts(), amounts), "; and ")
	if text != "" && text != c.Listed {
		c.Listed, c.Trouble = text, &trouble{Doubtful, now, text}
	}
	return err
}

func (c *charge) clockDoubts() (doubts []string) {
	if !c.Given && c.Requested.Sub(c.Order.Message.StartTime) > clockError {
		doubts = append(doubts, "it began before it was requested, so the charger's clock or ours is wrong; check its prices")
	}
	if !c.Given && c.Ahead {
		doubts = append(doubts, "it began or ended in the future, so the charger's clock or ours is wrong; check its prices")
	}
	if spread(c.Starts) > clockError || spread(c.Ends) > clockError || c.begun() && slices.ContainsFunc(c.Samples, c.astray) {
		doubts = append(doubts, "its events disagree on when it began or ended, so a clock is wrong; check its prices")
	}
	return doubts
}

// spread returns the time between the earliest and the latest of some readings.
func spread(all []reading) time.Duration {
	if len(all) == 0 {
		return 0
	}
	return slices.MaxFunc(all, byTime).Time.Sub(slices.MinFunc(all, byTime).Time)
}

// astray reports whether a sample is within the charge by its energy, and well
// outside it by its time.
func (m *meter) astray(r reading) bool {
	start, end := m.bounds()
	early := start.Time.Sub(r.Time) > clockError && r.Energy.GreaterThan(start.Energy)
	late := r.Time.Sub(end.Time) > clockError && r.Energy.LessThan(end.Energy) && r.Energy.GreaterThan(start.Energy)
	return early || late
}

// energyDoubts holds the readings against each other, and against the bill.
func (c *charge) energyDoubts() (doubts []string) {
	add := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	order := c.Order.Message
	ends := slices.DeleteFunc(slices.Clone(c.Ends), func(r reading) bool { return c.Given && r.Energy.IsZero() })
	// A sample of 0 kWh, or one after the end, may be from a meter that was reset.
	during := slices.DeleteFunc(slices.Clone(c.Samples), func(r reading) bool {
		return r.Energy.IsZero() || r.Time.After(order.EndTime)
	})
	highest := slices.MaxFunc(slices.Concat(c.Starts, c.Samples, c.Ends), byEnergy).Energy
	lowest := highest
	for _, r := range slices.Concat(c.Starts, during) {
		lowest = decimal.Min(lowest, r.Energy)
	}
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
	drawn := highest.Sub(lowest)
	if c.Given && (below(order.Energy, drawn) || len(ends) > 0 && c.begun() && below(drawn, order.Energy)) {
		add("its bill has %v kWh, and its readings give %v kWh", order.Energy, drawn)
	}
	// It is not refused, as only the clock or the rating may be wrong. A car may take two connectors.
	if took := order.EndTime.Sub(order.StartTime); exceeds(order.Energy, cmp.Or(2*c.Power, mostPower), took) {
		add("no charger delivers %v kWh in %v at this connector's Power", order.Energy, took)
	}
	return doubts
}

// amountDoubts prices a metered charge again, with the samples that came after its
// bill and with those that the bill did not believe.
func (c *charge) amountDoubts() ([]string, error) {
	if c.Given {
		return nil, nil
	}
	forward, backward := c.paths(c.bounds())
	for _, path := range [][]reading{forward, backward} {
		bill, err := c.Tariff.bill(path)
		if err != nil {
			return nil, err
		}
		if bill.TotalMoney.Sub(c.Order.Message.TotalMoney).Abs().GreaterThan(priceError) {
			return []string{fmt.Sprintf("by other readings it would cost about %v yuan", bill.TotalMoney)}, nil
		}
	}
	return nil, nil
}
