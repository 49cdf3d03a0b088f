package rpc

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
		if value := secret.Reveal(); len(value) >= minLength && strings.Contains(text, value) {
			present = append(present, value)
		}
	}
	if present == nil {
		return text
	}
	present = append(present, signing.Mask) // so that a second pass finds nothing inside the first one's work
	slices.SortFunc(present, func(a, b string) int { return len(b) - len(a) })
	var masked strings.Builder
	for at := 0; at < len(text); {
		if i := slices.IndexFunc(present, func(value string) bool { return standsAt(text, at, value) }); i >= 0 {
			masked.WriteString(signing.Mask)
			at += len(present[i])
		} else {
			masked.WriteByte(text[at])
			at++
		}
	}
	return masked.String()
}

func standsAt(text string, at int, secret string) bool {
	inWord := func(i int) bool { // Base64 counts as one word
		if i < 0 || i >= len(text) {
			return false
		}
		c := text[i]
		return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '+' || c == '/'
	}
	return strings.HasPrefix(text[at:], secret) && (len(secret) >= wordLength || !inWord(at-1) && !inWord(at+len(secret)))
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
	if f.secrets = s; f.ours {
		f.Message = s.maskOurs(f.Message)
	} else {
		f.Message = s.Mask(f.Message)
	}
	if mismatch, ok := errors.AsType[*signing.MismatchError](f.Cause); ok {
		mismatch.Text = s.Mask(mismatch.Text)
	}
}
