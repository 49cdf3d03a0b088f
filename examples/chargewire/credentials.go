package main

import (
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/signing"
)

// credentials are those of one direction. Only evcs and teld have the last three.
type credentials struct {
	id                                    string
	secret, dataSecret, dataIV, sigSecret signing.Secret
}

// directions are the credentials for the calls at hand, and for those that go the other way.
type directions struct{ own, peer credentials }

func (a *app) credentials(p *protocol) directions {
	own := a.override("CHARGEWIRE_", p.sample)
	return directions{own, a.override("CHARGEWIRE_PEER_", own)}
}

func (a *app) override(prefix string, c credentials) credentials {
	if id := a.getenv(prefix + "ID"); id != "" {
		c.id = id
	}
	for name, secret := range map[string]*signing.Secret{"SECRET": &c.secret, "DATA_SECRET": &c.dataSecret, "DATA_IV": &c.dataIV, "SIG_SECRET": &c.sigSecret} {
		value := a.getenv(prefix + name)
		if value == "" || secret.IsZero() {
			continue
		}
		if value != strings.TrimSpace(value) {
			a.notef("note: %s has whitespace round it, which counts as part of the secret", prefix+name)
		}
		*secret = signing.NewSecret(value)
	}
	return c
}

func (c credentials) keys() tcec.Keys {
	return tcec.Keys{OperatorSecret: c.secret, DataSecret: c.dataSecret, DataSecretIV: c.dataIV, SigSecret: c.sigSecret}
}

// sharesSecretWith reports whether any of c's secrets is sample's.
func (c credentials) sharesSecretWith(sample credentials) bool {
	return slices.Contains([]signing.Secret{c.secret, c.dataSecret, c.dataIV, c.sigSecret}, sample.secret)
}
