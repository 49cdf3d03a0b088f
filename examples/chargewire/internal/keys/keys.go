// Package keys chooses the credentials that a command works with.
package keys

import (
	"cmp"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/signing"
)

// FromEnvironment reads CHARGEWIRE_* and CHARGEWIRE_PEER_*. What is not set keeps
// the protocol's sample value.
func FromEnvironment(a *console.App, p *protocol.Protocol) protocol.Keys {
	own, ownGiven := override(a, "CHARGEWIRE_", p.Sample)
	peer, peerGiven := override(a, "CHARGEWIRE_PEER_", own)
	return protocol.Keys{Own: own, Peer: peer, Defaulted: !ownGiven && !peerGiven}
}

// override applies the variables that have a prefix, and reports whether any held a secret.
func override(a *console.App, prefix string, c protocol.Credentials) (_ protocol.Credentials, given bool) {
	c.ID = cmp.Or(a.Getenv(prefix+"ID"), c.ID)
	for name, secret := range map[string]*signing.Secret{"SECRET": &c.Secret, "DATA_SECRET": &c.DataSecret, "DATA_IV": &c.DataIV, "SIG_SECRET": &c.SigSecret} {
		value := a.Getenv(prefix + name)
		if value == "" || secret.IsZero() {
			continue
		}
		if value != strings.TrimSpace(value) {
			a.Notef("note: %s starts or ends with whitespace, which counts as part of the secret", prefix+name)
		}
		if value != diagnose.Unquoted(value) {
			a.Notef("note: %s has quotes round it, which count as part of the secret", prefix+name)
		}
		*secret, c.Name, given = signing.NewSecret(value), prefix+"*", true
	}
	return c, given
}
