package rpc

import (
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/signing"
)

// SecretMembers returns the pattern for [Protocol.SecretMembers], which finds
// the values of these members in JSON.
func SecretMembers(names ...string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)("\s*(?:` + strings.Join(names, "|") + `)\s*"\s*:\s*)(?:"(?:[^"\\]|\\.)+"|\d+)`)
}

// showsBodies reports whether the observer is to see the bodies of op.
func (e *end) showsBodies(op *Op) bool {
	return e.ObserveBodies && e.Observe != nil && op.Name != e.SecretOp
}

// maskedCopy returns a copy of a body, for the observer to keep, with every secret masked.
func (e *end) maskedCopy(body []byte, secrets Secrets) []byte {
	if body == nil {
		return nil
	}
	text := secrets.Mask(string(body))
	if e.SecretMembers != nil {
		text = e.SecretMembers.ReplaceAllString(text, `${1}"`+signing.Mask+`"`)
	}
	return []byte(text)
}
