package input

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// maxDepth bounds nesting, and with it how often the same text can be read.
const maxDepth = 32

var (
	closers = map[byte]byte{'{': '}', '(': ')', '[': ']'}
	number  = regexp.MustCompile(`^-?(?:0|[1-9]\d*)(?:\.\d+)?$`)
)

// nameLength returns the length of the name at the start of text if an equals sign follows it, or else 0.
func nameLength(text []byte) int {
	for i, c := range text[:min(len(text), 64)] {
		if c == '=' {
			return i
		}
		if !isWord(c) {
			break
		}
	}
	return 0
}

func isWord(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

func startsJavaMap(text []byte) bool {
	return len(text) > 2 && (text[0] == '{' || text[0] == '(' || text[0] == '[') && nameLength(text[1:]) > 0
}

// javaMap reads an object as Java's toString prints it: {a=1, b=x} for a map,
// and (a=1, b=x) or {a=1, b='x'} for a class. It returns the members that it
// got to, the length that it read, and whether the object was closed.
//
// Java prints strings and numbers alike. A value is taken for a number only
// inside a nested object or list, because only there does a signature depend on it.
func javaMap(text []byte, depth int) (members []rawjson.Member, size int, closed bool) {
	for size = 1; ; {
		n := nameLength(text[size:])
		name := string(text[size : size+n])
		size += n + 1
		length := valueLength(text[size:], text[0], func(rest []byte) bool { return nameLength(rest) > 0 })
		members = append(members, rawjson.Member{Name: name, Value: javaValue(text[size:size+length], depth)})
		if size += length; size == len(text) || text[size] != ',' {
			closed = size < len(text) && text[size] == closers[text[0]]
			if closed {
				size++
			}
			return members, size, closed
		}
		size += separatorLength(text[size:])
	}
}

func separatorLength(text []byte) int {
	if bytes.HasPrefix(text, []byte(", ")) {
		return 2
	}
	return 1
}

// valueLength finds the end of a value: the closer that matches opener, a comma
// before the next item, or the end of the line. Base64 may go on over several lines.
func valueLength(text []byte, opener byte, startsItem func([]byte) bool) int {
	closer := closers[opener]
	var expected []byte // the closers of the brackets that are open
	for i, c := range text {
		switch depth := len(expected); {
		case c == closer && depth == 0, depth > maxDepth:
			return i
		case c == '{' || c == '[' || c == '(' && opener == '(':
			expected = append(expected, closers[c])
		case depth > 0 && c == expected[depth-1]:
			expected = expected[:depth-1]
		case c == ',' && depth == 0 && startsItem(text[i+separatorLength(text[i:]):]):
			return i
		case c == '\n' && !continuesBase64(text[i+1:]):
			return i
		}
	}
	return len(text)
}

// continuesBase64 reports whether a line can be the rest of a value that an old Java encoder broke at 76 characters.
func continuesBase64(line []byte) bool {
	n := base64Length(line)
	return n%4 == 0 && n <= 76 && n < len(line) && (strings.IndexByte(",})'", line[n]) >= 0 || n > 0 && (line[n] == '\r' || line[n] == '\n'))
}

func javaValue(text []byte, depth int) []byte {
	switch last := len(text) - 1; {
	case string(text) == "null", depth > 0 && number.Match(text):
		return text
	case depth > maxDepth || last < 1:
	case text[0] == '\'' && text[last] == '\'':
		text = text[1:last]
	case (text[0] == '{' || text[0] == '[') && rawjson.Valid(text):
		return text
	case startsJavaMap(text) && text[last] == closers[text[0]]:
		if members, size, closed := javaMap(text, depth+1); closed && size == len(text) {
			return rawjson.Object(members)
		}
	case text[0] == '[' && text[last] == ']' && startsJavaMap(text[1:]):
		var elements [][]byte
		for rest := text[1:]; len(rest) > 1; {
			n := valueLength(rest, '[', func([]byte) bool { return true })
			elements = append(elements, javaValue(rest[:n], depth+1))
			rest = rest[min(len(rest), n+separatorLength(rest[n:])):]
		}
		return rawjson.List(elements)
	}
	return rawjson.String("", string(text)).Value
}

// searchJavaMap returns, as JSON, a Java map that is all of text or that has an envelope's members.
func searchJavaMap(text []byte) (object []byte, err error) {
	first := 0
	for i := 0; i < len(text); i++ {
		if !startsJavaMap(text[i:]) {
			continue
		}
		members, size, closed := javaMap(text[i:], 0)
		switch envelope := len(members) > 1 && rawjson.Has(members, "Sig", "sign", "Ret", "Data", "returnCode", "app_id"); {
		case !envelope && (size < len(text) || !closed):
			continue
		case !closed:
			return nil, fmt.Errorf("the Java map at %s is cut off", place(text, i))
		case object != nil:
			return nil, fmt.Errorf("the input has a Java map at %s and again at %s: keep the one that you mean", place(text, first), place(text, i))
		}
		object, first = rawjson.Object(members), i
		i += size - 1
	}
	return object, nil
}
