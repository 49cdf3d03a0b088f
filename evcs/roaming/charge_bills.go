package roaming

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

// Bill returns the bill that stands: the last that a [Decision] named, or else
// Order. It is nil if there is none, or if the charge is attached to another.
// Do not debit it while the charge has a flag.
func (c Charge) Bill() *evcs.ChargeOrder {
	if c.AttachedTo != "" {
		return nil
	}
	return c.standing()
}

func (c Charge) standing() *evcs.ChargeOrder { return cmp.Or(c.decidedBill(), c.Order) }

func (c Charge) decidedBill() *evcs.ChargeOrder {
	for _, d := range slices.Backward(c.Decisions) {
		if d.Bill != nil {
			return d.Bill
		}
	}
	return nil
}

// confirms reports whether a bill is the one that stands. A person who enters an
// agreed bill knows its energy and its total, but not the operator's details.
func (c Charge) confirms(bill *evcs.ChargeOrder) bool {
	if decided := c.decidedBill(); decided != nil {
		return sameFigures(decided.Summary(), bill.Summary())
	}
	return compareBills(c.Order, bill) == 0
}

// Doubts says in English what is wrong with the charge's bill: a negative
// amount, a total above its parts by more than rounding, another connector than
// the one that was started, at least 0.1 kWh less than a status reported, or a
// charge that ran on, or only began, after it. A total below its parts is a discount.
func (c Charge) Doubts() []string {
	bill := c.standing()
	if bill == nil {
		return nil
	}
	var doubts []string
	amounts := []decimal.Decimal{bill.Energy, bill.ElecMoney, bill.ServiceMoney, bill.TotalMoney}
	if slices.ContainsFunc(amounts, decimal.Decimal.IsNegative) {
		doubts = append(doubts, "it has a negative amount")
	}
	// Each part, and each period of it, may have been rounded by half a fen.
	rounding := decimal.New(int64(2+min(len(bill.Details), 48)), -2)
	if parts := bill.ElecMoney.Add(bill.ServiceMoney); bill.TotalMoney.GreaterThan(parts.Add(rounding)) {
		doubts = append(doubts, fmt.Sprintf("its total is %v yuan, and its parts are %v yuan", bill.TotalMoney, parts))
	}
	if c.elsewhere(bill.ConnectorID) {
		doubts = append(doubts, fmt.Sprintf("it is for connector %s, and the start was for %s",
			wire.Quote(bill.ConnectorID), wire.Quote(c.ConnectorID)))
	}
	switch {
	case c.exceeds(bill.Energy):
		doubts = append(doubts, fmt.Sprintf("it is for %v kWh, and a status reported %v kWh", bill.Energy, c.Status.Energy))
	case c.outlived > 0 && c.indexOf(bill) == 0:
		doubts = append(doubts, "the charge was running after it arrived")
	case c.sampledAfter(bill) && bill.EndTime.Before(c.Requested) && c.Status.SampleTime.After(c.Requested):
		doubts = append(doubts, "it ended before the start, and a later status reported less energy")
	}
	return doubts
}

// sampledAfter reports whether a status from after a bill's end has less energy
// than the bill, which a meter cannot do. No wrong zone explains their times.
func (c Charge) sampledAfter(bill *evcs.ChargeOrder) bool {
	s := c.Status
	return s != nil && s.Energy.IsPositive() && moreEnergy(bill.Energy, s.Energy) && !bill.EndTime.IsZero() &&
		s.SampleTime.After(bill.EndTime) && !within(bill.EndTime.Sub(s.SampleTime), -lastSample, 4*time.Hour)
}

// moreEnergy reports whether a reading exceeds a final figure by more than
// rounding. Some operators cut that figure to a tenth of a kWh.
func moreEnergy(reading, final decimal.Decimal) bool {
	rounding := decimal.New(1, -2)
	if final.IsPositive() {
		rounding = decimal.New(1, -1)
	}
	return reading.GreaterThanOrEqual(final.Add(rounding))
}

func sameFigures(a, b evcs.OrderSummary) bool {
	return a.Energy.Equal(b.Energy) && a.TotalMoney.Equal(b.TotalMoney)
}

// bills returns every different bill that the charge holds.
func (c Charge) bills() []*evcs.ChargeOrder {
	if c.Order == nil {
		return nil
	}
	return append([]*evcs.ChargeOrder{c.Order}, c.Disputed...)
}

// indexOf returns the place of a copy of bill among the charge's bills, or -1.
func (c Charge) indexOf(bill *evcs.ChargeOrder) int {
	return slices.IndexFunc(c.bills(), func(b *evcs.ChargeOrder) bool { return bill != nil && compareBills(b, bill) == 0 })
}

// compareBills returns 0 for two copies of one bill. It ignores what an operator
// may fill in between resends, such as a plate in Extra.
func compareBills(a, b *evcs.ChargeOrder) int { return strings.Compare(billText(a), billText(b)) }

// billKey is the same for all copies of one bill. It is part of the stored format.
func billKey(o *evcs.ChargeOrder) string { return digest(billText(o))[:16] }

// ownerOf returns the Seq of the charge to which the bill that m repeats was
// attached, or "".
func (c Charge) ownerOf(m mention) string {
	for _, bill := range c.bills() {
		if seq := c.given[billKey(bill)]; seq != "" && m.is(bill) {
			return seq
		}
	}
	return ""
}

func billText(o *evcs.ChargeOrder) string {
	// A decimal prints without trailing zeros, so 1.5 and 1.50 are the same here.
	text := fmt.Appendln(nil, o.TotalMoney, o.ElecMoney, o.ServiceMoney, o.Energy, o.StartTime.Unix(), o.EndTime.Unix())
	for _, d := range o.Details {
		text = fmt.Appendln(text, d.StartTime.Unix(), d.EndTime.Unix(), d.Energy, d.ElecPrice, d.ServicePrice, d.ElecMoney, d.ServiceMoney)
	}
	return fmt.Sprintf("%s%q", text, o.ConnectorID)
}
