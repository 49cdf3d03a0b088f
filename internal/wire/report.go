package wire

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

// A Deviation is a difference from the specification that loses no data.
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
	return ok && strings.HasPrefix(e.Problem, missing)
}

func (e *Error) Error() string {
	if e.Path == "" {
		return e.Problem
	}
	return e.Path + ": " + e.Problem
}

// A Report follows a walk through a message, and collects its deviations.
type Report struct {
	findings
	trail

	// lacking has the paths of the absent members for which the message is
	// refused, and hint may say why they are absent.
	lacking []string
	hint    string

	// validating makes a deviation of all that would be an error.
	validating bool
	// partial is [Options.Partial].
	partial bool
	// isRequest and asked come from [Options].
	isRequest bool
	asked     question
	// arrived, for a [Transcript], has the bits of the fields that arrived, by
	// the path of their object.
	arrived map[string]uint64
}

func (r *Report) reset() {
	*r = Report{trail: trail{path: r.path[:0], aliases: r.aliases[:0], spelled: r.spelled}}
}

// Deviatef notes a deviation in a member of the current object. Those with one
// format are of one kind.
func (r *Report) Deviatef(member, format string, args ...any) {
	if path := r.spell(member); r.admit(path, deviationKind{format: format}) {
		r.found = append(r.found, Deviation{string(path), fmt.Sprintf(format, args...)})
	}
}

// deviateUnknown is Deviatef for a path that may hold a name which the peer chose.
func (r *Report) deviateUnknown(member, problem string) {
	if path := r.spell(member); r.admit(path, deviationKind{format: problem, unknown: true}) {
		r.found = append(r.found, Deviation{string(path), problem})
	}
}

// Lacks refuses the message, for an absent member that is essential, or that the others show to be.
// The walk goes on, so that the error can name every such member.
func (r *Report) Lacks(member string) {
	if r.partial {
		return
	}
	if r.validating {
		r.Deviatef(member, missing)
	} else if path := r.pathTo(member); !slices.Contains(r.lacking, path) {
		r.lacking = append(r.lacking, path)
	}
}

// maxLacking ends the walk through a long list whose elements all lack a member.
const maxLacking = 10

// enough returns an error once the walk need not go on. It is called at the end of each object.
func (r *Report) enough() error {
	if len(r.lacking) < maxLacking {
		return nil
	}
	if len(r.path) > 0 {
		r.hint = cmp.Or(r.hint, "the rest was not checked")
	}
	return r.refusal()
}

// refusal returns the error that names all the absent members.
func (r *Report) refusal() error {
	e := &Error{Path: r.lacking[0], Problem: missing}
	switch others := r.lacking[1:]; len(others) {
	case 0:
	case 1:
		e.Problem += ", and so is " + others[0]
	default:
		last := len(others) - 1
		e.Problem += ", and so are " + strings.Join(others[:last], ", ") + " and " + others[last]
	}
	if r.hint != "" {
		e.Problem += "; " + r.hint
	}
	return e
}

// Sum notes a deviation if member's total is not the sum of its parts.
func (r *Report) Sum(member string, total decimal.Decimal, sum Sum, parts string) {
	if !sum.Equal(total) {
		r.Deviatef(member, "is %v, but %s add up to %v", total, parts, sum.Decimal())
	}
}

// locate returns err as an [*Error] at the current place. Absent members were
// found earlier, and come first.
func (r *Report) locate(err error) error {
	if len(r.lacking) > 0 {
		return r.refusal()
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return &Error{Path: r.pathTo(e.Path), Problem: e.Problem}
	}
	return &Error{Path: r.pathTo(""), Problem: err.Error()}
}

// finish returns the deviations and, if strict, the first as an error.
func (r *Report) finish(strict bool) ([]Deviation, error) {
	if len(r.lacking) > 0 {
		return nil, r.refusal()
	}
	var err error
	if strict && len(r.found) > 0 {
		err = &Error{Path: r.found[0].Path, Problem: r.found[0].Problem}
	}
	return r.list(), err
}

// quoteLimit is how many bytes of a peer's text are shown.
const quoteLimit = 200

// Quote makes a peer's text safe for a log or a terminal, and short.
func Quote(text string) string {
	if len(text) > quoteLimit {
		text = strings.ToValidUTF8(text[:quoteLimit], "") + "…"
	}
	return strconv.Quote(text)
}

// memberName spells a name that a peer chose, for a path.
func memberName[T string | []byte](given T) string {
	name := string(given[:min(len(given), quoteLimit+1)])
	if name == "" || len(name) > quoteLimit || !utf8.ValidString(name) ||
		strings.ContainsFunc(name, func(r rune) bool { return r == '"' || r == '\\' || !strconv.IsPrint(r) }) {
		return Quote(name)
	}
	return name
}
