package evcs

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"

	"github.com/chargewire/chargewire/internal/wire"
)

// A feeText is a fee text as it is being read, by this grammar:
//
//	fee    = words ( amount words | period { period } | JSON-list words )
//	period = times words amount words
//	times  = clock dash clock
//	amount = price [ dash price ]
//	price  = number | 免费
//
// words is whatever stands between two numbers: labels, units and separators.
type feeText struct {
	rest string // not yet read

	periods   []feeSpan // with the price in ElecPrice
	prices    []decimal.Decimal
	fractions []string // the digits after each price's decimal point, as written
	ranged    bool     // an amount had two prices
	yuan      bool     // a currency came without a denominator
	perKWh    bool     // the unit was stated
	unclosed  bool     // the text ends in a digit of its last price
}

const (
	feeDash  = `\s*(?:[~〜\-‐‑‒–—―−]+|至|到)\s*`
	feeClock = `\d\d?:\d\d`
)

var (
	feeWordsEnd = lazyRegexp(`\.?\d|免费|\[\s*[{\]]|$`)
	feeTimes    = lazyRegexp(`^(` + feeClock + `(:\d\d)?)` + feeDash + `(?:次日\s*)?(` + feeClock + `)(:\d\d)?`)
	feePrice    = lazyRegexp(`^(?:免费|[\d.]+(:\d)?)`)
	feeRangeTo  = lazyRegexp(`^([^\d,;\n]*?)` + feeDash + `¥?([\d.])`)
	// feeHeading is a label with a colon. In front of periods, it may hold unknown words.
	feeHeading = lazyRegexp(`^[^:]+:\s*`)
	// feeStump is the beginning of a period, without a complete price.
	feeStump = lazyRegexp(`^\D*[\d:\s~-]*\D*(\d+\.)?$`)
)

func (t *feeText) lowest() decimal.Decimal  { return slices.MinFunc(t.prices, decimal.Decimal.Cmp) }
func (t *feeText) highest() decimal.Decimal { return slices.MaxFunc(t.prices, decimal.Decimal.Cmp) }

// parseFee reads a text that has at least one price.
func parseFee(fee string) (*feeText, error) {
	text := strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		if r == '\u00a0' {
			return ' '
		}
		return r
	}, width.Fold.String(fee)))

	t := &feeText{rest: text}
	err := t.fee()
	switch length := utf8.RuneCountInString(fee); {
	case !strings.ContainsAny(text, "0123456789{") && (err != nil || len(t.prices) == 0):
		return nil, fmt.Errorf("%w: %s", ErrFeeNoPrices, wire.Quote(fee))
	case err != nil:
		return nil, err
	case len(t.prices) == 0:
		return nil, ErrFeeNoPrices
	case t.yuan && !t.perKWh && !t.highest().IsZero():
		return nil, fmt.Errorf("%w: %s does not say what the amount is for", ErrFeeUnit, wire.Quote(fee))
	case (length == 100 || length == 256) && t.lastPriceIsShort(): // the standard's limits
		return nil, fmt.Errorf("%w: the text seems to be truncated at %d characters, inside its last price", ErrFeeCoverage, length)
	}
	return t, nil
}

// lastPriceIsShort reports whether the sender pads prices with zeros to a fixed
// number of decimals, and the text ends before the last price has that many.
func (t *feeText) lastPriceIsShort() bool {
	last := len(t.fractions) - 1
	if !t.unclosed || last < 1 {
		return false
	}
	earlier, places := t.fractions[:last], len(t.fractions[0])
	return len(t.fractions[last]) < places &&
		!slices.ContainsFunc(earlier, func(f string) bool { return len(f) != places }) &&
		slices.ContainsFunc(earlier, func(f string) bool { return strings.HasSuffix(f, "0") })
}

func (t *feeText) fee() error {
	head := t.words()
	isList := strings.HasPrefix(t.rest, "[")
	if !isList && !feeTimes().MatchString(t.rest) {
		return t.single(head)
	}
	heading := feeHeading().FindString(head)
	if _, err := t.note(head); err != nil {
		return err
	}
	if err := t.understand(head[len(heading):], besidePeriod()); err != nil {
		return err
	}
	if isList {
		return t.list()
	}
	return t.periodsAfter(head)
}

func (t *feeText) words() string {
	end := feeWordsEnd().FindStringIndex(t.rest)[0]
	words := t.rest[:end]
	t.rest = t.rest[end:]
	return words
}

func (t *feeText) expected(what string) error {
	if t.rest == "" {
		return fmt.Errorf("%w: it ends where %s should be", ErrFeeSyntax, what)
	}
	return fmt.Errorf("%w: %s is not %s", ErrFeeSyntax, wire.Quote(t.rest), what)
}

// single reads an amount for the whole day.
func (t *feeText) single(head string) error {
	price, err := t.lastAmount(head)
	t.periods = append(t.periods, feeSpan{Policy: Policy{ElecPrice: price}})
	return err
}

// lastAmount reads an amount after which only its unit may follow.
func (t *feeText) lastAmount(before string) (decimal.Decimal, error) {
	if err := t.understand(before, besidePrice()); err != nil {
		return decimal.Decimal{}, err
	}
	price, err := t.amount()
	if err != nil {
		return price, err
	}
	return price, t.finish()
}

func (t *feeText) finish() error {
	if err := t.understand(t.words(), besidePrice()); err != nil || t.rest == "" {
		return err
	}
	return t.expected("a unit")
}

func (t *feeText) periodsAfter(head string) error {
	// A label is not compared with the field, because some senders write 电价 in
	// ServiceFee. But the periods of one text must not be of two different fees.
	var beforeTimes, beforePrice feeNamed
	beforeTimes.add(head)
	for tail := t.rest; t.rest != ""; {
		label, err := t.period()
		if err == nil {
			beforePrice.add(label)
			tail, label = t.rest, t.words()
			beforeTimes.add(label)
			err = t.understand(label, besidePeriod())
		}
		if errors.Is(err, ErrFeeSyntax) && len(t.periods) > 0 && feeStump().MatchString(tail) {
			if _, uncovered := coverDay(t.periods); uncovered != nil {
				return fmt.Errorf("%w; the text stops at %s", uncovered, wire.Quote(tail))
			}
		}
		if err != nil {
			return err
		}
	}
	if beforeTimes.both() || beforePrice.both() {
		return fmt.Errorf("%w: it has both electricity prices and service prices", ErrFeeSyntax)
	}
	return nil
}

// period reads times and their amount, and returns the words between them.
func (t *feeText) period() (string, error) {
	p, err := t.times(true)
	if err != nil {
		return "", err
	}
	label := t.words()
	if err := t.understand(label, besidePeriod()); err != nil {
		return "", err
	}
	if label == "" && !strings.HasPrefix(t.rest, "免费") {
		return "", t.expected("a separator and a price")
	}
	if p.ElecPrice, err = t.amount(); err != nil {
		return "", err
	}
	t.periods = append(t.periods, p)
	return label, nil
}

// times reads a period's start and end. If a price is to follow, two digits after
// the end's minutes may be seconds, as in 08:00:00,0.31, or that price, as in 08:00:12.
func (t *feeText) times(priceFollows bool) (feeSpan, error) {
	match := feeTimes().FindStringSubmatch(t.rest)
	if match == nil {
		return feeSpan{}, t.expected("a period such as 00:00~08:00")
	}
	startText, startSeconds, endText, endSeconds := match[1], match[2], match[3], match[4]
	t.rest = t.rest[len(match[0]):]
	if priceFollows && endSeconds != "" {
		ahead := feeText{rest: t.rest}
		inNumber := ahead.words() == "" && ahead.rest != "" && !strings.HasPrefix(ahead.rest, "免费")
		_, noPrice := ahead.price()
		likeSeconds := startSeconds != "" || endSeconds == ":00" || strings.HasSuffix(endText+endSeconds, ":59:59")
		if inNumber || noPrice != nil && !likeSeconds {
			t.rest, endSeconds = endSeconds+t.rest, ""
		}
	}
	start, startErr := wire.ParseClock([]byte(startText))
	end, endErr := wire.ParseClock([]byte(endText + endSeconds))
	if startErr != nil || endErr != nil {
		return feeSpan{}, fmt.Errorf("%w: %w", ErrFeeSyntax, errors.Join(startErr, endErr))
	}
	return feeSpan{Policy: Policy{Start: start}, end: end, hasEnd: true}, nil
}

// amount returns the price, or the first price of a range.
func (t *feeText) amount() (decimal.Decimal, error) {
	price, err := t.price()
	to := feeRangeTo().FindStringSubmatchIndex(t.rest)
	if err != nil || to == nil {
		return price, err
	}
	if err := t.understand(t.rest[:to[3]], besidePrice()); err != nil {
		return price, err
	}
	t.rest, t.ranged = t.rest[to[4]:], true
	_, err = t.price()
	return price, err
}

func (t *feeText) price() (price decimal.Decimal, err error) {
	match := feePrice().FindStringSubmatch(t.rest)
	// Digits before a colon are an hour, and a text that ends in "0." is truncated.
	if match == nil || match[1] != "" || match[0] == t.rest && strings.HasSuffix(t.rest, ".") {
		return price, t.expected("a price")
	}
	if match[0] == "免费" {
		price = decimal.NewFromInt(0)
	} else if price, err = wire.ParseDecimal([]byte(match[0]), wire.Limits{}); err != nil {
		return price, t.expected("a price")
	}
	t.rest, t.prices = t.rest[len(match[0]):], append(t.prices, price)
	_, fraction, _ := strings.Cut(match[0], ".")
	t.fractions, t.unclosed = append(t.fractions, fraction), t.rest == "" && match[0] != "免费"
	return price, nil
}
