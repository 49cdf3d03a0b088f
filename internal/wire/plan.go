package wire

import (
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
	"unicode/utf8"
)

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
	// checked means that a scalar which was read goes through [Report.check].
	checked bool
	// listed is for a code that is an integer.
	listed *codeCache
}

type lister interface{ Listed() bool }

// A codeCache has the codes below 256, which are most, that were found to be
// listed. It fills as they are met: while a type is planned, in a package's
// initialization, its table may not exist yet.
type codeCache [256]atomic.Bool

func (c *codeCache) has(code int64) bool { return uint64(code) < uint64(len(c)) && c[code].Load() }

func (c *codeCache) add(code int64) {
	if uint64(code) < uint64(len(c)) {
		c[code].Store(true)
	}
}

// lists reports whether the code v is in its table.
func (sh *shape) lists(v reflect.Value) bool {
	if sh.listed != nil && sh.listed.has(v.Int()) {
		return true
	}
	code, _ := reflect.TypeAssert[lister](v.Addr())
	listed := code.Listed()
	if listed && sh.listed != nil {
		sh.listed.add(v.Int())
	}
	return listed
}

// An object is the plan for a struct.
type object struct {
	hooks
	fields []*field
	hidden []hiddenField
	// parts has the index of each struct that is embedded, at any depth.
	parts [][]int
	// quick is a hash table of the written names, cheaper than a map.
	quick     [256]*field
	scratches sync.Pool // of *scratch
	folded    map[string]*field
	longest   int   // the bytes of the longest name or alias
	extra     []int // the index of Extra, or nil
	// muted means that Extra is read, but not written.
	muted      bool
	flat, gate *field
	// former is the field tagged wasextra.
	former *field
	// counts are the fields tagged count, and ends those tagged after.
	counts, ends []*field
	// expected has the bit of each required or essential field.
	expected uint64
}

type field struct {
	*shape
	fast    fastPath
	pattern keyPattern
	key     string // "Name":
	altKey  string // the same under [Options.AltNames]
	ordinal int    // the index in the object's fields
	goName  string
	typ     reflect.Type
	index   []int
	bit     uint64
	leaf    bool   // a scalar, or a pointer to one
	aliased bool   // it has other names
	counted *field // the list that count names
	earlier *field // the time that after names
}

func (f *field) of(v reflect.Value) reflect.Value {
	if len(f.index) == 1 {
		return v.Field(f.index[0])
	}
	return v.FieldByIndex(f.index)
}

// byName finds the field that a member's name means, or nil.
func (o *object) byName(name []byte) *field {
	for slot := quickSlot(name); o.quick[slot] != nil; slot++ {
		if f := o.quick[slot]; f.tag.name == string(name) {
			return f
		}
	}
	name = trim(name)
	if len(name) > utf8.UTFMax*o.longest {
		return nil
	}
	folded := make([]byte, 0, 64)
	for len(name) > 0 {
		r, size := utf8.DecodeRune(name)
		folded, name = utf8.AppendRune(folded, unicode.ToLower(r)), name[size:]
	}
	return o.folded[string(folded)]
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
