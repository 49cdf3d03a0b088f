package manual

import (
	"go/scanner"
	"go/token"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// phrase matches code that is only English words, as the text of an error is.
var phrase = regexp.MustCompile("^`[A-Za-z_,:]+( [A-Za-z_,:]+)+`$")

// composed holds the phrases that are put together at run time, each with its
// fixed part.
var composed = map[string]string{
	"Data: cannot decrypt":            "cannot decrypt",
	"cannot decrypt to a JSON object": "to a JSON object",
	"over the BodyBytes limit":        "BodyBytes",
	"Authorization: Bearer TOKEN":     "Bearer ",
}

// Users search the page for an error's text, so rewording an error must not
// leave the old words there.
func TestTroubleshootingQuotesTheCode(t *testing.T) {
	texts := stringLiterals(t)
	for _, name := range []string{"docs/troubleshooting.md", "docs/zh-CN/troubleshooting.md"} {
		quotes := 0
		for line := range strings.Lines(read(t, name)) {
			for _, code := range inlineCode.FindAllString(line, -1) {
				if !phrase.MatchString(code) || strings.HasPrefix(code, "`chargewire ") {
					continue
				}
				quote := strings.Trim(code, "`")
				if part, ok := composed[quote]; ok {
					quote = part
				}
				if !strings.Contains(texts, quote) {
					t.Errorf("%s quotes %s, which the SDK never says", name, code)
				}
				quotes++
			}
		}
		require.NotZero(t, quotes, name)
	}
}

// stringLiterals returns the SDK's strings, one on each line.
func stringLiterals(t *testing.T) string {
	var all strings.Builder
	for _, name := range files(t, ".go") {
		if strings.HasSuffix(name, "_test.go") || strings.HasPrefix(name, "examples/") || strings.HasPrefix(name, "internal/test/") {
			continue
		}
		source := []byte(read(t, name))
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(name, -1, len(source)), source, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if kind == token.STRING {
				text, err := strconv.Unquote(literal)
				require.NoError(t, err)
				all.WriteString(text + "\n")
			}
		}
	}
	return all.String()
}
