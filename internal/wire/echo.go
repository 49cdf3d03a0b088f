package wire

import (
	"errors"
	"iter"
	"reflect"
)

// FillEchoes returns reply with each empty echo field taken from request. It
// fills a copy: reply is the user's.
func (c *Codec) FillEchoes(request, reply Message) Message {
	var filled reflect.Value
	for e := range c.echoes(request, reply) {
		if !e.got.IsZero() {
			continue
		}
		if !filled.IsValid() {
			original := reflect.ValueOf(reply).Elem()
			filled = reflect.New(original.Type())
			filled.Elem().Set(original)
		}
		e.field.of(filled.Elem()).Set(e.asked)
	}
	if filled.IsValid() {
		return filled.Interface()
	}
	return reply
}

// CheckEchoes returns a deviation for each identifier that reply repeats wrongly.
func (c *Codec) CheckEchoes(request, reply Message) []Deviation {
	var r Report
	for e := range c.echoes(request, reply) {
		if e.got.Kind() == reflect.String && !e.got.IsZero() && e.got.String() != e.asked.String() {
			r.Deviatef(e.field.tag.name, "is %s, but the request had %s", Quote(e.got.String()), Quote(e.asked.String()))
		}
	}
	return r.found
}

// CheckEchoSources refuses a required or essential echo field that the reply
// declares itself, if the request has no field to fill it from.
func (c *Codec) CheckEchoSources(request, reply Message) error {
	q := c.question(request)
	v, to, err := c.open(reply)
	if err != nil || q.object == nil || to.kind != kindObject {
		return err
	}
	for _, f := range to.object.fields {
		if f.tag.echo && f.tag.presence >= required && len(f.index) == 1 && q.object.byGoName(f.goName) == nil {
			return fieldError(v.Type(), f.goName, errors.New("echo needs a tagged field of the same Go name in the request"))
		}
	}
	return nil
}

// Repeats reports whether the member of reply at path only repeats the request's text.
func (c *Codec) Repeats(request, reply Message, path string) bool {
	for e := range c.echoes(request, reply) {
		if e.field.tag.name == path {
			return e.got.Kind() == reflect.String && e.got.String() == e.asked.String()
		}
	}
	return false
}

type echo struct {
	field      *field
	asked, got reflect.Value
}

// A question is a request that a reply may repeat fields of. The zero value has none.
type question struct {
	object *object
	value  reflect.Value
}

func (c *Codec) question(request Message) question {
	v, sh, err := c.open(request)
	if err != nil {
		return question{}
	}
	return question{sh.object, v}
}

// echoedBy returns the value that a reply's field f repeats, if the request has one.
func (q question) echoedBy(f *field) (reflect.Value, bool) {
	if !f.tag.echo || q.object == nil {
		return reflect.Value{}, false
	}
	source := q.object.byGoName(f.goName)
	if source == nil || source.typ != f.typ {
		return reflect.Value{}, false
	}
	v := source.of(q.value)
	return v, !v.IsZero()
}

// echoes yields the echo fields of reply for which request has a value.
func (c *Codec) echoes(request, reply Message) iter.Seq[echo] {
	return func(yield func(echo) bool) {
		answer, to, err := c.open(reply)
		if err != nil || to.kind != kindObject {
			return
		}
		q := c.question(request)
		for _, f := range to.object.fields {
			if asked, ok := q.echoedBy(f); ok && !yield(echo{f, asked, f.of(answer)}) {
				return
			}
		}
	}
}
