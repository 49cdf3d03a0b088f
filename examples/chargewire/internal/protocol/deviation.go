package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Deviation is a departure from the specification that did not keep a message from being read.
type Deviation struct {
	// Path is the member's place, such as ChargeDetails[0].ElecPrice. It is empty
	// for the whole message.
	Path    string
	Problem string
}

func (d Deviation) String() string {
	if d.Path == "" {
		return d.Problem
	}
	return d.Path + ": " + d.Problem
}

// deviation is the Deviation of any package of the SDK.
type deviation interface {
	~struct{ Path, Problem string }
}

// Deviations converts those of any package of the SDK.
func Deviations[D deviation](found []D) []Deviation {
	var converted []Deviation
	for _, d := range found {
		converted = append(converted, Deviation(d))
	}
	return converted
}

// A Finding is one habit of a sender, such as keys in lower case.
type Finding struct {
	// Deviation is the first place at which it showed.
	Deviation
	// Habit is the same for all findings of one kind. It is empty if no other field can share it.
	Habit string
	// Others are the other fields at which it showed.
	Others []string
}

func (f Finding) String() string {
	if f.Others == nil {
		return f.Deviation.String()
	}
	return fmt.Sprintf("%v (likewise %s)", f.Deviation, strings.Join(f.Others, ", "))
}

// HabitEnvelope starts the habits that show in an envelope.
const HabitEnvelope = "envelope"

// InEnvelope reports whether the finding is about an envelope, and not its payload.
func (f Finding) InEnvelope() bool { return strings.HasPrefix(f.Habit, HabitEnvelope) }

// Same reports whether two findings are of one habit.
func (f Finding) Same(other Finding) bool {
	return f.Habit != "" && f.Habit == other.Habit || f.Deviation == other.Deviation
}

// Merge adds the fields of another finding of the same habit.
func (f *Finding) Merge(other Finding) {
	for _, path := range append([]string{other.Path}, other.Others...) {
		if path != f.Path && !slices.Contains(f.Others, path) {
			f.Others = append(slices.Clip(f.Others), path)
		}
	}
}

// Findings hold each habit once.
type Findings []Finding

func (all *Findings) add(f Finding) {
	if i := slices.IndexFunc(*all, f.Same); i >= 0 {
		(*all)[i].Merge(f)
	} else {
		*all = append(*all, f)
	}
}

// Lines returns the findings for a person, each passed through say.
func (all Findings) Lines(say func(string) string) (lines []string) {
	for _, f := range all {
		lines = append(lines, say(f.String()))
	}
	return lines
}

// Describe returns deviations as lines for a person. Those of one kind in one
// field share a line, which has the first path and the count.
func Describe(deviations []Deviation) (lines []string) {
	for _, d := range wire.Group(deviations) {
		lines = append(lines, d.String())
	}
	return lines
}
