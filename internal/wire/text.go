package wire

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"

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

// mendSurrogates puts U+FFFD for half a surrogate pair, which is left when
// Java or JavaScript cuts a name inside an emoji. No byte moves.
func mendSurrogates(data []byte) []byte {
	mended := bytes.Clone(data)
	for rest := mended; len(rest) >= escapeSize; {
		switch r := escapedRune(rest); {
		case rest[0] != '\\':
			rest = rest[1:]
		case !utf16.IsSurrogate(r):
			rest = rest[2:]
		case utf16.DecodeRune(r, escapedRune(rest[escapeSize:])) != utf8.RuneError:
			rest = rest[2*escapeSize:]
		default:
			rest = rest[copy(rest, `\ufffd`):]
		}
	}
	return mended
}

const escapeSize = len(`\uXXXX`)

// escapedRune returns the value of the \u escape that text starts with, or 0.
func escapedRune(text []byte) rune {
	var code [2]byte
	if len(text) < escapeSize || string(text[:2]) != `\u` {
		return 0
	}
	if _, err := hex.Decode(code[:], text[2:escapeSize]); err != nil {
		return 0
	}
	return rune(code[0])<<8 | rune(code[1])
}

// FromGBK converts data that is known not to be UTF-8.
func FromGBK(data []byte) ([]byte, error) {
	text, err := simplifiedchinese.GB18030.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, fmt.Errorf("the text is neither UTF-8, which breaks at byte %d, nor GBK", bytes.IndexRune(data, utf8.RuneError))
	}
	return text, nil
}

// GBK returns the bytes that text had if [UTF8] converted it, so that a
// signature can be checked over what arrived.
func GBK(text []byte) []byte {
	// GB18030 extends GBK to all of Unicode, so valid UTF-8 always converts.
	data, _ := simplifiedchinese.GB18030.NewEncoder().Bytes(text)
	return data
}

// FieldsInGBK applies [GBK] to signed fields.
func FieldsInGBK(fields []signing.Field) []signing.Field {
	converted := make([]signing.Field, len(fields))
	for i, f := range fields {
		f.Name, f.Value = string(GBK([]byte(f.Name))), string(GBK([]byte(f.Value)))
		converted[i] = f
	}
	return converted
}
