package check

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEachEntryHasAllItsTextInBothLanguages(t *testing.T) {
	assert.Greater(t, len(entries()), 50)
	for name, e := range entries() {
		for _, pair := range [][2]string{e.Expected, e.Advice} {
			assert.Regexp(t, `^[ -~]+\.$`, pair[0], name)
			assert.Regexp(t, `\p{Han}.*。$`, pair[1], name)
		}
	}
}
