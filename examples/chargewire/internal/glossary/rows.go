package glossary

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Row is one member of a payload, or one element of a list.
type Row struct {
	// Depth is 0 at the top of the payload.
	Depth int
	// Name is the member's name as it arrived, or an index such as [0].
	Name string
	// Value is JSON. It is empty for a missing member, and for an object or a
	// list whose rows follow.
	Value string
	// Chinese is the field's Chinese name.
	Chinese       string
	Unit, Meaning lang.Text
	// Unknown marks a member that the specification lacks, and Missing one that the payload lacks.
	Unknown, Missing bool
	// Problems are the deviations at this place, in English.
	Problems []string
}

// MaxRows is where the rows of a very long payload end. Rows with problems are kept beyond it.
const MaxRows = 1500

// A Table is a payload, row by row.
type Table struct {
	Rows []Row
	// Omitted counts the rows that were left out after [MaxRows].
	Omitted int
	// Unplaced holds the deviations that belong to no row.
	Unplaced []protocol.Deviation
}

// Explain lays out a payload in the order and the spelling in which it arrived.
// The message type is nil if the operation is not known.
func Explain(message reflect.Type, payload []byte, deviations []protocol.Deviation) Table {
	t := Table{Unplaced: slices.Clone(deviations)}
	if rawjson.Valid(payload) {
		t.children(place{goType: message}, payload)
	}
	return t
}

// A place is where a value stands.
type place struct {
	// paths are the ways in which a deviation may name it, with and without the
	// wrappers that a sender may leave out.
	paths  []string
	depth  int
	goType reflect.Type
}

func (p place) step(name string, t reflect.Type) place {
	next := place{depth: p.depth, goType: t}
	for _, path := range p.paths {
		if !strings.HasPrefix(name, "[") {
			path += "."
		}
		next.paths = append(next.paths, path+name)
	}
	if p.paths == nil {
		next.paths = []string{name}
	}
	return next
}

// take removes the deviations at a place, and returns their problems.
func (t *Table) take(at place) (problems []string) {
	t.Unplaced = slices.DeleteFunc(t.Unplaced, func(d protocol.Deviation) bool {
		here := slices.Contains(at.paths, d.Path)
		if here {
			problems = append(problems, d.Problem)
		}
		return here
	})
	return problems
}

func (t *Table) add(row Row, at place, value []byte) {
	const maxDepth = 8
	row.Depth, row.Problems = at.depth, append(row.Problems, t.take(at)...)
	nested := value != nil && (value[0] == '{' || value[0] == '[') && at.depth < maxDepth && len(rawjson.Compact(value)) > len("{}")
	if value != nil && !nested {
		row.Value, row.Meaning = string(rawjson.Compact(value)), meaning(at.goType, wire.Member{Value: value}.Text())
	}
	if len(t.Rows) < MaxRows || row.Problems != nil && len(t.Rows) < 2*MaxRows {
		t.Rows = append(t.Rows, row)
	} else {
		t.Omitted++
	}
	at.depth++
	if nested {
		t.children(at, value)
	}
}

func (t *Table) children(at place, value []byte) {
	fields := fieldsOf(at.goType)
	isList := at.goType != nil && at.goType.Kind() == reflect.Slice
	if elements, err := rawjson.Elements(value); err == nil {
		// Some replies are a bare list, where the SDK's message has a field for it.
		if i := slices.IndexFunc(fields, func(f field) bool { return f.goType.Kind() == reflect.Slice }); !isList && i >= 0 && !knowsAny(fields, elements) {
			at = at.step(fields[i].names[0], fields[i].goType)
		}
		for i, e := range elements {
			t.add(Row{Name: index(i)}, at.step(index(i), element(at.goType)), e)
		}
		return
	}
	members, _ := rawjson.Members(value)
	if isList && !slices.ContainsFunc(members, func(m wire.Member) bool { return m.Value[0] != '{' }) {
		// A list as an object, by ID.
		for i, m := range members {
			t.add(Row{Name: m.Name}, at.step(index(i), element(at.goType)), m.Value)
		}
		return
	}
	if !isList && !knowsAny(fields, [][]byte{value}) && len(fields) == 1 && (fields[0].flat || fields[0].goType.Kind() == reflect.Slice) && knowsAny(fieldsOf(fields[0].goType), [][]byte{value}) {
		inner := at.step(fields[0].names[0], fields[0].goType) // the sender left out the wrapper
		for _, f := range fieldsOf(inner.goType) {
			t.rename(at.step(f.names[0], nil), inner.step(f.names[0], nil))
		}
		t.children(inner, value)
		return
	}
	if isList { // one element in place of a list
		at.paths = append(at.step(index(0), nil).paths, at.paths...)
	}
	t.members(at, fields, members)
}

// rename moves the deviations at one place to another.
func (t *Table) rename(from, to place) {
	for i, d := range t.Unplaced {
		if slices.Contains(from.paths, d.Path) {
			t.Unplaced[i].Path = to.paths[0]
		}
	}
}

func (t *Table) members(at place, fields []field, members []wire.Member) {
	for _, m := range members {
		i := slices.IndexFunc(fields, func(f field) bool { return f.reads(m.Name) })
		if i < 0 {
			t.add(Row{Name: m.Name, Unknown: fields != nil}, at.step(m.Name, nil), m.Value)
			continue
		}
		f := fields[i]
		named := at.step(f.nameFor(m.Name), f.goType)
		if m.Name != f.names[0] { // one that is given twice is reported under its own name
			t.rename(at.step(f.names[0], nil), named)
		}
		t.add(Row{Name: m.Name, Chinese: f.chinese, Unit: f.unitText()}, named, m.Value)
	}
	for _, f := range fields {
		absent := at.step(f.names[0], f.goType)
		if problems := t.take(absent); problems != nil {
			t.add(Row{Name: f.names[0], Chinese: f.chinese, Missing: true, Problems: problems}, absent, nil)
		}
	}
}

// knowsAny reports whether the first of some objects has a member that is one of the fields.
func knowsAny(fields []field, objects [][]byte) bool {
	if len(objects) == 0 {
		return false
	}
	members, _ := rawjson.Members(objects[0])
	return slices.ContainsFunc(members, func(m wire.Member) bool {
		return slices.ContainsFunc(fields, func(f field) bool { return f.reads(m.Name) })
	})
}

func index(i int) string { return "[" + strconv.Itoa(i) + "]" }
