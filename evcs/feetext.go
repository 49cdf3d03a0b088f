package evcs

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"

	"github.com/chargewire/chargewire/internal/wire"
)

// ParseTariff makes a tariff from a station's ElectricityFee and ServiceFee.
// Those are free text, and two forms are understood, each perhaps behind a
// label such as 电费: in front:
//
//	00:00~06:00:0.3500,06:00~24:00:0.8000
//	[{"StartTime":"00:00","Price":0.35},{"StartTime":"06:00","Price":0.8}]
//
// The first must cover the day exactly once. Anything else is an error, an
// empty text included: no price is guessed.
func ParseTariff(electricityFee, serviceFee string) (*Tariff, error) {
	elec, err := parseFee(electricityFee)
	if err != nil {
		return nil, invalid(wire.Errorf("ElectricityFee", "%v", err))
	}
	service, err := parseFee(serviceFee)
	if err != nil {
		return nil, invalid(wire.Errorf("ServiceFee", "%v", err))
	}
	var policies []Policy
	for _, p := range slices.Concat(elec, service) {
		e, _ := inForce(elec, p.Start)
		s, _ := inForce(service, p.Start)
		policies = append(policies, Policy{Start: p.Start, ElecPrice: e.ElecPrice, ServicePrice: s.ElecPrice})
	}
	return NewTariff(policies)
}

var (
	feeLabel  = regexp.MustCompile(`^[^\d:\[]+:\s*`)
	otherUnit = regexp.MustCompile(`[分角]\s*/|/\s*(小?时|分|次)|[(\[][分角][)\]]`)
	feeRange  = regexp.MustCompile(`^(\d\d?:\d\d(?::\d\d)?)\s*[~-]\s*(\d\d?:\d\d(?::\d\d)?)\s*:\s*([\d.]+)$`)
)

// parseFee returns one fee's sorted periods, with its price in ElecPrice.
func parseFee(text string) ([]Policy, error) {
	text = strings.TrimSpace(width.Narrow.String(text))
	label := feeLabel.FindString(text)
	if text = text[len(label):]; otherUnit.MatchString(label) {
		return nil, fmt.Errorf("the label %s names a unit other than yuan per kWh", wire.Quote(label))
	}
	parse := parseFeeRanges
	if strings.HasPrefix(text, "[") {
		parse = parseFeeList
	}
	policies, err := parse(text)
	if err != nil {
		return nil, err
	}
	return sortPolicies(policies)
}

var feeCodec = wire.New()

func parseFeeList(text string) ([]Policy, error) {
	var periods []struct {
		Start string          `wire:"StartTime,essential"` // as text: a bare 8 could be an hour
		Price decimal.Decimal `wire:"Price,essential"`
	}
	_, err := feeCodec.Unmarshal([]byte(text), &periods, wire.Options{})
	policies := make([]Policy, len(periods))
	for i := 0; i < len(periods) && err == nil; i++ {
		policies[i].ElecPrice = periods[i].Price
		policies[i].Start, err = wire.ParseClock([]byte(periods[i].Start))
	}
	return policies, err
}

func parseFeeRanges(text string) ([]Policy, error) {
	type span struct {
		Policy
		end time.Duration
	}
	var spans []span
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' }) {
		match := feeRange.FindStringSubmatch(strings.TrimSpace(part))
		// With seconds on the start alone, the price is missing, and the end's seconds would pass for it.
		if match == nil || strings.Count(match[1], ":") > strings.Count(match[2], ":") {
			return nil, fmt.Errorf("%s is not like 00:00~06:00:0.3500", wire.Quote(part))
		}
		start, startErr := wire.ParseClock([]byte(match[1]))
		end, endErr := wire.ParseClock([]byte(match[2]))
		price, priceErr := wire.ParseDecimal([]byte(match[3]), wire.Limits{})
		if err := errors.Join(startErr, endErr, priceErr); err != nil {
			return nil, err
		}
		spans = append(spans, span{Policy{Start: start % day, ElecPrice: price}, end})
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.Start, b.Start) })

	policies := make([]Policy, len(spans))
	for i, s := range spans {
		// Some write the last minute or second as the end: 00:00~05:59, then 06:00.
		next := spans[(i+1)%len(spans)].Start
		if gap := (next - s.end + day) % day; gap > time.Minute {
			return nil, fmt.Errorf("a period ends at %s, but the next starts at %s", clock(s.end), clock(next))
		}
		policies[i] = s.Policy
	}
	return policies, nil
}
