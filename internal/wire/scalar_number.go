package wire

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/shopspring/decimal"
)

// smallDigits is how many digits always fit an int64.
const smallDigits = 18

// A number is a parsed numeral. If small, it is coefficient × 10^exponent.
type number struct {
	coefficient int64
	exponent    int32
	small       bool
}

// scanNumber takes a JSON number, and also a leading plus or zeros and a bare
// point, which occur inside quotes.
func scanNumber(text []byte, limits Limits) (number, error) {
	if limit := cmp.Or(limits.NumberLength, defaultLimit); len(text) > limit {
		return number{}, fmt.Errorf("a number of %d characters is over the NumberLength limit of %d", len(text), limit)
	}
	var n number
	rest, digits, point := text, 0, false
	negative := len(rest) > 0 && rest[0] == '-'
	if negative || len(rest) > 0 && rest[0] == '+' {
		rest = rest[1:]
	}
	for ; len(rest) > 0; rest = rest[1:] {
		c := rest[0]
		if c == '.' && !point {
			point = true
			continue
		}
		if !isDigit(c) {
			break
		}
		digits++
		if digits <= smallDigits {
			n.coefficient = n.coefficient*10 + int64(c-'0')
		}
		if point {
			n.exponent--
		}
	}
	if digits == 0 {
		return number{}, notANumber(text)
	}
	if len(rest) > 0 {
		exponent, err := scanExponent(text, rest, limits.orDefaults())
		if err != nil {
			return number{}, err
		}
		n.exponent += exponent
	}
	if negative {
		n.coefficient = -n.coefficient
	}
	n.small = digits <= smallDigits
	return n, nil
}

// checkNumber refuses a valid JSON number that is over the limits.
func checkNumber(text []byte, limits *Limits) error {
	if len(text) <= limits.NumberLength && !slices.ContainsFunc(text, func(c byte) bool { return c > '9' }) {
		return nil // it has no exponent
	}
	_, err := scanNumber(text, *limits)
	return err
}

// scanExponent reads rest, the part of text after its digits.
func scanExponent(text, rest []byte, limits Limits) (int32, error) {
	exponent, err := strconv.ParseInt(string(rest[1:]), 10, 24)
	switch {
	// ParseInt stops at an overflow, without looking at what follows.
	case rest[0] != 'e' && rest[0] != 'E', errors.Is(err, strconv.ErrSyntax), len(bytes.Trim(rest[1:], "+-0123456789")) > 0:
		return 0, notANumber(text)
	case err != nil, max(exponent, -exponent) > int64(limits.Exponent):
		return 0, fmt.Errorf("the exponent of %s is over the Exponent limit of ±%d", text, limits.Exponent)
	}
	return int32(exponent), nil
}

func notANumber(text []byte) error { return fmt.Errorf("%s is not a number", Quote(string(text))) }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// zeroDecimal is a zero that was read. Unlike the Go zero value, it is written
// back out.
var zeroDecimal = decimal.NewFromInt(0)

const sharedCount = 10_000

// sharedDecimals saves two allocations for a value of up to four significant
// digits, which most prices, amounts, currents and voltages are. It has them by
// coefficient, with the two places of money and energy. Messages can share them,
// because no method of a decimal changes or exposes its digits.
var sharedDecimals = sync.OnceValue(func() *[sharedCount]decimal.Decimal {
	table := new([sharedCount]decimal.Decimal)
	for i := range table {
		table[i] = decimal.New(int64(i), -2)
	}
	return table
})

func (n number) decimal() decimal.Decimal {
	const short = 1 << 10
	if n.coefficient == 0 {
		return zeroDecimal
	}
	if n.coefficient >= short && n.coefficient%10 == 0 {
		trimmed := n
		for trimmed.coefficient >= short && trimmed.coefficient%10 == 0 {
			trimmed.coefficient, trimmed.exponent = trimmed.coefficient/10, trimmed.exponent+1
		}
		if trimmed.coefficient < short {
			n = trimmed
		}
	}
	switch {
	case n.coefficient < 0 || n.coefficient >= sharedCount:
		return decimal.New(n.coefficient, n.exponent)
	case n.exponent == -2:
		return sharedDecimals()[n.coefficient]
	}
	return sharedDecimals()[n.coefficient].Shift(n.exponent + 2)
}

// trim is bytes.TrimSpace, but quicker where there is nothing to trim.
func trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0]-'!' < '~'-'!' && text[n-1]-'!' < '~'-'!' {
		return text
	}
	return bytes.TrimSpace(text)
}

// ParseDecimal reads a numeral exactly, within limits.
func ParseDecimal(text []byte, limits Limits) (decimal.Decimal, error) {
	text = trim(text)
	n, err := scanNumber(text, limits)
	switch {
	case err != nil:
		return decimal.Decimal{}, err
	case !n.small:
		return decimal.NewFromString(string(text))
	}
	return n.decimal(), nil
}

// ParseInt reads a numeral whose value is whole, such as 3, 3.0 or 3e2.
func ParseInt(text []byte, limits Limits) (int64, error) {
	if n, err := scanNumber(text, limits); err == nil && n.small {
		for n.exponent < 0 && n.coefficient%10 == 0 {
			n.coefficient, n.exponent = n.coefficient/10, n.exponent+1
		}
		for n.exponent > 0 && max(n.coefficient, -n.coefficient) < math.MaxInt64/10 {
			n.coefficient, n.exponent = n.coefficient*10, n.exponent-1
		}
		if n.exponent == 0 {
			return n.coefficient, nil
		}
	}
	d, err := ParseDecimal(text, limits)
	if err != nil {
		return 0, err
	}
	if !d.IsInteger() {
		return 0, fmt.Errorf("%v is not a whole number", d)
	}
	return toInt64(d)
}

func toInt64(d decimal.Decimal) (int64, error) {
	if whole := d.BigInt(); whole.IsInt64() {
		return whole.Int64(), nil
	}
	return 0, fmt.Errorf("%v is out of range", d)
}

// appendDecimal writes d with at least places decimals, and more if it needs them.
// Whatever could be read within limits can be written.
func appendDecimal(out []byte, d decimal.Decimal, places int, limits Limits) ([]byte, error) {
	exponent := int(d.Exponent())
	if bound := limits.Exponent + limits.NumberLength; exponent > bound || exponent < -bound {
		return nil, fmt.Errorf("the exponent %d is over the Exponent limit of ±%d", exponent, limits.Exponent)
	}
	var room [24]byte
	digits := room[:0]
	switch {
	case d.IsZero():
		digits, exponent = append(digits, '0'), 0
	case d.NumDigits() <= smallDigits:
		digits = strconv.AppendInt(digits, d.CoefficientInt64(), 10)
	default:
		digits = d.Coefficient().Append(digits, 10)
	}
	if digits[0] == '-' {
		out, digits = append(out, '-'), digits[1:]
	}
	for exponent < 0 && digits[len(digits)-1] == '0' {
		digits, exponent = digits[:len(digits)-1], exponent+1
	}

	decimals := max(-exponent, 0)
	whole := max(len(digits)-decimals, 0)
	out = appendZeros(append(out, digits[:whole]...), exponent)
	if whole == 0 {
		out = append(out, '0')
	}
	if decimals > 0 || places > 0 {
		out = appendZeros(append(out, '.'), decimals-len(digits))
		out = appendZeros(append(out, digits[whole:]...), places-decimals)
	}
	return out, nil
}

func appendZeros(out []byte, n int) []byte {
	for range n {
		out = append(out, '0')
	}
	return out
}
