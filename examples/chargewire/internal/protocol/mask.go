package protocol

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/signing"
)

// secretEndings are how the names of members that hold a secret end, in lower case.
var secretEndings = []string{"secret", "secretiv", "token", "password", "passwd", "ctrlcode"}

// Masked returns a payload without the values of the members that hold secrets and tokens, at any depth.
func Masked(payload []byte) []byte {
	lower := bytes.ToLower(payload)
	if !bytes.Contains(lower, []byte(`\u`)) && !slices.ContainsFunc(secretEndings, func(ending string) bool { return bytes.Contains(lower, []byte(ending)) }) {
		return payload
	}
	return rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		name := strings.ToLower(strings.TrimSpace(m.Name))
		if slices.ContainsFunc(secretEndings, func(ending string) bool { return strings.HasSuffix(name, ending) }) && m.Text() != "" {
			return rawjson.String(m.Name, signing.Mask)
		}
		return m
	})
}

// A Censor masks known secrets wherever a peer repeats them, as in the text of a refusal.
type Censor []string

// Censor knows the secrets of both directions, and any others that it is given.
func (k Keys) Censor(others ...string) Censor {
	for _, secret := range slices.Concat(k.Own.secrets(), k.Peer.secrets()) {
		others = append(others, secret.Reveal())
	}
	// A shorter one could not be told from an ID or an amount.
	const shortest = 8
	others = slices.DeleteFunc(others, func(secret string) bool { return len(secret) < shortest })
	slices.SortFunc(others, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	return slices.Compact(others)
}

// Text masks the secrets in text.
func (c Censor) Text(text string) string {
	for _, secret := range c {
		text = strings.ReplaceAll(text, secret, signing.Mask)
	}
	return text
}

// Lines masks the secrets in each line, in place.
func (c Censor) Lines(lines []string) []string {
	for i, line := range lines {
		lines[i] = c.Text(line)
	}
	return lines
}

// Payload is [Masked] that also masks the known secrets in any member's text.
// It returns UTF-8, or nil if the payload is not JSON.
func (c Censor) Payload(payload []byte) []byte {
	payload, _ = charset.UTF8(payload)
	if !rawjson.Valid(payload) {
		return nil
	}
	payload = Masked(payload)
	if !slices.ContainsFunc(c, func(secret string) bool { return bytes.Contains(payload, []byte(secret)) }) {
		return payload
	}
	return rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		if m.Value[0] == '"' {
			return rawjson.String(m.Name, c.Text(m.Text()))
		}
		return m
	})
}
