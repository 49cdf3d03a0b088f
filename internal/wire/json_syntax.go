package wire

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// checkSyntax returns an [*Error] if data is not one JSON value. It runs only
// after reading has failed, so that valid JSON is scanned once.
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
	case first == '"':
		return c.string()
	case first == 't':
		return c.literal("true")
	case first == 'f':
		return c.literal("false")
	case first == 'n':
		return c.literal("null")
	case first == '-', isDigit(first):
		return c.number()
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
	if err := c.string(); err != nil {
		return err
	}
	c.places = append(c.places, place{name: c.data[start:c.offset]})
	if c.peek() != ':' {
		return c.unexpected("after object name (expecting ':')")
	}
	c.offset++
	return nil
}

func (c *checker) string() error {
	for c.offset++; ; {
		c.offset = plainEnd(c.data, c.offset)
		rest := c.data[c.offset:]
		switch size := escapeLength(rest); {
		case size > 0:
			c.offset += size
		case len(rest) == 0 || rest[0] < ' ':
			return c.unexpected("in string (expecting non-control character)")
		case rest[0] == '"':
			c.offset++
			return nil
		default:
			return badEscape(rest)
		}
	}
}

// badEscape is the error for the backslash that text starts with.
func badEscape(text []byte) error {
	escape := string(text[:min(len(text), escapeSize)])
	if escapeLength([]byte(escape+`\u0000`[len(escape):])) == escapeSize {
		return io.ErrUnexpectedEOF
	}
	if escape[1] != 'u' {
		escape = escape[:2]
	}
	if strings.ContainsFunc(escape, func(r rune) bool { return r == ' ' || r == utf8.RuneError || !strconv.IsPrint(r) }) {
		return fmt.Errorf("invalid escape sequence %q in string", escape)
	}
	return fmt.Errorf("invalid escape sequence %#q in string", escape)
}

func (c *checker) literal(word string) error {
	for _, letter := range []byte(word) {
		if c.offset == len(c.data) || c.data[c.offset] != letter {
			return c.unexpected(fmt.Sprintf("in literal %s (expecting %q)", word, letter))
		}
		c.offset++
	}
	return nil
}

func (c *checker) number() error {
	length, whole := numberEnd(c.data[c.offset:])
	c.offset += length
	if !whole {
		return c.unexpected("in number (expecting digit)")
	}
	return nil
}

func (c *checker) unexpected(where string) error {
	if c.offset == len(c.data) {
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
