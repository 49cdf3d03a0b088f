package teld

import "github.com/chargewire/chargewire/internal/wire"

// NormalizePlate returns a plate in the form in which to compare or index it:
// in upper case, with full-width letters and digits made plain, and without
// spaces, dots and dashes. 京a·Ｄ06088 becomes 京AD06088. It checks no length
// or pattern, so new-energy, police and foreign plates all pass.
func NormalizePlate(plate string) string { return wire.NormalizePlate(plate) }

// SamePlate reports whether two plates have one normal form, which is not empty.
func SamePlate(a, b string) bool {
	a = NormalizePlate(a)
	return a != "" && a == NormalizePlate(b)
}
