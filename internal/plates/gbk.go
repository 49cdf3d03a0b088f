package plates

import (
	"regexp"

	"github.com/chargewire/chargewire/internal/charset"
)

// gbkPlate matches the plates whose GBK bytes are also valid UTF-8: those of
// Shandong and Henan, their driving schools, and embassies.
var gbkPlate = regexp.MustCompile(`^ *(?:[鲁豫][A-Za-z][ .-]?(?:[A-Za-z0-9]{5,6}|[A-Za-z0-9]{4}学)|使\d{3}[ .-]?\d{3}|\d{3}[ .-]?\d{3}使) *$`)

// FromGBK corrects a plate in GBK that was read as UTF-8, as happens when
// a message has no other Chinese. It reports false for any other text.
func FromGBK(text string) (string, bool) {
	for _, r := range text {
		if r < 0x80 {
			continue
		}
		if r >= 0x800 { // three bytes, which is Chinese in UTF-8
			break
		}
		if plate, err := charset.FromGBK([]byte(text)); err == nil && gbkPlate.Match(plate) {
			return string(plate), true
		}
		break
	}
	return text, false
}
