package manual

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
)

var project = os.DirFS("../../..")

func read(t *testing.T, name string) string {
	data, err := fs.ReadFile(project, name)
	require.NoError(t, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

// files lists the project's files that have an extension.
func files(t *testing.T, extension string) (names []string) {
	require.NoError(t, fs.WalkDir(project, ".", func(name string, entry fs.DirEntry, err error) error {
		if name == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		if path.Ext(name) == extension {
			names = append(names, name)
		}
		return err
	}))
	require.NotEmpty(t, names)
	return names
}

// A page is a Markdown file, taken apart.
type page struct {
	blocks  []string // the code blocks, each starting with its language
	outline []string // the headings' levels, the tables' sizes and the places of the code blocks, in order
	anchors map[string]bool
	links   []string
}

var (
	heading    = regexp.MustCompile(`^(#+) (.*)`)
	inlineCode = regexp.MustCompile("`[^`]*`")
	link       = regexp.MustCompile(`\]\(([^)\s]+)\)`)
)

func parse(text string) page {
	p := page{anchors: make(map[string]bool)}
	inBlock, rows, columns := false, 0, 0
	for line := range strings.Lines(text + "\n\n") {
		trimmed := strings.TrimSpace(line)
		if rows > 0 && !strings.HasPrefix(trimmed, "|") {
			p.outline, rows = append(p.outline, fmt.Sprintf("a table of %d rows and %d columns", rows-1, columns)), 0
		}
		language, fence := strings.CutPrefix(trimmed, "```")
		switch title := heading.FindStringSubmatch(line); {
		case fence:
			inBlock = !inBlock
			if inBlock {
				p.blocks, p.outline = append(p.blocks, language+"\n"), append(p.outline, "code")
			}
			continue
		case inBlock:
			p.blocks[len(p.blocks)-1] += line
			continue
		case title != nil:
			p.outline = append(p.outline, title[1])
			p.addAnchor(title[2])
		case strings.HasPrefix(trimmed, "|"):
			rows++
			if rows == 2 { // the line of dashes
				columns = strings.Count(trimmed, "|") - 1
			}
		}
		for _, found := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(line, "code"), -1) {
			p.links = append(p.links, found[1])
		}
	}
	return p
}

// addAnchor names a heading as GitHub does.
func (p *page) addAnchor(title string) {
	name := strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-', r == '_', unicode.IsLetter(r), unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, strings.TrimSpace(title))
	anchor := name
	for n := 1; p.anchors[anchor]; n++ {
		anchor = fmt.Sprint(name, "-", n)
	}
	p.anchors[anchor] = true
}

func TestParsingAPage(t *testing.T) {
	require.Equal(t, page{
		blocks:  []string{"go\n# not a [heading](x)\n"},
		outline: []string{"#", "code", "a table of 2 rows and 3 columns", "##"},
		anchors: map[string]bool{"4001-签名错误-sig": true, "4001-签名错误-sig-1": true},
		links:   []string{"a.md#b"},
	}, parse("# 4001 签名错误: `Sig`\n```go\n# not a [heading](x)\n```\n| a | b | c |\n|---|---|---|\n| `[no](y)` | [`yes`](a.md#b) | |\n## 4001 签名错误 Sig"))
}
