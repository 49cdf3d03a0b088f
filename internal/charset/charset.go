// Package charset tells UTF-8 from GBK, and converts between them.
package charset

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/transform"

	"github.com/chargewire/chargewire/signing"
)

// TrimBOM returns data without a leading byte-order mark.
func TrimBOM(data []byte) []byte { return bytes.TrimPrefix(data, []byte("\uFEFF")) }

// UTF8 returns data as UTF-8 without a byte-order mark. What is not UTF-8 is read
// as GBK, the default of Java and .NET on Chinese Windows. A character that was
// cut (see [IsCutUTF8]) keeps its bytes, which may be signed.
func UTF8(data []byte) ([]byte, error) {
	data = TrimBOM(data)
	if utf8.Valid(data) || IsCutUTF8(data) {
		return data, nil
	}
	return FromGBK(data)
}

// A converter is what a conversion needs besides its result. A form takes two for
// each parameter, so they are used again.
type converter struct {
	decoder, encoder transform.Transformer
	in               [512]byte
	out              [1024]byte
}

var converters = sync.Pool{New: func() any {
	return &converter{decoder: simplifiedchinese.GB18030.NewDecoder(), encoder: simplifiedchinese.GB18030.NewEncoder()}
}}

// convert passes text to write in pieces, converted from GBK if decode and else
// to GBK. It leaves out what it cannot convert, and then reports false.
func convert[T string | []byte](text T, decode bool, write func([]byte)) (whole bool) {
	c := converters.Get().(*converter)
	defer converters.Put(c)
	t := c.encoder
	if decode {
		t = c.decoder
	}
	for whole = true; len(text) > 0; {
		n := copy(c.in[:], text)
		written, read, _ := t.Transform(c.out[:], c.in[:n], n == len(text))
		write(c.out[:written])
		text, whole = text[max(read, 1):], whole && read > 0
	}
	return whole
}

// measureGBK returns the length of data in UTF-8, and reports whether it is GBK.
// That can be three times as long, so it is measured first, and allocated once.
func measureGBK[T string | []byte](data T) (length int, valid bool) {
	valid = true
	whole := convert(data, true, func(piece []byte) {
		length, valid = length+len(piece), valid && !bytes.Contains(piece, []byte(string(utf8.RuneError)))
	})
	return length, valid && whole
}

func neitherUTF8NorGBK(at int) error {
	return fmt.Errorf("the text is neither UTF-8, which breaks at byte %d, nor GBK", at)
}

// FromGBK converts data that is known not to be UTF-8.
func FromGBK(data []byte) ([]byte, error) {
	length, valid := measureGBK(data)
	if !valid {
		return nil, neitherUTF8NorGBK(bytes.IndexRune(data, utf8.RuneError))
	}
	text := make([]byte, 0, length)
	convert(data, true, func(piece []byte) { text = append(text, piece...) })
	return text, nil
}

// StringFromGBK is [FromGBK] for a string.
func StringFromGBK(data string) (string, error) {
	length, valid := measureGBK(data)
	if !valid {
		return "", neitherUTF8NorGBK(strings.IndexRune(data, utf8.RuneError))
	}
	return convertString(data, true, length), nil
}

func convertString(text string, decode bool, length int) string {
	var b strings.Builder
	b.Grow(length)
	convert(text, decode, func(piece []byte) { b.Write(piece) })
	return b.String()
}

// GBK returns the bytes that text had if [UTF8] converted it, so that a
// signature can be checked over what arrived.
func GBK(text []byte) []byte { return []byte(inGBK(string(text))) }

// inGBK never fails on valid UTF-8, as GB18030 extends GBK to all of Unicode.
func inGBK(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return text
	}
	length := 0
	convert(text, false, func(piece []byte) { length += len(piece) })
	return convertString(text, false, length)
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
