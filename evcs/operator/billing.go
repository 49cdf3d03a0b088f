package operator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// take merges an event into the charge. site is nil once the tariff is certain.
func (c *charge) take(e Event, site *station, now time.Time) error {
	switch {
	case e.ConnectorID != "" && e.ConnectorID != c.Connector:
		return invalid("ConnectorID", "is %s, and the charge is at %s", wire.Quote(e.ConnectorID), wire.Quote(c.Connector))
	case e.Kind == Failed:
		if c.starting() {
			c.fail()
		}
		return nil
	case e.Kind == Started && c.Begun:
		c.compareStart(e.reading(), now)
		return nil
	case e.Kind == Started && c.billed(): // the user's bill did not wait for it
		if err := c.read(e, now); err != nil {
			return err
		}
		return c.audit(now)
	case e.Kind != Started && c.settled(e):
		c.compare(e, now)
		return c.audit(now)
	}
	before, began := slices.Clone(c.Readings), c.began()
	if err := c.read(e, now); err != nil {
		return err
	}
	c.fitTariff(site, began, now)
	c.Model, c.VIN = cmp.Or(c.Model, e.Model), cmp.Or(c.VIN, e.VIN)
	lacksStart := !c.Begun && len(before) > 0 && !c.Abandoned // more samples do not mend that
	if e.Kind == Meter && (lacksStart || same(before, c.Readings)) {
		return nil
	}
	if len(before) == 0 && c.Stop != nil { // a stop that overtook the start has done nothing
		c.Stop = new(stopping)
	}
	if c.has(Quiet) || c.Ended {
		c.Trouble = nil
	}
	c.Heard, c.Doubted, c.Abandoned = now, time.Time{}, false
	if e.Bill != nil {
		return c.keep(e.Bill, now)
	}
	if c.Begun && c.Ended {
		return c.bill(now)
	}
	return nil
}

// fitTariff drops the readings that the bill will not need. A charge that was
// begun at the charger has the tariff of its start, which may come late or be
// corrected. So it keeps those that any of its site's tariffs needs.
func (c *charge) fitTariff(site *station, began, now time.Time) {
	if site == nil {
		c.thin(c.Tariff)
		return
	}
	if !c.began().Equal(began) {
		c.Tariff = site.tariffAt(c.began(), now)
	}
	c.thin(append(site.periods(), c.Tariff...))
}

// settled reports whether it is too late for a Meter or an Ended to count.
func (c *charge) settled(e Event) bool {
	switch {
	case c.billed() || c.Own.Message != nil:
		return true
	case !c.Ended || e.Bill != nil:
		return false
	}
	return e.Kind == Ended || e.Energy.GreaterThan(c.last().Energy)
}

// read gives the meter an event's reading.
func (c *charge) read(e Event, now time.Time) error {
	r := e.reading()
	if e.Bill != nil && c.ran() { // it may have no reading
		r.Energy = decimal.Max(r.Energy, c.last().Energy)
	}
	if e.Kind == Started && c.Ended || e.Kind == Ended && c.Begun {
		if err := c.meet(r, now); err != nil {
			return err
		}
	}
	if err := c.checkPlausible(r); err != nil {
		return err
	}
	if e.Kind == Meter && c.ran() && c.last().leapsTo(r) {
		return invalid("Energy", "has risen from %v kWh faster than a charger can deliver", c.last().Energy)
	}
	c.Ahead = c.Ahead || e.Kind != Meter && e.Time.Sub(now) > clockError
	if e.Kind == Ended {
		c.doubtEnd(r.Energy, now)
		c.Reason, c.Final = e.StopReason, decimal.Max(c.Final, e.reading().Energy)
		err := c.end(r)
		c.offer(r) // a wrong sample may have raised it
		return err
	}
	if e.Kind == Started && !c.ran() || e.Kind == Meter && c.sample(r, now) {
		c.Gauges = gauges{e.SOC.Round(1), e.Current.Round(2), e.Voltage.Round(2)}
	}
	if e.Kind == Started {
		return c.begin(r)
	}
	return nil
}

// meet prepares for the start or the end that was missing; see [meter.correct].
func (c *charge) meet(r reading, now time.Time) error {
	if c.Own.Message != nil || c.billed() { // the end came first, perhaps without a reading
		if c.last().Energy.LessThan(r.Energy) {
			c.Readings = []reading{{c.last().Time, r.Energy}}
		}
		if c.Spare != nil {
			c.Spare.Energy = decimal.Max(c.Spare.Energy, r.Energy)
		}
	}
	was := c.last().Energy
	if err := c.correct(r); err != nil || !c.Ended {
		return err
	}
	c.doubtEnd(was, now)
	if !c.Beyond.GreaterThan(c.last().Energy) {
		c.Beyond = decimal.Zero
	}
	return nil
}

// bill makes the charge's order, from the user's bill if there is one.
func (c *charge) bill(now time.Time) error {
	metered, err := c.Tariff.bill(c.Readings)
	if err != nil {
		return err
	}
	order := cmp.Or(c.Own.Message, metered.Order("-", c.Connector, c.Reason))
	order.ChargeModel, order.VIN = c.Model, c.VIN
	if len(order.Details) == 0 {
		order.StartTime, order.EndTime = c.first().Time, c.last().Time
	}
	if err := validate("Bill", order); err != nil {
		return err
	}
	if c.Own.Message == nil && c.Requested.Sub(order.StartTime) > clockError {
		c.doubt(now, "it began before it was requested, so the charger's clock or ours is wrong; check its prices")
	}
	if c.Own.Message == nil && c.Ahead {
		c.doubt(now, "it began or ended in the future, so the charger's clock or ours is wrong; check its prices")
	}
	// It is not refused, as only the clock or the rating may be wrong. A car may take two connectors.
	if took := order.EndTime.Sub(order.StartTime); exceeds(order.Energy, cmp.Or(2*c.Power, mostPower), took) {
		c.doubt(now, "no charger delivers %v kWh in %v at this connector's Power", order.Energy, took)
	}
	c.Order.Message, c.Own.Message = order, nil
	c.listDoubts(now)
	return c.audit(now)
}

// audit holds the bill against the readings, once the start's is known.
func (c *charge) audit(now time.Time) error {
	if !c.Begun || !c.billed() {
		return nil
	}
	metered, err := c.Tariff.bill(c.Readings)
	if err != nil {
		return err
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

// keep takes the user's own bill. Without Details it waits for Started, which
// says when the charge began.
func (c *charge) keep(own *evcs.Bill, now time.Time) error {
	order, end := own.Order("-", c.Connector, c.Reason), c.last().Time
	if len(order.Details) == 0 {
		order.StartTime, order.EndTime = end, end
	}
	c.Own.Message = order
	if !c.Begun && len(order.Details) == 0 {
		return nil
	}
	return c.bill(now)
}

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
	if len(all) > 0 && c.billed() {
		c.Trouble = &trouble{Doubtful, now, strings.Join(all, "; and ")}
	}
}
