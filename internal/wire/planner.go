package wire

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/signing"
)

// Check plans the type of m, which may be a nil pointer, and every type within
// it. The error names the Go field whose tag or type is wrong, and the cause.
func (c *Codec) Check(m Message) error {
	_, err := c.shapeOf(reflect.TypeOf(m))
	return err
}

// CheckPair is [Codec.Check] for an operation's two messages. It also refuses
// an echo field whose type differs from that of the request's field.
func (c *Codec) CheckPair(request, reply Message) error {
	from, err := c.shapeOf(reflect.TypeOf(request))
	if err != nil {
		return err
	}
	to, err := c.shapeOf(reflect.TypeOf(reply))
	if err != nil || from.kind != kindObject || to.kind != kindObject {
		return err
	}
	for _, f := range to.object.fields {
		if source := from.object.byGoName(f.goName); f.tag.echo && source != nil && source.typ != f.typ {
			return fieldError(reflect.TypeOf(reply).Elem(), f.goName,
				fmt.Errorf("echo needs the same type in both messages, but this is %v and the request's is %v", f.typ, source.typ))
		}
	}
	return nil
}

// shapeOf returns the plan for messages of type t. A plan that fails leaves nothing behind.
func (c *Codec) shapeOf(t reflect.Type) (*shape, error) {
	if s, ok := c.shapes.Load(t); ok {
		return s.(*shape), nil
	}
	if t == nil || t.Kind() != reflect.Pointer {
		return nil, fmt.Errorf("a message must be a pointer to a struct, not %v", t)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	p := planner{codec: c, objects: maps.Clone(c.objects)}
	s, err := p.plan(t.Elem(), &tag{}, 0)
	if err != nil {
		return nil, err
	}
	c.objects = p.objects
	c.shapes.Store(t, s)
	return s, nil
}

// A planner makes the plan for one message type.
type planner struct {
	codec *Codec
	// objects includes the structs that are still being planned, so that a type can contain itself.
	objects map[reflect.Type]*object
}

func fieldError(owner reflect.Type, field string, err error) error {
	if owner.Name() == "" {
		return fmt.Errorf("field %s: %w", field, err)
	}
	return fmt.Errorf("field %v.%s: %w", owner, field, err)
}

// maxWrappers ends the planning of a type such as "type L []L".
const maxWrappers = 16

// plan plans t, which lies within that many pointers and slices in its field's type.
func (p *planner) plan(t reflect.Type, tg *tag, wrappers int) (s *shape, err error) {
	s = &shape{tag: tg, amount: t == reflect.TypeFor[*decimal.Decimal]()}
	if s.scalar, err = p.codec.scalarFor(t, tg); err != nil {
		return nil, err
	}
	switch {
	case s.scalar != nil:
		err = s.planCode(t)
		s.checked = s.code || tg.max > 0 || tg.bounds != nil || tg.plate
	case t == reflect.TypeFor[json.RawMessage]():
		s.kind = kindRaw
	case wrappers == maxWrappers:
		err = fmt.Errorf("the type %v is nested in itself without a struct", t)
	case t.Kind() == reflect.Pointer:
		s.kind = kindPointer
		s.elem, err = p.plan(t.Elem(), tg, wrappers+1)
	case t.Kind() == reflect.Slice:
		each := *tg
		each.max, s.kind = 0, kindList
		s.elem, err = p.plan(t.Elem(), &each, wrappers+1)
	case t.Kind() == reflect.Struct:
		s.kind = kindObject
		s.object, err = p.planObject(t)
	default:
		err = fmt.Errorf("the type %v is not supported: use %s", t, substitute(t.Kind()))
	}
	return s, err
}

func substitute(k reflect.Kind) string {
	switch {
	case k == reflect.Float32, k == reflect.Float64:
		return "decimal.Decimal"
	case reflect.Uint <= k && k <= reflect.Uintptr:
		return "int or int64"
	case k == reflect.Array:
		return "a slice"
	}
	return "a struct or json.RawMessage"
}

// planCode notes whether the scalar type t is a code.
func (sh *shape) planCode(t reflect.Type) error {
	sh.code = reflect.PointerTo(t).Implements(reflect.TypeFor[lister]())
	if !sh.code || t.Kind() == reflect.String {
		return nil
	}
	if !reflect.Zero(t).CanInt() {
		return fmt.Errorf("the type %v has the method Listed, so it must be an integer or a string", t)
	}
	sh.listed = new(codeCache)
	return nil
}

// scalarFor returns nil if t is not a single value.
func (c *Codec) scalarFor(t reflect.Type, tg *tag) (scalar, error) {
	if f := c.formats[tg.format]; f != nil && f.typ == t {
		return f, nil
	}
	switch t {
	case reflect.TypeFor[decimal.Decimal]():
		return decimalScalar{places: tg.places}, nil
	case reflect.TypeFor[time.Time]():
		return newTimeScalar(tg.format)
	case reflect.TypeFor[time.Duration]():
		return newDurationScalar(tg)
	case reflect.TypeFor[signing.Secret]():
		return secretScalar{}, nil
	case reflect.TypeFor[[]byte]():
		return bytesScalar{}, nil
	}
	switch t.Kind() {
	case reflect.String:
		return stringScalar{}, nil
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return intScalar{}, nil
	case reflect.Bool:
		return boolScalar{digit: tg.format == "digit"}, nil
	default:
		return nil, nil
	}
}

func (p *planner) planObject(t reflect.Type) (*object, error) {
	if o := p.objects[t]; o != nil {
		return o, nil
	}
	before := maps.Clone(p.objects)
	if o, err := p.planRoot(root{Type: t}); err == nil {
		return o, nil
	}
	// A field without a tag may be there to hide one that would clash with another.
	p.objects = before
	return p.planRoot(root{Type: t, untaggedHide: true})
}

func (p *planner) planRoot(r root) (*object, error) {
	t := r.Type
	o := &object{hooks: *p.codec.hooksFor(t), folded: make(map[string]*field)}
	p.objects[t] = o
	if _, err := p.gather(o, r, t, nil); err != nil {
		return nil, err
	}
	if len(o.fields) == 0 && o.extra == nil && slices.ContainsFunc(reflect.VisibleFields(t), func(sf reflect.StructField) bool { return !sf.Anonymous }) {
		return nil, fmt.Errorf("the type %v has no field with a wire tag", t)
	}
	for _, f := range o.fields {
		if err := o.link(f); err != nil {
			return nil, fieldError(t, f.goName, err)
		}
	}
	return o, nil
}

// gather adds the fields of t, which is root or is embedded in it at index. It
// reports whether root keeps all of them, hiding none behind a field of its own.
func (p *planner) gather(o *object, root root, t reflect.Type, index []int) (whole bool, err error) {
	whole = true
	for i := range t.NumField() {
		var kept bool
		sf := t.Field(i)
		sf.Index = append(slices.Clone(index), i)
		if _, tagged := sf.Tag.Lookup("wire"); sf.Anonymous && !tagged && sf.Type.Kind() == reflect.Struct {
			if kept, err = p.gather(o, root, sf.Type, sf.Index); err != nil {
				return false, err
			}
			o.parts = append(o.parts, sf.Index)
			// The hooks must not judge a field that is never filled, and
			// reflection cannot give them an unexported struct.
			if kept && sf.IsExported() {
				o.inherit(p.codec.hooksFor(sf.Type), sf)
			}
		} else if kept, err = p.planField(o, root, sf); err != nil {
			return false, fieldError(t, sf.Name, err)
		}
		whole = whole && kept
	}
	return whole, nil
}

// planField adds sf to o if it is on the wire, and reports false if root hides
// it.
func (p *planner) planField(o *object, root root, sf reflect.StructField) (kept bool, err error) {
	text, tagged := sf.Tag.Lookup("wire")
	extra := sf.Name == "Extra" && (!tagged || text == "-")
	switch {
	case !tagged && strings.Contains(" "+string(sf.Tag), " wire:"):
		return false, errors.New(`the tag must be like wire:"Name,required"`)
	case !tagged && sf.Anonymous && sf.Type.Kind() == reflect.Pointer:
		return false, errors.New("an embedded pointer is not supported: embed the struct itself")
	case extra && sf.Type != reflect.TypeFor[extraFields]():
		return false, errors.New("its type must be map[string]json.RawMessage")
	case !extra && (!tagged || text == "-"):
		return true, nil
	case !sf.IsExported():
		return false, errors.New("it has a wire tag, but is not exported")
	}
	visible, err := root.visible(sf.Name)
	switch {
	case err != nil:
		return false, err
	case !slices.Equal(visible.Index, sf.Index):
		p.planHidden(o, sf, visible)
		return extra, nil
	case extra:
		o.extra, o.muted = sf.Index, text == "-"
		return true, nil
	}
	tg, err := parseTag(text)
	if err != nil {
		return false, err
	}
	f := &field{goName: sf.Name, typ: sf.Type, index: sf.Index}
	if f.shape, err = p.plan(sf.Type, tg, 0); err != nil {
		return false, err
	}
	f.leaf = f.kind == kindScalar || f.kind == kindPointer && f.elem.kind == kindScalar
	if err := f.checkFit(sf.Type); err != nil {
		return false, err
	}
	return true, o.add(f)
}

func (o *object) add(f *field) error {
	f.bit = 1 << len(o.fields)
	switch {
	case f.bit == 0:
		return errors.New("a struct may have 64 tagged fields at most")
	case f.tag.gate && o.gate != nil:
		return errors.New("a struct may have one gate, and " + o.gate.goName + " is one already")
	case f.tag.flat && o.flat != nil:
		return errors.New("a struct may have one flat field, and " + o.flat.goName + " is one already")
	}
	f.ordinal, f.fast, f.aliased = len(o.fields), fastPathFor(f), len(f.tag.aliases) > 0
	f.key, f.altKey = `"`+f.tag.name+`":`, `"`+cmp.Or(f.tag.alt, f.tag.name)+`":`
	o.fields, f.pattern = append(o.fields, f), newKeyPattern(f.key)
	for _, name := range f.tag.names() {
		if other := o.folded[fold(name)]; other != nil && other != f {
			return fmt.Errorf("the name %q is also that of the field %s", name, other.goName)
		}
		o.folded[fold(name)], o.longest = f, max(o.longest, len(name))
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
	if f.tag.wasExtra != "" {
		o.former = f
	}
	if f.tag.flat {
		o.flat = f
	}
	return nil
}

// link finds the other fields that the tag of f names, and tries its default.
func (o *object) link(f *field) error {
	tg := f.tag
	if tg.count != "" {
		f.counted = o.byGoName(tg.count)
		if f.counted == nil || f.counted.kind != kindList {
			return fmt.Errorf("count=%s names no tagged slice in this struct", tg.count)
		}
		o.counts = append(o.counts, f)
	}
	if tg.after != "" {
		f.earlier = o.byGoName(tg.after)
		if f.earlier == nil || f.earlier.typ != f.typ {
			return fmt.Errorf("after=%s names no tagged time.Time in this struct", tg.after)
		}
		o.ends = append(o.ends, f)
	}
	if tg.echoWith != "" && o.byGoName(tg.echoWith) == nil {
		return fmt.Errorf("echo=%s names no tagged field in this struct", tg.echoWith)
	}
	if tg.flat && o.extra == nil {
		return errors.New("flat needs a field Extra in this struct")
	}
	if tg.wasExtra != "" && (o.extra == nil || f.kind != kindList || f != o.former) {
		return errors.New("wasextra is for one slice of a struct that has a field Extra")
	}
	s := newScanner(Limits{}, 0)
	defer s.release()
	if err := s.readDefault(f, reflect.New(f.typ).Elem()); err != nil {
		return fmt.Errorf("the default cannot be read: %w", err)
	}
	return nil
}
