package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// checkSyntax returns an [*Error] if data is not one JSON value. It runs only
// after reading has failed, so that valid JSON is scanned once.
//
// It follows objects and lists itself, because jsontext copies every name on the
// path to an error several times, and an unauthenticated sender chooses how long
// they are.
func checkSyntax(data []byte, limits Limits) error {
	c := checker{lexer: lexer{limits: limits, data: data}}
	err := c.value()
	switch end, text := c.offset, trim(data); {
	case err == nil && c.atEnd():
		return nil
	case err == nil:
		return Errorf("", "broken JSON at byte %d: more text follows the value", end)
	case len(text) == 0:
		return Errorf("", "empty where JSON belongs")
	case text[0] == '<':
		return Errorf("", "HTML or XML where JSON belongs, perhaps a proxy's error page")
	case len(c.places) > limits.Depth:
		return Errorf("", "%v", c.tooDeep())
	case errors.Is(err, io.ErrUnexpectedEOF):
		return Errorf(c.path(), "broken JSON: it is cut off after %d bytes", len(data))
	}
	return Errorf(c.path(), "broken JSON at byte %d: %v", c.offset, err)
}

// A checker looks for the first syntax error, and stops at its offset.
type checker struct {
	lexer
	places []place
}

// A place is a member's name as it is written, or else an element's index.
type place struct {
	name  []byte
	index int
}

func (c *checker) value() error {
	switch first := c.peek(); {
	case first == '{', first == '[':
		return c.container(first)
	case first == '"', first == '-', first == 't', first == 'f', first == 'n', isDigit(first):
		return c.token()
	}
	return c.unexpected("at start of value")
}

func (c *checker) container(opener byte) error {
	if len(c.places) == maxDepth {
		return errors.New("exceeded max depth")
	}
	c.offset++
	for i := 0; i > 0 || c.peek() != closerOf(opener); i++ {
		if err := c.enter(opener, i); err != nil {
			return err
		}
		if err := c.value(); err != nil {
			return err
		}
		c.places = c.places[:len(c.places)-1]
		switch next := c.peek(); {
		case next == closerOf(opener):
			c.offset++
			return nil
		case next != ',' && opener == '{':
			return c.unexpected("after object value (expecting ',' or '}')")
		case next != ',':
			return c.unexpected("after array element (expecting ',' or ']')")
		}
		c.offset++
	}
	c.offset++
	return nil
}

// enter moves to the value of the next member, or to element i.
func (c *checker) enter(opener byte, i int) error {
	switch {
	case c.atEnd():
		return io.ErrUnexpectedEOF
	case opener == '[':
		c.places = append(c.places, place{index: i})
		return nil
	case c.peek() != '"':
		return c.unexpected(`at start of string (expecting '"')`)
	}
	start := c.offset
	if err := c.token(); err != nil {
		return err
	}
	c.places = append(c.places, place{name: c.data[start:c.offset]})
	if c.peek() != ':' {
		return c.unexpected("after object name (expecting ':')")
	}
	c.offset++
	return nil
}

// token reads a string or a word, and has jsontext say what is wrong with it.
func (c *checker) token() error {
	start := c.offset
	if c.peek() == '"' {
		c.quoted()
	} else {
		c.word()
	}
	if !c.broken {
		return nil
	}
	c.offset = start
	// A bytes.Buffer is the one reader that jsontext does not copy from.
	_, err := jsontext.NewDecoder(bytes.NewBuffer(c.data[start:]), jsontext.AllowInvalidUTF8(true)).ReadValue()
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		c.offset += int(syntax.ByteOffset)
		return syntax.Err
	}
	return errBroken
}

func (c *checker) unexpected(where string) error {
	if c.atEnd() {
		return io.ErrUnexpectedEOF
	}
	r, _ := utf8.DecodeRune(c.data[c.offset:])
	return fmt.Errorf("invalid character %q %s", r, where)
}

func (c *checker) path() string {
	var r Report
	for _, p := range c.places {
		if p.name == nil {
			r.enter(step{index: p.index})
			continue
		}
		name, _ := fillUnquoted(make([]byte, 0, 2*quoteLimit), p.name[1:len(p.name)-1])
		if index, err := strconv.Atoi(string(name)); err == nil {
			r.enter(step{index: index})
		} else {
			r.enter(step{name: memberName(name)})
		}
	}
	return r.pathTo("")
}
