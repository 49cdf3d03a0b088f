// Package diagnose finds the mistake that caused a wrong signature or an unreadable
// ciphertext. It tries each common mistake offline, and reports a mistake only if
// it reproduces the message. Every function returns "" if no mistake does.
//
// Only the tool may use this package. A handler that tried these variants could
// accept a wrong signature, or tell a peer which signature it expected.
package diagnose

import (
	"strings"

	"github.com/chargewire/chargewire/signing"
)

// A trial is a mistake, and the signature that it gives.
type trial struct{ cause, signature string }

func match(trials []trial, given string) string {
	if given != strings.TrimSpace(given) {
		// The rest may be right, and then any trial without an effect would fit.
		return "the signature has whitespace round it"
	}
	for _, t := range trials {
		if strings.EqualFold(t.signature, given) {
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
	trials := []trial{
		// First, because a missing Peer is empty too.
		{"it was signed with an empty secret", sign("")},
		{"it was signed with " + otherDirection, sign(s.Peer.Reveal())},
	}
	if trimmed := strings.TrimSpace(own); trimmed != own {
		trials = append(trials, trial{"your secret has whitespace round it, and the sender's has none", sign(trimmed)})
	}
	if bare := Unquoted(own); bare != own {
		trials = append(trials, trial{QuotesInKey, sign(bare)})
	}
	for _, quote := range []string{`"`, "'"} {
		trials = append(trials, trial{"the sender's secret has quotes round it", sign(quote + own + quote)})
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

// QuotesInKey is the cause for a secret of ours that [Unquoted] changes.
const QuotesInKey = "your secret has quotes round it, which count as part of it"

// Unquoted returns a secret without the quotes that a shell or an editor left round it.
func Unquoted(secret string) string { return strings.Trim(secret, `"'“”‘’`) }
