// Package codes names the values of a protocol's codes, in English and Chinese.
package codes

import (
	"reflect"
	"strconv"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Table has a row for each listed value of a code. A code that is text is its
// own English name, so its rows have only ZH.
type Table[C ~int | ~int32 | ~string] map[C]struct{ EN, ZH string }

// Has reports whether the table lists code.
func (t Table[C]) Has(code C) bool {
	_, ok := t[code]
	return ok
}

// Name returns the English name of code, or a text such as StopReason(7) if it
// has none.
func (t Table[C]) Name(code C) string {
	if name := t[code].EN; name != "" {
		return name
	}
	return reflect.TypeFor[C]().Name() + "(" + literal(reflect.ValueOf(code)) + ")"
}

// Label returns the Chinese name of code, or a text such as 未知代码(7) if it has
// none.
func (t Table[C]) Label(code C) string {
	if label := t[code].ZH; label != "" {
		return label
	}
	return "未知代码(" + literal(reflect.ValueOf(code)) + ")"
}

// literal writes a code without calling its String method, which uses the table.
func literal(code reflect.Value) string {
	if code.CanInt() {
		return strconv.FormatInt(code.Int(), 10)
	}
	return wire.Quote(code.String())
}
