package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// Duplicates are ours to judge: two spellings with one value are fine.
var allowDuplicates = []jsontext.Options{jsontext.AllowDuplicateNames(true)}

// start puts the scanner before data, if that is one valid JSON value in UTF-8.
// jsontext checks a whole value in half the time that it takes to hand out its
// tokens, and the scanner can then step through it without a further check.
func (s *scanner) start(data []byte) error {
	s.source = *bytes.NewBuffer(data)
	s.syntax.Reset(&s.source, allowDuplicates...)
	if _, err := s.syntax.ReadValue(); err != nil {
		return s.broken(data, err)
	}
	if end := s.syntax.InputOffset(); end < int64(len(data)) && len(bytes.Trim(data[end:], " \t\r\n")) > 0 {
		return fmt.Errorf("broken JSON at byte %d: more text follows the value", end)
	}
	s.data, s.offset, s.depth, s.escaped = data, 0, 0, bytes.IndexByte(data, '\\') >= 0
	return nil
}

// broken words an error of jsontext, and moves the path to it.
func (s *scanner) broken(data []byte, err error) error {
	switch text := trim(data); {
	case len(text) == 0:
		return errors.New("empty where JSON belongs")
	case text[0] == '<':
		return errors.New("HTML or XML where JSON belongs, perhaps a proxy's error page")
	}
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok {
		return fmt.Errorf("broken JSON: %w", err)
	}
	var path []step
	for name := range syntax.JSONPointer.Tokens() {
		if len(path) == s.limits.Depth {
			return s.tooDeep()
		}
		if index, err := strconv.Atoi(name); err == nil {
			path = append(path, step{index: index})
		} else {
			path = append(path, step{name: memberName(name)})
		}
	}
	s.path = append(s.path, path...)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("broken JSON: it is cut off after %d bytes", len(data))
	}
	return fmt.Errorf("broken JSON at byte %d: %w", syntax.ByteOffset, syntax.Err)
}
