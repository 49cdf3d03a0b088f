package wire

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/signing"
)

// Unmarshal reads data into m, replacing what m held. On an error m is zero.
// Errors are of type [*Error].
func (c *Codec) Unmarshal(data []byte, m Message, o Options) ([]Deviation, error) {
	if t, ok := m.(transcriber); ok {
		return c.transcribe(data, t.transcript(), o)
	}
	return c.unmarshal(data, m, o, nil)
}

func (c *Codec) unmarshal(data []byte, m Message, o Options, arrived map[string]uint64) ([]Deviation, error) {
	v, sh, err := c.open(m)
	if err != nil {
		return nil, err
	}
	v.SetZero()
	o.verbatim = sh.kind == kindObject && sh.object.verbatim
	deviations, err := scan(data, o, func(s *scanner) error {
		s.isRequest, s.asked, s.arrived = o.IsRequest, c.question(o.ReplyTo), arrived
		present, err := s.read(sh, v)
		if err == nil && !present && sh.kind == kindObject {
			return errors.New("empty where an object belongs")
		}
		return err
	})
	if err != nil {
		v.SetZero()
	}
	return deviations, err
}

// UnmarshalForm is [Codec.Unmarshal] for the parameters of a form, in UTF-8.
func (c *Codec) UnmarshalForm(form []signing.Field, m Message, o Options) ([]Deviation, error) {
	v, sh, err := c.open(m)
	if err != nil {
		return nil, err
	}
	if sh.kind != kindObject {
		return nil, errors.New("a form can be read only into a struct")
	}
	v.SetZero()
	s := newScanner(o.Limits)
	defer s.release()
	s.isRequest = true
	var deviations []Deviation
	if err = s.readForm(sh.object, form, v); err != nil {
		err = s.locate(err)
	} else {
		deviations, err = s.finish(o.Strict)
	}
	if err != nil {
		v.SetZero()
	}
	return deviations, err
}

// read reads the next value into the zero v, and reports whether it was
// present. After an error the path stays at the fault.
func (s *scanner) read(sh *shape, v reflect.Value) (bool, error) {
	switch sh.kind {
	case kindScalar:
		return s.readScalar(sh, v)
	case kindRaw:
		raw, err := s.raw()
		if err != nil || raw[0] == 'n' {
			return false, err
		}
		v.SetBytes(compact(raw))
		return true, nil
	case kindPointer:
		p := reflect.New(v.Type().Elem())
		present, err := s.read(sh.elem, p.Elem())
		if present {
			v.Set(p)
		}
		return present, err
	case kindList:
		return s.readList(sh, v)
	default:
		return s.readReshaped(sh.object, v)
	}
}

func (s *scanner) readScalar(sh *shape, v reflect.Value) (bool, error) {
	switch s.peek() {
	case 'n':
		s.word()
		return false, nil
	case '"':
		return s.readLiteral(sh, literal{s.text(), true}, v)
	case '{', '[':
		if !sh.tag.freetext {
			return false, s.notSingle()
		}
		raw, err := s.raw()
		if err != nil {
			return false, err
		}
		return s.readLiteral(sh, literal{compact(raw), true}, v)
	}
	return s.readLiteral(sh, literal{s.word(), false}, v)
}

func (s *scanner) readLiteral(sh *shape, l literal, v reflect.Value) (bool, error) {
	if len(l.text) == 0 {
		return false, nil
	}
	if sh.amount && !l.blank() {
		if err := s.readAmount(l, v); err != nil {
			return forgive(sh, l, v, err)
		}
		if sh.elem.checked {
			s.check(sh.elem, v.Elem())
		}
		return true, nil
	}
	if sh.kind == kindPointer {
		p := reflect.New(v.Type().Elem())
		present, err := s.readLiteral(sh.elem, l, p.Elem())
		if present {
			v.Set(p)
		}
		return present, err
	}
	if sh.kind != kindScalar {
		return false, errors.New("cannot be given in a form")
	}
	present, err := sh.scalar.read(l, v, s.limits)
	if err != nil {
		return forgive(sh, l, v, err)
	}
	if present && sh.checked {
		s.check(sh, v)
	}
	return present, nil
}

// readAmount is a short cut for a *decimal.Decimal, of which a status push has seven.
func (s *scanner) readAmount(l literal, v reflect.Value) (err error) {
	if len(s.decimals) == 0 {
		s.decimals = make([]decimal.Decimal, 8)
	}
	s.decimals[0], err = ParseDecimal(l.text, s.limits)
	v.Set(reflect.ValueOf(&s.decimals[0]))
	s.decimals = s.decimals[1:]
	return err
}

func (s *scanner) readList(sh *shape, v reflect.Value) (bool, error) {
	if s.peek() != '[' { // one element for a list, as XML-minded peers write it
		present, err := s.readElement(sh.elem, v)
		if !present {
			v.SetZero()
		}
		return present, err
	}
	if err := s.open(); err != nil {
		return false, err
	}
	for s.more() {
		present, err := s.readElement(sh.elem, v)
		if err != nil {
			return false, err
		}
		// Dropping an empty element would move the others, and a zero would be made up.
		if k := v.Type().Elem().Kind(); !present && k != reflect.String && k != reflect.Pointer {
			s.enter(step{index: v.Len() - 1})
			return false, errors.New("is empty")
		}
	}
	if v.IsNil() {
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	}
	s.inspect(sh, v)
	s.close()
	return true, nil
}

func (s *scanner) readElement(sh *shape, list reflect.Value) (bool, error) {
	i := list.Len()
	if i == list.Cap() {
		list.Grow(max(i, 1)) // append's slower growth would copy a long list five times over
	}
	list.SetLen(i + 1)
	s.enter(step{index: i})
	present, err := s.read(sh, list.Index(i))
	if err == nil {
		s.leave()
	}
	return present, err
}

func (s *scanner) readReshaped(o *object, v reflect.Value) (present bool, err error) {
	if o.reading == nil {
		return s.readOne(o, v)
	}
	raw, err := s.raw()
	if err != nil {
		return false, err
	}
	if raw, err = o.reading(raw, s.limits); err != nil || len(raw) == 0 {
		return false, err
	}
	err = s.within(raw, func(s *scanner) error {
		present, err = s.readOne(o, v)
		return err
	})
	return present, err
}

// readOne reads an object, bare or as a list of one.
func (s *scanner) readOne(o *object, v reflect.Value) (present bool, err error) {
	switch s.peek() {
	case '{':
		return true, s.readObject(o, v)
	case '[':
		if err = s.open(); err == nil && s.more() {
			present, err = s.readOne(o, v)
		}
		if err != nil {
			return false, err
		}
		if s.more() {
			return false, errors.New("is a list of several where one object belongs")
		}
		s.close()
		return present, nil
	case 'n':
		s.word()
		return false, nil
	case '"':
		if s.data[s.offset+1] == '"' {
			s.quoted()
			return false, nil
		}
	}
	return false, s.misplaced("an object")
}

func (s *scanner) readObject(o *object, v reflect.Value) error {
	start := s.offset
	if err := s.open(); err != nil {
		return err
	}
	var seen uint64
	var repeats []string // held back while the members may yet turn out to be a flat field's
	for s.more() {
		var err error
		var repeat bool
		name := s.text()
		if f := o.byName(name); f != nil {
			err = s.readField(f, v, &seen, nil)
		} else {
			repeat, err = s.readExtra(o, v, string(name), s.raw)
		}
		switch {
		case err != nil:
			return err
		case repeat && o.flat == nil:
			s.repeated(string(name))
		case repeat && len(repeats) < maxDeviations:
			repeats = append(repeats, string(name))
		}
	}
	s.close()
	if f := o.flat; f != nil && seen == 0 && o.unwrapped(v) {
		v.SetZero()
		err := s.within(s.data[start:s.offset], func(s *scanner) error { return s.readField(f, v, &seen, nil) })
		if err != nil {
			return err
		}
		repeats = nil
	}
	for _, name := range repeats {
		s.repeated(name)
	}
	if seen == 0 {
		s.judgeUnknown(o, s.data[start:s.offset])
	}
	return s.conclude(o, v, seen)
}

// unwrapped reports whether the members that v did not know include one of its flat field's.
func (o *object) unwrapped(v reflect.Value) bool {
	for name := range *at[extraFields](v.FieldByIndex(o.extra)) {
		if o.flat.object.byName([]byte(name)) != nil {
			return true
		}
	}
	return false
}

func (s *scanner) readForm(o *object, form []signing.Field, v reflect.Value) error {
	var seen uint64
	for _, p := range form {
		var err error
		var repeat bool
		p = s.mendParameter(p)
		if f := o.byName([]byte(p.Name)); f != nil {
			err = s.readField(f, v, &seen, &literal{[]byte(p.Value), true})
		} else {
			repeat, err = s.readExtra(o, v, p.Name, func() ([]byte, error) { return AppendString(nil, p.Value) })
		}
		if err != nil {
			return err
		}
		if repeat {
			s.repeated(p.Name)
		}
	}
	return s.conclude(o, v, seen)
}

// readField reads one field of v: from given if that is not nil, and else from the JSON.
func (s *scanner) readField(f *field, v reflect.Value, seen *uint64, given *literal) error {
	s.enter(step{name: f.tag.name})
	target, again := f.of(v), *seen&f.bit != 0
	if again {
		target = reflect.New(target.Type()).Elem()
	}
	var present bool
	var err error
	switch {
	case given != nil:
		present, err = s.readLiteral(f.shape, *given, target)
	case f.leaf:
		present, err = s.readScalar(f.shape, target)
	default:
		present, err = s.read(f.shape, target)
	}
	if err != nil {
		return err
	}
	if present && again && !same(f.shape, f.of(v), target) {
		if len(f.tag.aliases) > 0 {
			return fmt.Errorf("%w (it may be spelled %s)", errTwice, strings.Join(f.tag.aliases, " or "))
		}
		return errTwice
	}
	if present {
		*seen |= f.bit
	}
	s.leave()
	return nil
}

var errTwice = errors.New("is given twice, with different values")

// readExtra keeps an unknown member, unless it came before. It reports whether it did, with another value.
func (s *scanner) readExtra(o *object, v reflect.Value, name string, next func() ([]byte, error)) (repeat bool, err error) {
	raw, err := next()
	if err != nil {
		return false, &Error{Path: memberName(name), Problem: err.Error()}
	}
	if o.extra == nil {
		return false, nil
	}
	extra, value := at[extraFields](v.FieldByIndex(o.extra)), compact(raw)
	if first, again := (*extra)[name]; again {
		return !bytes.Equal(first, value), nil
	}
	if *extra == nil {
		*extra = make(extraFields)
	}
	(*extra)[name] = value
	return false, nil
}
