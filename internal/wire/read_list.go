package wire

import (
	"errors"
	"reflect"
)

func (s *scanner) readList(sh *shape, v reflect.Value) (bool, error) {
	if s.peek() != '[' { // one element for a list, as peers with XML habits write it
		if err := s.grow(v, 1); err != nil {
			return false, err
		}
		present, err := s.readElement(sh.elem, v, step{implied: s.underAlias()})
		if !present {
			v.SetZero()
		}
		return present, err
	}
	if err := s.open(); err != nil {
		return false, err
	}
	for s.more(']') {
		if v.Len() == v.Cap() {
			if err := s.grow(v, s.growth(v)); err != nil {
				return false, err
			}
		}
		present, err := s.readElement(sh.elem, v, step{index: v.Len()})
		if err != nil {
			return false, err
		}
		// Dropping an empty element would move the others, and a zero would be made up.
		if !present && !mayBeEmpty(v.Type().Elem().Kind()) {
			s.enter(step{index: v.Len() - 1})
			return false, errors.New("is empty")
		}
	}
	if v.IsNil() {
		s.charge(2 * valueCost)
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	}
	if sh.tag.max > 0 {
		s.inspect(sh, v)
	}
	return true, s.close()
}

func mayBeEmpty(k reflect.Kind) bool { return k == reflect.String || k == reflect.Pointer }

// growth returns how many elements to add to a full list, before the next one is
// read. A short list doubles. The elements of a long one are counted, so that it
// is allocated once more at most, or is refused without being allocated. So are
// those of every list in a huge message, where doubling would waste a quarter of
// the allowance.
func (s *scanner) growth(list reflect.Value) int {
	const long, huge = 256 << 10, 8 << 20 // bytes
	if n := list.Len(); uintptr(n)*list.Type().Elem().Size() < long && len(s.data) < huge {
		return max(n, 2)
	}
	n := 1
	for ahead := s.lexer; ahead.skip() == nil && ahead.more(']'); {
		n++
	}
	return n
}

func (s *scanner) grow(list reflect.Value, n int) error {
	if err := s.spend(list.Len()+n, list.Type().Elem().Size()); err != nil {
		return err
	}
	list.Grow(n)
	return nil
}

// readElement adds the next value to a list that has room for it.
func (s *scanner) readElement(sh *shape, list reflect.Value, place step) (bool, error) {
	i := list.Len()
	list.SetLen(i + 1)
	s.enter(place)
	present, err := s.read(sh, list.Index(i))
	if err != nil {
		return false, err
	}
	s.leave()
	return present, s.exceeded()
}
