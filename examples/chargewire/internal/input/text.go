package input

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"encoding/hex"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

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

// searchCiphertext returns Base64 that is all of text, perhaps in several lines, or that ends a line of a log.
func searchCiphertext(text []byte) []byte {
	text, _ = unescape(bytes.Trim(text, `"',`))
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
	if last = unbroken(last); isBase64(last) {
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

// unescape removes one level of backslash escapes: those of JSON, and the \x22 of nginx. It stops
// at a quote that is not escaped or at the end of text, and returns the length that it read.
func unescape(text []byte) (plain []byte, size int) {
	for size < len(text) && text[size] != '"' {
		c, rest := text[size], text[size:]
		switch n := escapeLength(rest); {
		case n == 0:
			plain = append(plain, c)
			size++
		case rest[1] == 'x':
			plain, _ = hex.AppendDecode(plain, rest[2:n])
			size += n
		case rest[1] == 'u':
			var char string
			_ = json.Unmarshal([]byte(`"`+string(rest[:n])+`"`), &char)
			plain = append(plain, char...)
			size += n
		default:
			plain = append(plain, cmp.Or(controls[rest[1]], rest[1]))
			size += n
		}
	}
	return plain, size
}

// escapeLength returns the length of the escape that text starts with, or 0. A surrogate pair is one escape.
func escapeLength(text []byte) int {
	if text[0] != '\\' || len(text) < 2 {
		return 0
	}
	digits := func(from, to int) bool {
		return to <= len(text) && len(bytes.Trim(text[from:to], "0123456789abcdefABCDEF")) == 0
	}
	switch {
	case text[1] == 'x' && digits(2, 4):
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
