// Package rawjson splits and joins JSON without decoding it into types. It keeps the
// order, repeated names and the exact text of values, because signatures depend on them.
package rawjson

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/signing"
)

// Lenient accepts what the SDK accepts: repeated names, and damaged characters in strings.
var Lenient = []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}

// A Member is one name and value of an object.
type Member struct {
	Name  string
	Value []byte // valid JSON, as it was written
}

// String returns the member name:"text".
func String(name, text string) Member {
	value, _ := jsontext.AppendQuote(nil, text) // bad UTF-8 becomes U+FFFD
	return Member{name, value}
}

// Is reports whether the member has a name, in any case and with any spaces around it.
func (m Member) Is(name string) bool { return strings.EqualFold(strings.TrimSpace(m.Name), name) }

// Text returns a string's text, or any other value as compact JSON.
func (m Member) Text() string {
	if m.Value[0] != '"' {
		return string(Compact(m.Value))
	}
	text, _ := jsontext.AppendUnquote(nil, m.Value) // bad UTF-8 becomes U+FFFD
	return string(text)
}

// Compact returns valid JSON without its white space.
func Compact(value []byte) []byte {
	out, _ := jsontext.AppendFormat(nil, value, Lenient[0], Lenient[1], jsontext.PreserveRawStrings(true))
	return out
}

// Valid reports whether text is one JSON value.
func Valid(text []byte) bool { return jsontext.Value(text).IsValid(Lenient...) }

// Members splits an object, which may be in GBK. The values may share its memory.
func Members(object []byte) ([]Member, error) {
	parts, err := split(object, '{')
	members := make([]Member, len(parts)/2)
	for i := range members {
		members[i] = Member{Member{Value: parts[2*i]}.Text(), parts[2*i+1]}
	}
	return members, err
}

// Elements splits a list, which may be in GBK. The values may share its memory.
func Elements(list []byte) ([][]byte, error) { return split(list, '[') }

// split returns the elements of a list, or the names and values of an object in turn.
func split(data []byte, opener byte) ([][]byte, error) {
	data, err := charset.UTF8(data)
	if err != nil {
		return nil, err
	}
	if !Starts(data, opener) {
		return nil, fmt.Errorf("the JSON is not %s", Kind([]byte{opener}))
	}
	var parts [][]byte
	decoder := jsontext.NewDecoder(bytes.NewBuffer(data), Lenient...)
	_, err = decoder.ReadToken()
	for err == nil && decoder.PeekKind() != '}' && decoder.PeekKind() != ']' {
		var value jsontext.Value
		value, err = decoder.ReadValue()
		end := int(decoder.InputOffset())
		parts = append(parts, data[end-len(value):end:end])
	}
	if err == nil {
		_, err = decoder.ReadToken()
	}
	if err == nil && len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		err = errors.New("more text follows the value")
	}
	if err != nil {
		return nil, fmt.Errorf("broken JSON: %w", err)
	}
	return parts, nil
}

// Object joins members.
func Object(members []Member) []byte {
	parts := make([][]byte, len(members))
	for i, m := range members {
		parts[i] = slices.Concat(String("", m.Name).Value, []byte(":"), m.Value)
	}
	return join("{", parts, "}")
}

// List joins elements.
func List(elements [][]byte) []byte { return join("[", elements, "]") }

func join(opener string, parts [][]byte, closer string) []byte {
	return slices.Concat([]byte(opener), bytes.Join(parts, []byte(",")), []byte(closer))
}

// Rewrite returns compact JSON in which change has replaced each member, at any depth.
// It returns anything that is not a valid object or list as it is.
func Rewrite(value []byte, change func(Member) Member) []byte {
	if Starts(value, '{') {
		if members, err := Members(value); err == nil {
			for i, m := range members {
				members[i] = change(m)
				members[i].Value = Rewrite(members[i].Value, change)
			}
			return Object(members)
		}
	} else if Starts(value, '[') {
		if elements, err := Elements(value); err == nil {
			for i, element := range elements {
				elements[i] = Rewrite(element, change)
			}
			return List(elements)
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

// Fields returns the members that are not null, as a key and value signature covers them.
func Fields(members []Member) (fields []signing.Field) {
	for _, m := range members {
		if string(m.Value) != "null" {
			fields = append(fields, signing.Field{Name: m.Name, Value: m.Text()})
		}
	}
	return fields
}

// Starts reports whether text starts with c, after any white space.
func Starts(text []byte, c byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte{c}) }

var kinds = map[byte]string{'{': "an object", '[': "a list", '"': "a string", 't': "a boolean", 'f': "a boolean", 'n': "null"}

// Kind names the kind of a value, such as "a list".
func Kind(value []byte) string { return cmp.Or(kinds[value[0]], "a number") }

// Decimal parses a number. It refuses one so large that arithmetic on it would be slow.
func Decimal(text string) (decimal.Decimal, error) {
	const limit = 100
	if len(text) <= limit {
		if d, err := decimal.NewFromString(text); err != nil || max(d.Exponent(), -d.Exponent()) <= limit && d.Exponent() >= -limit {
			return d, err
		}
	}
	return decimal.Decimal{}, errors.New("the number has too many digits")
}
