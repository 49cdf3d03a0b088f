package wire

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

// A Deviation is a departure from the specification that loses nothing.
type Deviation struct {
	Path    string
	Problem string
}

// Deviations converts deviations to a protocol package's own type.
func Deviations[D ~struct{ Path, Problem string }](found []Deviation) []D {
	if len(found) == 0 {
		return nil
	}
	converted := make([]D, len(found))
	for i, d := range found {
		converted[i] = D(d)
	}
	return converted
}

// An Error says which member of a message is wrong, and why.
type Error struct {
	Path    string // such as ChargeDetails[0].ElecPrice; empty for the whole message
	Problem string
}

// Errorf returns an [*Error].
func Errorf(path, format string, args ...any) error {
	return &Error{Path: path, Problem: fmt.Sprintf(format, args...)}
}

const missing = "is missing"

// Missing returns the error for an absent member.
func Missing(path string) error { return &Error{Path: path, Problem: missing} }

// IsMissing reports whether err is about an absent member.
func IsMissing(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Problem == missing
}

func (e *Error) Error() string {
	if e.Path == "" {
		return e.Problem
	}
	return e.Path + ": " + e.Problem
}

// maxDeviations keeps a long list with a flaw in each element from flooding a log.
const maxDeviations = 100

// A Report follows a walk through a message, and collects its deviations.
type Report struct {
	path    []step
	found   []Deviation
	dropped int
	refusal error
}

// A step is a member's name, or else an element's index.
type step struct {
	name  string
	index int
}

func (r *Report) enter(s step) { r.path = append(r.path, s) }
func (r *Report) leave()       { r.path = r.path[:len(r.path)-1] }
func (r *Report) reset()       { *r = Report{path: r.path[:0]} }

// pathTo spells the current place, and member within it if that is not empty.
func (r *Report) pathTo(member string) string {
	var b strings.Builder
	for _, s := range r.path {
		if s.name == "" {
			fmt.Fprintf(&b, "[%d]", s.index)
		} else {
			b.WriteString("." + s.name)
		}
	}
	if member != "" {
		b.WriteString("." + member)
	}
	return strings.TrimPrefix(b.String(), ".")
}

// Deviatef notes a deviation in a member of the current object.
func (r *Report) Deviatef(member, format string, args ...any) {
	if len(r.found) == maxDeviations {
		r.dropped++
		return
	}
	r.found = append(r.found, Deviation{r.pathTo(member), fmt.Sprintf(format, args...)})
}

// Lacks refuses the message, for an absent member that the others show to be essential.
func (r *Report) Lacks(member string) {
	if r.refusal == nil {
		r.refusal = Missing(r.pathTo(member))
	}
}

// Sum notes a deviation if member's total is not the sum of its parts.
func (r *Report) Sum(member string, total, sum decimal.Decimal, parts string) {
	if !total.Equal(sum) {
		r.Deviatef(member, "is %v, but %s add up to %v", total, parts, sum)
	}
}

// locate returns err as an [*Error] at the current place.
func (r *Report) locate(err error) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return &Error{Path: r.pathTo(e.Path), Problem: e.Problem}
	}
	return &Error{Path: r.pathTo(""), Problem: err.Error()}
}

// finish returns the deviations and, if strict, the first as an error.
func (r *Report) finish(strict bool) ([]Deviation, error) {
	if r.refusal != nil {
		return nil, r.refusal
	}
	if r.dropped > 0 {
		r.found = append(r.found, Deviation{Problem: fmt.Sprintf("and %d more deviations", r.dropped)})
	}
	if strict && len(r.found) > 0 {
		return r.found, &Error{Path: r.found[0].Path, Problem: r.found[0].Problem}
	}
	return r.found, nil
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

// Quote makes a peer's text safe for a log or a terminal, and short.
func Quote(text string) string {
	const limit = 200
	if len(text) > limit {
		text = strings.ToValidUTF8(text[:limit], "") + "…"
	}
	return strconv.Quote(text)
}

// memberName spells a name that a peer chose, for a path.
func memberName(name string) string {
	if quoted := Quote(name); name == "" || quoted[1:len(quoted)-1] != name {
		return quoted
	}
	return name
}

// Names is a code table: what the document calls each value that it lists.
type Names[C ~int | ~int32] map[C]string

// Has reports whether the table lists code.
func (n Names[C]) Has(code C) bool { return n[code] != "" }

// Of returns the name of code, or the like of StopReason(7) for an unlisted one.
func (n Names[C]) Of(code C) string {
	if name := n[code]; name != "" {
		return name
	}
	return reflect.TypeFor[C]().Name() + "(" + strconv.Itoa(int(code)) + ")"
}
