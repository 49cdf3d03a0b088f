package wire

// This file holds the short cuts through the reader and the writer, for a value
// that is exactly as the standard says, which nearly all are. They tolerate
// nothing and report nothing: all else is left to the general path. A fuzz test
// checks that the two agree.

import (
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/shopspring/decimal"
)

// A usualKind is a type of field that has a short cut.
type usualKind uint8

const (
	unusual usualKind = iota
	usualText
	usualInt
	usualDecimal
	usualAmount // a *decimal.Decimal
	usualTime
)

// usual describes the values of a field to which [Report.check] has nothing to say.
type usual struct {
	kind usualKind
	// low and high bound a number, or the bytes of a text.
	low, high int64
	// listed has the codes, if the field is one.
	listed *[256]bool
}

func usualFor(sh *shape, t reflect.Type) usual {
	u := usual{low: math.MinInt64, high: math.MaxInt64, listed: sh.listed}
	if b := sh.tag.bounds; b != nil {
		if u.low = b.low; b.capped {
			u.high = b.high
		}
	}
	if sh.tag.max > 0 {
		u.high = min(u.high, int64(sh.tag.max))
	}
	switch sh.scalar.(type) {
	case stringScalar:
		if !sh.code && !sh.tag.plate {
			u.kind, u.high = usualText, min(u.high, longText)
		}
	case intScalar:
		largest := int64(math.MaxInt64 >> (64 - t.Bits()))
		u.kind, u.low, u.high = usualInt, max(u.low, -largest), min(u.high, largest)
	case decimalScalar:
		u.kind = usualDecimal
	case timeScalar:
		u.kind = usualTime
	case nil:
		if sh.amount && sh.elem.scalar == (decimalScalar{sh.tag.places}) {
			u.kind = usualAmount
		}
	}
	return u
}

// nextField reads a member's name, and finds its field. It tries the field
// at index expected first, as most peers keep the standard's order.
func (s *scanner) nextField(o *object, expected int) (f *field, name []byte) {
	if expected < len(o.fields) {
		f = o.fields[expected]
		if n := prefixLength(s.data[s.offset:], f.key); n > 0 {
			s.offset += n
			return f, nil
		}
	}
	name = s.name()
	return o.byName(name), name
}

// readUsual reads the next value into the field f of parent, and reports true, if it is a usual one.
func (s *scanner) readUsual(f *field, parent reflect.Value) bool {
	s.peek()
	u, rest, length := &f.usual, s.data[s.offset:], 0
	switch u.kind {
	case unusual:
		return false
	case usualText:
		end := plainEnd(rest, 1)
		if end < 2 || end >= len(rest) || rest[0] != '"' || rest[end] != '"' || int64(end-1) > u.high {
			return false
		}
		s.charge(end - 1)
		f.of(parent).SetString(s.keep(rest[1:end]))
		length = end + 1
	case usualTime:
		if length = standardTimeLength + 2; len(rest) < length || rest[0] != '"' || rest[length-1] != '"' {
			return false
		}
		t, ok := standardTime(rest[1 : length-1])
		if !ok {
			return false
		}
		*at[time.Time](f.of(parent)) = t
	default:
		var n number
		if n, length = plainNumber(rest); length == 0 || length > s.limits.NumberLength || !u.admits(n) {
			return false
		}
		s.setNumber(u.kind, f.of(parent), n)
	}
	s.offset += length
	return true
}

func (u *usual) admits(n number) bool {
	c := n.coefficient
	if u.kind == usualInt {
		return n.exponent == 0 && u.low <= c && c <= u.high && (u.listed == nil || uint64(c) < uint64(len(u.listed)) && u.listed[c])
	}
	// The bounds of a decimal come from a tag, so they are small enough to be scaled.
	scale := powersOfTen[-n.exponent]
	return (u.low == math.MinInt64 || u.low*scale <= c) && (u.high == math.MaxInt64 || c <= u.high*scale)
}

func (s *scanner) setNumber(kind usualKind, v reflect.Value, n number) {
	if kind == usualInt {
		v.SetInt(n.coefficient)
		return
	}
	s.charge(decimalCost)
	if kind == usualDecimal {
		*at[decimal.Decimal](v) = n.decimal()
		return
	}
	d := s.newDecimal()
	*d = n.decimal()
	v.Set(reflect.ValueOf(d))
}

// plainNumber reads the JSON number that text starts with, if it is not negative,
// has no exponent, and is in the range of a [Sum]'s fast path. Else the length is 0.
func plainNumber(text []byte) (n number, length int) {
	var whole int
	for ; whole < len(text) && isDigit(text[whole]); whole++ {
		n.coefficient = n.coefficient*10 + int64(text[whole]-'0')
	}
	if whole == 0 || whole > fixedDigits || whole > 1 && text[0] == '0' {
		return number{}, 0
	}
	if length = whole; length < len(text) && text[length] == '.' {
		for length++; length < len(text) && isDigit(text[length]); length++ {
			n.coefficient = n.coefficient*10 + int64(text[length]-'0')
		}
		places := length - whole - 1
		if places == 0 || places > fixedPlaces {
			return number{}, 0
		}
		n.exponent = int32(-places)
	}
	if length < len(text) && text[length]|('a'-'A') == 'e' {
		return number{}, 0
	}
	return n, length
}

// writeUsual writes the field f of parent, or leaves it out, and reports true, if it has a usual value.
func (w *writer) writeUsual(f *field, parent reflect.Value) bool {
	v, optional := f.of(parent), f.tag.presence == optional
	switch f.usual.kind {
	case usualText:
		text := v.String()
		if text == "" || !isPlain(text) {
			return text == "" && optional
		}
		w.writeName(f)
		w.out = append(append(append(w.out, '"'), text...), '"')
	case usualInt:
		n := v.Int()
		if n == 0 {
			return optional && f.counted == nil
		}
		w.writeName(f)
		w.out = strconv.AppendInt(w.out, n, 10)
	case usualAmount:
		d, _ := reflect.TypeAssert[*decimal.Decimal](v)
		return d == nil && optional || d != nil && w.writeUsualDecimal(f, *d)
	case usualDecimal:
		d := *at[decimal.Decimal](v)
		return d == decimal.Decimal{} && optional || d != absentDecimal && w.writeUsualDecimal(f, d)
	default:
		return optional && v.IsZero()
	}
	return true
}

func (w *writer) writeUsualDecimal(f *field, d decimal.Decimal) bool {
	n, ok := toFixed(d)
	if !ok || n < 0 || f.tag.places > fixedPlaces || w.Exponent+w.NumberLength < fixedDigits {
		return false
	}
	w.writeName(f)
	w.out = appendFixed(w.out, uint64(n), f.tag.places)
	return true
}

// appendFixed is [appendDecimal] for the result of [toFixed].
func appendFixed(out []byte, n uint64, places int) []byte {
	const one = 1e8
	out = strconv.AppendUint(out, n/one, 10)
	fraction := n % one
	if fraction > 0 || places > 0 {
		out = append(out, '.')
	}
	for ; fraction > 0 || places > 0; places-- {
		fraction *= 10
		out, fraction = append(out, '0'+byte(fraction/one)), fraction%one
	}
	return out
}
