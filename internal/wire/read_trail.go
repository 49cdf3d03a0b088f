package wire

import (
	"bytes"
	"slices"
	"strconv"
)

// A trail is the way to the current place in a message.
type trail struct {
	path []step
	// aliases has the fields that came under another name, in each object on the path.
	aliases []alias
	spelled []byte // room to spell the path in
}

// A step is a member's name, or else an element's index.
type step struct {
	name  string
	index int
	// implied means that the element came alone under an alias, such as the singular
	// of the list's name, so a path has no index for it.
	implied bool
}

// An alias is the name that a field came under, in the object that is depth steps down.
type alias struct {
	depth       int
	field, came string
}

func (t *trail) enter(s step) { t.path = append(t.path, s) }
func (t *trail) leave()       { t.path = t.path[:len(t.path)-1] }

// noteName notes the name that the field f of the current object came under. A
// nil name is its own.
func (t *trail) noteName(f *field, name []byte) {
	if i := t.aliasOf(len(t.path), f.tag.name); i >= 0 {
		t.aliases = slices.Delete(t.aliases, i, i+1)
	}
	for _, other := range f.tag.aliases {
		if IsName(name, other) {
			t.aliases = append(t.aliases, alias{len(t.path), f.tag.name, other})
			return
		}
	}
}

func (t *trail) aliasOf(depth int, field string) int {
	for i := len(t.aliases) - 1; i >= 0 && t.aliases[i].depth >= depth; i-- {
		if t.aliases[i].depth == depth && t.aliases[i].field == field {
			return i
		}
	}
	return -1
}

// nameOf returns the name that a field came under, in the object at depth.
func (t *trail) nameOf(depth int, field string) string {
	if i := t.aliasOf(depth, field); i >= 0 {
		return t.aliases[i].came
	}
	return field
}

// underAlias reports whether the current place is a field that came under another name.
func (t *trail) underAlias() bool {
	last := len(t.path) - 1
	return last >= 0 && t.aliasOf(last, t.path[last].name) >= 0
}

// pathTo spells the current place as the message has it, and member within it
// if that is not empty.
func (t *trail) pathTo(member string) string { return string(t.spell(member)) }

// spell is pathTo in memory that the next call reuses.
func (t *trail) spell(member string) []byte {
	b := t.spelled[:0]
	for depth, s := range t.path {
		if !s.implied {
			s.name = t.nameOf(depth, s.name)
			b = s.appendTo(b)
		}
	}
	if member != "" {
		b = step{name: t.nameOf(len(t.path), member)}.appendTo(b)
	}
	t.spelled = b
	return bytes.TrimPrefix(b, []byte("."))
}

// standardPath spells the current place as it would be written.
func (t *trail) standardPath() string {
	var b []byte
	for _, s := range t.path {
		b = s.appendTo(b)
	}
	return string(b)
}

func (s step) appendTo(b []byte) []byte {
	if s.name == "" {
		return append(strconv.AppendInt(append(b, '['), int64(s.index), 10), ']')
	}
	return append(append(b, '.'), s.name...)
}
