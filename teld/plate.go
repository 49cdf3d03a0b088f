package teld

import "github.com/chargewire/chargewire/internal/plates"

// NormalizePlate returns a plate in the form in which to compare or index it: in
// upper case, with full-width letters and digits converted to ASCII, and without
// spaces, dots and dashes. 京a·Ｄ06088 becomes 京AD06088. It checks no length or
// pattern, so new-energy, police and foreign plates are all accepted.
func NormalizePlate(plate string) string { return plates.Normalize(plate) }

// SamePlate reports whether two plates are equal after [NormalizePlate], and are
// not empty.
func SamePlate(a, b string) bool {
	a = NormalizePlate(a)
	return a != "" && a == NormalizePlate(b)
}
