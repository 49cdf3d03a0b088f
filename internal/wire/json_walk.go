package wire

// This file holds the ways to look at a peer's JSON that take no memory for each
// member. All but [Container] need JSON that is known to be valid.

import (
	"bytes"
	"iter"
	"slices"

	"github.com/chargewire/chargewire/internal/charset"
)

// Container checks that data is an object or a list within limits, and returns it in UTF-8.
func Container(data []byte, limits Limits) (value []byte, err error) {
	_, err = scan(data, Options{Limits: limits, Verbatim: true}, func(s *scanner) (err error) {
		isList := s.peek() == '['
		start := s.offset
		if isList {
			err = s.skip()
		} else {
			err = s.eachMember(func(_, _ []byte) error { return nil })
		}
		value = s.data[start:s.offset:s.offset]
		if err == nil && s.longNames > 0 {
			const looks = 16 // at most, by the caller's walks
			return s.spend(s.longNames, looks)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return value, nil
}

// Walk yields the name and the value of each member of an object, or a nil name
// and each element of a list. Any other value has neither.
func Walk(value []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		l := lexer{limits: NoLimits, data: value}
		opener := l.peek()
		if opener != '{' && opener != '[' || l.open() != nil {
			return
		}
		for l.more(closerOf(opener)) {
			var name []byte
			if opener == '{' {
				name = l.name()
			}
			if raw, err := l.raw(); err != nil || !yield(name, raw) {
				return
			}
		}
	}
}

// Numbers yields each number in value, at any depth, as it is written.
func Numbers(value []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for l := (lexer{data: value}); l.offset < len(value); {
			switch c := value[l.offset]; {
			case c == '"':
				l.quoted()
			case c != '-' && !isDigit(c):
				l.offset++
			case !yield(l.word()):
				return
			}
		}
	}
}

// IsName is [Member.Is] for a name from [Walk], and any of several names.
func IsName(given []byte, names ...string) bool {
	given = trim(given)
	return slices.ContainsFunc(names, func(name string) bool { return bytes.EqualFold(given, []byte(name)) })
}

// Contains reports whether any member of an object has one of the names.
func Contains(object []byte, names ...string) bool {
	for name := range Walk(object) {
		if IsName(name, names...) {
			return true
		}
	}
	return false
}

// Find is [Take] for an object that is not split, and a member that may have several names.
func Find(object []byte, names ...string) (text string, err error) {
	for given, value := range Walk(object) {
		if m := (Member{Value: value}); IsName(given, names...) && !m.IsNull() {
			if text, err = agree(names[0], text, m.Text()); err != nil {
				break
			}
		}
	}
	return text, err
}

// SoleObject returns the JSON from the object on that a struct was read from:
// in UTF-8, and out of any list of one.
func SoleObject(payload []byte) []byte {
	text, _ := charset.UTF8(payload) // it has been read once
	return bytes.TrimLeft(text, "[ \t\r\n")
}

// AppendMember appends name: to an object that is being written, with a comma if one is due.
func AppendMember(out, name []byte) []byte {
	if out[len(out)-1] != '{' {
		out = append(out, ',')
	}
	return append(AppendName(out, name), ':')
}

// Rewrite returns object as [Object] would write it, with the values that edit
// returns. A nil value leaves the member out. It copies nothing unless something changes.
func Rewrite(object []byte, edit func(name, value []byte) []byte) []byte {
	r := rewriter{original: object}
	separator, quoted := "{", make([]byte, 0, 64)
	for name, value := range Walk(object) {
		value = edit(name, value)
		if value == nil {
			continue
		}
		quoted = append(AppendName(append(quoted[:0], separator...), name), ':')
		r.write(quoted)
		r.write(value)
		separator = ","
	}
	if separator == "{" {
		return []byte("{}")
	}
	r.write([]byte("}"))
	if r.out == nil {
		return object[:r.same]
	}
	return r.out
}

// A rewriter only counts what is written to it, for as long as that repeats the original.
type rewriter struct {
	original, out []byte
	same          int
}

func (r *rewriter) write(piece []byte) {
	if r.out == nil {
		if bytes.HasPrefix(r.original[r.same:], piece) {
			r.same += len(piece)
			return
		}
		r.out = slices.Clip(r.original[:r.same])
	}
	if need := len(r.out) + len(piece); need > cap(r.out) {
		const small = 4 << 10
		if need > small {
			// It is unlikely to be much shorter than the original, so it is allocated once.
			need = max(need+need/8, len(r.original))
		} else {
			need *= 2
		}
		r.out = append(make([]byte, 0, need), r.out...)
	}
	r.out = append(r.out, piece...)
}
