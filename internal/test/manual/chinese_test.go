package manual

import (
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// chinesePages gives the Chinese page of each English one that should have one.
func chinesePages(t *testing.T) map[string]string {
	pairs := make(map[string]string)
	for _, name := range files(t, ".md") {
		switch base := path.Base(name); {
		case base == "README.md":
			pairs[name] = path.Join(path.Dir(name), "README.zh-CN.md")
		case path.Dir(name) == "docs" && base != "architecture.md" && base != "performance.md":
			pairs[name] = "docs/zh-CN/" + base
		case path.Dir(name) == "docs/zh-CN":
			pairs["docs/"+base] = name
		}
	}
	return pairs
}

func TestEachChinesePageMatchesTheEnglishOne(t *testing.T) {
	for english, chinese := range chinesePages(t) {
		t.Run(english, func(t *testing.T) {
			want, got := parse(read(t, english)), parse(read(t, chinese))
			assert.Equal(t, want.outline, got.outline)
			assert.Equal(t, want.blocks, got.blocks)
		})
	}
}

// Those who get one of our handlers' Chinese messages can search for it in either language.
func TestTroubleshootingHasEveryMessageThatWeSend(t *testing.T) {
	literal := regexp.MustCompile(`"([^"\n]*\p{Han}[^"\n]*)"`)
	for _, source := range []string{"internal/tcec/ret.go", "teld/list.go", "socket/errors.go", "cloudenergy/errors.go", "pyun/binding.go"} {
		messages := literal.FindAllStringSubmatch(read(t, source), -1)
		assert.NotEmpty(t, messages, source)
		for _, name := range []string{"docs/troubleshooting.md", "docs/zh-CN/troubleshooting.md"} {
			for _, message := range messages {
				if !strings.Contains(read(t, name), message[1]) {
					t.Errorf("%s lacks %s", name, message[1])
				}
			}
		}
	}
}
