// Package lang holds text in English and Chinese, and translates the messages
// of the SDK and the tool, which are written in English.
package lang

import (
	"cmp"
	_ "embed"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A Lang is the value of --lang.
type Lang string

// The two languages.
const (
	English Lang = "en"
	Chinese Lang = "zh"
)

// Tag returns the value of HTML's lang attribute.
func (l Lang) Tag() string {
	if l == Chinese {
		return "zh-CN"
	}
	return "en"
}

// A Text says one thing in both languages.
type Text struct{ EN, ZH string }

// T returns a text.
func T(english, chinese string) Text { return Text{english, chinese} }

// In returns the text in one language.
func (t Text) In(l Lang) string {
	if l == Chinese {
		return t.ZH
	}
	return t.EN
}

// IsZero reports whether there is no text.
func (t Text) IsZero() bool { return t == Text{} }

// Format uses both languages as formats for the same arguments.
func (t Text) Format(args ...any) Text {
	return Text{fmt.Sprintf(t.EN, args...), fmt.Sprintf(t.ZH, args...)}
}

var (
	quotation = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	// A quotation is replaced by its number, between two private-use characters,
	// during a translation.
	numbered    = regexp.MustCompile(`\x{E000}\d+\x{E001}`)
	punctuation = strings.NewReplacer(": ", "：", "; ", "；", ", ", "，")
)

// Translate returns an English message with its Chinese translation. Text in
// double quotes is a peer's and stays as it is. So does a phrase that phrases.txt lacks.
func Translate(english string) Text {
	var quotations []string
	text := quotation.ReplaceAllStringFunc(english, func(q string) string {
		quotations = append(quotations, q)
		return fmt.Sprintf("\uE000%d\uE001", len(quotations)-1)
	})
	for _, p := range phrases() {
		if strings.Contains(text, p.longest) {
			text = p.english.ReplaceAllString(text, p.chinese)
		}
	}
	return Text{english, numbered.ReplaceAllStringFunc(punctuation.Replace(text), func(mark string) string {
		if i, err := strconv.Atoi(strings.Trim(mark, "\uE000\uE001")); err == nil && i < len(quotations) {
			return quotations[i]
		}
		return mark
	})}
}

//go:embed phrases.txt
var phraseFile string

type phrase struct {
	english *regexp.Regexp
	chinese string
	// longest is the longest part without a placeholder, and weight is the length
	// of all those parts.
	longest string
	weight  int
}

// phrases returns the longest phrases first, so that a short one cannot take a part of a long one.
var phrases = sync.OnceValue(func() (all []phrase) {
	for line := range strings.Lines(phraseFile) {
		if english, chinese, ok := strings.Cut(strings.TrimSpace(line), " => "); ok && line[0] != '#' {
			all = append(all, compile(english, chinese))
		}
	}
	slices.SortStableFunc(all, func(a, b phrase) int { return cmp.Compare(b.weight, a.weight) })
	return all
})

var (
	placeholder  = regexp.MustCompile(`\{\*?\}`)
	reference    = regexp.MustCompile(`\{(\d)\}`)
	wordEnds     = regexp.MustCompile(`^\w|\w$`)
	placeholders = strings.NewReplacer(
		`\{\}`, `(an? (?:string|number|list|object|boolean|error code)|(?:HTTP|Ret|code|SuccStat|FailReason) -?\d+|[^\s,;:()]+)`,
		`\{\*\}`, `([^;]+?)`)
)

func compile(english, chinese string) phrase {
	p := phrase{chinese: reference.ReplaceAllString(chinese, `$${$1}`)}
	for _, part := range placeholder.Split(english, -1) {
		p.weight += len(part)
		if len(part) > len(p.longest) {
			p.longest = part
		}
	}
	pattern := placeholders.Replace(regexp.QuoteMeta(english))
	if wordEnds.MatchString(english[:1]) {
		pattern = `\b` + pattern
	}
	if wordEnds.MatchString(english[len(english)-1:]) {
		pattern += `\b`
	}
	p.english = regexp.MustCompile(pattern)
	return p
}
