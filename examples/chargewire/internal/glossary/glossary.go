// Package glossary explains a payload field by field: the Chinese name, the
// unit, what a code means, and where the payload departs from the specification.
package glossary

import (
	_ "embed"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
)

//go:generate go test -run TestTheTableIsCurrent -update

// table has a line for each field of the SDK's messages. It is generated from their comments.
//
//go:embed fields.tsv
var table string

type term struct{ chinese, unit string }

var terms = sync.OnceValue(func() map[string]term {
	all := make(map[string]term)
	for line := range strings.Lines(table) {
		if columns := append(strings.Split(strings.TrimSpace(line), "\t"), ""); len(columns) > 2 {
			all[columns[0]] = term{columns[1], columns[2]}
		}
	}
	return all
})

// units holds each unit that the table may name, in Chinese.
var units = map[string]string{
	"kWh": "kWh", "Wh": "Wh", "kW": "kW", "W": "W", "V": "V", "A": "A", "percent": "%", "degrees": "度",
	"yuan": "元", "fen": "分", "yuan per kWh": "元/kWh", "seconds": "秒", "minutes": "分钟",
}

// A field is a member of a message, as the SDK declares it.
type field struct {
	term
	// key is its name in the table, such as evcs.ChargeOrder.Energy.
	key string
	// names holds the specification's name, and then the others that the SDK reads.
	names []string
	// flat means that its members may stand in its parent.
	flat   bool
	goType reflect.Type
}

func (f field) unitText() lang.Text { return lang.T(f.unit, units[f.unit]) }

func (f field) reads(name string) bool { return f.nameFor(name) != "" }

// nameFor returns the one of the field's names that a member has, or "".
func (f field) nameFor(member string) string {
	for _, own := range f.names {
		if strings.EqualFold(own, strings.TrimSpace(member)) {
			return own
		}
	}
	return ""
}

// fieldsOf returns the members of a struct, or of the structs in a list. It
// returns none for any other type.
func fieldsOf(t reflect.Type) (fields []field) {
	t = element(t)
	if t == nil || t.Kind() != reflect.Struct {
		return nil
	}
	for goField := range t.Fields() {
		words := strings.Split(goField.Tag.Get("wire"), ",")
		if goField.Anonymous && words[0] == "" {
			fields = append(fields, fieldsOf(goField.Type)...)
		}
		if words[0] == "" || words[0] == "-" {
			continue
		}
		f := field{key: path.Base(t.PkgPath()) + "." + t.Name() + "." + goField.Name, names: words[:1:1], goType: goField.Type}
		f.term, f.flat = terms()[f.key], slices.Contains(words[1:], "flat")
		for _, word := range words[1:] {
			if option, value, _ := strings.Cut(word, "="); option == "alias" || option == "alt" {
				f.names = append(f.names, strings.Split(value, "|")...)
			}
		}
		fields = append(fields, f)
	}
	return fields
}

// element returns the type behind any pointers and slices.
func element(t reflect.Type) reflect.Type {
	for t != nil && (t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice) {
		t = t.Elem()
	}
	return t
}

// meaning returns what a value means if its type is a code, and otherwise nothing.
func meaning(t reflect.Type, text string) lang.Text {
	t = element(t)
	if t == nil {
		return lang.Text{}
	}
	value := reflect.New(t).Elem()
	switch n, err := strconv.ParseInt(text, 10, 64); {
	case value.Kind() == reflect.String && text != "":
		value.SetString(text)
	case value.CanInt() && err == nil && !value.OverflowInt(n):
		value.SetInt(n)
	default:
		return lang.Text{}
	}
	code, ok := reflect.TypeAssert[interface{ Label() string }](value)
	if !ok {
		return lang.Text{}
	}
	if named, ok := code.(fmt.Stringer); ok && named.String() != text {
		if strings.HasPrefix(named.String(), t.Name()+"(") {
			// Go's name for the type means nothing to a reader.
			return lang.T("unknown code", code.Label())
		}
		return lang.T(named.String(), code.Label())
	}
	return lang.T(code.Label(), code.Label())
}
