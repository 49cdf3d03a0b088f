package wire

import (
	"reflect"
	"time"

	"github.com/shopspring/decimal"
)

// A scratch is a struct that is read into, copied to its destination, and used
// again. Reflection takes longer to find a field's address than the reader takes
// to parse its value, and in a scratch that is done only once.
type scratch struct {
	value reflect.Value
	slots []slot // by the fields' ordinals
	first *field // the field that came first last time
}

// A slot is one field of a scratch, with the pointer that suits its [fastKind].
type slot struct {
	value   reflect.Value
	decimal *decimal.Decimal
	amount  **decimal.Decimal
	time    *time.Time
	next    *field // the field that came after this one last time
}

// scratchFor returns a zero scratch for the struct type t, whose plan is o.
func (o *object) scratchFor(t reflect.Type) *scratch {
	if sc, ok := o.scratches.Get().(*scratch); ok {
		return sc
	}
	sc := &scratch{value: reflect.New(t).Elem(), slots: make([]slot, len(o.fields))}
	for i, f := range o.fields {
		v := f.of(sc.value)
		// For another type, at is nil.
		sc.slots[i] = slot{v, at[decimal.Decimal](v), at[*decimal.Decimal](v), at[time.Time](v), nil}
	}
	return sc
}

// readObject reads the next value, an object, into v.
func (s *scanner) readObject(o *object, v reflect.Value) error {
	sc := o.scratchFor(v.Type())
	outer := len(s.aliases)
	err := s.readMembers(o, sc)
	if err == nil { // an error still needs its path
		s.aliases = s.aliases[:outer]
	}
	v.Set(sc.value)
	sc.value.SetZero()
	o.scratches.Put(sc)
	return err
}
