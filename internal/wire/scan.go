package wire

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"
)

// A scanner steps through one JSON text that is known to be valid, within
// limits. What it returns shares the text's memory.
type scanner struct {
	Report
	limits        Limits
	data          []byte
	offset, depth int
	// escaped is false if data has no backslash, so that no string needs a look.
	escaped bool
	// decimals is room for the values of *decimal.Decimal fields, made several at a time.
	decimals []decimal.Decimal
	source   bytes.Buffer // the one reader that jsontext does not copy from
	syntax   jsontext.Decoder
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

// scan runs read on the one JSON value in data, and returns the deviations that it noted.
func scan(data []byte, o Options, read func(*scanner) error) ([]Deviation, error) {
	s := newScanner(o.Limits)
	defer s.release()
	err := s.start(bytes.TrimPrefix(data, byteOrderMark))
	if err != nil { // perhaps it is only the text that needs mending
		s.reset()
		err = s.restart(data, o.verbatim)
	}
	if err == nil {
		err = read(s)
	}
	if err != nil {
		return nil, s.locate(err)
	}
	return s.finish(o.Strict)
}

func newScanner(limits Limits) *scanner {
	s := scanners.Get().(*scanner)
	s.limits, s.decimals = limits.orDefaults(), nil
	return s
}

func (s *scanner) release() {
	s.reset()
	scanners.Put(s)
}

// within runs read on other JSON, as if that stood at the current place.
func (s *scanner) within(data []byte, read func(*scanner) error) error {
	inner := newScanner(s.limits)
	defer inner.release()
	inner.Report, s.Report = s.Report, inner.Report
	err := inner.start(data)
	if err == nil {
		err = read(inner)
	}
	inner.Report, s.Report = s.Report, inner.Report
	return err
}

// peek moves to the next token, and returns its first byte.
func (s *scanner) peek() byte {
	for {
		if c := s.data[s.offset]; c > ' ' && c != ',' && c != ':' {
			return c
		}
		s.offset++
	}
}

// more reports whether the current object or list goes on.
func (s *scanner) more() bool {
	c := s.peek()
	return c != '}' && c != ']'
}

// open reads the start of an object or a list.
func (s *scanner) open() error {
	s.peek()
	s.offset++
	if s.depth++; s.depth > s.limits.Depth {
		return s.tooDeep()
	}
	return nil
}

// close reads the end of an object or a list.
func (s *scanner) close() {
	s.peek()
	s.offset++
	s.depth--
}

func (s *scanner) tooDeep() error {
	return fmt.Errorf("the nesting is over the Depth limit of %d", s.limits.Depth)
}

// quoted reads a string as it is written.
func (s *scanner) quoted() []byte {
	s.peek()
	rest, end := s.data[s.offset:], 1
	if s.escaped {
		for ; rest[end] != '"'; end++ {
			if rest[end] == '\\' {
				end++
			}
		}
	} else {
		end += bytes.IndexByte(rest[1:], '"')
	}
	s.offset += end + 1
	return rest[: end+1 : end+1]
}

// text reads a string, such as a member's name, and returns what it says.
func (s *scanner) text() []byte {
	raw := s.quoted()
	if s.escaped {
		return unquote(raw)
	}
	return raw[1 : len(raw)-1 : len(raw)-1]
}

// word reads a number, true, false or null.
func (s *scanner) word() []byte {
	rest, end := s.data[s.offset:], 1
	for end < len(rest) && rest[end] > ' ' && rest[end] != ',' && rest[end] != '}' && rest[end] != ']' {
		end++
	}
	s.offset += end
	return rest[:end:end]
}

// raw reads a whole value as it is written, within the limits.
func (s *scanner) raw() ([]byte, error) {
	s.peek()
	for start, depth := s.offset, s.depth; ; {
		var err error
		switch s.peek() {
		case '{', '[':
			err = s.open()
		case '}', ']':
			s.close()
		case '"':
			s.quoted()
		case 't', 'f', 'n':
			s.word()
		default:
			_, err = scanNumber(s.word(), s.limits)
		}
		if err != nil {
			return nil, err
		}
		if s.depth == depth {
			return s.data[start:s.offset:s.offset], nil
		}
	}
}

// misplaced is the error for the next value, where another kind belongs.
func (s *scanner) misplaced(belongs string) error {
	return fmt.Errorf("is %s where %s belongs", Kind([]byte{s.peek()}), belongs)
}

// unquote returns the text of a valid JSON string.
func unquote(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw[1 : len(raw)-1 : len(raw)-1]
	}
	text, err := jsontext.AppendUnquote(make([]byte, 0, len(raw)), raw)
	if err != nil {
		return unquoteCut(raw)
	}
	return text
}

// Kind names the kind of a JSON value, by its first byte.
func Kind(value []byte) string {
	switch value[0] {
	case '{':
		return "an object"
	case '[':
		return "a list"
	case '"':
		return "a string"
	case 't', 'f':
		return "a boolean"
	case 'n':
		return "null"
	}
	return "a number"
}
