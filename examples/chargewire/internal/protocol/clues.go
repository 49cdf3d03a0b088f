package protocol

import (
	"cmp"
	"path"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
)

// Filter tells the protocol's messages from the other objects in a log.
func (p *Protocol) Filter() input.Filter {
	return input.Filter{Marks: p.marks, Ciphertext: p.Extensible}
}

// OpAt returns the operation that a URL's path names, or "".
func (p *Protocol) OpAt(address string) string {
	address = strings.TrimRight(address, "/")
	for _, op := range p.Operations {
		if before, ok := strings.CutSuffix(address, op.Name); ok && strings.HasSuffix(before, "/") {
			return op.Name
		}
	}
	if name := path.Base(address); p.Extensible && plainName.MatchString(name) {
		return name
	}
	return ""
}

var (
	plainName = regexp.MustCompile(`^\w[\w.-]{0,99}$`)
	// usualName is how partners name the evcs operations that they add.
	usualName = regexp.MustCompile(`^(?:query|notification|supervise)_\w{1,80}$`)
)

// OpsIn returns the operations that the text of a log names, in their order.
// It knows them in URLs, as words, and as method names such as queryStartCharge.
func (p *Protocol) OpsIn(text string) (ops []string) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool {
		return r >= utf8.RuneSelf || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_/.", r)
	}) {
		if op := p.opIn(strings.TrimRight(word, "/.")); op != "" {
			ops = append(ops, op)
		}
	}
	return ops
}

// opOnLine returns the operation that a message's own line of a log names, or "".
func (p *Protocol) opOnLine(m input.Message) string {
	if before := p.OpsIn(m.Before); len(before) > 0 {
		return before[len(before)-1]
	}
	if strings.Contains(m.After, "{") { // another message follows
		return ""
	}
	return cmp.Or(p.OpsIn(m.After)...)
}

func (p *Protocol) opIn(word string) string {
	last := word[strings.LastIndexAny(word, "/.")+1:]
	for _, op := range p.Operations {
		// A short name such as stop is an ordinary word, unless it ends a path.
		before, ends := strings.CutSuffix(word, op.Name)
		if ends && (strings.HasSuffix(before, "/") || before == "" && len(word) > len("start")) || p.Extensible && sameLetters(last, op.Name) {
			return op.Name
		}
	}
	if p.Extensible && strings.HasSuffix(word, "/"+last) && usualName.MatchString(last) {
		return last
	}
	return ""
}

// sameLetters compares two ASCII names without regard to case or underscores.
func sameLetters(a, b string) bool {
	for {
		a, b = strings.TrimPrefix(a, "_"), strings.TrimPrefix(b, "_")
		if a == "" || b == "" || a[0]|0x20 != b[0]|0x20 {
			return a == b
		}
		a, b = a[1:], b[1:]
	}
}
