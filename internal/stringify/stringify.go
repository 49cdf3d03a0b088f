// Package stringify prints JSON as JavaScript would after parsing it, which is
// the form in which cloudenergy signs values.
package stringify

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Fields returns a request's members as they are signed: a string as its text,
// and anything else as JSON.stringify prints it. The members of an object must be
// sorted, so they count towards [wire.Limits.Members], with those around it.
//
// A name that occurs twice in one object is an error. JavaScript signs only the
// last value, so a reader that took the first would act on one that nobody
// signed.
func Fields(members []wire.Member, limits wire.Limits) ([]signing.Field, error) {
	if i := firstRepeat(make([]int, 0, 16), len(members), func(i, j int) int { return strings.Compare(members[i].Name, members[j].Name) }); i >= 0 {
		return nil, givenTwice(members[i].Name)
	}
	size := 0
	for _, m := range members {
		size += longestPrint(m.Value)
	}
	p := printer{limits: limits, outer: len(members)}
	p.out.Grow(size)
	fields := make([]signing.Field, len(members))
	for i, m := range members {
		start := p.out.Len()
		if m.Value[0] == '"' {
			m.WriteText(&p.out)
		} else if err := p.value(m.Value); err != nil {
			return nil, wire.Errorf(wire.Quote(m.Name), "%v", err)
		}
		fields[i] = signing.Field{Name: m.Name, Value: p.out.String()[start:], Sensitive: m.Is("ctrlcode")}
	}
	return fields, nil
}

func givenTwice(name string) error { return wire.Errorf(wire.Quote(name), "is given twice") }

// Rounds reports whether JavaScript would round a number in a value that [Fields] has taken.
func Rounds(value []byte) bool {
	if value[0] == '"' {
		return false
	}
	for number := range wire.Numbers(value) {
		if isShort(number) {
			continue
		}
		printed, _ := appendNumber(make([]byte, 0, longestNumber), number)
		before, _ := wire.ParseDecimal(number, wire.NoLimits)
		if after, _ := wire.ParseDecimal(printed, wire.NoLimits); !before.Equal(after) {
			return true
		}
	}
	return false
}

// isShort reports whether a float64 surely keeps all of a number, and prints it
// no longer than it is.
func isShort(number []byte) bool { return len(number) <= 15 && !bytes.ContainsAny(number, "eE") }

const longestNumber = len("-0.0000012345678901234567")

// longestPrint bounds the length of a value in print, where 1e20 has 21 digits.
func longestPrint(value []byte) int {
	length := len(value)
	if value[0] == '"' {
		return length
	}
	for number := range wire.Numbers(value) {
		if !isShort(number) {
			length += max(longestNumber-len(number), 0)
		}
	}
	return length
}

// A printer prints valid JSON. It runs before a request is verified, so it uses
// the same memory for each object.
type printer struct {
	out    strings.Builder
	limits wire.Limits
	// open has the members of the objects that are being printed, and outer
	// counts those of the request.
	open    []member
	outer   int
	order   []int
	scratch []byte
}

type member struct{ name, value []byte }

func (p *printer) value(value []byte) (err error) {
	switch value[0] {
	case 'n', 't', 'f':
		p.out.Write(value)
	case '"':
		wire.WriteString(&p.out, value)
	case '[':
		return p.list(value)
	case '{':
		return p.object(value)
	default:
		p.scratch, err = appendNumber(p.scratch[:0], value)
		p.out.Write(p.scratch)
	}
	return err
}

// appendNumber prints as ECMAScript does.
func appendNumber(out, text []byte) ([]byte, error) {
	number, err := strconv.ParseFloat(string(text), 64)
	switch size := math.Abs(number); {
	case err != nil:
		return out, errors.New("has a number that JavaScript cannot hold")
	case size == 0:
		return append(out, '0'), nil // also for -0
	case 1e-6 <= size && size < 1e21:
		return strconv.AppendFloat(out, number, 'f', -1, 64), nil
	}
	out = strconv.AppendFloat(out, number, 'e', -1, 64)
	if end := len(out); string(out[end-4:end-1]) == "e-0" { // Go pads the exponent to two digits
		out = append(out[:end-2], out[end-1])
	}
	return out, nil
}

func (p *printer) list(list []byte) error {
	p.out.WriteByte('[')
	separator := ""
	for _, element := range wire.Walk(list) {
		p.out.WriteString(separator)
		if err := p.value(element); err != nil {
			return err
		}
		separator = ","
	}
	return p.out.WriteByte(']')
}

func (p *printer) object(object []byte) error {
	base := len(p.open)
	for name, value := range wire.Walk(object) {
		if err := p.limits.CheckMembers(p.outer + len(p.open) + 1); err != nil {
			return err
		}
		if len(p.open) == cap(p.open) {
			p.open = slices.Grow(p.open, len(p.open))
		}
		p.open = append(p.open, member{name, value})
	}
	members := p.open[base:]
	if len(members) > 1 {
		p.order = slices.Grow(p.order, len(members))
		if i := firstRepeat(p.order, len(members), func(i, j int) int { return bytes.Compare(members[i].name, members[j].name) }); i >= 0 {
			return givenTwice(string(members[i].name))
		}
		slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(rank(a.name), rank(b.name)) })
	}
	p.out.WriteByte('{')
	for i, m := range members {
		if i > 0 {
			p.out.WriteByte(',')
		}
		p.scratch = append(wire.AppendName(p.scratch[:0], m.name), ':')
		p.out.Write(p.scratch)
		if err := p.value(m.value); err != nil {
			return err
		}
	}
	p.open = p.open[:base]
	return p.out.WriteByte('}')
}

// firstRepeat returns the index of the first of n names that repeats an earlier
// one, or -1. It sorts their indexes in order, which is empty.
func firstRepeat(order []int, n int, compare func(i, j int) int) int {
	order = slices.Grow(order, n)
	for i := range n {
		order = append(order, i)
	}
	slices.SortStableFunc(order, compare)
	first := -1
	for i := 1; i < n; i++ {
		if compare(order[i-1], order[i]) == 0 && (first < 0 || order[i] < first) {
			first = order[i]
		}
	}
	return first
}

// rank puts the names that are array indexes first, in their numeric order.
func rank(name []byte) uint64 {
	const noIndex = math.MaxUint32
	if len(name) == 0 || len(name) > len("4294967295") || name[0] == '0' && len(name) > 1 {
		return noIndex
	}
	var index uint64
	for _, c := range name {
		if c < '0' || c > '9' {
			return noIndex
		}
		index = index*10 + uint64(c-'0')
	}
	return min(index, noIndex)
}
