package wire

import (
	"reflect"
	"time"

	"github.com/shopspring/decimal"
)

// A frame is a struct that is read into, copied to its destination, and used
// again. Reflection takes longer to find a field's address than the reader takes
// to parse its value, and in a frame that is done only once.
type frame struct {
	value reflect.Value
	slots []slot // by the fields' ordinals
	first *field // the field that came first last time
}

// A slot is one field of a frame, with the pointer that suits its [usualKind].
type slot struct {
	value   reflect.Value
	decimal *decimal.Decimal
	amount  **decimal.Decimal
	time    *time.Time
	next    *field // the field that came after this one last time
}

// frameFor returns a zero frame for the struct type t, whose plan is o.
func (o *object) frameFor(t reflect.Type) *frame {
	if fr, ok := o.frames.Get().(*frame); ok {
		return fr
	}
	fr := &frame{value: reflect.New(t).Elem(), slots: make([]slot, len(o.fields))}
	for i, f := range o.fields {
		v := f.of(fr.value)
		fr.slots[i] = slot{v, at[decimal.Decimal](v), at[*decimal.Decimal](v), at[time.Time](v), nil} // at is nil for another type
	}
	return fr
}

// readObject reads the next value, an object, into v.
func (s *scanner) readObject(o *object, v reflect.Value) error {
	fr := o.frameFor(v.Type())
	outer := len(s.aliases)
	err := s.readMembers(o, fr)
	if err == nil { // an error still needs its path
		s.aliases = s.aliases[:outer]
	}
	v.Set(fr.value)
	fr.value.SetZero()
	o.frames.Put(fr)
	return err
}
