// Package redact masks secrets and tokens in text that will be shown or
// saved, also where a peer has repeated them in an escaped or encoded form.
package redact

import (
	"encoding/base64"
	"encoding/hex"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/signing"
)

// A Redactor knows secrets and masks them. The zero value knows none. It is safe
// for concurrent use.
type Redactor struct {
	mu sync.Mutex
	// forms holds each form of each secret, in lower case.
	forms map[string]bool
	// exact holds the secrets as they are, for text in which the start of one
	// looks like the end of an escape.
	exact map[string]bool
}

// Add makes secrets known, with their Base64 and hexadecimal forms.
func (r *Redactor) Add(secrets ...string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.forms == nil {
		r.forms, r.exact = make(map[string]bool), make(map[string]bool)
	}
	for _, secret := range secrets {
		secret = strings.TrimSpace(secret)
		if secret == "" || secret == signing.Mask {
			continue
		}
		forms := []string{secret, base64.RawStdEncoding.EncodeToString([]byte(secret)), hex.EncodeToString([]byte(secret))}
		if len(secret) >= longSecret {
			r.exact[secret] = true
			// In the Base64 of a longer text, the groups of three may start at any byte.
			for start := range 3 {
				groups := secret[start : len(secret)-(len(secret)-start)%3]
				forms = append(forms, base64.RawStdEncoding.EncodeToString([]byte(groups)))
			}
		}
		for _, form := range forms {
			// A form that looks like an escape is kept both ways: the peer may
			// have escaped it again, or not.
			r.forms[strings.ToLower(form)], r.forms[decode(form).text] = true, true
		}
	}
	delete(r.forms, "")
}

const (
	sensitiveNames = `[\w-]*(?:secret|secret_?iv|token|pwd|passwd|password)|data_?iv|ctrlcode|authorization`
	// label is such a name, up to the quotes of its value.
	label = `\b(?:` + sensitiveNames + `)[\\"'\]]*\s*(?::|=>?)\s*`
)

var (
	sensitiveName = regexp.MustCompile(`(?i)^\s*(?:` + sensitiveNames + `)\s*$`)
	// labelled finds a value that its label shows to be secret: in quotes, in a
	// form, a Java map or PHP's print of an array, in XML, or in a header.
	labelled = regexp.MustCompile(`(?i)` + label + `(?:string\(\d+\) )?\\*"((?:[^"\\]|\\[^"\\])+)` +
		`|` + label + `u?'([^']+)` +
		`|\b(?:` + sensitiveNames + `|key)(?:=|\] => )([^\s&,;"'<>{}\\]+)` +
		`|<(?:\w+:)?(?:` + sensitiveNames + `)(?:\s[^<>]*)?>\s*(?:<!\[CDATA\[([^\]]+)|([^\s<]+))` +
		`|\bBearer\s+([\w.~+/=-]{8,})`)
)

// Sensitive reports whether a member with this name holds a secret or a token.
func Sensitive(name string) bool { return sensitiveName.MatchString(name) }

// With returns a redactor that also knows some secrets. It leaves r as it is.
func (r *Redactor) With(secrets ...string) *Redactor {
	if len(secrets) == 0 {
		return r
	}
	r.mu.Lock()
	more := &Redactor{forms: maps.Clone(r.forms), exact: maps.Clone(r.exact)}
	r.mu.Unlock()
	more.Add(secrets...)
	return more
}

// Text returns text with [signing.Mask] in place of each known secret, and of
// each value whose label shows it to be one.
func (r *Redactor) Text(text string) string {
	if text == "" {
		return ""
	}
	spans := r.find(text)
	for _, match := range labelled.FindAllStringSubmatchIndex(text, -1) {
		for group := range slices.Chunk(match[2:], 2) {
			if group[0] >= 0 {
				spans = append(spans, span{group[0], group[1]})
			}
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return a.start - b.start })
	var b strings.Builder
	done := 0
	for _, s := range spans {
		if s.start >= done {
			b.WriteString(text[done:s.start] + signing.Mask)
		}
		done = max(done, s.end)
	}
	return b.String() + text[done:]
}

type span struct{ start, end int }

func (r *Redactor) find(text string) (spans []span) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for secret := range r.exact {
		for _, at := range indexes(text, secret) {
			spans = append(spans, span{at, at + len(secret)})
		}
	}
	d := decode(text)
	cuts := indexes(d.text, "…")
	for form := range r.forms {
		for _, at := range indexes(d.text, form) {
			if end := at + len(form); !partOfWord(d.text, at, end) {
				spans = append(spans, span{d.offsets[at], d.offsets[end]})
			}
		}
		// A long text in an error is cut off, perhaps in the middle of a secret.
		const leastPrefix = 4
		for _, cut := range cuts {
			for n := min(len(form)-1, cut); n >= leastPrefix; n-- {
				if d.text[cut-n:cut] == form[:n] {
					spans = append(spans, span{d.offsets[cut-n], d.offsets[cut]})
					break
				}
			}
		}
	}
	return spans
}

func indexes(text, part string) (found []int) {
	for from := 0; ; {
		i := strings.Index(text[from:], part)
		if i < 0 {
			return found
		}
		found, from = append(found, from+i), from+i+len(part)
	}
}

// longSecret is the length from which a match cannot be chance.
const longSecret = 8

// partOfWord reports whether a short match is only a piece of a longer number
// or word. To mask 12345 in the known ID 123456789 would reveal the secret.
func partOfWord(text string, start, end int) bool {
	alike := func(a, b byte) bool {
		return '0' <= min(a, b) && max(a, b) <= '9' || 'a' <= min(a, b) && max(a, b) <= 'z'
	}
	return end-start < longSecret && (start > 0 && alike(text[start-1], text[start]) || end < len(text) && alike(text[end-1], text[end]))
}
