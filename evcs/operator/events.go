package operator

import (
	"cmp"
	"context"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// An EventKind says what a charger reports.
type EventKind string

// The values of [EventKind].
const (
	Started EventKind = "started" // the charge began, at this reading
	Failed  EventKind = "failed"  // the charge did not begin
	Meter   EventKind = "meter"   // a reading during the charge
	Ended   EventKind = "ended"   // the charge ended, at this reading
)

// An Event is what a charger reports about a charge.
type Event struct {
	// Charge is [Command.Charge]. For a charge that was begun at the charger, choose
	// an ID of up to 128 bytes, and never use it for another charge.
	Charge string
	// ConnectorID (充电设备接口编码) is required for a charge that was begun at the
	// charger. For any other it is checked if it is given.
	ConnectorID string
	Kind        EventKind
	// Time is when it happened, to the second, also in a repeat. Failed needs none.
	Time time.Time
	// Energy is the meter's reading in kWh, which need not start at 0. Failed
	// needs none, nor does an event with a Bill, where 0 counts as none. It is a
	// pointer so that a reading that was left out is an error, and is not billed as 0.
	Energy *decimal.Decimal

	// StopReason (充电结束原因) is for Ended.
	StopReason evcs.StopReason
	// Bill, which only Ended may have, is sent in place of the bill that the
	// readings and the tariff give. Its Details are optional. If it is free,
	// set TotalMoney to decimal.NewFromInt(0): decimal.Zero counts as unset. A bill
	// with more energy than the readings give is [Doubtful], so leave the event's
	// Energy out if your bills include losses.
	Bill *evcs.Bill

	// SOC in percent, Current in A and Voltage in V are optional. Those of the
	// latest reading are sent with the progress.
	SOC, Current, Voltage decimal.Decimal
	// Model (启动方式) and VIN (车辆VIN) are optional. The first that are given are kept.
	Model evcs.ChargeModel
	VIN   string
}

// Report takes an event. When it returns nil, the event and the pushes that it
// causes are saved. An event that gets [evcs.ErrInvalidMessage] or [ErrNotFound]
// must be corrected. After any other error, report it again.
//
// Events may repeat, and come late or in any order. The first Started and the
// first Ended count, and the bill is made when both are there. The first Bill
// that has come by then is used, and one with Details needs no Started. Failed is
// ignored for a charge that has a reading. Energy never falls: the progress skips
// a Meter that is below an earlier one, and an Ended that is below the progress is
// billed at the progress. But one that is below the Started is an error, unless
// it has a Bill. So is a Meter that has risen faster than any charger can deliver.
//
// Later events never change a bill. But all events, early or late, are held
// against each other and against the bill, which is listed as [Doubtful] if:
//
//   - A reading is above an Ended's. Or it is below a Started's or an earlier
//     Meter's, without being 0 or after the end.
//   - Meters that are late, or dated outside the charge, would move the amount by
//     over 0.10 yuan.
//   - Another Bill has other totals.
//   - Times, also those of a Bill's Details, show a clock that is over 15 minutes
//     off. A slow clock in a charge that was begun at the charger looks like a
//     late report, and is not noticed.
//   - It has 100 kWh more than twice the connector's Power gives, in all or
//     between two readings.
//
// Readings that differ by less than 0.01 kWh agree. A wrong reading or time that
// fits all the others cannot be noticed. Only a few Meters of each price period
// are kept, so one that comes out of order is held against those alone, and a
// repeat of it may list a dismissed bill again.
//
// If Started or Ended is refused because the other, which came first, is wrong,
// correct that one and then report the refused one again. A correction counts
// only if the first report makes the charge impossible.
//
// An unknown ID is a charge that was begun at the charger. It holds its
// connector and counts in the statistics. Only platforms with AllOrders get it.
// It has the tariff of its Started's Time, if that is among the station's last
// nine, and otherwise the current one.
// If a platform's start waits at its connector, the ID may be a mistake. So its
// bill is then listed as [Doubtful], and Failed is an error.
func (o *Operator) Report(ctx context.Context, e Event) error {
	if err := e.check(o.now()); err != nil {
		return err
	}
	e.Time = e.Time.UTC().Truncate(time.Second)
	return o.update(ctx, func(t *tx) error {
		s, err := get[charge](t, chargeID(e.Charge))
		if err != nil {
			return err
		}
		if !s.exists() {
			if s.value, err = t.walkUp(e); err != nil || e.Kind == Failed {
				return err
			}
		}
		var site *station
		if c := &s.value; s.exists() && c.Starter == (number{}) && len(c.Starts) != 1 {
			found, err := get[station](t, stationID(c.Station))
			if err != nil {
				return err
			}
			site = &found.value
		}
		return t.editCharge(s, func(c *charge) error { return c.take(e, site, t.now) })
	})
}

func (e *Event) check(now time.Time) error {
	switch {
	case e.Charge == "" || len(e.Charge) > 128 || !utf8.ValidString(e.Charge):
		return invalid("Charge", "must be 1 to 128 bytes of UTF-8")
	case !slices.Contains([]EventKind{Started, Failed, Meter, Ended}, e.Kind):
		return invalid("Kind", "is %s, and must be started, failed, meter or ended", wire.Quote(string(e.Kind)))
	case e.Bill != nil && e.Kind != Ended:
		return invalid("Bill", "is only for an event that ends the charge")
	case e.Kind == Failed:
		return nil
	case e.Time.Year() < 1980:
		return invalid("Time", "is missing, or before the year 1980")
	case e.Time.Sub(now) > oneDay:
		return invalid("Time", "is over a day in the future")
	case e.Bill != nil:
		return cmp.Or(e.checkValues(), e.checkBill())
	case e.Energy == nil:
		return invalid("Energy", "is missing")
	}
	return e.checkValues()
}

// order returns the event's Bill, with its times as they are stored. One without
// Details has the event's Time, until the start is known.
func (e *Event) order(connector string) *evcs.ChargeOrder {
	b := *e.Bill
	b.Details = each(b.Details, func(d evcs.ChargeDetail) evcs.ChargeDetail {
		d.StartTime, d.EndTime = d.StartTime.Truncate(time.Second), d.EndTime.Truncate(time.Second)
		return d
	})
	order := b.Order("-", connector, e.StopReason)
	if len(b.Details) == 0 {
		order.StartTime, order.EndTime, order.Details = e.Time, e.Time, nil
	}
	return order
}

func (e *Event) checkBill() error {
	b, order := e.Bill, e.order("-")
	switch {
	case b.Energy.IsNegative() || b.TotalMoney.IsNegative():
		return invalid("Bill", "its Energy or its TotalMoney is negative")
	case b.TotalMoney == (decimal.Decimal{}):
		return invalid("Bill", "TotalMoney is missing; for 0, give decimal.NewFromInt(0)")
	case outsize(b.TotalMoney):
		return invalid("Bill", "its TotalMoney has too many digits")
	case order.EndTime.Sub(e.Time).Abs() > oneDay:
		return invalid("Bill", "its Details end over a day from the event's Time")
	case order.EndTime.Sub(order.StartTime) > longestCharge:
		return invalid("Bill", "its Details last over a year")
	}
	return validate("Bill", order)
}

// outsize reports whether arithmetic on a number could take minutes.
func outsize(d decimal.Decimal) bool {
	return d.Exponent() < -30 || d.Exponent() > 15 || d.NumDigits() > 40
}

// reading has no energy if the event has none.
func (e *Event) reading() reading { return reading{e.Time, *cmp.Or(e.Energy, new(decimal.Zero))} }

func (e *Event) checkValues() error {
	energy := e.reading().Energy
	switch {
	case energy.IsNegative():
		return invalid("Energy", "is negative")
	case !e.StopReason.Listed():
		return invalid("StopReason", "%d is not a code of the standard", e.StopReason)
	case !e.Model.Listed():
		return invalid("Model", "%d is not a listed code", e.Model)
	}
	for i, d := range []decimal.Decimal{energy, e.SOC, e.Current, e.Voltage} {
		if outsize(d) {
			return invalid([]string{"Energy", "SOC", "Current", "Voltage"}[i], "has too many digits")
		}
	}
	if e.SOC.IsNegative() || e.SOC.GreaterThan(decimal.NewFromInt(100)) {
		return invalid("SOC", "is %v, and must be from 0 to 100", e.SOC)
	}
	if e.VIN == "" {
		return nil
	}
	return validate("VIN", &evcs.StartResult{
		StartChargeSeq: "-", State: evcs.ChargeRunning, ConnectorID: "-", StartTime: e.Time, VIN: e.VIN,
	})
}

// walkUp returns a new charge that was begun at the charger.
func (t *tx) walkUp(e Event) (charge, error) {
	if e.ConnectorID == "" {
		return charge{}, invalid("ConnectorID", "is missing, and the charge %s is not known", wire.Quote(e.Charge))
	}
	pruned, err := t.pruned()
	if err != nil {
		return charge{}, err
	}
	dated := e.Time
	if e.Bill != nil { // a charge is pruned by its order's end
		dated = earlier(dated, e.order("-").EndTime)
	}
	if e.Kind != Failed && dated.Before(pruned) {
		return charge{}, invalid("Time", "is in the period that was pruned, so the charge may have been billed already")
	}
	at, err := t.connector(e.ConnectorID)
	if err != nil {
		return charge{}, err
	}
	s, err := get[station](t, stationID(at.value.Station))
	if err != nil {
		return charge{}, err
	}
	c := s.value.newCharge(e.Charge, &at.value)
	c.Tariff = s.value.tariffAt(e.Time, t.now)
	open, err := getAll[charge](t, each(at.value.Open, chargeID)...)
	for _, other := range open {
		if !other.value.starting() || !other.value.Commanded {
			continue
		}
		// The event may be that start's, under a wrong ID.
		start := other.value.ID
		if e.Kind == Failed {
			return charge{}, invalid("Charge", "is not known, and the start that waits at this connector is %s", start)
		}
		c.doubt("it was billed as begun at the charger, while the platform's start %s waited there; "+
			"if they are one charge, that platform has no order", start)
	}
	return c, err
}
