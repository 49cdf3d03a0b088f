package wire

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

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
	var b strings.Builder
	b.Grow(len(m.Value))
	m.WriteText(&b)
	return b.String()
}

// WriteText writes [Member.Text], which is no longer than Value.
func (m Member) WriteText(b *strings.Builder) {
	if m.Value[0] == '"' {
		writeUnquoted(b, m.Value)
	} else {
		compactRuns(m.Value, func(run []byte) { b.Write(run) })
	}
}

// IsNull reports whether the value is null.
func (m Member) IsNull() bool { return m.Value[0] == 'n' }

// Is reports whether the member has this name, in any case and with any spaces
// around it.
func (m Member) Is(name string) bool { return sameName(m.Name, name) }

// sameName compares with a name of ours, which is ASCII: no other spelling of it is shorter.
func sameName(given, name string) bool { return len(given) >= len(name) && foldsTo(given, name) }

func foldsTo(given, name string) bool {
	if name != "" && given[0]-'!' < '~'-'!' && given[0]|('a'-'A') != name[0]|('a'-'A') {
		// Most names differ, so that case is quick.
		return false
	}
	return given == name || strings.EqualFold(strings.TrimSpace(given), name)
}

// Members splits a JSON object, in its own order and with any duplicates. The
// values may share data's memory. The result can be ten times as large as data,
// so a peer's object is for [SignedMembers] or [Walk].
func Members(data []byte, limits Limits) ([]Member, error) {
	limits.Members = NoLimits.Members
	return SignedMembers(data, limits)
}

// SignedMembers is [Members] within [Limits.Members].
func SignedMembers(data []byte, limits Limits) ([]Member, error) {
	members := make([]Member, 0, 10)
	_, err := scan(data, Options{Limits: limits, Verbatim: true}, func(s *scanner) error {
		return s.eachMember(func(name, value []byte) error {
			if len(members) == cap(members) {
				members = append(make([]Member, 0, len(members)+1+s.countMembers(limits)), members...)
			}
			members = append(members, Member{s.keep(name), value})
			return limits.CheckMembers(len(members))
		})
	})
	if err != nil {
		return nil, err
	}
	return members, nil
}

// countMembers returns how many more members the current object has, as far as limits allow.
func (l *lexer) countMembers(limits Limits) (n int) {
	ahead := *l
	for ; limits.CheckMembers(n) == nil && ahead.more('}'); n++ {
		ahead.quoted()
		ahead.colon()
		if ahead.skip() != nil {
			break
		}
	}
	return n
}

// eachMember reads an object, and passes each member to visit.
func (l *lexer) eachMember(visit func(name, value []byte) error) error {
	if l.peek() != '{' {
		return l.misplaced("an object")
	}
	if err := l.open(); err != nil {
		return err
	}
	for l.more('}') {
		name := l.name()
		value, err := l.raw()
		if err != nil {
			return &Error{Path: memberName(name), Problem: err.Error()}
		}
		if err := visit(name, value); err != nil {
			return err
		}
	}
	return l.close()
}

// Elements splits a JSON list. The values may share data's memory. Like
// [Members], it is not for a peer's list.
func Elements(data []byte, limits Limits) (elements [][]byte, err error) {
	var list []byte
	_, err = scan(data, Options{Limits: limits, Verbatim: true}, func(s *scanner) (err error) {
		if s.peek() != '[' {
			return s.misplaced("a list")
		}
		list, err = s.raw()
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, value := range Walk(list) {
		elements = append(elements, value)
	}
	return elements, nil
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
		out, _ = AppendString(out, m.Name) // bad UTF-8 becomes U+FFFD
		out = append(append(out, ':'), m.Value...)
	}
	return append(out, '}')
}

// String returns the member name:"text". Bad UTF-8 becomes U+FFFD.
func String(name, text string) Member {
	value, _ := AppendString(make([]byte, 0, len(text)+len(`""`)), text)
	return Member{name, value}
}

// Take removes the members of one name, such as an envelope's, and returns
// their text: "" if they are absent, null or empty.
func Take(members *[]Member, name string) (text string, err error) {
	all, kept := *members, 0
	for i := range all {
		if !sameName(all[i].Name, name) {
			if kept < i {
				all[kept] = all[i]
			}
			kept++
		} else if !all[i].IsNull() && err == nil {
			text, err = agree(name, text, all[i].Text())
		}
	}
	*members = all[:kept]
	return text, err
}

// TakeField is [Take] for the parameters of a form.
func TakeField(fields *[]signing.Field, name string) (text string, err error) {
	all, kept := *fields, 0
	for i := range all {
		if !sameName(all[i].Name, name) {
			if kept < i {
				all[kept] = all[i]
			}
			kept++
		} else if err == nil {
			text, err = agree(name, text, all[i].Value)
		}
	}
	*fields = all[:kept]
	return text, err
}

// FindField is [TakeField] without the removal.
func FindField(fields []signing.Field, name string) (text string, err error) {
	for i := 0; i < len(fields) && err == nil; i++ {
		if sameName(fields[i].Name, name) {
			text, err = agree(name, text, fields[i].Value)
		}
	}
	return text, err
}

// agree returns the one text of a member that was given as earlier and then as
// later. Either may be empty.
func agree(name, earlier, later string) (string, error) {
	if earlier != "" && later != "" && earlier != later {
		return later, Errorf(name, "%v", errTwice)
	}
	return cmp.Or(later, earlier), nil
}

// TakeEssential is [Take] for a member that must be there.
func TakeEssential(members *[]Member, name string) (string, error) {
	text, err := Take(members, name)
	if text == "" {
		return "", Missing(name)
	}
	return text, err
}

// Reserve refuses a payload's members if one has a name that belongs to the envelope,
// or one that [Object] would change after it was signed.
func Reserve(members []Member, names ...string) error {
	for _, m := range members {
		if !utf8.ValidString(m.Name) {
			return Errorf(Quote(m.Name), "is a name that is not valid UTF-8")
		}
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
	size := 0
	for _, m := range members {
		size += len(m.Value)
	}
	var texts strings.Builder
	texts.Grow(size)
	fields := make([]signing.Field, 0, len(members))
	for _, m := range members {
		if start := texts.Len(); !m.IsNull() {
			m.WriteText(&texts)
			fields = append(fields, signing.Field{Name: m.Name, Value: texts.String()[start:]})
		}
	}
	return fields
}

// FormObject returns a form's parameters as a JSON object of strings.
func FormObject(form []signing.Field) []byte {
	size := len("{}")
	for _, f := range form {
		size += len(f.Name) + len(f.Value) + len(`"":"",`)
	}
	out := append(make([]byte, 0, size), '{')
	for i, f := range form {
		if i > 0 {
			out = append(out, ',')
		}
		out, _ = AppendString(out, f.Name)
		out = appendVerbatim(append(out, ':'), f.Value)
	}
	return append(out, '}')
}

// Starts reports whether text starts with c, after any white space.
func Starts(text []byte, c byte) bool {
	text = bytes.TrimLeft(text, " \t\r\n")
	return len(text) > 0 && text[0] == c
}
