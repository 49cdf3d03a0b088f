package wire

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/transform"

	"github.com/chargewire/chargewire/signing"
)

var byteOrderMark = []byte("\uFEFF")

// UTF8 returns data as UTF-8 without a byte-order mark. What is not UTF-8 is
// taken for GBK, the default of Java and .NET on Chinese Windows. A
// character that was cut (see [IsCutUTF8]) keeps its bytes, which may be signed.
func UTF8(data []byte) ([]byte, error) {
	data = bytes.TrimPrefix(data, byteOrderMark)
	if utf8.Valid(data) || IsCutUTF8(data) {
		return data, nil
	}
	return FromGBK(data)
}

// normalize is [UTF8] for JSON, and reports whether a character was cut. It also
// puts U+FFFD for half a surrogate pair, which is left when Java or JavaScript
// cuts a name inside an emoji. It copies data once at most.
func normalize(data []byte) (text []byte, cut bool, err error) {
	text = bytes.TrimPrefix(data, byteOrderMark)
	copied := false
	if !utf8.Valid(text) {
		if cut = IsCutUTF8(text); !cut {
			text, err = FromGBK(text)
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

// convert passes the result of t on data to write, in pieces, and reports whether t succeeded.
func convert(t transform.Transformer, data []byte, write func([]byte)) bool {
	piece := make([]byte, min(2*len(data)+utf8.UTFMax, 1<<10))
	for len(data) > 0 {
		written, read, _ := t.Transform(piece, data, true)
		if read == 0 {
			return false
		}
		write(piece[:written])
		data = data[read:]
	}
	return true
}

// measureGBK returns the length of data in UTF-8, and reports whether it is GBK.
func measureGBK(data []byte) (length int, valid bool) {
	valid = true
	whole := convert(simplifiedchinese.GB18030.NewDecoder(), data, func(piece []byte) {
		length, valid = length+len(piece), valid && !bytes.Contains(piece, []byte(replacement))
	})
	return length, valid && whole
}

// FromGBK converts data that is known not to be UTF-8. The result can be three
// times as long, so it is measured first, and allocated once.
func FromGBK(data []byte) ([]byte, error) {
	length, valid := measureGBK(data)
	if !valid {
		return nil, fmt.Errorf("the text is neither UTF-8, which breaks at byte %d, nor GBK", bytes.IndexRune(data, utf8.RuneError))
	}
	text := make([]byte, 0, length)
	convert(simplifiedchinese.GB18030.NewDecoder(), data, func(piece []byte) { text = append(text, piece...) })
	return text, nil
}

// GBK returns the bytes that text had if [UTF8] converted it, so that a
// signature can be checked over what arrived.
func GBK(text []byte) []byte { return []byte(inGBK(string(text))) }

// inGBK never fails on valid UTF-8, as GB18030 extends GBK to all of Unicode.
func inGBK(text string) string {
	ascii, others := 0, 0
	for _, r := range text {
		if r < utf8.RuneSelf {
			ascii++
		} else {
			others++
		}
	}
	if others == 0 {
		return text
	}
	var b strings.Builder
	b.Grow(ascii + 2*others) // only what GBK lacks takes four bytes
	encoder, in, out := simplifiedchinese.GB18030.NewEncoder(), make([]byte, min(len(text), 512)), make([]byte, min(3*len(text), 1024))
	for text != "" {
		n := copy(in, text)
		written, read, _ := encoder.Transform(out, in[:n], n == len(text))
		b.Write(out[:written])
		text = text[max(read, 1):]
	}
	return b.String()
}

// FieldsInGBK applies [GBK] to signed fields.
func FieldsInGBK(fields []signing.Field) []signing.Field {
	converted := make([]signing.Field, len(fields))
	for i, f := range fields {
		f.Name, f.Value = inGBK(f.Name), inGBK(f.Value)
		converted[i] = f
	}
	return converted
}
