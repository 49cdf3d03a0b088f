package check

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// A tally is the energy and the money of a charge so far.
type tally struct{ energy, money decimal.Decimal }

// moneyRoom allows for each of the two parts of a total to be rounded or cut off.
var moneyRoom = protocol.AmountStep.Add(protocol.AmountStep)

// farDearer reports whether t's price is over ten times the other's, however both
// were rounded. A change of tariff does not do that, but a wrong unit does.
func (t tally) farDearer(other tally) bool {
	least := t.money.Sub(moneyRoom).Mul(other.energy.Sub(protocol.AmountStep))
	most := other.money.Add(moneyRoom).Mul(t.energy.Add(protocol.AmountStep))
	return t.money.GreaterThan(moneyRoom) && least.GreaterThan(most.Shift(1))
}

// checkSums wants each message to add up, and the order to follow from the
// progress that was pushed, and from that which was queried.
func (c *checker) checkSums(in *inbox, status answer, queried *evcs.ChargeStatus) error {
	var wrong, astray error
	var progress []*evcs.ChargeStatus
	first := in.of(pushOrder)[0]
	order, _ := first.message.(*evcs.ChargeOrder)
	for _, p := range in.of(pushProgress, pushOrder) {
		if m, ok := p.message.(*evcs.ChargeStatus); ok {
			progress = append(progress, m)
		} else {
			c.cited = append(c.cited, p.x)
			if !bytes.Equal(p.payload, first.payload) {
				wrong = cmp.Or(wrong, errors.New("a second order came, which differs from the first"))
			}
		}
		wrong = cmp.Or(wrong, within(p.x.Op, wrongSum(p.findings)))
		if p.err != nil {
			astray = skip(p.x.Op + ": " + p.err.Error())
		}
	}
	compared, err := follows(order, progress...)
	if err := cmp.Or(wrong, err); err != nil {
		return err
	}
	if status.err == nil { // it has no known place among the pushes
		_, err := follows(order, queried)
		if err := cmp.Or(err, wrongSum(c.viewer.Inspect(status.x, protocol.Reply).Findings)); err != nil {
			_ = c.cite(status)
			return within(status.x.Op, err)
		}
	}
	if !compared && !itemized(order) {
		return skip("no progress had enough energy and money to compare the order with")
	}
	return astray
}

// wrongSum returns a message's first finding about its amounts, or nil.
func wrongSum(found protocol.Findings) error {
	if i := slices.IndexFunc(found, saying("add up to", "times DetailPower", "is negative")); i >= 0 {
		return errors.New(found[i].String())
	}
	return nil
}

// itemized reports whether an order has details whose money was compared with its totals.
func itemized(order *evcs.ChargeOrder) bool {
	return len(order.Details) > 0 && !slices.ContainsFunc(order.Details, func(d evcs.ChargeDetail) bool { return d.ElecMoney == nil })
}

// follows wants an order to follow from its progress. It reports whether there
// was a price to compare: in the smallest amounts, rounding hides a wrong unit.
func follows(bill *evcs.ChargeOrder, progress ...*evcs.ChargeStatus) (bool, error) {
	order := tally{bill.Energy, bill.TotalMoney}
	var energy decimal.Decimal
	var last tally // of the progress that has all its money, which is optional
	for _, p := range progress {
		if p.Energy.LessThan(energy) {
			return false, fmt.Errorf("the pushed energy fell from %v to %v kWh", energy, p.Energy)
		}
		if p.Energy.Sub(order.energy).GreaterThan(protocol.AmountStep) {
			// One may be rounded, and the other cut off.
			return false, fmt.Errorf("the order has %v kWh, less than the %v of its progress", order.energy, p.Energy)
		}
		energy = p.Energy
		parts := cmp.Or(p.ElecMoney, &decimal.Zero).Add(*cmp.Or(p.ServiceMoney, &decimal.Zero))
		money := *cmp.Or(p.TotalMoney, &parts)
		if p.TotalMoney != nil || p.ElecMoney != nil && p.ServiceMoney != nil {
			last = tally{energy, money}
		}
		if money.Sub(order.money).GreaterThan(moneyRoom) {
			return false, fmt.Errorf("the order has %v yuan, less than the %v of its progress", order.money, money)
		}
	}
	if order.farDearer(last) || last.farDearer(order) {
		return false, fmt.Errorf("the order has %v yuan for %v kWh, but the last progress had %v yuan for %v kWh", order.money, order.energy, last.money, last.energy)
	}
	return decimal.Min(last.energy, last.money).GreaterThan(moneyRoom), nil
}
