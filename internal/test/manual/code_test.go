package manual

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Each piece of Go in the manual is a piece of a file that the tests compile.
func TestTheDocsCodeIsCompiled(t *testing.T) {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var compiled strings.Builder
	for _, name := range files(t, ".go") {
		compiled.WriteString(squeeze(read(t, name)))
	}
	blocks := 0
	for _, name := range files(t, ".md") {
		for _, block := range parse(read(t, name)).blocks {
			if code, isGo := strings.CutPrefix(block, "go\n"); isGo {
				blocks++
				if !strings.Contains(compiled.String(), squeeze(code)) {
					t.Errorf("%s: this is in no Go file:\n%s", name, code)
				}
			}
		}
	}
	assert.Greater(t, blocks, 10)
}
