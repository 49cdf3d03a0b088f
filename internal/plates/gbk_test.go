package plates_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/internal/plates"
)

func TestOnlyAPlateIsCorrected(t *testing.T) {
	for text, want := range map[string]string{
		"\xc2\xb3BD12345": "鲁BD12345", "\xd4\xa5a-12345": "豫a-12345", "\xc2\xb3B1234\xd1\xa7": "鲁B1234学", "\xca\xb9014578": "使014578",
		"m³": "m³", "³": "³", "³B123": "³B123", "³B1234567": "³B1234567", "鲁B12345": "鲁B12345", "": "",
	} {
		got, corrected := plates.FromGBK(text)
		assert.Equal(t, want, got)
		assert.Equal(t, want != text, corrected)
	}
}
