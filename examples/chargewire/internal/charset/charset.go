// Package charset names the SDK's conversions between UTF-8 and GBK.
package charset

import (
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/wire"
)

// UTF8 returns text without a byte-order mark, converted from GBK if it is not UTF-8.
func UTF8(text []byte) ([]byte, error) { return wire.UTF8(text) }

// IsGBK reports whether [UTF8] would convert text.
func IsGBK(text []byte) bool { return !utf8.Valid(text) && !wire.IsCutUTF8(text) }

// FromGBK converts text that is known to be GBK.
func FromGBK(text []byte) ([]byte, error) { return wire.FromGBK(text) }

// GBK converts UTF-8 back, so that a signature can be checked over the bytes that were sent.
func GBK(text []byte) []byte { return wire.GBK(text) }
