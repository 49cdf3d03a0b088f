package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
)

// A lexer steps through one JSON text, and checks its syntax on the way. It does
// not check the encoding: see [normalize]. What it returns shares the text's memory.
//
// At a syntax error it sets broken and jumps to the end, so that its callers need
// no check after each step. [checkSyntax] then finds out what the error was.
type lexer struct {
	limits        Limits
	data          []byte
	offset, depth int
	// opened means that the current object or list has had no value yet, so no comma is due.
	opened bool
	broken bool
	// longNames counts the bytes of the long names that have an escape. Each look at one copies it.
	longNames int
}

var errBroken = errors.New("broken JSON")

// maxDepth bounds the stack, whatever [Limits.Depth] is.
const maxDepth = 10_000

func (l *lexer) fail() { l.broken, l.offset = true, len(l.data) }

// peek moves to the next token, and returns its first byte, or 0 at the end.
func (l *lexer) peek() byte {
	for ; l.offset < len(l.data); l.offset++ {
		if c := l.data[l.offset]; c > ' ' || !isSpace(c) {
			return c
		}
	}
	return 0
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// atEnd reports whether only white space is left.
func (l *lexer) atEnd() bool { return l.peek() == 0 && l.offset == len(l.data) }

// open reads the bracket that [lexer.peek] has found.
func (l *lexer) open() error {
	l.offset, l.depth, l.opened = l.offset+1, l.depth+1, true
	if l.depth > min(l.limits.Depth, maxDepth) {
		return l.tooDeep()
	}
	return nil
}

func (l *lexer) tooDeep() error {
	return fmt.Errorf("the nesting is over the Depth limit of %d", l.limits.Depth)
}

// more reports whether the current object or list goes on, and reads the comma if so.
func (l *lexer) more(closer byte) bool {
	switch c := l.peek(); {
	case c == closer:
		return false
	case l.opened:
		l.opened = false
	case c == ',':
		l.offset++
	default:
		l.fail()
		return false
	}
	return true
}

// close reads the bracket that [lexer.more] has found.
func (l *lexer) close() error {
	if l.broken {
		return errBroken
	}
	l.offset, l.depth, l.opened = l.offset+1, l.depth-1, false
	return nil
}

// quoted reads a string as it is written, and reports whether it has an escape.
func (l *lexer) quoted() (raw []byte, escaped bool) {
	if l.peek() == '"' {
		rest := l.data[l.offset:]
		for end := plainEnd(rest, 1); end < len(rest); end = plainEnd(rest, end) {
			if rest[end] == '"' {
				l.offset += end + 1
				return rest[: end+1 : end+1], escaped
			}
			size := escapeLength(rest[end:])
			if size == 0 {
				break
			}
			end, escaped = end+size, true
		}
	}
	l.fail()
	return []byte(`""`), false
}

// plainEnd returns the index of the first quote, backslash or control character
// at or after i, or else the length of text. It looks at eight bytes at a time.
func plainEnd(text []byte, i int) int {
	for ; i+8 <= len(text); i += 8 {
		if found := special(binary.LittleEndian.Uint64(text[i:])); found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	for i < len(text) && text[i] >= ' ' && text[i] != '"' && text[i] != '\\' {
		i++
	}
	return i
}

// Multiplied by a byte, eachByte has that byte in all eight places.
const eachByte, highBits = 0x0101010101010101, 0x8080808080808080

// special sets the high bit of the lowest byte of word that is a quote, a backslash
// or a control character. Subtracting n from a byte below n sets that byte's high bit.
func special(word uint64) uint64 {
	quote, backslash := word^'"'*eachByte, word^'\\'*eachByte
	return ((quote - eachByte) | (backslash - eachByte) | (word - ' '*eachByte)) &^ word & highBits
}

// text reads a string, and returns what it says.
func (l *lexer) text() []byte {
	raw, escaped := l.quoted()
	if escaped {
		return unquote(raw)
	}
	return raw[1 : len(raw)-1 : len(raw)-1]
}

// name reads a member's name, and the colon after it.
func (l *lexer) name() []byte {
	raw, escaped := l.rawName()
	if escaped {
		return unquote(raw)
	}
	return raw[1 : len(raw)-1 : len(raw)-1]
}

// rawName is [lexer.name] for the name as it is written.
func (l *lexer) rawName() (raw []byte, escaped bool) {
	raw, escaped = l.quoted()
	if escaped && len(raw) > quoteLimit {
		l.longNames += len(raw)
	}
	l.colon()
	return raw, escaped
}

func (l *lexer) colon() {
	if l.peek() == ':' {
		l.offset++
	} else {
		l.fail()
	}
}

// word reads a number, true, false or null.
func (l *lexer) word() []byte {
	var end int
	switch c := l.peek(); c {
	case 'n':
		end = prefixLength(l.data[l.offset:], "null")
	case 't':
		end = prefixLength(l.data[l.offset:], "true")
	case 'f':
		end = prefixLength(l.data[l.offset:], "false")
	default:
		end = numberLength(l.data[l.offset:])
	}
	if end == 0 {
		l.fail()
		return []byte("0")
	}
	l.offset += end
	return l.data[l.offset-end : l.offset : l.offset]
}

// prefixLength returns the length of prefix if text starts with it, and else 0.
func prefixLength(text []byte, prefix string) int {
	if len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix {
		return len(prefix)
	}
	return 0
}

// numberLength returns the length of the JSON number that text starts with, or 0.
func numberLength(text []byte) int {
	if end, whole := numberEnd(text); whole {
		return end
	}
	return 0
}

// numberEnd returns where the JSON number that text starts with ends. If it is
// not whole, a digit is missing there.
func numberEnd(text []byte) (end int, whole bool) {
	take := func(a, b byte) bool {
		found := end < len(text) && (text[end] == a || text[end] == b)
		if found {
			end++
		}
		return found
	}
	digits := func() bool {
		start := end
		for end < len(text) && isDigit(text[end]) {
			end++
		}
		return end > start
	}
	take('-', '-')
	whole = take('0', '0') || digits()
	if whole && take('.', '.') {
		whole = digits()
	}
	if whole && take('e', 'E') {
		take('+', '-')
		whole = digits()
	}
	return end, whole
}

// raw reads a whole value as it is written, within the limits.
func (l *lexer) raw() ([]byte, error) {
	l.peek()
	start := l.offset
	if err := l.skip(); err != nil {
		return nil, err
	}
	if l.broken {
		return nil, errBroken
	}
	return l.data[start:l.offset:l.offset], nil
}

func (l *lexer) skip() error {
	switch opener := l.peek(); opener {
	case '{', '[':
		err := l.open()
		for err == nil && l.more(closerOf(opener)) {
			if opener == '{' {
				l.rawName()
			}
			err = l.skip()
		}
		if err != nil {
			return err
		}
		return l.close()
	case '"':
		l.quoted()
	case 't', 'f', 'n':
		l.word()
	default:
		return checkNumber(l.word(), &l.limits)
	}
	return nil
}

func closerOf(opener byte) byte {
	if opener == '{' {
		return '}'
	}
	return ']'
}

// misplaced is the error for the next value, where another kind belongs.
func (l *lexer) misplaced(belongs string) error {
	return fmt.Errorf("is %s where %s belongs", Kind([]byte{l.peek()}), belongs)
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
