package console

import (
	"slices"
	"strings"
)

// Find returns the item that has a name, or a usage error that suggests the nearest name.
func Find[T any](kind, name string, items []T, nameOf func(T) string) (T, error) {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = nameOf(item)
		if names[i] == name {
			return item, nil
		}
	}
	var none T
	return none, Usagef("there is no %s %q: did you mean %s?", kind, name, Nearest(name, names))
}

// Nearest returns the known name that is most like the given one. There must be at least one.
func Nearest(given string, known []string) string {
	far := func(name string) int {
		name, given := strings.ToLower(name), strings.ToLower(given)
		if strings.Contains(name, given) { // a part of a name is nearer than any misspelling
			return len(name) - len(given) - 100
		}
		return distance(name, given)
	}
	return slices.MinFunc(known, func(a, b string) int { return far(a) - far(b) })
}

// distance counts the insertions, deletions and changes that make a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			change := diagonal
			if a[i] != b[j] {
				change++
			}
			diagonal, row[j+1] = row[j+1], min(change, row[j+1]+1, row[j]+1)
		}
	}
	return row[len(b)]
}
