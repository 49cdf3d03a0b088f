// Package stringify prints JSON as JavaScript would after parsing it, which is
// the form in which cloudenergy signs values.
package stringify

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Fields returns a request's members as they are signed: a string as its text,
// and anything else as JSON.stringify prints it.
//
// A name that stands twice in one object is an error. JavaScript signs only the
// last value, so a reader that took the first would act on one that nobody signed.
func Fields(members []wire.Member) ([]signing.Field, error) {
	if err := checkUnique(members); err != nil {
		return nil, err
	}
	fields := make([]signing.Field, len(members))
	for i, m := range members {
		fields[i] = signing.Field{Name: m.Name, Sensitive: m.Is("ctrlcode")}
		if m.Value[0] == '"' {
			fields[i].Value = m.Text()
			continue
		}
		text, err := appendValue(nil, m.Value)
		if err != nil {
			return nil, wire.Errorf(wire.Quote(m.Name), "%v", err)
		}
		fields[i].Value = string(text)
	}
	return fields, nil
}

// Rounds reports whether JavaScript would round a number in a value that [Fields] has taken.
func Rounds(value []byte) bool {
	switch value[0] {
	case 'n', 't', 'f', '"':
		return false
	case '[':
		elements, _ := wire.Elements(value, wire.NoLimits)
		return slices.ContainsFunc(elements, Rounds)
	case '{':
		members, _ := wire.Members(value, wire.NoLimits)
		return slices.ContainsFunc(members, func(m wire.Member) bool { return Rounds(m.Value) })
	}
	printed, _ := appendValue(nil, value)
	before, _ := wire.ParseDecimal(value, wire.NoLimits)
	after, _ := wire.ParseDecimal(printed, wire.NoLimits)
	return !before.Equal(after)
}

func checkUnique(members []wire.Member) error {
	seen := make(map[string]bool)
	for _, m := range members {
		if seen[m.Name] {
			return wire.Errorf(wire.Quote(m.Name), "is given twice")
		}
		seen[m.Name] = true
	}
	return nil
}

// appendValue takes valid JSON that is within the limits.
func appendValue(out, value []byte) ([]byte, error) {
	switch value[0] {
	case 'n', 't', 'f':
		return append(out, value...), nil
	case '"':
		return wire.AppendString(out, wire.Member{Value: value}.Text())
	case '[':
		return appendList(out, value)
	case '{':
		return appendObject(out, value)
	}
	number, err := strconv.ParseFloat(string(value), 64)
	switch {
	case err != nil:
		return nil, errors.New("has a number that JavaScript cannot hold")
	case number == 0:
		return append(out, '0'), nil // also for -0
	}
	return append(out, jsontext.Float(number).String()...), nil // which prints as ECMAScript does
}

func appendList(out, list []byte) ([]byte, error) {
	elements, err := wire.Elements(list, wire.NoLimits)
	out = append(out, '[')
	for i := 0; i < len(elements) && err == nil; i++ {
		if i > 0 {
			out = append(out, ',')
		}
		out, err = appendValue(out, elements[i])
	}
	return append(out, ']'), err
}

func appendObject(out, object []byte) ([]byte, error) {
	members, err := wire.Members(object, wire.NoLimits)
	if err := cmp.Or(err, checkUnique(members)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(members, func(a, b wire.Member) int { return cmp.Compare(rank(a.Name), rank(b.Name)) })
	for i, m := range members {
		if members[i].Value, err = appendValue(nil, m.Value); err != nil {
			return nil, err
		}
	}
	return append(out, wire.Object(members)...), nil
}

// rank puts the names that are array indexes first, in their numeric order.
func rank(name string) uint64 {
	if name == "" || name[0] > '9' || name[0] == '0' && name != "0" {
		return math.MaxUint32
	}
	index, err := strconv.ParseUint(name, 10, 32)
	if err != nil {
		return math.MaxUint32
	}
	return index
}
