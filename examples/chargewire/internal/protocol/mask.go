package protocol

import (
	"bytes"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/signing"
)

// containsAny is a quick test that spares most payloads from being taken apart. The parts are in lower case.
func containsAny(payload []byte, parts ...string) bool {
	lower := bytes.ToLower(payload)
	return slices.ContainsFunc(parts, func(part string) bool { return bytes.Contains(lower, []byte(part)) })
}

// Masked returns a payload without the values of the members that hold secrets and tokens, at any depth.
func Masked(payload []byte) []byte {
	if !containsAny(payload, `\u`, "secret", "token", "passw", "iv", "ctrlcode", "authorization") {
		return payload
	}
	return rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		if redact.Sensitive(m.Name) && m.Text() != "" {
			return rawjson.String(m.Name, signing.Mask)
		}
		return m
	})
}

// A Censor masks known secrets in the lines that scan and proxy print.
type Censor struct {
	redactor redact.Redactor
	// long holds the secrets that cannot be an ID or an amount by chance, in lower case.
	long []string
}

// Censor knows the secrets of both directions, and any others that it is given.
func (k Keys) Censor(others ...string) *Censor {
	for _, secret := range slices.Concat(k.Own.secrets(), k.Peer.secrets()) {
		others = append(others, secret.Reveal())
	}
	c := new(Censor)
	c.redactor.Add(others...)
	for _, secret := range others {
		if secret = strings.ToLower(secret); len(secret) >= 8 && !slices.Contains(c.long, secret) {
			c.long = append(c.long, secret)
		}
	}
	return c
}

// Text masks the secrets in text.
func (c *Censor) Text(text string) string {
	if text == "" {
		return ""
	}
	return c.redactor.Text(text)
}

// Lines masks the secrets in each line, in place.
func (c *Censor) Lines(lines []string) []string {
	for i, line := range lines {
		lines[i] = c.Text(line)
	}
	return lines
}

var freeText = []string{"msg", "message", "hint"}

// Payload is [Masked] that also masks the secrets that a peer repeats in its
// texts. It returns UTF-8, or nil if the payload is not JSON.
func (c *Censor) Payload(payload []byte) []byte {
	payload, _ = charset.UTF8(payload)
	if !rawjson.Valid(payload) {
		return nil
	}
	if payload = Masked(payload); !containsAny(payload, slices.Concat(freeText, c.long)...) {
		return payload
	}
	return rawjson.Rewrite(c.maskStrings(rawjson.Member{Value: bytes.TrimSpace(payload)}).Value, c.maskStrings)
}

// maskStrings masks the secrets in a member that is a string, or a list of strings.
func (c *Censor) maskStrings(m rawjson.Member) rawjson.Member {
	switch {
	case m.Value[0] == '{' || !containsAny([]byte(m.Name), freeText...) && !containsAny(m.Value, c.long...):
	case m.Value[0] == '"':
		return rawjson.String(m.Name, c.Text(m.Text()))
	case m.Value[0] == '[':
		elements, _ := rawjson.Elements(m.Value) // it is valid
		for i, element := range elements {
			elements[i] = c.maskStrings(rawjson.Member{Name: m.Name, Value: element}).Value
		}
		m.Value = rawjson.List(elements)
	}
	return m
}
