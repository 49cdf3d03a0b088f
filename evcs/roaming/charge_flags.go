package roaming

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Flag is a reason for a person to look at a charge.
type Flag string

// A flag is cleared when its reason no longer holds.
const (
	FlagStopFailed Flag = "stop_failed" // a stop was refused, failed or got no answer, and the charge has not ended
	FlagUnknown    Flag = "unknown"     // the charge has not ended, and it had no update for [TrackerConfig.UnknownAfter]
	FlagUnbilled   Flag = "unbilled"    // the charge ended, and no bill came for [TrackerConfig.UnbilledAfter]
	FlagDisputed   Flag = "disputed"    // the operator sent different bills
	FlagMismatch   Flag = "mismatch"    // a reconciliation listed the charge, and its bill is missing or has other figures
	FlagUnlisted   Flag = "unlisted"    // a reconciliation covered the bill's period, and none has listed the charge
	FlagDoubtful   Flag = "doubtful"    // the bill cannot be right; [Charge.Doubts] says why
)

var allFlags = []Flag{FlagStopFailed, FlagUnknown, FlagUnbilled, FlagDisputed, FlagMismatch, FlagUnlisted, FlagDoubtful}

// Flags returns the charge's flags. A charge without problems has none.
func (c Charge) Flags() []Flag {
	var flags []Flag
	add := func(flag Flag, raised bool) {
		if raised {
			flags = append(flags, flag)
		}
	}
	add(FlagStopFailed, c.StopFailure != "" && c.open())
	add(FlagUnknown, c.overdue && c.open())
	add(FlagUnbilled, c.overdue && c.State() == Ended)
	add(FlagDisputed, len(c.Disputed) > 0)
	add(FlagMismatch, c.Listed != nil && (c.Order == nil || !sameFigures(c.Order.Summary(), *c.Listed)))
	add(FlagUnlisted, c.unlisted && c.Listed == nil)
	add(FlagDoubtful, len(c.Doubts()) > 0)
	return flags
}

// Doubts says in English what is wrong with the charge's bill: a negative
// amount, a total above its parts by more than rounding, another connector than
// the one that was started, or less energy than a status reported. A total
// below its parts is a discount.
func (c Charge) Doubts() []string {
	bill := c.Order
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
	if !c.Requested.IsZero() && otherConnector(c.ConnectorID, bill.ConnectorID) {
		doubts = append(doubts, fmt.Sprintf("it is for connector %s, and the start was for %s",
			wire.Quote(bill.ConnectorID), wire.Quote(c.ConnectorID)))
	}
	if c.Status != nil && moreEnergy(c.Status.Energy, bill.Energy) {
		doubts = append(doubts, fmt.Sprintf("it is for %v kWh, and a status reported %v kWh", bill.Energy, c.Status.Energy))
	}
	return doubts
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

// otherConnector reports whether both IDs are known, and differ in more than
// case and padding.
func otherConnector(a, b string) bool {
	a, b = strings.Trim(a, padding), strings.Trim(b, padding)
	return a != "" && b != "" && !strings.EqualFold(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}

// padding is what a fixed-width column or a careless program adds to an ID.
const padding = " \t\r\n\x00\u00a0\u3000"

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
