package wire

import (
	"reflect"
	"strconv"
)

// Labels is a code table in Chinese, for display.
type Labels[C ~int | ~int32 | ~string] map[C]string

// Of returns the label of code, or a text such as 未知代码(7) if it has none.
func (l Labels[C]) Of(code C) string {
	if label, ok := l[code]; ok {
		return label
	}
	v := reflect.ValueOf(code)
	if v.CanInt() {
		return "未知代码(" + strconv.FormatInt(v.Int(), 10) + ")"
	}
	return "未知代码(" + Quote(v.String()) + ")"
}
