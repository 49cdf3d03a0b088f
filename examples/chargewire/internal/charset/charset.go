// Package charset converts between UTF-8 and GBK, which is the default of Java
// and .NET on Chinese Windows.
package charset

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// UTF8 returns text without a byte-order mark, converted from GBK if it is not UTF-8.
func UTF8(text []byte) ([]byte, error) {
	if text = bytes.TrimPrefix(text, []byte("\uFEFF")); !IsGBK(text) {
		return text, nil
	}
	return FromGBK(text)
}

// IsGBK reports whether text should be read as GBK. UTF-8 that was cut inside
// a character, as a column or a logger with a byte limit does, is still UTF-8.
//
// It asks the SDK's internal reader, because the tool must decide exactly as a
// handler does, and the public API decides only inside a whole message.
func IsGBK(text []byte) bool { return !utf8.Valid(text) && !wire.IsCutUTF8(text) }

// FromGBK converts text that is known to be GBK.
func FromGBK(text []byte) ([]byte, error) {
	converted, _ := simplifiedchinese.GB18030.NewDecoder().Bytes(text) // it marks bad bytes, and never fails
	if bytes.ContainsRune(converted, utf8.RuneError) {
		return nil, fmt.Errorf("the text is neither UTF-8, which breaks at byte %d, nor GBK", bytes.IndexRune(text, utf8.RuneError))
	}
	return converted, nil
}

// GBK converts UTF-8 back, so that a signature can be checked over the bytes that were sent.
func GBK(text []byte) []byte {
	converted, _ := simplifiedchinese.GB18030.NewEncoder().Bytes(text) // GB18030 covers all of Unicode
	return converted
}

// FieldsInGBK applies [GBK] to signed fields.
func FieldsInGBK(fields []signing.Field) []signing.Field {
	fields = slices.Clone(fields)
	for i := range fields {
		for _, text := range []*string{&fields[i].Name, &fields[i].Value} {
			*text = string(GBK([]byte(*text)))
		}
	}
	return fields
}
