package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Deviation is a departure from the specification that did not keep a message from being read.
type Deviation struct {
	// Path is the member's place, such as ChargeDetails[0].ElecPrice. It is empty for the whole message.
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

// Findings hold each habit once.
type Findings []Finding

// Add merges a finding into that of its habit, or else appends it.
func (all *Findings) Add(f Finding) {
	i := slices.IndexFunc(*all, func(known Finding) bool {
		return f.Habit != "" && known.Habit == f.Habit || known.Deviation == f.Deviation
	})
	if i < 0 {
		f.Others = slices.Clone(f.Others)
		*all = append(*all, f)
		return
	}
	known := &(*all)[i]
	for _, path := range append([]string{f.Path}, f.Others...) {
		if path != known.Path && !slices.Contains(known.Others, path) {
			known.Others = append(known.Others, path)
		}
	}
}

// Lines returns the findings for a person.
func (all Findings) Lines() (lines []string) {
	for _, f := range all {
		lines = append(lines, f.String())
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
