package wire

import (
	"errors"
	"fmt"
	"iter"
	"reflect"

	"github.com/chargewire/chargewire/signing"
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

// checkEchoes notes each field of the reply v that repeats the request wrongly.
// seen has the bits of those that arrived.
func (s *scanner) checkEchoes(o *object, v reflect.Value, seen uint64) {
	for _, f := range o.fields {
		if e, ok := s.asked.echoIn(f, v); ok && seen&f.bit != 0 && !f.tag.unchecked && !e.agrees() {
			s.Deviatef(f.tag.name, "is %s, but the request had %s", f.show(e.got), e.source.show(e.asked))
		}
	}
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

// Repeats reports whether the member of reply at path only repeats the request.
func (c *Codec) Repeats(request, reply Message, path string) bool {
	for e := range c.echoes(request, reply) {
		if e.field.tag.name == path {
			return e.agrees()
		}
	}
	return false
}

// An echo is a reply's field and its value, with those of the request that it repeats.
type echo struct {
	field, source *field
	got, asked    reflect.Value
}

// agrees compares the values as either message would write them, because that
// may drop a part of a time.
func (e echo) agrees() bool {
	if e.got.Kind() == reflect.String {
		return e.got.String() == e.asked.String()
	}
	return e.field.text(e.got) == e.field.text(e.asked) || e.source.text(e.got) == e.source.text(e.asked)
}

// text returns a single value as it is written, without quotes.
func (f *field) text(v reflect.Value) string {
	w := writer{Options: Options{Limits: NoLimits}}
	if err := w.write(f.shape, v); err != nil {
		return fmt.Sprint(reflect.Indirect(v))
	}
	return Member{Value: w.out}.Text()
}

// show is [field.text] for a deviation.
func (f *field) show(v reflect.Value) string {
	if reflect.Indirect(v).Type() == reflect.TypeFor[signing.Secret]() {
		return signing.Mask
	}
	return Quote(f.text(v))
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

// echoIn returns the echo in the field f of reply, if the request sent a value for it.
func (q question) echoIn(f *field, reply reflect.Value) (echo, bool) {
	if !f.tag.echo || q.object == nil {
		return echo{}, false
	}
	source := q.object.byGoName(f.goName)
	if source == nil || source.typ != f.typ {
		return echo{}, false
	}
	asked := source.of(q.value)
	sent := !asked.IsZero() || source.tag.presence != optional && !source.unset(asked)
	return echo{f, source, f.of(reply), asked}, sent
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
			if e, ok := q.echoIn(f, answer); ok && !yield(e) {
				return
			}
		}
	}
}
