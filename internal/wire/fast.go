package wire

// This file chooses a field's fast path through the reader (read_fast.go) and the
// writer (write_fast.go), for a value that is exactly as the standard says, which
// nearly all are. They tolerate nothing and report nothing: all else is left to
// the general path. A fuzz test checks that the two agree.

import (
	"math"
	"reflect"
)

// A fastKind is a type of field that has a fast path.
type fastKind uint8

const (
	noFastPath fastKind = iota
	fastText
	fastInt
	fastIntPointer
	fastDecimal
	fastAmount // a *decimal.Decimal
	fastTime
)

// A fastPath describes the values of a field that [Report.check] accepts unchanged.
type fastPath struct {
	kind fastKind
	// low and high bound a number, or the bytes of a text.
	low, high int64
	// listed has the codes, if the field is one.
	listed *codeCache
}

func fastPathFor(f *field) fastPath {
	sh := f.shape
	fast := fastPath{low: math.MinInt64, high: math.MaxInt64}
	if b := sh.tag.bounds; b != nil {
		fast.low = b.low
		if b.capped {
			fast.high = b.high
		}
	}
	if sh.tag.max > 0 {
		fast.high = min(fast.high, int64(sh.tag.max))
	}
	switch sh.scalar.(type) {
	case stringScalar:
		if !sh.code && !sh.tag.plate {
			fast.kind, fast.high = fastText, min(fast.high, longText)
		}
	case intScalar:
		fast = fast.ofInt(fastInt, sh, f.typ)
	case decimalScalar:
		fast.kind = fastDecimal
	case timeScalar:
		fast.kind = fastTime
	case nil:
		if sh.amount && sh.elem.scalar == (decimalScalar{sh.tag.places}) {
			fast.kind = fastAmount
		} else if sh.kind == kindPointer && sh.elem.scalar == (intScalar{}) {
			fast = fast.ofInt(fastIntPointer, sh.elem, f.typ.Elem())
		}
	}
	return fast
}

func (fast fastPath) ofInt(kind fastKind, sh *shape, t reflect.Type) fastPath {
	largest := int64(math.MaxInt64 >> (64 - t.Bits()))
	return fastPath{kind, max(fast.low, -largest), min(fast.high, largest), sh.listed}
}
