package wire

import (
	"reflect"
	"slices"
)

// hooks are what a protocol adds to one struct type. Their reflect.Value is addressable.
type hooks struct {
	normalizers []func(reflect.Value)
	rules       []func(reflect.Value) error
	audits      []func(reflect.Value, *Report)
	waivers     []waiver
	reading     func([]byte, Limits) ([]byte, error)
	writing     func([]byte) ([]byte, error)
}

type waiver struct {
	member  string
	applies func(reflect.Value) bool
}

func (c *Codec) hooksFor(t reflect.Type) *hooks {
	if c.hooks[t] == nil {
		c.hooks[t] = new(hooks)
	}
	return c.hooks[t]
}

// inherit adds the hooks of an embedded struct. Reshaping is not inherited: it
// relies on knowing every member.
func (h *hooks) inherit(from *hooks, embedded reflect.StructField) {
	part := func(v reflect.Value) reflect.Value { return v.FieldByIndex(embedded.Index) }
	for _, normalize := range from.normalizers {
		h.normalizers = append(slices.Clip(h.normalizers), func(v reflect.Value) { normalize(part(v)) })
	}
	for _, rule := range from.rules {
		h.rules = append(slices.Clip(h.rules), func(v reflect.Value) error { return rule(part(v)) })
	}
	for _, audit := range from.audits {
		h.audits = append(slices.Clip(h.audits), func(v reflect.Value, r *Report) { audit(part(v), r) })
	}
	for _, w := range from.waivers {
		h.waivers = append(slices.Clip(h.waivers), waiver{w.member, func(v reflect.Value) bool { return w.applies(part(v)) }})
	}
}

func hook[T any](add func(*hooks)) Extension {
	return func(c *Codec) { add(c.hooksFor(reflect.TypeFor[T]())) }
}

// Audit looks for deviations between the fields of each T that is read,
// validated or written strictly.
func Audit[T any](audit func(*T, *Report)) Extension {
	return hook[T](func(h *hooks) {
		h.audits = append(h.audits, func(v reflect.Value, r *Report) { audit(at[T](v), r) })
	})
}

// Rule refuses each T, read or written, for which rule returns an error. An
// [*Error] names the member at fault, relative to the T.
func Rule[T any](rule func(*T) error) Extension {
	return hook[T](func(h *hooks) {
		h.rules = append(h.rules, func(v reflect.Value) error { return rule(at[T](v)) })
	})
}

// Normalize changes each T that is read, before its rules and audits see it.
func Normalize[T any](normalize func(*T)) Extension {
	return hook[T](func(h *hooks) {
		h.normalizers = append(h.normalizers, func(v reflect.Value) { normalize(at[T](v)) })
	})
}

// Waive makes the absence of a member a deviation instead of an error, in each
// T that is read and for which applies returns true.
func Waive[T any](member string, applies func(*T) bool) Extension {
	return hook[T](func(h *hooks) {
		h.waivers = append(h.waivers, waiver{member, func(v reflect.Value) bool { return applies(at[T](v)) }})
	})
}

// Reshape rewrites the JSON value of each T before it is read, and after it is
// written. Either function may be nil. An empty result of reading is absent.
func Reshape[T any](reading func([]byte, Limits) ([]byte, error), writing func([]byte) ([]byte, error)) Extension {
	return hook[T](func(h *hooks) { h.reading, h.writing = reading, writing })
}
