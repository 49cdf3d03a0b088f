package wire

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/charset"
)

// normalize is [charset.UTF8] for JSON, and reports whether a character was cut. It also
// puts U+FFFD for half a surrogate pair, which is left when Java or JavaScript
// cuts a name inside an emoji. It copies data once at most.
func normalize(data []byte) (text []byte, cut bool, err error) {
	text = charset.TrimBOM(data)
	copied := false
	if !utf8.Valid(text) {
		cut = charset.IsCutUTF8(text)
		if !cut {
			text, err = charset.FromGBK(text)
			copied = true
		}
	}
	for at := halfPair(text, 0); at >= 0; at = halfPair(text, at) {
		if !copied {
			text, copied = bytes.Clone(text), true
		}
		copy(text[at:], `\ufffd`)
	}
	return text, cut, err
}

// halfPair returns the index of the first escape of half a surrogate pair at or after i, or -1.
func halfPair(text []byte, i int) int {
	for i < len(text) {
		ahead := bytes.IndexByte(text[i:], '\\')
		if ahead < 0 {
			break
		}
		i += ahead
		switch r := escapedRune(text[i:]); {
		case !utf16.IsSurrogate(r):
			i += 2
		case utf16.DecodeRune(r, escapedRune(text[i+escapeSize:])) == utf8.RuneError:
			return i
		default:
			i += 2 * escapeSize
		}
	}
	return -1
}
