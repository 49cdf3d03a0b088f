package wire

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/signing"
)

type presence uint8

const (
	optional presence = iota
	always
	required
	essential
)

// A tag is a parsed wire tag.
type tag struct {
	name, alt, format, count   string
	fallback                   string
	aliases                    []string
	presence                   presence
	max, places                int
	unit                       time.Duration
	flat, freetext, echo, gate bool
}

func parseTag(text string) *tag {
	words := strings.Split(text, ",")
	t := &tag{name: words[0]}
	number := func(value string) int {
		n, err := strconv.Atoi(value)
		if err != nil {
			panic(fmt.Sprintf("wire: tag %q: %v", text, err))
		}
		return n
	}
	for _, word := range words[1:] {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "always":
			t.presence = always
		case "required":
			t.presence = required
		case "essential":
			t.presence = essential
		case "alias":
			t.aliases = append(t.aliases, strings.Split(value, "|")...)
		case "alt":
			t.alt, t.aliases = value, append(t.aliases, value)
		case "max":
			t.max = number(value)
		case "places":
			t.places = number(value)
		case "unit":
			t.unit = map[string]time.Duration{"s": time.Second, "m": time.Minute}[value]
		case "format":
			t.format = value
		case "count":
			t.count = value
		case "default":
			t.fallback = value
		case "gate":
			t.gate = true
		case "flat":
			t.flat = true
		case "freetext":
			t.freetext = true
		case "echo":
			t.echo = true
		default:
			panic(fmt.Sprintf("wire: tag %q: unknown word %q", text, word))
		}
	}
	return t
}

type kind uint8

const (
	kindScalar kind = iota
	kindRaw
	kindPointer
	kindList
	kindObject
)

// A shape is the plan for reading and writing values of one type under one tag.
type shape struct {
	kind   kind
	tag    *tag
	scalar scalar  // for kindScalar
	elem   *shape  // for kindPointer and kindList
	object *object // for kindObject
	code   bool    // the type has a Listed method
	amount bool    // the type is *decimal.Decimal
	// listed caches that method for the integers below 256, which are most codes.
	listed *[256]bool
}

type lister interface{ Listed() bool }

// lists reports whether the code v is in its table.
func (sh *shape) lists(v reflect.Value) bool {
	if sh.listed != nil && uint64(v.Int()) < uint64(len(sh.listed)) {
		return sh.listed[v.Int()]
	}
	code, _ := reflect.TypeAssert[lister](v.Addr())
	return code.Listed()
}

// An object is the plan for a struct.
type object struct {
	hooks
	fields []*field
	// quick is a hash table of the written names, cheaper than a map.
	quick  [256]*field
	folded map[string]*field
	extra  []int // the index of Extra, or nil
	// muted means that Extra is read, but not written.
	muted      bool
	flat, gate *field
	counts     []*field
	// expected has the bit of each required or essential field.
	expected uint64
}

type field struct {
	*shape
	goName  string
	index   []int
	bit     uint64
	leaf    bool   // a scalar, or a pointer to one
	counted *field // the list that count names
}

func (f *field) of(v reflect.Value) reflect.Value {
	if len(f.index) == 1 {
		return v.Field(f.index[0])
	}
	return v.FieldByIndex(f.index)
}

func (c *Codec) plan(t reflect.Type, tg *tag) *shape {
	s := &shape{tag: tg, amount: t == reflect.TypeFor[*decimal.Decimal]()}
	if s.scalar = c.scalarFor(t, tg); s.scalar != nil {
		if s.code = t.Implements(reflect.TypeFor[lister]()); s.code && t.Kind() != reflect.String {
			table, code := new([256]bool), reflect.New(t).Elem()
			for i := range table {
				code.SetInt(int64(i))
				table[i] = s.lists(code)
			}
			s.listed = table
		}
		return s
	}
	switch {
	case t == reflect.TypeFor[json.RawMessage]():
		s.kind = kindRaw
	case t.Kind() == reflect.Pointer:
		s.kind, s.elem = kindPointer, c.plan(t.Elem(), tg)
	case t.Kind() == reflect.Slice:
		each := *tg
		each.max = 0
		s.kind, s.elem = kindList, c.plan(t.Elem(), &each)
	case t.Kind() == reflect.Struct:
		s.kind, s.object = kindObject, c.planObject(t)
	default:
		panic(fmt.Sprintf("wire: %s: no wire form for %v", tg.name, t))
	}
	return s
}

func (c *Codec) scalarFor(t reflect.Type, tg *tag) scalar {
	if f := c.formats[tg.format]; f != nil && f.typ == t {
		return f
	}
	switch t {
	case reflect.TypeFor[decimal.Decimal]():
		return decimalScalar{places: tg.places}
	case reflect.TypeFor[time.Time]():
		return newTimeScalar(tg.format)
	case reflect.TypeFor[time.Duration]():
		return newDurationScalar(tg)
	case reflect.TypeFor[signing.Secret]():
		return secretScalar{}
	case reflect.TypeFor[[]byte]():
		return bytesScalar{}
	}
	switch t.Kind() {
	case reflect.String:
		return stringScalar{}
	case reflect.Int, reflect.Int32, reflect.Int64:
		return intScalar{}
	case reflect.Bool:
		return boolScalar{digit: tg.format == "digit"}
	default:
		return nil
	}
}

func (c *Codec) planObject(t reflect.Type) *object {
	if o := c.objects[t]; o != nil {
		return o
	}
	o := &object{hooks: *c.hooksFor(t), folded: make(map[string]*field)}
	c.objects[t] = o
	for _, sf := range reflect.VisibleFields(t) {
		if text, tagged := sf.Tag.Lookup("wire"); sf.Name == "Extra" && sf.Type == reflect.TypeFor[extraFields]() {
			o.extra, o.muted = sf.Index, text == "-"
		} else if tagged {
			o.add(&field{shape: c.plan(sf.Type, parseTag(text)), goName: sf.Name, index: sf.Index})
		}
	}
	for _, counter := range o.counts {
		if counter.counted = o.byGoName(counter.tag.count); counter.counted == nil {
			panic(fmt.Sprintf("wire: %v has no list %s", t, counter.tag.count))
		}
	}
	return o
}

func (o *object) add(f *field) {
	if f.bit = 1 << len(o.fields); f.bit == 0 {
		panic("wire: more than 64 fields")
	}
	o.fields, f.leaf = append(o.fields, f), f.kind == kindScalar || f.kind == kindPointer && f.elem.kind == kindScalar
	for _, name := range append([]string{f.tag.name}, f.tag.aliases...) {
		if o.folded[fold(name)] != nil {
			panic("wire: two fields are named " + name)
		}
		o.folded[fold(name)] = f
	}
	slot := quickSlot([]byte(f.tag.name))
	for o.quick[slot] != nil {
		slot++
	}
	o.quick[slot] = f
	if f.tag.presence >= required {
		o.expected |= f.bit
	}
	if f.tag.gate {
		o.gate = f
	}
	if f.tag.flat {
		o.flat = f
	}
	if f.tag.count != "" {
		o.counts = append(o.counts, f)
	}
}

// excused reports whether f need not be there, because the gate of v is shut.
func (o *object) excused(f *field, v reflect.Value) bool {
	return o.gate != nil && f != o.gate && f.tag.presence >= required && !o.gate.of(v).IsZero()
}

// byName finds the field that a member's name means, or nil.
func (o *object) byName(name []byte) *field {
	for slot := quickSlot(name); o.quick[slot] != nil; slot++ {
		if f := o.quick[slot]; f.tag.name == string(name) {
			return f
		}
	}
	return o.folded[fold(string(name))]
}

func quickSlot(name []byte) uint8 {
	if len(name) == 0 {
		return 0
	}
	return uint8(len(name))*31 + name[0]*7 + name[len(name)-1]*3 + name[len(name)/2]
}

func (o *object) byGoName(name string) *field {
	for _, f := range o.fields {
		if f.goName == name {
			return f
		}
	}
	return nil
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }
