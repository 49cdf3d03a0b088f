package wire

import (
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

type echo struct {
	field      *field
	asked, got reflect.Value
}

// echoes yields the echo fields of reply for which request has a value.
func (c *Codec) echoes(request, reply Message) iter.Seq[echo] {
	return func(yield func(echo) bool) {
		question, from, err := c.open(request)
		if err != nil || from.kind != kindObject {
			return
		}
		answer, to, err := c.open(reply)
		if err != nil || to.kind != kindObject {
			return
		}
		for _, f := range to.object.fields {
			if !f.tag.echo {
				continue
			}
			source := from.object.byGoName(f.goName)
			if source != nil && !source.of(question).IsZero() && !yield(echo{f, source.of(question), f.of(answer)}) {
				return
			}
		}
	}
}
