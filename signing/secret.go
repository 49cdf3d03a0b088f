package signing

import (
	"fmt"
	"io"
	"log/slog"
	"unique"
)

// Mask is the text that is shown in place of a secret.
const Mask = "[secret]"

// A Secret is a key, password or token. It shows as [Mask] under every fmt
// verb, in slog and in encoding/json, and as an address where fmt reaches it
// through an unexported field. Only [Secret.Reveal] gives the text.
//
// Secrets can be compared with ==. The zero value is the empty secret.
type Secret struct {
	// A handle is a pointer, which fmt does not follow, yet is equal for equal texts.
	text unique.Handle[string]
}

// NewSecret returns text as a Secret, exactly as given.
func NewSecret(text string) Secret {
	if text == "" {
		return Secret{}
	}
	return Secret{unique.Make(text)}
}

// Reveal returns the secret's text.
func (s Secret) Reveal() string {
	if s.IsZero() {
		return ""
	}
	return s.text.Value()
}

// IsZero reports whether the secret is empty.
func (s Secret) IsZero() bool { return s == Secret{} }

// Equal reports whether two secrets have the same text, in constant time.
func (s Secret) Equal(other Secret) bool { return s == other }

// String returns [Mask], or "" for the empty secret.
func (s Secret) String() string {
	if s.IsZero() {
		return ""
	}
	return Mask
}

// Format writes [Secret.String] for every verb.
func (s Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, s.String()) }

// LogValue gives slog [Secret.String].
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// MarshalText returns [Secret.String]. To store a secret, convert it to a [StoredSecret].
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a secret from a configuration file or a flag. [Mask] gives
// the empty secret, so a stored message loads, but is refused until you set its
// secret again.
func (s *Secret) UnmarshalText(text []byte) error {
	if string(text) == Mask {
		text = nil
	}
	*s = NewSecret(string(text))
	return nil
}
