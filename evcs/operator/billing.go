package operator

import (
	"cmp"
	"slices"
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
	case !c.billed():
		c.Model, c.VIN = cmp.Or(c.Model, e.Model), cmp.Or(c.VIN, e.VIN)
	}
	seen := append(slices.Clone(c.Readings), e.reading())
	redated := e.Kind == Started && c.Begun && apart(e.Time, c.first().Time) ||
		e.Kind == Ended && c.Ended && apart(e.Time, c.last().Time)
	if err := c.merge(e, site, now); err != nil {
		return err
	}
	if redated || slices.ContainsFunc(seen, c.astray) {
		c.doubt(now, "its events disagree on when it began or ended, so a clock is wrong; check its prices")
	}
	return nil
}

// merge takes an event that has a reading, or a bill.
func (c *charge) merge(e Event, site *station, now time.Time) error {
	switch {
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
	case c.billed() || c.Given:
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
	if c.Given { // the end came first, perhaps without a reading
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
	if !c.Given && c.Requested.Sub(order.StartTime) > clockError {
		c.doubt(now, "it began before it was requested, so the charger's clock or ours is wrong; check its prices")
	}
	if !c.Given && c.Ahead {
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

// keep takes the user's own bill. Without Details it waits for Started, which
// says when the charge began.
func (c *charge) keep(own *evcs.Bill, now time.Time) error {
	order, end := own.Order("-", c.Connector, c.Reason), c.last().Time
	if len(order.Details) == 0 {
		order.StartTime, order.EndTime = end, end
	}
	c.Own.Message, c.Given = order, true
	if !c.Begun && len(order.Details) == 0 {
		return nil
	}
	return c.bill(now)
}
