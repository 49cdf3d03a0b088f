package redact

import (
	"bytes"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// mayNameSecret is a quick test that spares most payloads from being taken apart.
func mayNameSecret(payload []byte) bool {
	lower := bytes.ToLower(payload)
	parts := []string{`\u`, "secret", "token", "passw", "pwd", "dataiv", "data_iv", "ctrlcode", "authorization", "bearer", "key="}
	return slices.ContainsFunc(parts, func(part string) bool { return bytes.Contains(lower, []byte(part)) })
}

// Secrets returns the values of the sensitive members of JSON, at any depth.
func Secrets(payload []byte) (secrets []string) {
	if !mayNameSecret(payload) {
		return nil
	}
	rawjson.Rewrite(payload, func(m wire.Member) wire.Member {
		// A very short value is masked where it stands. Elsewhere it is more likely something else.
		if Sensitive(m.Name) && len(m.Text()) > len("false") {
			secrets = append(secrets, m.Text())
		}
		return m
	})
	return secrets
}

// JSON returns a payload in UTF-8, without the values of its sensitive members
// and without the secrets in its strings. Any other text becomes a JSON string.
func (r *Redactor) JSON(payload []byte) []byte {
	if text, err := charset.UTF8(payload); err == nil {
		payload = text
	}
	switch {
	case len(payload) == 0:
		return nil
	case !rawjson.Valid(payload):
		return wire.String("", r.Text(string(payload))).Value
	case !mayNameSecret(payload) && r.find(string(payload)) == nil:
		return payload
	}
	return rawjson.Rewrite(r.member(wire.Member{Value: bytes.TrimSpace(payload)}).Value, r.member)
}

// member masks a member that is sensitive, a string, or a list of strings.
func (r *Redactor) member(m wire.Member) wire.Member {
	switch {
	case Sensitive(m.Name) && !m.IsNull() && m.Text() != "":
		return wire.String(m.Name, signing.Mask)
	case m.Value[0] == '"':
		if masked := r.Text(m.Text()); masked != m.Text() {
			return wire.String(m.Name, masked)
		}
	case m.Value[0] == '[':
		elements, _ := rawjson.Elements(m.Value) // it is valid
		for i, element := range elements {
			elements[i] = r.member(wire.Member{Value: element}).Value
		}
		m.Value = wire.List(elements)
	}
	return m
}
