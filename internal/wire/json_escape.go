package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	escapeSize = len(`\uXXXX`)
	// The letters of the short escapes, and the characters that they stand for.
	escapeLetters, escapeMeanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
)

// escapeLength returns the length of the escape that text starts with, or 0.
func escapeLength(text []byte) int {
	switch {
	case len(text) < 2 || text[0] != '\\':
		return 0
	case escapedRune(text) >= 0:
		return escapeSize
	case strings.IndexByte(escapeLetters, text[1]) >= 0:
		return 2
	}
	return 0
}

// escapedRune returns the value of the \u escape that text starts with, or -1.
func escapedRune(text []byte) (r rune) {
	if len(text) < escapeSize || text[0] != '\\' || text[1] != 'u' {
		return -1
	}
	for _, c := range text[2:escapeSize] {
		switch letter := c | ('a' - 'A'); {
		case isDigit(c):
			r = r<<4 | rune(c-'0')
		case 'a' <= letter && letter <= 'f':
			r = r<<4 | rune(letter-'a'+10)
		default:
			return -1
		}
	}
	return r
}

// unescape returns the character of the valid escape that text starts with, and
// the escape's length.
func unescape(text []byte) (rune, int) {
	switch r := escapedRune(text); {
	case r < 0:
		return rune(escapeMeanings[strings.IndexByte(escapeLetters, text[1])]), 2
	case !utf16.IsSurrogate(r):
		return r, escapeSize
	default:
		r = utf16.DecodeRune(r, escapedRune(text[escapeSize:]))
		if r == utf8.RuneError {
			return r, escapeSize
		}
		return r, 2 * escapeSize
	}
}

// fillUnquoted appends what the inside of a valid JSON string says, as far as
// the capacity of out allows, and returns the rest of the inside too.
func fillUnquoted(out, inside []byte) (filled, rest []byte) {
	for len(inside) > 0 && len(out) < cap(out) {
		if inside[0] != '\\' {
			plain, _, _ := bytes.Cut(inside[:min(len(inside), cap(out)-len(out))], []byte(`\`))
			out, inside = append(out, plain...), inside[len(plain):]
			continue
		}
		r, size := unescape(inside)
		if utf8.RuneLen(r) > cap(out)-len(out) {
			break
		}
		out, inside = utf8.AppendRune(out, r), inside[size:]
	}
	return out, inside
}

// unquote returns the text of a valid JSON string, in a copy.
func unquote(raw []byte) []byte {
	text, _ := fillUnquoted(make([]byte, 0, len(raw)-2), raw[1:len(raw)-1])
	return text
}

// writeUnquoted writes the text of a valid JSON string.
func writeUnquoted(b *strings.Builder, raw []byte) {
	inside := raw[1 : len(raw)-1]
	if bytes.IndexByte(inside, '\\') < 0 {
		b.Write(inside)
		return
	}
	for piece := make([]byte, 0, 256); len(inside) > 0; b.Write(piece) {
		piece, inside = fillUnquoted(piece[:0], inside)
	}
}

// WriteString writes a valid JSON string in the shortest spelling, which is
// JavaScript's too. A character that was cut keeps its bytes.
func WriteString(b *strings.Builder, raw []byte) {
	if bytes.IndexByte(raw, '\\') < 0 {
		b.Write(raw)
		return
	}
	b.WriteByte('"')
	for piece, inside := make([]byte, 0, 256), raw[1:len(raw)-1]; len(inside) > 0; {
		piece, inside = fillUnquoted(piece[:0], inside)
		for _, c := range piece {
			if c >= ' ' && c != '"' && c != '\\' {
				b.WriteByte(c)
			} else {
				b.WriteString(escapes[c])
			}
		}
	}
	b.WriteByte('"')
}

// escapes has the spelling of each character that JSON must escape.
var escapes = func() (table ['\\' + 1]string) {
	for c := range ' ' {
		table[c] = fmt.Sprintf(`\u%04x`, c)
	}
	for i, c := range escapeMeanings {
		table[c] = `\` + escapeLetters[i:i+1]
	}
	return table
}()

// AppendName writes a peer's name as a JSON string. Bad UTF-8 becomes U+FFFD.
func AppendName(out, name []byte) []byte {
	out = append(slices.Grow(out, len(name)+len(`"":`)), '"')
	for len(name) > 0 {
		r, size := utf8.DecodeRune(name)
		out, name = appendEscaped(out, r), name[size:]
	}
	return append(out, '"')
}

// AppendString writes text as a JSON string. Bad UTF-8 becomes U+FFFD, and is
// an error.
func AppendString(out []byte, text string) ([]byte, error) {
	if isPlain(text) {
		return append(append(append(out, '"'), text...), '"'), nil
	}
	out = append(slices.Grow(out, len(text)+len(`""`)), '"')
	for _, r := range text {
		out = appendEscaped(out, r)
	}
	out = append(out, '"')
	if !utf8.ValidString(text) {
		return out, errors.New("is not valid UTF-8")
	}
	return out, nil
}

func appendEscaped(out []byte, r rune) []byte {
	if r < ' ' || r == '"' || r == '\\' {
		return append(out, escapes[r]...)
	}
	return utf8.AppendRune(out, r)
}

// Unescaped reports whether UTF-8 text needs no escape in a JSON string.
func Unescaped(text []byte) bool { return plainEnd(text, 0) == len(text) }

// isPlain reports whether text is UTF-8 that needs no escape in a JSON string.
func isPlain(text string) bool {
	var all uint64
	rest := text
	for ; len(rest) >= 8; rest = rest[8:] {
		word := binary.LittleEndian.Uint64([]byte(rest[:8]))
		all |= word
		if special(word) != 0 {
			return false
		}
	}
	for i := range len(rest) {
		c := rest[i]
		all |= uint64(c)
		if c < ' ' || c == '"' || c == '\\' {
			return false
		}
	}
	return all&highBits == 0 || utf8.ValidString(text)
}

// compact returns a copy of valid JSON without its white space.
func compact(raw []byte) []byte { return appendCompact(make([]byte, 0, len(raw)), raw) }

func appendCompact(out, raw []byte) []byte {
	compactRuns(raw, func(run []byte) { out = append(out, run...) })
	return out
}

// compactRuns passes valid JSON to write in pieces, without its white space.
func compactRuns(raw []byte, write func([]byte)) {
	start := 0
	if (raw[0] == '{' || raw[0] == '[') && hasSpace(raw) {
		for l := (lexer{data: raw}); l.offset < len(raw); {
			switch c := raw[l.offset]; {
			case c == '"':
				l.quoted()
			case isSpace(c):
				write(raw[start:l.offset])
				l.peek()
				start = l.offset
			default:
				l.offset++
			}
		}
	}
	write(raw[start:])
}

func hasSpace(text []byte) bool {
	return bytes.IndexByte(text, ' ') >= 0 || bytes.IndexByte(text, '\n') >= 0 || bytes.IndexByte(text, '\t') >= 0 || bytes.IndexByte(text, '\r') >= 0
}
