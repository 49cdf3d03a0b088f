// Package plates normalizes and recognizes Chinese licence plates.
package plates

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Normalize returns a licence plate in upper case, in half-width letters
// and digits, and without spaces, dots and dashes.
func Normalize(plate string) string {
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

var mainlandPlate = regexp.MustCompile(`^(\p{Han}[A-Z0-9]{6,7}|\p{Han}[A-Z0-9]{5}\p{Han}|[0-9]{6}\p{Han}|WJ\p{Han}?[A-Z0-9]{5})$`)

// IsMainland reports whether a normalized text has the shape of a mainland
// plate: 京AD06088, 粤Z1234港, 224578使 or WJ京12345. A VIN does not, and neither
// does a placeholder such as 无牌车.
func IsMainland(plate string) bool { return mainlandPlate.MatchString(plate) }
