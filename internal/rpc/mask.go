package rpc

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/signing"
)

// Secrets are the keys and tokens to mask where a peer repeats them.
type Secrets []signing.Secret

const (
	// A secret shorter than wordLength is masked only where it is a whole word.
	wordLength = 4
	// A secret of distinctLength does not occur in our own sentences by chance.
	distinctLength = 6
)

// Mask returns a peer's text with the secrets masked.
func (s Secrets) Mask(text string) string { return s.mask(text, 1) }

// mask leaves out the secrets that are shorter than minLength.
func (s Secrets) mask(text string, minLength int) string {
	var present []string
	for _, secret := range s {
		if value := secret.Reveal(); len(value) >= minLength && mayHold(text, value) {
			present = append(present, value)
		}
	}
	if present == nil {
		return text
	}
	// A second pass must find nothing inside the first one's work.
	present = append(present, signing.Mask)
	slices.SortFunc(present, func(a, b string) int { return len(b) - len(a) })
	var masked strings.Builder
	for at := 0; at < len(text); {
		end := at
		for i := 0; i < len(present) && end == at; i++ {
			end = secretEnd(text, at, present[i])
		}
		if end > at {
			masked.WriteString(signing.Mask)
			at = end
		} else {
			masked.WriteByte(text[at])
			at++
		}
	}
	return masked.String()
}

// mayHold reports whether text has the parts of secret that no escaping changes.
func mayHold(text, secret string) bool {
	for part := range strings.FieldsFuncSeq(secret, func(r rune) bool { return r < utf8.RuneSelf && !isAlphanumeric(byte(r)) }) {
		if !strings.Contains(text, part) {
			return false
		}
	}
	return true
}

func isAlphanumeric(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' }

// secretEnd returns where secret ends if it starts at this index of text, and otherwise the index.
func secretEnd(text string, at int, secret string) int {
	inWord := func(i int) bool { // Base64 counts as one word
		return 0 <= i && i < len(text) && (isAlphanumeric(text[i]) || text[i] == '+' || text[i] == '/')
	}
	end := at + escapedLength(text[at:], secret)
	if end == at && strings.HasPrefix(text[at:], secret) { // a secret may itself look escaped
		end += len(secret)
	}
	if len(secret) < wordLength && (inWord(at-1) || inWord(end)) {
		return at
	}
	return end
}

// escapedLength returns the length of secret at the start of text, or 0.
func escapedLength(text, secret string) (end int) {
	for i := range len(secret) {
		length := spellingLength(text[end:], secret[i])
		if length == 0 {
			return 0
		}
		end += length
	}
	return end
}

// spellingLength returns the length of c at the start of text, or 0. Punctuation may be
// escaped: PHP writes / as \/, Gson writes = as \u003d, and a URL has %3D.
func spellingLength(text string, c byte) int {
	if !isAlphanumeric(c) { // escapes first, because c may be what starts one
		if len(text) > 1 && text[0] == '\\' && text[1] == c {
			return 2
		}
		for _, prefix := range [...]string{`\u00`, "%"} {
			const hex = "0123456789abcdef"
			digits, ok := strings.CutPrefix(text, prefix)
			if ok && len(digits) >= 2 && digits[0]|0x20 == hex[c>>4] && digits[1]|0x20 == hex[c&15] {
				return len(prefix) + 2
			}
		}
	}
	if text != "" && text[0] == c {
		return 1
	}
	return 0
}

var quotation = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// maskOurs masks the secrets in a text of our own, in which a peer's words
// are quoted. A token such as "1" or "a" leaves the rest of it readable.
func (s Secrets) maskOurs(text string) string {
	if len(s) == 0 {
		return text
	}
	return s.mask(quotation.ReplaceAllStringFunc(text, func(quoted string) string {
		words, err := strconv.Unquote(quoted)
		if err != nil {
			return s.Mask(quoted)
		}
		if masked := s.maskCut(s.Mask(words)); masked != words {
			return strconv.Quote(masked)
		}
		return quoted
	}), distinctLength)
}

// maskCut masks the start of a secret at the end of a text that was shortened.
func (s Secrets) maskCut(text string) string {
	kept, cut := strings.CutSuffix(text, "…")
	if !cut {
		return text
	}
	for _, secret := range s {
		for value := secret.Reveal(); len(value) >= wordLength; value = value[:len(value)-1] {
			if before, found := strings.CutSuffix(kept, value); found {
				return before + signing.Mask + "…"
			}
		}
	}
	return text
}

// MaskFailure masks the secrets in everything that f shows.
func (s Secrets) MaskFailure(f *Failure) {
	f.secrets = s
	if f.ours {
		f.Message = s.maskOurs(f.Message)
	} else {
		f.Message = s.Mask(f.Message)
	}
	if mismatch, ok := errors.AsType[*signing.MismatchError](f.Cause); ok {
		mismatch.Text = s.Mask(mismatch.Text)
	}
}
