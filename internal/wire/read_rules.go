package wire

// This file holds the rules that judge what was read or is to be written. The
// reader and the writer call them only when a tag asks for a check, or when
// something is wrong.

import (
	"bytes"
	"cmp"
	"reflect"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/plates"
)

// conclude checks a struct once all its members are read. seen has the bit of
// each field that had a value.
func (s *scanner) conclude(o *object, v reflect.Value, seen uint64) error {
	if s.arrived != nil {
		s.arrived[s.standardPath()] = seen
	}
	if o.expected&^seen != 0 {
		if err := s.judgeAbsent(o, v, seen); err != nil {
			return err
		}
	}
	for _, f := range o.counts {
		// A list that is optional and absent was not sent, and says nothing of its length.
		if seen&f.bit != 0 && (seen|o.expected)&f.counted.bit != 0 {
			s.count(f, v)
		}
	}
	for _, normalize := range o.normalizers {
		normalize(v)
	}
	if err := o.obey(v); err != nil {
		return err
	}
	s.audit(o, v)
	if len(s.path) == 0 && s.asked.object != nil {
		s.checkEchoes(o, v, seen)
	}
	return s.enough()
}

// judgeAbsent deals with each required or essential field that did not arrive.
func (s *scanner) judgeAbsent(o *object, v reflect.Value, seen uint64) error {
	for _, f := range o.fields {
		if (o.expected&^seen)&f.bit == 0 || o.excused(f, v) {
			continue
		}
		needed := f.tag.presence == essential && !s.echoed(o, f, v, seen) || o.promises(f, v)
		if needed && !o.waives(f, v) {
			s.Lacks(f.tag.name)
		} else {
			s.Deviatef(f.tag.name, missing)
		}
		if _, ok := f.scalar.(decimalScalar); ok && f.of(v).IsZero() {
			*at[decimal.Decimal](f.of(v)) = absentDecimal
		}
		if err := s.readDefault(f, f.of(v)); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) readDefault(f *field, v reflect.Value) error {
	_, err := s.readLiteral(f.shape, literal{[]byte(f.tag.fallback), true}, v)
	return err
}

// echoed reports whether a reply may omit the essential field f because it
// only repeats the request. It fills f in if the request is known.
func (s *scanner) echoed(o *object, f *field, v reflect.Value, seen uint64) bool {
	if !f.tag.echo || s.isRequest || len(s.path) > 0 {
		return false
	}
	e, known := s.asked.echoIn(f, v)
	if f.tag.echoWith != "" && (!known || seen&o.byGoName(f.tag.echoWith).bit == 0) {
		return false
	}
	if known {
		e.got.Set(e.asked)
	}
	return true
}

// promises reports whether a count in v says that the list has elements.
func (o *object) promises(list *field, v reflect.Value) bool {
	return slices.ContainsFunc(o.counts, func(f *field) bool { return f.counted == list && f.of(v).Int() > 0 })
}

func (o *object) waives(f *field, v reflect.Value) bool {
	return slices.ContainsFunc(o.waivers, func(w waiver) bool { return w.member == f.tag.name && w.applies(v) })
}

// excused reports whether f need not be there, because the gate field of v is not
// zero.
func (o *object) excused(f *field, v reflect.Value) bool {
	return o.gate != nil && f != o.gate && f.tag.presence >= required && !o.gate.of(v).IsZero()
}

// judgeUnknown deals with an object whose members are all unknown. A required list
// is probably among them under another name, and must not be read as empty.
func (s *scanner) judgeUnknown(o *object, isRef bool) {
	// An essential field says enough about an element of a list, but a reply's
	// error names its list too.
	refused := slices.ContainsFunc(o.fields, func(f *field) bool { return f.tag.presence == essential })
	if !refused || len(s.path) == 0 {
		for _, f := range o.fields {
			if f.kind == kindList && f.tag.presence == required {
				s.Lacks(f.tag.name)
				refused = true
			}
		}
	}
	switch {
	case !isRef:
	case refused:
		s.hint = "the object is " + reference
	default:
		s.Deviatef("", "is %s", reference)
	}
}

const reference = `only {"$ref":...}: the sender's JSON library (fastjson) wrote a reference in place of the value, ` +
	"and needs DisableCircularReferenceDetect"

// isReference reports whether value is an object whose one member is $ref.
func isReference(value []byte) (found bool) {
	for name := range Walk(value) {
		if found || string(name) != "$ref" {
			return false
		}
		found = true
	}
	return found
}

// notSingle is the error for the next value, an object or a list, where a single value belongs.
func (s *scanner) notSingle() error {
	err := s.misplaced("a single value")
	if raw, _ := s.raw(); isReference(raw) {
		return Errorf("", "is %s", reference)
	}
	return err
}

// forgive treats an unreadable literal as absent if it is the text "null", which
// Java writes for a null number or time. Otherwise it returns err.
func (s *scanner) forgive(sh *shape, l literal, v reflect.Value, err error) (bool, error) {
	if sh.tag.presence == essential || !bytes.EqualFold(trim(l.text), []byte("null")) {
		return false, err
	}
	s.charge(errorCost)
	v.SetZero()
	return false, nil
}

// repeated notes an unknown member that came again with another value.
func (r *Report) repeated(name []byte) {
	r.deviateUnknown(memberName(name), "is given twice, with different values; the first is kept")
}

// obey returns the error of the first rule that v breaks.
func (o *object) obey(v reflect.Value) error {
	for _, rule := range o.rules {
		if err := rule(v); err != nil {
			return err
		}
	}
	return nil
}

// audit notes the deviations between the fields of v.
func (r *Report) audit(o *object, v reflect.Value) {
	for _, audit := range o.audits {
		audit(v, r)
	}
	for _, f := range o.ends {
		if end := at[time.Time](f.of(v)); !end.IsZero() && end.Before(*at[time.Time](f.earlier.of(v))) {
			r.Deviatef(f.tag.name, "is before %s", f.earlier.tag.name)
		}
	}
}

// count notes a deviation if the counter f of v disagrees with its list.
func (r *Report) count(f *field, v reflect.Value) {
	if said, n := f.of(v).Int(), f.counted.of(v).Len(); said != int64(n) {
		r.Deviatef(f.tag.name, "is %d, but %s has %d", said, f.counted.tag.name, n)
	}
}

// check corrects and inspects a scalar that was read.
func (r *Report) check(s *shape, v reflect.Value) {
	if s.tag.plate {
		if plate, ok := plates.FromGBK(v.String()); ok {
			v.SetString(plate)
			r.Deviatef("", "is in GBK, not UTF-8")
		}
	}
	r.inspect(s, v)
}

// inspect notes how a scalar or a list departs from its tag or its code table.
func (r *Report) inspect(s *shape, v reflect.Value) {
	if s.code && !s.lists(v) {
		if v.CanInt() {
			r.Deviatef("", "%d is not a listed code", v.Int())
		} else {
			r.Deviatef("", "%s is not a listed code", Quote(v.String()))
		}
	}
	if b := s.tag.bounds; b != nil && s.kind == kindScalar {
		r.inspectBounds(b, v)
	}
	switch limit := s.tag.max; {
	case limit == 0:
	case v.CanInt() && v.Int() > int64(limit):
		r.Deviatef("", "is %d, and may be %d at most", v.Int(), limit)
	case s.kind == kindList && v.Len() > limit:
		r.Deviatef("", "has %d elements, and may have %d at most", v.Len(), limit)
	case v.Kind() == reflect.String && v.Len() > limit:
		if n := utf8.RuneCountInString(v.String()); n > limit {
			r.Deviatef("", "has %d characters, and may have %d at most", n, limit)
		}
	}
}

func (r *Report) inspectBounds(b *bounds, v reflect.Value) {
	switch {
	case b.capped && (compareNumber(v, b.low) < 0 || compareNumber(v, b.high) > 0):
		r.Deviatef("", "is %v, and must be from %d to %d", v, b.low, b.high)
	case !b.capped && compareNumber(v, b.low) < 0:
		r.Deviatef("", "is %v, and must be %d at least", v, b.low)
	}
}

// compareNumber compares an integer or a decimal with a tag's number, usually without allocating.
func compareNumber(v reflect.Value, n int64) int {
	if v.CanInt() {
		return cmp.Compare(v.Int(), n)
	}
	d := at[decimal.Decimal](v)
	if n == 0 {
		return d.Sign()
	}
	if places := -d.Exponent(); 0 <= places && places <= 9 && d.NumDigits() <= smallDigits {
		for range places {
			n *= 10
		}
		return cmp.Compare(d.CoefficientInt64(), n)
	}
	return d.Cmp(decimal.NewFromInt(n))
}
