package operator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// audit holds the bill against the readings, once the start's is known.
func (c *charge) audit(now time.Time) error {
	if !c.Begun || !c.billed() {
		return nil
	}
	metered, err := c.Tariff.bill(c.Readings)
	if err != nil {
		return err
	}
	was := cmp.Or(c.Worth, &c.Order.Message.TotalMoney)
	if !c.Given && metered.TotalMoney.Sub(*was).Abs().GreaterThan(priceError) {
		c.Worth = &metered.TotalMoney
		c.listDoubts(now)
	}
	billed := c.Order.Message.Energy
	if billed.LessThan(metered.Energy) {
		c.doubt(now, "its bill has %v kWh, and its readings had reached %v kWh", billed, metered.Energy)
	}
	if c.Final.IsZero() { // the user's bill came without a reading
		return nil
	}
	most := decimal.Max(c.Final, c.last().Energy).Sub(c.first().Energy).RoundCeil(2)
	if billed.GreaterThan(decimal.Max(most, metered.Energy)) {
		c.doubt(now, "its bill has %v kWh, and its readings give only %v kWh", billed, most)
	}
	return nil
}

// clockError is how far a charger's clock may be from ours without a doubt.
const clockError = 15 * time.Minute

func apart(a, b time.Time) bool { return a.Sub(b).Abs() > clockError }

// astray reports whether a reading is within the charge by its energy, and well
// outside it by its time.
func (m *meter) astray(r reading) bool {
	if r.Energy.IsZero() || m.Begun && !r.Energy.GreaterThan(m.first().Energy) || m.Ended && !r.Energy.LessThan(m.last().Energy) {
		return false
	}
	return m.Begun && m.first().Time.Sub(r.Time) > clockError || m.Ended && r.Time.Sub(m.last().Time) > clockError
}

// priceError is how far, in yuan, late samples may move a bill without a doubt.
var priceError = decimal.New(10, -2)

// compareStart holds another start against the one that counts.
func (c *charge) compareStart(r reading, now time.Time) {
	if a, b := c.first().Energy, r.Energy; !a.Equal(b) {
		c.doubt(now, "its start was reported at both %v and %v kWh", decimal.Min(a, b), decimal.Max(a, b))
	}
	c.offer(r)
}

// compare holds an event that comes after the charge's end against that end. A
// reading is doubted only once, so a repeat does not undo a dismissal.
func (c *charge) compare(e Event, now time.Time) {
	if e.Kind == Ended {
		c.Final = decimal.Max(c.Final, e.reading().Energy)
		c.offer(e.reading())
	}
	if r := e.reading(); e.Kind == Meter && !c.Given && r.precedes(c.last()) {
		c.sample(r, now) // for [charge.audit]
		c.thin(c.Tariff)
	}
	order := cmp.Or(c.Order.Message, c.Own.Message)
	if b := e.Bill; b != nil && (!b.TotalMoney.Equal(order.TotalMoney) || !b.Energy.Equal(order.Energy)) {
		c.doubt(now, "its bill is for %v yuan, and a later one is for %v (%v and %v kWh)",
			order.TotalMoney, b.TotalMoney, order.Energy, b.Energy)
	}
	reached := e.reading().Energy
	if e.Kind == Ended && e.Bill == nil {
		c.doubtEnd(reached, now)
	}
	if !reached.GreaterThan(decimal.Max(c.last().Energy, c.Beyond)) {
		return
	}
	switch drawn := reached.Sub(c.first().Energy).Round(2); {
	case order == nil, c.Begun && drawn.GreaterThan(order.Energy):
		c.Beyond = reached
		c.listDoubts(now)
	case !c.Begun: // the start will tell whether the user's bill covers it
		c.Readings[len(c.Readings)-1].Energy = reached
	}
}

// doubtEnd doubts the bill if an end's reading is lower than the highest.
func (c *charge) doubtEnd(energy decimal.Decimal, now time.Time) {
	if c.ran() && energy.LessThan(c.last().Energy) {
		c.doubt(now, "it ended at %v kWh, and another reading was %v kWh", energy, c.last().Energy)
	}
}

// doubt notes a reason why the bill may be wrong, unless it is known.
func (c *charge) doubt(now time.Time, format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.Doubts, text) {
		c.Doubts = append(c.Doubts, text)
		c.listDoubts(now)
	}
}

// listDoubts shows a person all the reasons, once the bill is made.
func (c *charge) listDoubts(now time.Time) {
	all := slices.Clone(c.Doubts)
	if !c.Beyond.IsZero() {
		all = append(all, fmt.Sprintf("after its end was reported, a reading of %v kWh came, which is not billed", c.Beyond))
	}
	if c.Worth != nil {
		all = append(all, fmt.Sprintf("with the readings that came after its bill, it would cost about %v yuan", c.Worth))
	}
	if len(all) > 0 && c.billed() {
		c.Trouble = &trouble{Doubtful, now, strings.Join(all, "; and ")}
	}
}
