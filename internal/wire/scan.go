package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"
)

// A scanner walks the tokens of one JSON text in memory, within limits. What
// it returns shares the text's memory.
type scanner struct {
	Report
	limits Limits
	data   []byte
	// escaped is false if data has no backslash, so that no string needs a look.
	escaped bool
	// decimals is room for the values of *decimal.Decimal fields, made several at a time.
	decimals []decimal.Decimal
	source   bytes.Buffer // the one reader that jsontext does not copy from
	tokens   jsontext.Decoder
}

var (
	scanners = sync.Pool{New: func() any { return new(scanner) }}
	// Duplicates are ours to judge: two spellings with one value are fine.
	allowDuplicates = []jsontext.Options{jsontext.AllowDuplicateNames(true)}
)

// scan runs read on the one JSON value in data, and returns the deviations that it noted.
func scan(data []byte, o Options, read func(*scanner) error) ([]Deviation, error) {
	data, err := UTF8(data)
	if err != nil {
		return nil, &Error{Problem: err.Error()}
	}
	switch text := trim(data); {
	case len(text) == 0:
		return nil, &Error{Problem: "empty where JSON belongs"}
	case text[0] == '<':
		return nil, &Error{Problem: "HTML or XML where JSON belongs, perhaps a proxy's error page"}
	}
	s := newScanner(data, o.Limits)
	defer s.release()
	if err := read(s); err != nil {
		return nil, s.locate(err)
	}
	if end := s.tokens.InputOffset(); end < int64(len(data)) && len(bytes.Trim(data[end:], " \t\r\n")) > 0 {
		return nil, Errorf("", "broken JSON at byte %d: more text follows the value", end)
	}
	return s.finish(o.Strict)
}

func newScanner(data []byte, limits Limits) *scanner {
	s := scanners.Get().(*scanner)
	s.limits = limits.orDefaults()
	s.data, s.source = data, *bytes.NewBuffer(data)
	s.escaped, s.decimals = bytes.IndexByte(data, '\\') >= 0, nil
	s.tokens.Reset(&s.source, allowDuplicates...)
	return s
}

func (s *scanner) release() {
	s.reset()
	scanners.Put(s)
}

// within runs read on other JSON, as if that stood at the current place.
func (s *scanner) within(data []byte, read func(*scanner) error) error {
	inner := newScanner(data, s.limits)
	defer inner.release()
	inner.Report, s.Report = s.Report, inner.Report
	err := read(inner)
	inner.Report, s.Report = s.Report, inner.Report
	return err
}

// broken words an error of the tokeniser.
func (s *scanner) broken(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("broken JSON: it is cut off after %d bytes", len(s.data))
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("broken JSON at byte %d: %w", syntax.ByteOffset, syntax.Err)
	}
	return fmt.Errorf("broken JSON: %w", err)
}

// delimiter reads a brace or a bracket.
func (s *scanner) delimiter() error {
	if _, err := s.tokens.ReadToken(); err != nil {
		return s.broken(err)
	}
	if s.tokens.StackDepth() > s.limits.Depth {
		return fmt.Errorf("the nesting is over the Depth limit of %d", s.limits.Depth)
	}
	return nil
}

// value reads a whole value as it is written, and holds it to no limit.
func (s *scanner) value() ([]byte, error) {
	raw, err := s.tokens.ReadValue()
	if err != nil {
		return nil, s.broken(err)
	}
	// The decoder's own slice is good only until its next call.
	end := int(s.tokens.InputOffset())
	return s.data[end-len(raw) : end : end], nil
}

// name reads a member's name.
func (s *scanner) name() ([]byte, error) {
	raw, err := s.value()
	if err != nil {
		return nil, err
	}
	return s.unquote(raw), nil
}

func (s *scanner) unquote(raw []byte) []byte {
	if s.escaped {
		return unquote(raw)
	}
	return raw[1 : len(raw)-1]
}

// raw reads a whole value as it is written, within the limits.
func (s *scanner) raw() ([]byte, error) {
	start, depth := s.tokens.InputOffset(), s.tokens.StackDepth()
	for {
		if err := s.skipToken(); err != nil {
			return nil, err
		}
		if s.tokens.StackDepth() == depth {
			end := s.tokens.InputOffset()
			return bytes.TrimLeft(s.data[start:end:end], ",: \t\r\n"), nil
		}
	}
}

func (s *scanner) skipToken() error {
	switch kind := s.tokens.PeekKind(); kind {
	case '{', '}', '[', ']':
		return s.delimiter()
	default:
		text, err := s.value()
		if err == nil && kind == '0' {
			_, err = scanNumber(text, s.limits)
		}
		return err
	}
}

// unquote returns the text of a valid JSON string.
func unquote(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw[1 : len(raw)-1 : len(raw)-1]
	}
	text, _ := jsontext.AppendUnquote(make([]byte, 0, len(raw)), raw)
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
