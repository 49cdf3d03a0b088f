package teld

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// NormalizePlate returns a plate in the form in which to compare or index it:
// in upper case, with full-width letters and digits made plain, and without
// spaces, dots and dashes. 京a·Ｄ06088 becomes 京AD06088. It checks no length
// or pattern, so new-energy, police and foreign plates all pass.
func NormalizePlate(plate string) string {
	plate = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Cf, unicode.Pd) || strings.ContainsRune("·•・‧∙.", r) {
			return -1
		}
		return r
	}, width.Fold.String(plate))
	// In GBK these two provinces happen to be valid UTF-8, so a message with no
	// other Chinese in it cannot be told to be GBK.
	for misread, province := range map[string]string{"\xc2\xb3": "鲁", "\xd4\xa5": "豫"} {
		if rest, ok := strings.CutPrefix(plate, misread); ok {
			plate = province + rest
		}
	}
	return strings.ToUpper(plate)
}

// SamePlate reports whether two plates have one normal form, which is not empty.
func SamePlate(a, b string) bool {
	a = NormalizePlate(a)
	return a != "" && a == NormalizePlate(b)
}
