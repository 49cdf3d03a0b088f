package protocol

import (
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

// Credentials are what the called side issued to the caller, for the calls in one direction.
type Credentials struct {
	// Name says where they came from: "sample", "CHARGEWIRE_*",
	// "CHARGEWIRE_PEER_*", "outgoing" or "incoming".
	Name string
	// ID is the caller's.
	ID     string
	Secret signing.Secret
	// Only evcs and teld have these three.
	DataSecret, DataIV, SigSecret signing.Secret
}

const sampleName = "sample"

// Keys are the credentials of both directions.
type Keys struct {
	// Own is for the calls at hand, and Peer is for those that go the other way.
	Own, Peer Credentials
	// Either means that the direction is not known, so a message may fit Own or Peer.
	Either bool
	// Defaulted means that the user gave no secret, so these are the samples.
	Defaulted bool
	// Partner is the entry of the partner file that they came from. It is zero
	// for keys from the environment.
	Partner partners.Partner
}

// NewCredentials names a caller's keys.
func NewCredentials(name, id string, k evcs.Keys) Credentials {
	return Credentials{name, id, k.OperatorSecret, k.DataSecret, k.DataSecretIV, k.SigSecret}
}

// IsZero reports whether c has no secret.
func (c Credentials) IsZero() bool { return c.EVCS() == evcs.Keys{} }

// EVCS returns the keys of an evcs client or partner. They convert to teld's.
func (c Credentials) EVCS() evcs.Keys {
	return evcs.Keys{OperatorSecret: c.Secret, DataSecret: c.DataSecret, DataSecretIV: c.DataIV, SigSecret: c.SigSecret}
}

// UsesSampleSecret reports whether any secret of c is the sample, which everyone knows.
func (p *Protocol) UsesSampleSecret(c Credentials) bool {
	return slices.ContainsFunc(c.secrets(), p.Sample.Secret.Equal)
}

func (c Credentials) secrets() []signing.Secret {
	return []signing.Secret{c.Secret, c.DataSecret, c.DataIV, c.SigSecret}
}

// Swapped returns the keys for the calls that go the other way.
func (k Keys) Swapped() Keys {
	k.Own, k.Peer = k.Peer, k.Own
	return k
}

// Only returns the keys for a message that must fit the set with this name.
func (k Keys) Only(set string) Keys {
	if set != k.Own.Name {
		k = k.Swapped()
	}
	k.Either = false
	return k
}

// issuedTo reports whether a partner's entry gives an ID to Own, and not to Peer.
func (k Keys) issuedTo(id string) bool {
	return k.Partner.Protocol != "" && id != "" && id == k.Own.ID && id != k.Peer.ID
}

// candidates returns the keys to try, each with the set to try as its Own.
func (k Keys) candidates() []Keys {
	if !k.Either || k.Peer.IsZero() || slices.EqualFunc(k.Own.secrets(), k.Peer.secrets(), signing.Secret.Equal) {
		return []Keys{k}
	}
	return []Keys{k, k.Swapped()}
}

func (k Keys) secrets() diagnose.Secrets {
	return diagnose.Secrets{Own: k.Own.Secret, Peer: k.Peer.Secret}
}
