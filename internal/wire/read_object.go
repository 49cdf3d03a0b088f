package wire

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/signing"
)

func (s *scanner) readReshaped(o *object, v reflect.Value) (present bool, err error) {
	if o.reading == nil {
		return s.readOne(o, v)
	}
	raw, err := s.raw()
	if err != nil {
		return false, err
	}
	if err := s.spend(len(raw), 1); err != nil {
		return false, err
	}
	reshaped, err := o.reading(raw, s.limits)
	if err != nil || len(reshaped) == 0 {
		return false, err
	}
	s.charge(max(cap(reshaped)-len(raw), 0))
	err = s.within(reshaped, func() error {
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
		if err = s.open(); err == nil && s.more(']') {
			present, err = s.readOne(o, v)
		}
		if err != nil {
			return false, err
		}
		if s.more(']') {
			return false, errors.New("is a list of several where one object belongs")
		}
		return present, s.close()
	case 'n':
		s.word()
		return false, nil
	case '"':
		if prefixLength(s.data[s.offset:], `""`) > 0 {
			s.quoted()
			return false, nil
		}
	}
	return false, s.misplaced("an object")
}

func (s *scanner) readMembers(o *object, sc *scratch) error {
	start, v := s.offset, sc.value
	if err := s.open(); err != nil {
		return err
	}
	var seen uint64
	var known, unknown int
	var isRef bool
	var repeats [][]byte // held back while the members may yet turn out to be a flat field's
	for expected := &sc.first; s.more('}'); {
		f, name := s.nextField(o, *expected)
		if f == nil {
			unknown, isRef = unknown+1, string(name) == "$ref"
			switch repeat, err := s.readUnknown(o, v, name); {
			case err != nil:
				return err
			case repeat && o.flat == nil:
				s.repeated(name)
			case repeat && len(repeats) < maxDeviations:
				repeats = append(repeats, name)
			}
			continue
		}
		known++
		if *expected != f {
			*expected = f
		}
		if f.aliased {
			s.noteKey(f, name)
		}
		into := &sc.slots[f.ordinal]
		expected = &into.next
		if seen&f.bit == 0 && !s.thorough && s.readFast(&f.fast, into) {
			seen |= f.bit
		} else if err := s.readField(f, v, &seen, nil); err != nil {
			return err
		}
	}
	if err := s.close(); err != nil {
		return err
	}
	if err := s.settleUnknown(o, v, s.data[start:s.offset], &seen, repeats); err != nil {
		return err
	}
	if seen == 0 && known == 0 && unknown > 0 && !o.hasFormer(v) {
		s.judgeUnknown(o, isRef && unknown == 1)
	}
	return s.conclude(o, v, seen)
}

// noteKey notes the name of the next value, unless that is null: the field's
// value may have come under another.
func (s *scanner) noteKey(f *field, name []byte) {
	if s.peek() != 'n' {
		s.noteName(f, name)
	}
}

// settleUnknown reads the object raw again if its members are those of a flat
// field. Else it notes those that were repeated.
func (s *scanner) settleUnknown(o *object, v reflect.Value, raw []byte, seen *uint64, repeats [][]byte) error {
	if f := o.flat; f != nil && *seen == 0 && o.unwrapped(v) {
		v.SetZero()
		return s.within(raw, func() error { return s.readField(f, v, seen, nil) })
	}
	for _, name := range repeats {
		s.repeated(name)
	}
	if o.former != nil && o.former.of(v).Len() == 0 {
		return s.readFormer(o, v, raw, seen)
	}
	return nil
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

// hasFormer reports whether the Extra of v holds a member under a wasextra name,
// which is not an unknown one.
func (o *object) hasFormer(v reflect.Value) bool {
	if o.former == nil {
		return false
	}
	for name := range *at[extraFields](v.FieldByIndex(o.extra)) {
		if sameName(name, o.former.tag.wasExtra) {
			return true
		}
	}
	return false
}

// readFormer moves a list that came under its wasextra name from Extra to its
// field, which has no elements. raw is the JSON object that v was read from.
func (s *scanner) readFormer(o *object, v reflect.Value, raw []byte, seen *uint64) error {
	f, extra := o.former, at[extraFields](v.FieldByIndex(o.extra))
	var found uint64
	for name, value := range Walk(raw) {
		if !IsName(name, f.tag.wasExtra) || (Member{Value: value}).IsNull() {
			continue
		}
		s.noteName(f, name)
		if err := s.within(value, func() error { return s.readField(f, v, &found, nil) }); err != nil {
			return err
		}
		delete(*extra, string(name))
		if len(*extra) == 0 {
			*extra = nil
		}
	}
	*seen |= found
	return nil
}

func (s *scanner) readForm(o *object, form []signing.Field, v reflect.Value) error {
	var seen uint64
	for _, p := range form {
		p = s.replaceCutsIn(p)
		name := []byte(p.Name)
		if f := o.byName(name); f != nil {
			s.noteName(f, name)
			if err := s.readField(f, v, &seen, &literal{[]byte(p.Value), true}); err != nil {
				return err
			}
		} else if s.keepUnknown(o, v, name, appendVerbatim(nil, p.Value)) {
			s.repeated(name)
		}
		if err := s.exceeded(); err != nil {
			return err
		}
	}
	return s.conclude(o, v, seen)
}

// readField reads one field of v: from given if that is not nil, and else from the JSON.
func (s *scanner) readField(f *field, v reflect.Value, seen *uint64, given *literal) error {
	s.enter(step{name: f.tag.name})
	target, again := f.of(v), *seen&f.bit != 0
	if again {
		s.charge(repeatCost)
		target = s.allocate(f.typ).Elem()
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
	if err == nil && present && again {
		err = s.compare(f, f.of(v), target)
	}
	if err != nil {
		return err
	}
	if err := s.exceeded(); err != nil {
		return err
	}
	if present {
		*seen |= f.bit
	}
	s.leave()
	return nil
}

var errTwice = errors.New("is given twice, with different values")

// compare refuses two values of one field unless they mean the same, as 1.65 and 1.650 do.
func (s *scanner) compare(f *field, a, b reflect.Value) error {
	var same bool
	switch f.scalar.(type) {
	case timeScalar:
		same = at[time.Time](a).Equal(*at[time.Time](b))
	case bytesScalar:
		same = bytes.Equal(a.Bytes(), b.Bytes())
	case stringScalar:
		same = a.String() == b.String()
	default:
		const copies = 4 // two buffers, which grow by doubling
		first := writer{Options: Options{Limits: NoLimits}, room: allowance{s.limit, s.left / copies}}
		second := first
		same = first.write(f.shape, a) == nil && second.write(f.shape, b) == nil && bytes.Equal(first.out, second.out)
		s.charge(copies * max(len(first.out), len(second.out)))
	}
	switch {
	case same || s.exceeded() != nil:
		return s.exceeded()
	case f.aliased: // it may have come under two names, so the error gives them all
		s.leave()
		s.noteName(f, nil)
		return Errorf(f.tag.name, "%v (it may be spelled %s)", errTwice, strings.Join(f.tag.aliases, " or "))
	}
	return errTwice
}

// readUnknown reads the value of an unknown member, for [scanner.keepUnknown].
func (s *scanner) readUnknown(o *object, v reflect.Value, name []byte) (repeat bool, err error) {
	raw, err := s.raw()
	if err == nil && o.extra != nil {
		s.chargeText(len(name))
		err = s.spend(len(raw)+2*valueCost, 1)
	}
	if err != nil {
		return false, &Error{Path: memberName(name), Problem: err.Error()}
	}
	return s.keepUnknown(o, v, name, raw), nil
}

// keepUnknown puts a member in Extra, unless it came before. It reports whether
// it did, with another value.
func (s *scanner) keepUnknown(o *object, v reflect.Value, name, raw []byte) (repeat bool) {
	if o.extra == nil {
		return false
	}
	extra, value := at[extraFields](v.FieldByIndex(o.extra)), compact(raw)
	if first, again := (*extra)[string(name)]; again {
		return !bytes.Equal(first, value)
	}
	if *extra == nil {
		s.charge(mapCost)
		*extra = make(extraFields)
	}
	(*extra)[string(name)] = slices.Clip(value)
	if len(*extra) > smallMap {
		s.charge(mapEntryCost)
	}
	return false
}
