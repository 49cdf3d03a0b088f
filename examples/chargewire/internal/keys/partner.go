package keys

import (
	"fmt"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/signing/partners"
)

// Flags are embedded in every command that needs keys.
type Flags struct {
	Partners string `placeholder:"FILE" group:"keys" help:"A partner file. Its keys and URL replace the CHARGEWIRE_* variables."`
	Partner  string `placeholder:"NAME" group:"keys" help:"The partner in that file. It may be left out if the file has only one."`
}

// A Direction says who calls whom in a command.
type Direction int

const (
	// Outgoing means that we call the partner.
	Outgoing Direction = iota
	// Incoming means that the partner calls us.
	Incoming
	// Either means that the command does not say, so both sets of keys are tried.
	Either
)

// Select returns the keys of the partner that the flags name, or else those of the environment.
func (f Flags) Select(a *console.App, p *protocol.Protocol, d Direction) (protocol.Keys, error) {
	if f.Partners == "" {
		if f.Partner != "" {
			return protocol.Keys{}, console.Usagef("--partner needs --partners, the file that describes the partner")
		}
		k := FromEnvironment(a, p)
		k.Either = d == Either
		return k, nil
	}
	list, err := partners.Load(f.Partners)
	if err != nil {
		return protocol.Keys{}, err
	}
	if f.Partner == "" && len(list) == 1 {
		return Of(list[0], p, d)
	}
	partner, err := list.Find(f.Partner)
	if err != nil {
		return protocol.Keys{}, console.Usagef("--partner: %w", err)
	}
	return Of(partner, p, d)
}

// Of returns a partner's keys for a direction. Peer is zero if the partner has only one set.
func Of(partner partners.Partner, p *protocol.Protocol, d Direction) (protocol.Keys, error) {
	if partner.Protocol != p.Name {
		return protocol.Keys{}, console.Usagef("the protocol of partner %q is %s, and this command is for %s", partner.Name, partner.Protocol, p.Name)
	}
	k := protocol.Keys{
		Own:    protocol.NewCredentials("outgoing", partner.OurID, evcs.Keys(partner.Outgoing)),
		Peer:   protocol.NewCredentials("incoming", partner.ID, evcs.Keys(partner.Incoming)),
		Either: d == Either, Partner: partner,
	}
	if d == Incoming || d == Either && k.Own.IsZero() {
		k.Own, k.Peer = k.Peer, k.Own
	}
	switch {
	case !k.Own.IsZero():
		return k, nil
	case d == Either:
		return protocol.Keys{}, fmt.Errorf("partner %q has no keys", partner.Name)
	}
	return protocol.Keys{}, fmt.Errorf("partner %q has no %s keys, which this command needs", partner.Name, k.Own.Name)
}

// Link returns a link to the address in a flag, or else to the partner's. The
// flag is the name to use in errors.
func Link(k protocol.Keys, flag, address string) (protocol.Link, error) {
	l := protocol.Link{Credentials: k.Own, URL: address, ServiceSpelling: k.Partner.ServiceSpelling}
	l.SkipReplySignature = k.Partner.InsecureSkipReplySignature
	switch {
	case address != "":
		return l, console.CheckURL(flag, address)
	case k.Partner.URL != "":
		l.URL, l.URLs = k.Partner.URL, k.Partner.URLs
		return l, nil
	case k.Partner.Name != "":
		return l, console.Usagef("partner %q has no url: add one to the file, or give %s", k.Partner.Name, flag)
	}
	return l, console.Usagef("missing flags: %s=URL", flag)
}
