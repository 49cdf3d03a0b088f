package wire

// This file chooses a field's fast path through the reader (read_fast.go) and the
// writer (write_fast.go), for a value that is exactly as the standard says, which
// nearly all are. They tolerate nothing and report nothing: all else is left to
// the general path. A fuzz test checks that the two agree.

import (
	"math"
	"reflect"
)

// A usualKind is a type of field that has a fast path.
type usualKind uint8

const (
	unusual usualKind = iota
	usualText
	usualInt
	usualIntPointer
	usualDecimal
	usualAmount // a *decimal.Decimal
	usualTime
)

// usual describes the values of a field that [Report.check] accepts unchanged.
type usual struct {
	kind usualKind
	// low and high bound a number, or the bytes of a text.
	low, high int64
	// listed has the codes, if the field is one.
	listed *codeCache
}

func usualFor(f *field) usual {
	sh := f.shape
	u := usual{low: math.MinInt64, high: math.MaxInt64}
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
		u = u.ofInt(usualInt, sh, f.typ)
	case decimalScalar:
		u.kind = usualDecimal
	case timeScalar:
		u.kind = usualTime
	case nil:
		if sh.amount && sh.elem.scalar == (decimalScalar{sh.tag.places}) {
			u.kind = usualAmount
		} else if sh.kind == kindPointer && sh.elem.scalar == (intScalar{}) {
			u = u.ofInt(usualIntPointer, sh.elem, f.typ.Elem())
		}
	}
	return u
}

func (u usual) ofInt(kind usualKind, sh *shape, t reflect.Type) usual {
	largest := int64(math.MaxInt64 >> (64 - t.Bits()))
	return usual{kind, max(u.low, -largest), min(u.high, largest), sh.listed}
}
