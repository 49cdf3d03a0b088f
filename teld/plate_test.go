package teld_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/teld"
)

func TestPlates(t *testing.T) {
	for plate, want := range map[string]string{
		"京a·d 06088\t": "京AD06088", "京ＡＤ０６０８８": "京AD06088", "粤B-660PP\u3000": "粤B660PP", "粤Z•1234港\u200b": "粤Z1234港", "\xc2\xb3BQY444": "鲁BQY444",
	} {
		assert.Equal(t, want, teld.NormalizePlate(plate))
	}
	assert.True(t, teld.SamePlate("京a·d06088", "京AD06088"))
	assert.False(t, teld.SamePlate("京AD06088", "京AD0608"))
	assert.False(t, teld.SamePlate("", " "))
}
