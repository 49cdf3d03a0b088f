package operator

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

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
	}
	before := c.meter
	if err := c.read(e); err != nil {
		return err
	}
	c.date(e, now)
	c.fitTariff(site, &before, now)
	if !c.billed() {
		c.note(e, &before, now)
		if c.ended() && (c.begun() || c.Given && len(c.Own.Message.Details) > 0) {
			if err := c.bill(&before); err != nil {
				return err
			}
		}
	}
	return c.audit(now)
}

// read adds an event's reading and bill, unless they make the charge impossible.
// Once it is billed, it refuses nothing: [charge.audit] lists what disagrees.
func (c *charge) read(e Event) error {
	r := e.reading()
	if e.Kind == Meter && c.begun() && !c.billed() {
		if c.earliest().Time.Sub(r.Time).Abs() > longestCharge {
			return invalid("Time", "is over a year from the charge's start")
		}
		if latest := c.latest(); latest.leapsTo(r) {
			return invalid("Energy", "has risen from %v kWh faster than a charger can deliver", latest.Energy)
		}
	}
	if e.Bill != nil {
		c.offer(e)
		if r.Energy.IsZero() && c.ended() { // it has no reading
			r.Energy = c.Ends[0].Energy
		}
	}
	c.add(e.Kind, r)
	if c.billed() || !c.begun() || !c.ended() {
		return nil
	}
	switch start, end := c.bounds(); {
	case end.Time.Sub(start.Time).Abs() > longestCharge:
		return invalid("Time", "puts the start and the end over a year apart")
	case end.Time.Before(start.Time):
		return invalid("Time", "puts the end before the start")
	case end.Energy.LessThan(start.Energy):
		return invalid("Energy", "makes the meter fall from %v kWh at the start to %v kWh at the end", start.Energy, end.Energy)
	case end.Energy.Sub(start.Energy).GreaterThan(decimal.NewFromInt(largestCharge)):
		return invalid("Energy", "makes the charge take over %d kWh", largestCharge)
	}
	return nil
}

// offer takes the user's bill if it is the first, and otherwise compares it.
func (c *charge) offer(e Event) {
	switch first, b := cmp.Or(c.Order.Message, c.Own.Message), e.Bill; {
	case first == nil:
		c.Own.Message, c.Given = e.order(c.Connector), true
	case !b.TotalMoney.Equal(first.TotalMoney) || !b.ServiceMoney.Equal(first.ServiceMoney) || !b.Energy.Equal(first.Energy):
		c.doubt("its bill is for %v yuan, and a later one is for %v (%v and %v kWh, %v and %v yuan for service)",
			first.TotalMoney, b.TotalMoney, first.Energy, b.Energy, first.ServiceMoney, b.ServiceMoney)
	}
}

// fitTariff drops the samples that the bill will not need. A charge that was
// begun at the charger has the tariff of its start, which may come late or be
// corrected. So it keeps those that any of its site's tariffs needs.
func (c *charge) fitTariff(site *station, before *meter, now time.Time) {
	if site == nil {
		c.thin(c.Tariff, c.topPower())
		return
	}
	if c.begun() && (!before.begun() || !before.earliest().equal(c.earliest())) {
		c.Tariff = site.tariffAt(c.earliest().Time, now)
	}
	c.thin(append(site.periods(), c.Tariff...), c.topPower())
}

// note keeps the rest of an event that came before the bill. One that is news
// shows that the charger is alive. More samples do not make up for a missing start.
func (c *charge) note(e Event, before *meter, now time.Time) {
	c.Model, c.VIN = cmp.Or(c.Model, e.Model), cmp.Or(c.VIN, e.VIN)
	advanced := e.Kind == Meter && (!c.latest().equal(before.latest()) || before.standsStill(e.reading()))
	newest := !slices.MaxFunc(c.all(), byTime).Time.After(e.Time)
	if advanced || newest && (gauges{e.SOC, e.Current, e.Voltage}) != (gauges{}) {
		c.Gauges = gauges{e.SOC.Round(1), e.Current.Round(2), e.Voltage.Round(2)}
	}
	if !before.ended() {
		c.Reason = e.StopReason
	}
	if !before.ran() && c.Stop != nil { // a stop that overtook the start has done nothing
		c.Stop = new(stopping)
	}
	stepped := c.begun() != before.begun() || c.ended() != before.ended() || c.Given != before.Given
	revived := c.Abandoned && !c.begun() && !same(c.Samples, before.Samples)
	if !advanced && !stepped && !revived && before.ran() {
		return
	}
	if c.has(Quiet) || c.ended() {
		c.Trouble = nil
	}
	c.Heard, c.Doubted, c.Abandoned = now, time.Time{}, false
}

// bill makes the charge's order, from the user's bill if there is one. Energy
// never falls, so the end's reading is raised to one that the progress has shown.
func (c *charge) bill(before *meter) error {
	order := c.Own.Message
	if c.begun() {
		start, end := c.bounds()
		if before.begun() && before.earliest().equal(start) {
			end.Energy = decimal.Max(end.Energy, before.latest().Energy)
		}
		metered, err := c.Tariff.bill(c.path(start, end))
		if err != nil {
			return err
		}
		order = cmp.Or(order, metered.Order("-", c.Connector, c.Reason))
		if len(order.Details) == 0 {
			order.StartTime, order.EndTime = start.Time, end.Time
		}
	}
	order.ChargeModel, order.VIN = c.Model, c.VIN
	c.Order.Message, c.Own.Message = order, nil
	return validate("Bill", order)
}
