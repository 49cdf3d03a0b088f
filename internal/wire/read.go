package wire

import (
	"bytes"
	"cmp"
	"errors"
	"reflect"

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
	deviations, err := scan(data, o, func(s *scanner) error {
		s.isRequest, s.asked, s.arrived = o.IsRequest, c.question(o.ReplyTo), arrived
		s.partial = o.Partial
		present, err := s.read(sh, v)
		if err == nil && !present && sh.kind == kindObject {
			return errors.New("empty where an object belongs")
		}
		return cmp.Or(err, s.exceeded())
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
	s := newScanner(o.Limits, 0)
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
		if err := s.spend(len(raw), 1); err != nil {
			return false, err
		}
		v.SetBytes(compact(raw))
		return true, nil
	case kindPointer:
		p := s.allocate(v.Type().Elem())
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

// allocate is reflect.New, charged to the message.
func (s *scanner) allocate(t reflect.Type) reflect.Value {
	s.charge(max(int(t.Size()), valueCost))
	return reflect.New(t)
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
		d, err := ParseDecimal(l.text, s.limits)
		if err != nil {
			return s.forgive(sh, l, v, err)
		}
		room := s.newDecimal()
		*room = d
		v.Set(reflect.ValueOf(room))
		s.chargeScalar(sh.elem, l, v.Elem())
		if sh.elem.checked {
			s.check(sh.elem, v.Elem())
		}
		return true, nil
	}
	if sh.kind == kindPointer {
		p := s.allocate(v.Type().Elem())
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
		return s.forgive(sh, l, v, err)
	}
	if sh.scalar == (bytesScalar{}) && !s.verbatim {
		s.chargeText(len(l.text))
		v.SetBytes(bytes.Clone(l.text))
	}
	s.chargeScalar(sh, l, v)
	if present && sh.checked {
		s.check(sh, v)
	}
	return present, nil
}

// chargeScalar charges for v, which was read from l.
func (s *scanner) chargeScalar(sh *shape, l literal, v reflect.Value) {
	switch sh.scalar.(type) {
	case stringScalar, secretScalar, *textFormat:
		s.chargeText(max(len(l.text), valueCost))
	case decimalScalar:
		s.charge(decimalCost)
		if _, ordinary := toFixed(*at[decimal.Decimal](v)); !ordinary {
			s.charge(bigCost)
		}
	case timeScalar, durationScalar:
		if !l.quoted && bytes.ContainsAny(l.text, ".eE") {
			s.charge(bigCost)
		}
	}
}
