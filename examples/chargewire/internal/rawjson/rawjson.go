// Package rawjson adds the tool's shorthands to the SDK's own JSON reader, so
// that the tool takes a message apart exactly as a handler does.
package rawjson

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Member is one name and value of an object.
type Member = wire.Member

// limits admit all that [Valid] does.
var limits = wire.Limits{Depth: 10000, NumberLength: 1 << 20, Exponent: 1 << 20, DecodedBytes: math.MaxInt64}

// Valid reports whether text is one JSON value.
func Valid(text []byte) bool { return json.Valid(text) }

// Members splits an object, which may be in GBK. The values may share its memory.
func Members(object []byte) ([]Member, error) { return wire.Members(object, limits) }

// Elements splits a list, which may be in GBK. The values may share its memory.
func Elements(list []byte) ([][]byte, error) { return wire.Elements(list, limits) }

// Compact returns JSON without its white space, or nil if it is not valid.
func Compact(value []byte) []byte {
	var out bytes.Buffer
	if json.Compact(&out, value) != nil {
		return nil
	}
	return out.Bytes()
}

// Rewrite returns compact JSON in which change has replaced each member, at any depth.
// It returns anything that is not a valid object or list as it is.
func Rewrite(value []byte, change func(Member) Member) []byte {
	if wire.Starts(value, '{') {
		if members, err := Members(value); err == nil {
			for i, m := range members {
				members[i] = change(m)
				members[i].Value = Rewrite(members[i].Value, change)
			}
			return wire.Object(members)
		}
	} else if wire.Starts(value, '[') {
		if elements, err := Elements(value); err == nil {
			for i, element := range elements {
				elements[i] = Rewrite(element, change)
			}
			return wire.List(elements)
		}
	}
	return value
}

// Has reports whether a member has one of the names.
func Has(members []Member, names ...string) bool {
	for _, m := range members {
		if slices.ContainsFunc(names, m.Is) {
			return true
		}
	}
	return false
}

// Text returns the text of the first member that has a name and a value, or "".
func Text(members []Member, name string) string {
	for _, m := range members {
		if m.Is(name) && m.Value[0] != 'n' && string(m.Value) != `""` {
			return m.Text()
		}
	}
	return ""
}

// Without returns the members that have none of the names.
func Without(members []Member, names ...string) []Member {
	return slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return slices.ContainsFunc(names, m.Is) })
}

// Decimal parses a number, unless it is so large that arithmetic would be slow.
func Decimal(text string) (decimal.Decimal, error) {
	return wire.ParseDecimal([]byte(text), wire.Limits{})
}
