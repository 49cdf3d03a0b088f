package redact

import (
	"html"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A decoded is a text in lower case, without the escapes of URLs, JSON and HTML.
type decoded struct {
	text string
	// offsets gives the place in the original of each byte of text, and of its end.
	offsets []int
}

func decode(original string) decoded {
	var b strings.Builder
	offsets := make([]int, 0, len(original)+1)
	for at := 0; at < len(original); {
		unit, size := nextUnit(original[at:])
		if r, n := utf8.DecodeRuneInString(unit); r == '+' { // a form has it for a space
			unit = " "
		} else if unicode.IsUpper(r) {
			unit = string(unicode.ToLower(r)) + unit[n:]
		}
		b.WriteString(unit)
		for range len(unit) {
			offsets = append(offsets, at)
		}
		at += size
	}
	return decoded{b.String(), append(offsets, len(original))}
}

// nextUnit returns what the first character or escape of text stands for, and its length in text.
func nextUnit(text string) (string, int) {
	switch text[0] {
	case '%':
		if n, ok := hexAt(text, 1, 2); ok {
			return string([]byte{byte(n)}), 3
		}
	case '\\':
		if n, ok := hexAt(text, 2, 4); ok && text[1] == 'u' {
			return string(rune(n)), 6
		}
		return "", 1 // each time that a text is quoted again, it gains more of these
	case '&':
		const longestEntity = 10
		if end := strings.IndexByte(text[:min(len(text), longestEntity)], ';'); end > 0 {
			if plain := html.UnescapeString(text[:end+1]); utf8.RuneCountInString(plain) == 1 {
				return plain, end + 1
			}
		}
	}
	_, size := utf8.DecodeRuneInString(text)
	return text[:size], size
}

func hexAt(text string, start, digits int) (uint64, bool) {
	if len(text) < start+digits {
		return 0, false
	}
	n, err := strconv.ParseUint(text[start:start+digits], 16, 16)
	return n, err == nil
}
