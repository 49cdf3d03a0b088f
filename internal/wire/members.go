package wire

import (
	"bytes"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/chargewire/chargewire/signing"
)

// A Member is one name and value of a JSON object, for code that signs or
// reshapes a message before it has a type.
type Member struct {
	Name  string
	Value []byte // valid JSON, as it was written
}

// Text returns a string's text, or any other value as compact JSON with its
// members, numbers and escapes as they were written.
func (m Member) Text() string {
	if m.Value[0] == '"' {
		return string(unquote(m.Value))
	}
	return string(compact(m.Value))
}

// IsNull reports whether the value is null.
func (m Member) IsNull() bool { return m.Value[0] == 'n' }

// Is reports whether the member has this name, in any case and with any spaces round it.
func (m Member) Is(name string) bool { return sameName(m.Name, name) }

// sameName compares with a name of ours, which is ASCII: no other spelling of it is shorter.
func sameName(given, name string) bool {
	return len(given) >= len(name) && strings.EqualFold(strings.TrimSpace(given), name)
}

// Members splits a JSON object, in its own order and with any duplicates. The
// values may share data's memory.
func Members(data []byte, limits Limits) ([]Member, error) {
	members := make([]Member, 0, 8)
	err := split(data, limits, '{', func(s *scanner) error {
		name := s.text()
		value, err := s.raw()
		if err != nil {
			return &Error{Path: memberName(string(name)), Problem: err.Error()}
		}
		members = append(members, Member{string(name), value})
		return nil
	})
	return members, err
}

// Elements splits a JSON list. The values may share data's memory.
func Elements(data []byte, limits Limits) ([][]byte, error) {
	var elements [][]byte
	err := split(data, limits, '[', func(s *scanner) error {
		value, err := s.raw()
		elements = append(elements, value)
		return err
	})
	return elements, err
}

func split(data []byte, limits Limits, open byte, next func(*scanner) error) error {
	_, err := scan(data, Options{Limits: limits, verbatim: true}, func(s *scanner) error {
		if s.peek() != open {
			return s.misplaced(Kind([]byte{open}))
		}
		if err := s.open(); err != nil {
			return err
		}
		for s.more() {
			if err := next(s); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// Object joins members into a JSON object.
func Object(members []Member) []byte {
	size := len("{}")
	for _, m := range members {
		size += len(m.Name) + len(m.Value) + len(`"":,`)
	}
	out := append(make([]byte, 0, size), '{')
	for i, m := range members {
		if i > 0 {
			out = append(out, ',')
		}
		out, _ = jsontext.AppendQuote(out, m.Name) // bad UTF-8 becomes U+FFFD
		out = append(append(out, ':'), m.Value...)
	}
	return append(out, '}')
}

// String returns the member name:"text". Bad UTF-8 becomes U+FFFD.
func String(name, text string) Member {
	value, _ := jsontext.AppendQuote(nil, text)
	return Member{name, value}
}

// compact returns a copy of valid JSON without its white space.
func compact(raw []byte) []byte {
	if (raw[0] != '{' && raw[0] != '[') || !bytes.ContainsAny(raw, " \t\r\n") {
		return bytes.Clone(raw)
	}
	out, _ := jsontext.AppendFormat(nil, raw, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true), jsontext.PreserveRawStrings(true))
	return out
}

// Take removes the members of one name, such as an envelope's, and returns
// their text: "" if they are absent, null or empty.
func Take(members *[]Member, name string) (string, error) {
	return take(members, name, func(m Member) string { return m.Name }, func(m Member) string {
		if m.IsNull() {
			return ""
		}
		return m.Text()
	})
}

// TakeField is [Take] for the parameters of a form.
func TakeField(fields *[]signing.Field, name string) (string, error) {
	return take(fields, name, func(f signing.Field) string { return f.Name }, func(f signing.Field) string { return f.Value })
}

func take[T any](items *[]T, name string, nameOf, textOf func(T) string) (text string, err error) {
	*items = slices.DeleteFunc(*items, func(item T) bool {
		if !sameName(nameOf(item), name) {
			return false
		}
		if found := textOf(item); found != "" {
			if text != "" && text != found {
				err = Errorf(name, "%v", errTwice)
			}
			text = found
		}
		return true
	})
	return text, err
}

// TakeEssential is [Take] for a member that must be there.
func TakeEssential(members *[]Member, name string) (string, error) {
	text, err := Take(members, name)
	if text == "" {
		return "", Missing(name)
	}
	return text, err
}

// Reserve refuses a payload's members if one has a name that belongs to the envelope.
func Reserve(members []Member, names ...string) error {
	for _, m := range members {
		if slices.ContainsFunc(names, m.Is) {
			return Errorf(memberName(m.Name), "belongs to the envelope, and cannot be in the payload")
		}
	}
	return nil
}

// List joins values into a JSON list.
func List(values [][]byte) []byte {
	return slices.Concat([]byte("["), bytes.Join(values, []byte(",")), []byte("]"))
}

// Fields returns members as the key/value signatures see them: as they were
// written, a list or an object as compact JSON, and without those that are null.
func Fields(members []Member) []signing.Field {
	fields := make([]signing.Field, 0, len(members))
	for _, m := range members {
		if !m.IsNull() {
			fields = append(fields, signing.Field{Name: m.Name, Value: m.Text()})
		}
	}
	return fields
}

// Has reports whether any member has one of the names.
func Has(members []Member, names ...string) bool {
	return slices.ContainsFunc(members, func(m Member) bool { return slices.ContainsFunc(names, m.Is) })
}

// FormObject returns a form's parameters as a JSON object of strings.
func FormObject(form []signing.Field) []byte {
	out := append(make([]byte, 0, 512), '{')
	for i, f := range form {
		if i > 0 {
			out = append(out, ',')
		}
		out, _ = jsontext.AppendQuote(out, f.Name)
		out = appendVerbatim(append(out, ':'), f.Value)
	}
	return append(out, '}')
}

// Starts reports whether text starts with c, after any white space.
func Starts(text []byte, c byte) bool {
	text = bytes.TrimLeft(text, " \t\r\n")
	return len(text) > 0 && text[0] == c
}
