package wire

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	// maxDeviations is how many are listed one by one. More are grouped by kind and field.
	maxDeviations = 100
	// maxGroups is far more than a standard message can have. Only a recursive type reaches it.
	maxGroups = 1000
	// maxUnknownGroups keeps the names that a peer chose from using up maxGroups.
	maxUnknownGroups = 50
)

// findings collects deviations in bounded memory.
type findings struct {
	found []Deviation
	kinds []deviationKind // of each in found

	// Once there are too many, found holds the first of each group.
	groups  map[string]int // the index in found and counts
	counts  []int
	unknown int // groups whose path a peer chose
	dropped int
	key     []byte
}

// A deviationKind is what deviations of one group share, besides their field.
type deviationKind struct {
	format string
	// unknown means that the peer chose a name in the path.
	unknown bool
}

// admit counts a deviation, and reports whether the caller must append it to found.
func (f *findings) admit(path []byte, kind deviationKind) bool {
	if f.groups == nil {
		if len(f.found) < maxDeviations {
			f.kinds = append(f.kinds, kind)
			return true
		}
		f.group()
	}
	f.key = appendField(append(append(f.key[:0], kind.format...), 0), path)
	i, ok := f.groups[string(f.key)]
	if !ok && kind.unknown && f.unknown >= maxUnknownGroups {
		f.key = f.key[:len(kind.format)]
		i, ok = f.groups[string(f.key)]
	}
	switch {
	case ok:
		f.counts[i]++
		return false
	case len(f.counts) == maxGroups:
		f.dropped++
		return false
	case kind.unknown:
		f.unknown++
	}
	f.groups[string(f.key)], f.counts = len(f.counts), append(f.counts, 1)
	return true
}

// group keeps the first of each group among those found so far.
func (f *findings) group() {
	all := f.found
	f.found, f.groups = nil, make(map[string]int)
	for i, d := range all {
		if f.admit([]byte(d.Path), f.kinds[i]) {
			f.found = append(f.found, d)
		}
	}
}

// list returns the deviations, each group with its count. It is called once.
func (f *findings) list() []Deviation {
	for i, n := range f.counts {
		if n > 1 {
			f.found[i].Problem += fmt.Sprintf(" (%d%s", n, timesSuffix)
		}
	}
	if f.dropped > 0 {
		return append(f.found, Deviation{Problem: fmt.Sprintf("and %d more deviations", f.dropped)})
	}
	return f.found
}

const timesSuffix = " times; this is the first)"

// appendField appends a path without its indexes.
func appendField(out, path []byte) []byte {
	index := false
	for _, c := range path {
		index = c == '[' || index && isDigit(c)
		if !index {
			out = append(out, c)
		}
	}
	return out
}

var valuesInText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?`)

// Group returns the first deviation of each kind in each field, with a count if
// there are several. A list that was grouped for its length stays as it is.
func Group[D ~struct{ Path, Problem string }](deviations []D) []D {
	f := findings{groups: make(map[string]int)}
	for _, each := range deviations {
		d := Deviation(each)
		kind := deviationKind{format: d.Problem}
		if !strings.HasSuffix(d.Problem, timesSuffix) {
			kind.format = valuesInText.ReplaceAllString(d.Problem, "")
		}
		if f.admit([]byte(d.Path), kind) {
			f.found = append(f.found, d)
		}
	}
	return Deviations[D](f.list())
}
