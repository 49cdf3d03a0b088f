package check

import (
	"errors"
	"fmt"

	"github.com/shopspring/decimal"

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

// checkSums holds the order against the progress that was pushed.
func (in *inbox) checkSums() error {
	charge := in.platform.Charge(in.seq)
	order := tally{charge.Order.Energy, charge.Order.TotalMoney}
	var energy decimal.Decimal
	var last tally // of the progress that has money, which is optional
	for _, p := range charge.Progress {
		if p.Energy.LessThan(energy) {
			return fmt.Errorf("the pushed energy fell from %v to %v kWh", energy, p.Energy)
		}
		if p.Energy.Sub(order.energy).GreaterThan(protocol.AmountStep) { // one may be rounded, and the other cut off
			return fmt.Errorf("the order has %v kWh, less than the %v that was pushed", order.energy, p.Energy)
		}
		energy = p.Energy
		if p.TotalMoney != nil {
			last = tally{energy, *p.TotalMoney}
		}
		if last.money.Sub(order.money).GreaterThan(moneyRoom) {
			return fmt.Errorf("the order has %v yuan, less than the %v that was pushed", order.money, last.money)
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case in.badSum != "":
		return errors.New(in.badSum)
	case order.farDearer(last) || last.farDearer(order):
		return fmt.Errorf("the order has %v yuan for %v kWh, but the last progress had %v yuan for %v kWh", order.money, order.energy, last.money, last.energy)
	case !last.energy.IsPositive() && len(charge.Order.Details) == 0: // details are compared with the totals
		return skip("no progress had energy and money to compare the order with")
	}
	return nil
}
