package evcs

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Reading is a meter's count at one time.
type Reading struct {
	Time   time.Time
	Energy decimal.Decimal // kWh; the meter need not start at 0
}

// A Bill is what a charge costs. [Bill.Order] and [Bill.Status] put it in a message.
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
// Halves round away from zero. The energy used up to each period's end, and up to
// the last reading, is rounded to 0.01 kWh, so that the details add up to the
// total. Each detail's two amounts are its energy times its prices, rounded to
// 0.01 yuan. The totals are the sums of those amounts.
//
// A message holds prices with four decimals, and 48 details. So a detail shows a
// longer price rounded, and the 48th covers all further periods, at their mean
// prices. Neither changes an amount.
//
// [Bill.Order] and [Bill.Status] therefore return messages that pass [Validate],
// whatever the meter's precision or the charge's length.
func (t *Tariff) Bill(readings ...Reading) (*Bill, error) {
	if len(t.policies) == 0 {
		return nil, invalid(wire.Errorf("", "the tariff has no prices"))
	}
	if err := checkReadings(readings); err != nil {
		return nil, invalid(err)
	}
	first, last := readings[0], readings[len(readings)-1]
	bill := &Bill{Energy: last.Energy.Sub(first.Energy).Round(2)}
	var billed decimal.Decimal
	for start, done := first.Time, false; !done; {
		policy, end := t.period(start)
		drawn := bill.Energy
		done = !end.Before(last.Time)
		if done {
			end = last.Time
		} else {
			drawn = drawnBy(end, readings)
		}
		energy := drawn.Sub(billed)
		elec, service := energy.Mul(policy.ElecPrice).Round(2), energy.Mul(policy.ServicePrice).Round(2)
		bill.Details = append(bill.Details, ChargeDetail{
			StartTime: start, EndTime: end, ElecPrice: shownPrice(policy.ElecPrice), ServicePrice: shownPrice(policy.ServicePrice),
			Energy: energy, ElecMoney: &elec, ServiceMoney: &service,
		})
		bill.ElecMoney, bill.ServiceMoney = bill.ElecMoney.Add(elec), bill.ServiceMoney.Add(service)
		start, billed = end, drawn
	}
	bill.TotalMoney = bill.ElecMoney.Add(bill.ServiceMoney)
	if last := maxDetails - 1; len(bill.Details) > maxDetails {
		bill.Details = append(bill.Details[:last:last], joinDetails(bill.Details[last:]))
	}
	return bill, nil
}

const maxDetails, pricePlaces = 48, 4

func shownPrice(price decimal.Decimal) *decimal.Decimal {
	if price.Exponent() < -pricePlaces {
		price = price.Round(pricePlaces)
	}
	return &price
}

// joinDetails returns one detail for a run of them.
func joinDetails(run []ChargeDetail) ChargeDetail {
	joined := run[0]
	for _, d := range run[1:] {
		joined.EndTime, joined.Energy = d.EndTime, joined.Energy.Add(d.Energy)
		joined.ElecMoney, joined.ServiceMoney = new(joined.ElecMoney.Add(*d.ElecMoney)), new(joined.ServiceMoney.Add(*d.ServiceMoney))
	}
	if !joined.Energy.IsZero() {
		joined.ElecPrice = new(joined.ElecMoney.DivRound(joined.Energy, pricePlaces))
		joined.ServicePrice = new(joined.ServiceMoney.DivRound(joined.Energy, pricePlaces))
	}
	return joined
}

// Order returns the order of a charge that has ended, with the bill's times,
// energy, amounts and details. Add ChargeModel and VIN if you know them.
func (b *Bill) Order(seq, connectorID string, reason StopReason) *ChargeOrder {
	start, end := b.span()
	return &ChargeOrder{
		StartChargeSeq: seq, ConnectorID: connectorID, StartTime: start, EndTime: end, StopReason: &reason,
		Energy: b.Energy, ElecMoney: b.ElecMoney, ServiceMoney: b.ServiceMoney, TotalMoney: b.TotalMoney,
		Details: slices.Clone(b.Details),
	}
}

// Status returns a charge's status at the bill's last reading. Add the current,
// the voltage and SOC, which are otherwise sent as 0.
func (b *Bill) Status(seq, connectorID string, state ChargeState, connector ConnectorState) *ChargeStatus {
	start, end := b.span()
	return &ChargeStatus{
		StartChargeSeq: seq, ConnectorID: connectorID, StartTime: start, SampleTime: end, State: state, ConnectorState: &connector,
		Energy: b.Energy, ElecMoney: new(b.ElecMoney), ServiceMoney: new(b.ServiceMoney), TotalMoney: new(b.TotalMoney),
		Details: slices.Clone(b.Details),
	}
}

// span returns the times of the first and the last reading.
func (b *Bill) span() (start, end time.Time) {
	if len(b.Details) == 0 { // a Bill that no tariff made
		return start, end
	}
	return b.Details[0].StartTime, b.Details[len(b.Details)-1].EndTime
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
