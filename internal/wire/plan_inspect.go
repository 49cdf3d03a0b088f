package wire

// This file holds the ways to look into a message of any type. Unlike
// [Codec.Marshal], they take an incomplete one.

import (
	"encoding/json"
	"reflect"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/signing"
)

// Fieldless reports whether m is a struct that has no tagged field.
func (c *Codec) Fieldless(m Message) bool {
	_, sh, err := c.open(m)
	return err == nil && sh.kind == kindObject && len(sh.object.fields) == 0
}

// Spellings returns name, and the other names under which m reads the same member.
func (c *Codec) Spellings(m Message, name string) []string {
	if _, sh, err := c.open(m); err == nil && sh.kind == kindObject {
		if f := sh.object.byName([]byte(name)); f != nil {
			return f.tag.names()
		}
	}
	return []string{name}
}

// Secrets returns the secrets in m, at any depth. m must not contain itself.
func (c *Codec) Secrets(m Message) []signing.Secret {
	v, sh, err := c.open(m)
	if err != nil {
		return nil
	}
	return sh.appendSecrets(nil, v)
}

func (sh *shape) appendSecrets(found []signing.Secret, v reflect.Value) []signing.Secret {
	switch {
	case sh.scalar == secretScalar{} && !v.IsZero():
		found = append(found, *at[signing.Secret](v))
	case sh.kind == kindPointer && !v.IsNil():
		found = sh.elem.appendSecrets(found, v.Elem())
	case sh.kind == kindList:
		for i := range v.Len() {
			found = sh.elem.appendSecrets(found, v.Index(i))
		}
	case sh.kind == kindObject:
		for _, f := range sh.object.fields {
			found = f.appendSecrets(found, f.of(v))
		}
	}
	return found
}

// Contents returns the strings, numbers and raw JSON at the top level of the
// struct m, once for each name of their fields, and its maps of unknown members.
// It needs no plan, so it also takes a type that a [Codec] refuses.
func Contents(m Message) (known []Member, unknown []map[string]json.RawMessage) {
	v := reflect.Indirect(reflect.ValueOf(m))
	if v.Kind() != reflect.Struct {
		return nil, nil
	}
	parts := []reflect.Value{v}
	for _, sf := range reflect.VisibleFields(v.Type()) {
		if part, err := v.FieldByIndexErr(sf.Index); sf.Anonymous && err == nil && reflect.Indirect(part).Kind() == reflect.Struct {
			parts = append(parts, reflect.Indirect(part))
		}
	}
	for _, part := range parts {
		for sf, value := range part.Fields() {
			if !value.CanInterface() {
				continue
			}
			if extra, ok := reflect.TypeAssert[extraFields](value); ok {
				unknown = append(unknown, extra)
			} else if tg, err := parseTag(sf.Tag.Get("wire")); err == nil {
				known = appendContent(known, tg, value)
			}
		}
	}
	return known, unknown
}

func appendContent(members []Member, tg *tag, v reflect.Value) []Member {
	if v.IsZero() && (!v.CanInt() || tg.presence != essential) {
		// Another zero may not have arrived.
		return members
	}
	for v.Kind() == reflect.Pointer && !v.IsNil() {
		v = v.Elem()
	}
	var value []byte
	switch content := v.Interface().(type) {
	case decimal.Decimal:
		if content != absentDecimal {
			value = []byte(content.String())
		}
	case json.RawMessage:
		value = content
	case []byte:
		value = AppendName(nil, content)
	default:
		if v.CanInt() {
			value = strconv.AppendInt(nil, v.Int(), 10)
		} else if v.Kind() == reflect.String {
			value = String("", v.String()).Value
		}
	}
	for _, name := range tg.names() {
		if value != nil {
			members = append(members, Member{name, value})
		}
	}
	return members
}
