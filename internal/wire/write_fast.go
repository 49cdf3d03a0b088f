package wire

import (
	"reflect"
	"strconv"

	"github.com/shopspring/decimal"
)

// writeFast writes the field f of parent, or leaves it out, and reports true, if
// its fast path takes it.
func (w *writer) writeFast(f *field, parent reflect.Value) bool {
	v, optional := f.of(parent), f.tag.presence == optional
	switch f.fast.kind {
	case fastText:
		text := v.String()
		if text == "" || !isPlain(text) {
			return text == "" && optional
		}
		w.writeName(f)
		w.out = append(append(append(w.out, '"'), text...), '"')
	case fastInt:
		n := v.Int()
		if n == 0 {
			return optional && f.counted == nil
		}
		w.writeName(f)
		w.out = strconv.AppendInt(w.out, n, 10)
	case fastAmount:
		d, _ := reflect.TypeAssert[*decimal.Decimal](v)
		return d == nil && optional || d != nil && w.writeFastDecimal(f, *d)
	case fastDecimal:
		d := *at[decimal.Decimal](v)
		return d == decimal.Decimal{} && optional || d != absentDecimal && w.writeFastDecimal(f, d)
	default:
		return optional && v.IsZero()
	}
	return true
}

func (w *writer) writeFastDecimal(f *field, d decimal.Decimal) bool {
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
