package manual

import (
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	for _, name := range files(t, ".md") {
		for _, address := range parse(read(t, name)).links {
			if strings.Contains(address, "://") { // no test contacts another host
				continue
			}
			file, anchor, _ := strings.Cut(address, "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			if _, err := fs.Stat(project, target); err != nil {
				t.Errorf("%s: %s: there is no such file", name, address)
			} else if anchor != "" {
				assert.True(t, parse(read(t, target)).anchors[anchor], "%s: %s: there is no such heading", name, address)
			}
		}
	}
}

func TestEachREADMEListsEveryPage(t *testing.T) {
	for _, name := range files(t, ".md") {
		switch path.Dir(name) {
		case "docs":
			assert.Contains(t, parse(read(t, "README.md")).links, name)
		case "docs/zh-CN":
			assert.Contains(t, parse(read(t, "README.zh-CN.md")).links, name)
		}
	}
}
