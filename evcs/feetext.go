package evcs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// These errors say why a fee text gives no tariff. An error from [ParseTariff],
// [PriceRange] or [StationFee.Tariff] matches one of these, and also
// [ErrInvalidMessage]. The first four mean that the text is valid but does not
// give a tariff, and the last two that it is malformed.
var (
	// ErrFeeNoPrices is an empty text, or one without a number, such as 不详.
	ErrFeeNoPrices = errors.New("there are no prices")
	// ErrFeeRange is a text that gives only the lowest and the highest price.
	// [PriceRange] returns them.
	ErrFeeRange = errors.New("there is only a range of prices")
	// ErrFeeUnit is a price in another unit, such as 分/度 or 元/小时, or an amount such as 6元.
	ErrFeeUnit = errors.New("the unit is not yuan per kWh")
	// ErrFeeChargerType is a text whose prices are only for DC chargers, or only for AC chargers.
	ErrFeeChargerType = errors.New("the prices are for one type of charger only")
	// ErrFeeCoverage means that the periods leave a gap or overlap, often because
	// the text was truncated.
	ErrFeeCoverage = errors.New("the periods do not cover the day exactly once")
	// ErrFeeSyntax is any other text that cannot be read.
	ErrFeeSyntax = errors.New("the text cannot be read")
)

// ParseTariff makes a tariff from a station's ElectricityFee and ServiceFee.
// Both are free text. Each may be a single price, 免费, periods or a JSON list:
//
//	0.73元/度
//	电费:00:00~08:00:0.31,08:00~24:00:1.07
//	时间段:22:00-08:00,电价:0.31;时间段:08:00-22:00,电价:1.07
//	[{"StartTime":"000000","Price":"0.31"},{"StartTime":"080000","Price":"1.07"}]
//
// Labels, dashes, separators and character width may vary. 元/度, 元/kWh and 元/千瓦时
// are the same unit, which is also the default. Periods may be unsorted, may
// cross midnight, and may end up to a minute before the next one starts. An
// element of a JSON list may also have an EndTime, or several periods under
// StatrTime.
//
// ParseTariff never guesses a price: see [ErrFeeNoPrices] and the errors after
// it.
//
// Fee texts are written for display, and a single price may be only the one that
// applied when the station was sent. To bill a charge, prefer [Client.QueryPolicy].
func ParseTariff(electricityFee, serviceFee string) (*Tariff, error) {
	elec, err := feePolicies(electricityFee)
	if err != nil {
		return nil, invalid(fmt.Errorf("ElectricityFee: %w", err))
	}
	service, err := feePolicies(serviceFee)
	if err != nil {
		return nil, invalid(fmt.Errorf("ServiceFee: %w", err))
	}
	var policies []Policy
	for _, p := range slices.Concat(elec, service) {
		e, _ := inForce(elec, p.Start)
		s, _ := inForce(service, p.Start)
		policies = append(policies, Policy{Start: p.Start, ElecPrice: e.ElecPrice, ServicePrice: s.ElecPrice})
	}
	return NewTariff(policies)
}

// PriceRange returns the lowest and the highest price in one fee text, in yuan
// per kWh, for display. It reads a range such as 0.31-1.07元/度, and every text
// that [ParseTariff] reads.
func PriceRange(fee string) (lowest, highest decimal.Decimal, err error) {
	text, err := parseFee(fee)
	if err == nil && !text.ranged {
		_, err = coverDay(text.periods)
	}
	if err != nil {
		return decimal.Decimal{}, decimal.Decimal{}, invalid(err)
	}
	return text.lowest(), text.highest(), nil
}

// feePolicies returns one fee's sorted periods, with its price in ElecPrice.
func feePolicies(fee string) ([]Policy, error) {
	text, err := parseFee(fee)
	if err != nil {
		return nil, err
	}
	if text.ranged {
		return nil, fmt.Errorf("%w: %v to %v", ErrFeeRange, text.lowest(), text.highest())
	}
	return coverDay(text.periods)
}

// A feeSpan is a policy that may also say when it ends.
type feeSpan struct {
	Policy
	end    time.Duration
	hasEnd bool // otherwise it lasts until the next period starts
}

// coverDay sorts periods, and checks that they give one price at every time of day.
func coverDay(periods []feeSpan) ([]Policy, error) {
	if len(periods) == 0 {
		return nil, ErrFeeNoPrices
	}
	var policies []Policy
	for _, p := range periods {
		policies = append(policies, p.Policy)
	}
	policies, err := sortPolicies(policies)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFeeCoverage, err)
	}
	for _, p := range periods {
		i, _ := slices.BinarySearchFunc(policies, p.Start%day, func(q Policy, start time.Duration) int { return cmp.Compare(q.Start, start) })
		next := policies[(i+1)%len(policies)].Start
		// Some write the last minute or second as the end: 00:00~05:59, then 06:00.
		if gap := (next - p.end + day) % day; p.hasEnd && gap > time.Minute {
			return nil, fmt.Errorf("%w: a period ends at %s, but the next starts at %s", ErrFeeCoverage, clock(p.end), clock(next))
		}
	}
	return policies, nil
}
