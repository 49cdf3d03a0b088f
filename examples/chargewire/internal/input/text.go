package input

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWord(c byte) bool { return c == '_' || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }

// span returns the length of the bytes at the start of text that pass a test.
func span(text []byte, test func(byte) bool) (n int) {
	for n < len(text) && test(text[n]) {
		n++
	}
	return n
}

func blanks(text []byte) int { return span(text, func(c byte) bool { return c == ' ' || c == '\t' }) }

// startsWith reports whether the first byte of text is one of chars.
func startsWith(text []byte, chars string) bool {
	return len(text) > 0 && strings.IndexByte(chars, text[0]) >= 0
}

// prefixLength returns the length of the words at the start of line that repeat
// those of first. Only the digits of a time may differ, so that the line of
// another thread or container has another prefix.
func prefixLength(first, line []byte) (length int) {
	for i, j := 0, 0; i < len(first) && j < len(line); {
		m, n := span(first[i:], isDigit), span(line[j:], isDigit)
		inTime := m >= 10 || startsWith(first[i+m:], ":") || i > 0 && startsWith(first[i-1:], ":.,")
		switch {
		case m > 0 && n > 0 && (inTime || bytes.Equal(first[i:i+m], line[j:j+n])):
			i, j = i+m, j+n
		case m > 0 || first[i] != line[j]:
			return length
		default:
			i, j = i+1, j+1
			if startsWith(line[j-1:], " \t|:]") {
				length = j
			}
		}
	}
	return length
}

// base64Length returns the length of the Base64 at the start of text, with its padding.
func base64Length(text []byte) (n int) {
	for n < len(text) && (isWord(text[n]) && text[n] != '_' || text[n] == '+' || text[n] == '/') {
		n++
	}
	for end := n + 2; n < min(end, len(text)) && n%4 > 1 && text[n] == '='; {
		n++
	}
	return n
}

// minCiphertext is the length of one AES block in Base64.
const minCiphertext = 24

// wholeBlocks reports whether Base64 holds whole AES blocks.
func wholeBlocks(text []byte) bool {
	return len(text) >= minCiphertext && len(text)%4 == 0 && len(bytes.TrimRight(text, "="))*3/4%aes.BlockSize == 0
}

// searchCiphertext returns Base64 that is all of text, perhaps in several lines,
// or that ends a line of a log.
func searchCiphertext(text []byte) []byte {
	text = unescape(bytes.Trim(text, `"',`))
	if decoded, err := url.PathUnescape(string(text)); err == nil {
		text = []byte(decoded)
	}
	last := text[bytes.LastIndexFunc(bytes.TrimRight(text, "="), func(r rune) bool { return strings.ContainsRune(" \t:=\"'", r) })+1:]
	if _, after, ok := bytes.Cut(last, []byte("：")); ok {
		last = after
	}
	isBase64 := func(text []byte) bool { return len(text) >= minCiphertext && base64Length(text) == len(text) }
	unbroken := func(text []byte) []byte {
		return bytes.Join(bytes.FieldsFunc(text, func(r rune) bool { return r == '\r' || r == '\n' }), nil)
	}
	// URL-decoding turns each + into a space.
	if whole := bytes.ReplaceAll(unbroken(text), []byte(" "), []byte("+")); isBase64(whole) && wholeBlocks(whole) {
		return whole
	}
	last = unbroken(last)
	if isBase64(last) {
		return last
	}
	return nil
}

// plainSpaces replaces the no-break, wide and zero-width spaces that web pages
// and chats put into JSON. Those inside strings stay, because they are data.
func plainSpaces(text []byte) []byte {
	const odd = "\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
	if !slices.ContainsFunc(text, func(c byte) bool { return c >= utf8.RuneSelf }) || !bytes.ContainsAny(text, odd) {
		return text
	}
	out := make([]byte, 0, len(text))
	var inString, escaped bool
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if !inString && strings.ContainsRune(odd, r) {
			out = append(out, ' ')
		} else {
			out = append(out, text[:size]...)
		}
		inString = inString != (r == '"' && !escaped) && r != '\n'
		escaped, text = r == '\\' && !escaped, text[size:]
	}
	return out
}

var controls = map[byte]byte{'n': '\n', 'r': '\r', 't': '\t'}

// unescape removes one level of backslash escapes: those of JSON and Python, the
// \x22 of nginx, and octal bytes.
func unescape(text []byte) (plain []byte) {
	for len(text) > 0 {
		n := escapeLength(text)
		switch {
		case n == 0:
			plain = append(plain, text[0])
		case n == 2:
			plain = append(plain, cmp.Or(controls[text[1]], text[1]))
		case text[1] == 'u':
			var char string
			_ = json.Unmarshal([]byte(`"`+string(text[:n])+`"`), &char) // its digits are valid
			plain = append(plain, char...)
		default:
			char, _, _, _ := strconv.UnquoteChar(string(text[:n]), 0)
			plain = append(plain, byte(char))
		}
		text = text[max(n, 1):]
	}
	return plain
}

// stringLength returns the length of text up to a quote that is not escaped, or
// to the end of its line.
func stringLength(text []byte, quote byte) int {
	escaped := false
	for i, c := range text {
		if c == '\n' || c == quote && !escaped {
			return i
		}
		escaped = c == '\\' && !escaped
	}
	return len(text)
}

// escapeLength returns the length of the escape that text starts with, or 0. A
// surrogate pair is one escape.
func escapeLength(text []byte) int {
	if text[0] != '\\' || len(text) < 2 {
		return 0
	}
	digits := func(from, to int) bool {
		return to <= len(text) && len(bytes.Trim(text[from:to], "0123456789abcdefABCDEF")) == 0
	}
	switch {
	case (text[1] == 'x' || '0' <= text[1] && text[1] <= '3') && digits(2, 4):
		return 4
	case text[1] == 'u' && digits(8, 12) && digits(2, 6) && text[2]|0x20 == 'd' && string(text[6:8]) == `\u`:
		return 12
	case text[1] == 'u' && digits(2, 6):
		return 6
	case strings.IndexByte(`"\/'nrt`, text[1]) >= 0:
		return 2
	}
	return 0
}
