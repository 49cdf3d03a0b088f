package wire

// This file deals with embedded structs, and their fields that the outer one hides.

import (
	"errors"
	"reflect"
	"slices"
)

// A root is the outermost struct of those that are flattened into one object.
type root struct {
	reflect.Type
	// untaggedHide means that a field without a tag hides an embedded one, as in Go.
	untaggedHide bool
}

// visible returns the field that has a Go name, and hides any others that do.
func (r root) visible(name string) (reflect.StructField, error) {
	for level := []reflect.StructField{{Type: r.Type}}; len(level) > 0; {
		var found, embedded []reflect.StructField
		for _, outer := range level {
			for sf := range outer.Type.Fields() {
				sf.Index = slices.Concat(outer.Index, sf.Index)
				switch _, tagged := sf.Tag.Lookup("wire"); {
				case sf.Anonymous && !tagged && sf.Type.Kind() == reflect.Struct:
					embedded = append(embedded, sf)
				case sf.Name == name && (tagged || name == "Extra" || r.untaggedHide):
					found = append(found, sf)
				}
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			break
		}
		level = embedded
	}
	return reflect.StructField{}, errors.New("another embedded struct has a field of the same name")
}

// A hiddenField is a single value that is neither read nor written, but that a
// method of its struct may look at.
type hiddenField struct {
	*field
	// renamed has the names of the field that hides it.
	renamed []string
}

// planHidden notes that by hides sf. Any mistake in sf is of no consequence.
func (p *planner) planHidden(o *object, sf, by reflect.StructField) {
	tg, err := parseTag(sf.Tag.Get("wire"))
	if err != nil {
		return
	}
	t := sf.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if single, _ := p.codec.scalarFor(t, tg); single == nil {
		return
	}
	h := hiddenField{field: &field{index: sf.Index}}
	if outer, err := parseTag(by.Tag.Get("wire")); err == nil {
		h.renamed = outer.names()
	}
	if h.shape, err = p.plan(sf.Type, tg, 0); err == nil {
		o.hidden = append(o.hidden, h)
	}
}

// Unhide returns m with the embedded fields that it hides read from payload, so
// that the embedded struct's methods see what arrived. It fills a copy. The error
// is for an essential code that its own type cannot hold.
func (c *Codec) Unhide(m Message, payload []byte) (Message, error) {
	v, sh, err := c.open(m)
	if err != nil || sh.kind != kindObject || len(sh.object.hidden) == 0 {
		return m, err
	}
	whole := reflect.New(v.Type())
	whole.Elem().Set(v)
	object := SoleObject(payload)
	s := newScanner(Limits{}, len(payload))
	defer s.release()
	for _, h := range sh.object.hidden {
		text, fault := Find(object, h.tag.names()...)
		if text == "" {
			text, fault = Find(object, h.renamed...)
		}
		into := h.of(whole.Elem())
		into.SetZero()
		if fault == nil {
			_, fault = s.readLiteral(h.shape, literal{[]byte(text), true}, into)
		}
		if fault != nil && h.code && h.tag.presence == essential {
			err = Errorf(h.tag.name, "%s is not a code", Quote(text))
		}
	}
	return whole.Interface(), err
}

// Embedded returns a pointer to each struct that m embeds, at any depth.
func (c *Codec) Embedded(m Message) (parts []Message) {
	if v, sh, err := c.open(m); err == nil && sh.kind == kindObject {
		for _, index := range sh.object.parts {
			part := v.FieldByIndex(index) // Addr alone cannot give an unexported one
			parts = append(parts, reflect.NewAt(part.Type(), part.Addr().UnsafePointer()).Interface())
		}
	}
	return parts
}
