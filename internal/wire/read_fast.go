package wire

import (
	"encoding/binary"
	"math"
)

// A keyPattern matches the "Name": of a field in three comparisons. It matches
// nothing if that is too long.
type keyPattern struct{ words, masks [3]uint64 }

const patternLength = 3 * 8

func newKeyPattern(key string) (p keyPattern) {
	if len(key) > patternLength {
		return keyPattern{words: [3]uint64{1}}
	}
	for i := range len(key) {
		p.words[i/8] |= uint64(key[i]) << (i % 8 * 8)
		p.masks[i/8] |= 0xFF << (i % 8 * 8)
	}
	return p
}

func (p *keyPattern) matches(text *[patternLength]byte) bool {
	return (binary.LittleEndian.Uint64(text[0:])&p.masks[0]^p.words[0])|
		(binary.LittleEndian.Uint64(text[8:])&p.masks[1]^p.words[1])|
		(binary.LittleEndian.Uint64(text[16:])&p.masks[2]^p.words[2]) == 0
}

// nextField reads a member's name, and finds its field. It tries expected first,
// which may be nil: a peer nearly always keeps its own order.
func (s *scanner) nextField(o *object, expected *field) (f *field, name []byte) {
	rest := s.data[s.offset:]
	if expected != nil && !s.thorough && len(rest) >= patternLength && expected.pattern.matches((*[patternLength]byte)(rest)) {
		s.offset += len(expected.key)
		return expected, nil
	}
	name = s.name()
	f = o.byName(name)
	if f != nil && f == o.former && IsName(name, f.tag.wasExtra) {
		return nil, name // for [scanner.readFormer]
	}
	return f, name
}

// readFast reads the next value into a slot, and reports true, if its fast path takes it.
func (s *scanner) readFast(fast *fastPath, into *slot) bool {
	first := s.peek()
	rest := s.data[s.offset:]
	switch fast.kind {
	case noFastPath:
		return false
	case fastText:
		end := plainEnd(rest, 1)
		if first != '"' || end < 2 || end >= len(rest) || rest[end] != '"' || int64(end-1) > fast.high {
			return false
		}
		s.charge(end - 1)
		into.value.SetString(s.keep(rest[1:end]))
		s.offset += end + 1
		return true
	case fastTime:
		const length = standardTimeLength + 2
		if first != '"' || len(rest) < length || rest[length-1] != '"' {
			return false
		}
		t, ok := standardTime(rest[1 : length-1])
		if ok {
			*into.time = t
			s.offset += length
		}
		return ok
	}
	n, length := plainNumber(rest)
	if length == 0 || length > s.limits.NumberLength || !fast.admits(n) {
		return false
	}
	s.offset += length
	switch fast.kind {
	case fastInt:
		into.value.SetInt(n.coefficient)
	case fastIntPointer:
		p := s.allocate(into.value.Type().Elem())
		p.Elem().SetInt(n.coefficient)
		into.value.Set(p)
	case fastDecimal:
		s.charge(decimalCost)
		*into.decimal = n.decimal()
	default:
		s.charge(decimalCost)
		d := s.newDecimal()
		*d, *into.amount = n.decimal(), d
	}
	return true
}

func (fast *fastPath) admits(n number) bool {
	c := n.coefficient
	if fast.kind == fastInt || fast.kind == fastIntPointer {
		return n.exponent == 0 && fast.low <= c && c <= fast.high && (fast.listed == nil || fast.listed.has(c))
	}
	// The bounds of a decimal come from a tag, so they are small enough to be scaled.
	scale := powersOfTen[-n.exponent]
	return (fast.low == math.MinInt64 || fast.low*scale <= c) && (fast.high == math.MaxInt64 || c <= fast.high*scale)
}

// plainNumber reads the JSON number that text starts with, if it is not negative,
// has no exponent, and is in the range of a [Sum]'s fast path. Else the length is 0.
func plainNumber(text []byte) (n number, length int) {
	var coefficient int64
	point := -1
	for ; length < len(text); length++ {
		if digit := text[length] - '0'; digit <= 9 {
			coefficient = coefficient*10 + int64(digit)
			continue
		}
		if text[length] != '.' || point >= 0 {
			break
		}
		point = length
	}
	if length < len(text) && text[length]|('a'-'A') == 'e' {
		return number{}, 0
	}
	whole, places := length, 0
	if point >= 0 {
		whole, places = point, length-point-1
	}
	if whole == 0 || whole > fixedDigits || whole > 1 && text[0] == '0' || places > fixedPlaces || point == length-1 {
		return number{}, 0
	}
	return number{coefficient, int32(-places), true}, length
}
