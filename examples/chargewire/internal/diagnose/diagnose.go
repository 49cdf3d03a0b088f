// Package diagnose names the mistake behind a wrong signature or an unreadable
// ciphertext. It makes each usual mistake itself, offline, and reports only one
// that reproduces what it was given. Every function returns "" if none does.
//
// It belongs to the tool alone: a handler that tried variants would accept
// them, or tell a peer what it expected.
package diagnose

import (
	"strings"

	"github.com/chargewire/chargewire/signing"
)

// A trial is a mistake, and the signature that it gives.
type trial struct{ cause, signature string }

func match(trials []trial, given string) string {
	for _, t := range trials {
		if strings.EqualFold(t.signature, strings.TrimSpace(given)) {
			return t.cause
		}
	}
	return ""
}

// Secrets are the one that should have been used, and that of the other direction.
type Secrets struct{ Own, Peer signing.Secret }

const otherDirection = "the other direction's keys (CHARGEWIRE_PEER_*)"

// trials signs with each wrong secret.
func (s Secrets) trials(sign func(secret string) string) []trial {
	own := s.Own.Reveal()
	trials := []trial{{"it was signed with " + otherDirection, sign(s.Peer.Reveal())}}
	if trimmed := strings.TrimSpace(own); trimmed != own {
		trials = append(trials, trial{"the secret in your environment has whitespace round it, and the sender's has none", sign(trimmed)})
	}
	blanks := []string{"", " ", "\n", "\r\n", "\r", "\t", "  "}
	for _, before := range blanks {
		for _, after := range blanks {
			if before+after != "" {
				trials = append(trials, trial{"the sender's secret has whitespace round it", sign(before + own + after)})
			}
		}
	}
	return trials
}
