package wire

import "github.com/shopspring/decimal"

// A Sum adds up decimals exactly, and without allocating while they are of the
// size of money and energy. The zero value is 0.
type Sum struct {
	fixed int64 // in units of 10^-fixedPlaces
	rest  decimal.Decimal
}

// A decimal of up to fixedDigits before its point and fixedPlaces after it fits
// an int64 as a fixed-point number.
const fixedDigits, fixedPlaces = 10, 8

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

func toFixed(d decimal.Decimal) (int64, bool) {
	exponent := int(d.Exponent())
	if exponent < -fixedPlaces || exponent > fixedDigits || d.NumDigits()+exponent > fixedDigits {
		return 0, false
	}
	return d.CoefficientInt64() * powersOfTen[exponent+fixedPlaces], true
}

// SumOf returns a + b.
func SumOf(a, b decimal.Decimal) (s Sum) {
	s.Add(a)
	s.Add(b)
	return s
}

// Add adds d to s.
func (s *Sum) Add(d decimal.Decimal) {
	n, ok := toFixed(d)
	if !ok {
		s.rest = s.rest.Add(d)
		return
	}
	const full = 8e18 // a term is below 1e18
	s.fixed += n
	if s.fixed > full || s.fixed < -full {
		s.fixed, s.rest = 0, s.Decimal()
	}
}

// Decimal returns the sum.
func (s Sum) Decimal() decimal.Decimal { return s.rest.Add(decimal.New(s.fixed, -fixedPlaces)) }

// Equal reports whether the sum is d.
func (s Sum) Equal(d decimal.Decimal) bool {
	if n, ok := toFixed(d); ok && s.rest.IsZero() {
		return n == s.fixed
	}
	return d.Equal(s.Decimal())
}
