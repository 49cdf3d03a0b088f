package wire

import (
	"bytes"
	"errors"
)

// Validate returns what a strict receiver would object to in the wire form of
// m, and what would keep [Codec.Marshal] from writing it. The error is for a
// nil message, or a type that [Codec.Check] refuses.
func (c *Codec) Validate(m Message) ([]Deviation, error) {
	v, sh, err := c.open(m)
	if err != nil {
		return nil, err
	}
	w := newWriter(Options{Strict: true})
	defer w.release()
	w.validating = true
	if err := w.write(sh, v); err != nil {
		w.objectTo(err)
	}
	return w.list(), nil
}

// Validating reports whether the message is being validated, not read.
func (r *Report) Validating() bool { return r.validating }

// fault returns err, an error at the current place. While validating it notes
// err instead, so that the walk goes on.
func (w *writer) fault(err error) error {
	if err == nil || !w.validating {
		return err
	}
	w.objectTo(err)
	return nil
}

// unable is [writer.fault] for a value that cannot be written.
func (w *writer) unable(err error) error {
	w.unwritable = w.unwritable || err != nil
	return w.fault(err)
}

func (w *writer) objectTo(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			w.objectTo(err)
		}
		return
	}
	e, ok := errors.AsType[*Error](err)
	if !ok {
		e = &Error{Problem: err.Error()}
	}
	w.Deviatef(e.Path, "%s", e.Problem)
}

// inspectPlaces notes a number, as it was written, that has more decimals than its tag allows.
func (r *Report) inspectPlaces(sh *shape, number []byte) {
	_, isDecimal := sh.scalar.(decimalScalar)
	limited := sh.tag.places > 0 || sh.tag.whole && isDecimal
	if _, decimals, _ := bytes.Cut(number, []byte(".")); limited && len(decimals) > sh.tag.places {
		r.Deviatef("", "is %s, and may have %d decimal places at most", string(number), sh.tag.places)
	}
}
