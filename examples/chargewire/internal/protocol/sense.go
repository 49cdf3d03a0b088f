package protocol

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/plates"
	"github.com/chargewire/chargewire/internal/wire"
)

// This file finds values that are valid, but cannot be true. The SDK must not
// refuse them, so they are not among its deviations.

// An object is one of those in a payload, in the specification's spelling.
type object struct {
	members []wire.Member
	// report notes a problem in a member.
	report func(member, format string, args ...any)
}

func (o object) text(name string) string {
	if i := slices.IndexFunc(o.members, func(m wire.Member) bool { return m.Name == name }); i >= 0 {
		return o.members[i].Text()
	}
	return ""
}

// number reports false for a member that did not arrive.
func (o object) number(name string) (decimal.Decimal, bool) {
	text := o.text(name)
	if text == "" {
		return decimal.Zero, false
	}
	d, err := rawjson.Decimal(text)
	return d, err == nil
}

// nonsense applies each rule to each object in a payload that has been read.
func nonsense(op string, arrived []byte) (found []Deviation) {
	rules := []func(object){checkAmounts, checkSigns, checkProgress, checkVoltages, checkPlates, checkReason, checkStates}
	switch {
	case op == TokenOp:
		rules = append(rules, checkLifetime)
	case strings.HasPrefix(op, "query_start_charge"):
		rules = append(rules, checkStart)
	}
	var visit func(path string, value []byte, depth int)
	visit = func(path string, value []byte, depth int) {
		o := object{report: func(member, format string, args ...any) {
			found = append(found, Deviation{strings.TrimPrefix(path+"."+member, "."), fmt.Sprintf(format, args...)})
		}}
		for name, inner := range wire.Walk(value) {
			m := wire.Member{Name: string(name), Value: inner}
			if depth > 0 && (inner[0] == '{' || inner[0] == '[') {
				step := "." + console.OneLine(m.Name)
				if value[0] == '[' {
					step = fmt.Sprintf("[%d]", len(o.members))
				}
				visit(path+step, inner, depth-1)
			}
			o.members = append(o.members, m)
		}
		path = strings.TrimPrefix(path, ".")
		for _, rule := range rules {
			rule(o)
		}
	}
	const deepest = 8 // no message has more levels, but a partner's own member may
	visit("", arrived, deepest)
	return found
}

// AmountStep is the last decimal that the standard gives amounts and energy.
var AmountStep = decimal.New(1, -2)

var priceStep = decimal.New(1, -4)

// checkAmounts allows for each of the three values to be cut off at its last decimal.
func checkAmounts(o object) {
	energy, ok := o.number("DetailPower")
	if !ok {
		return
	}
	for _, names := range [][2]string{{"ElecPrice", "DetailElecMoney"}, {"SevicePrice", "DetailSeviceMoney"}} {
		price, priced := o.number(names[0])
		amount, billed := o.number(names[1])
		room := decimal.Sum(AmountStep, price.Abs().Mul(AmountStep), energy.Abs().Mul(priceStep))
		if product := price.Mul(energy); priced && billed && product.Sub(amount).Abs().GreaterThan(room) {
			o.report(names[1], "is %v, but %s times DetailPower is %v", amount, names[0], product)
		}
	}
}

func checkSigns(o object) {
	for _, name := range []string{
		"TotalMoney", "TotalElecMoney", "TotalSeviceMoney", "ElecMoney", "SeviceMoney", "ElecPrice", "SevicePrice",
	} {
		if amount, _ := o.number(name); amount.IsNegative() {
			o.report(name, "is negative")
		}
	}
}

// checkProgress allows for the total and each detail to be rounded on its own.
func checkProgress(o object) {
	if o.text("StartChargeSeqStat") == "" {
		return
	}
	details, _ := rawjson.Elements([]byte(o.text("ChargeDetails")))
	room := AmountStep.Mul(decimal.NewFromInt(int64(len(details) + 1)))
	for _, names := range [][2]string{{"TotalPower", "DetailPower"}, {"ElecMoney", "DetailElecMoney"}, {"SeviceMoney", "DetailSeviceMoney"}} {
		total, complete := o.number(names[0])
		var sum decimal.Decimal
		for _, detail := range details {
			members, _ := rawjson.Members(detail)
			part, given := object{members: members}.number(names[1])
			sum, complete = sum.Add(part), complete && given
		}
		if complete && len(details) > 0 && sum.Sub(total).Abs().GreaterThan(room) {
			o.report(names[0], "is %v, but the ChargeDetails add up to %v", total, sum)
		}
	}
}

func checkVoltages(o object) {
	lower, _ := o.number("VoltageLowerLimits")
	if upper, ok := o.number("VoltageUpperLimits"); ok && lower.GreaterThan(upper) {
		o.report("VoltageLowerLimits", "is %v, above the VoltageUpperLimits of %v", lower, upper)
	}
}

// withoutProvince is a plate whose first character is gone, or garbled by a wrong character set.
var withoutProvince = regexp.MustCompile(`^(?:[^\p{Han}A-Z0-9]|锟斤拷)*[A-Z][A-Z0-9]{5,6}$`)

func checkPlates(o object) {
	for _, name := range []string{"PlateNum", "CarNumber", "LicensePlate", "Vin", "plate", "vin"} {
		given := o.text(name)
		if given == "" {
			continue
		}
		if plate := plates.Normalize(given); withoutProvince.MatchString(plate) && !plates.IsMainland(plate) {
			o.report(name, "%s has lost its province, perhaps to a wrong character set", console.Quote(given))
		}
	}
}

func checkReason(o object) {
	if reason, _ := o.number("FailReason"); o.text("SuccStat") == "0" && !reason.IsZero() {
		o.report("FailReason", "is %v, but SuccStat reports no failure", reason)
	}
}

func checkStates(o object) {
	statuses, _ := rawjson.Elements([]byte(o.text("ConnectorStatusInfos")))
	states := make(map[string]string)
	for _, status := range statuses {
		members, _ := rawjson.Members(status)
		id, state := object{members: members}.text("ConnectorID"), object{members: members}.text("Status")
		if other, listed := states[id]; listed && other != state {
			o.report("ConnectorStatusInfos", "gives connector %s two states", console.Quote(id))
		}
		states[id] = state
	}
}

func checkLifetime(o object) {
	const week = 7 * 24 * 60 * 60
	seconds, _ := o.number("TokenAvailableTime")
	if o.text("SuccStat") == "0" && (seconds.LessThan(decimal.NewFromInt(1)) || seconds.GreaterThan(decimal.NewFromInt(week))) {
		o.report("TokenAvailableTime", "is %v, but a lifetime is from 1 to %d seconds (7 days)", seconds, week)
	}
}

func checkStart(o object) {
	if o.text("SuccStat") == "0" && o.text("StartChargeSeqStat") == "4" {
		o.report("StartChargeSeqStat", "is 4 (ended), but SuccStat says that the start was accepted")
	}
}
