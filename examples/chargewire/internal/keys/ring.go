package keys

import (
	"fmt"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/signing/partners"
)

// A Ring holds the keys of each partner that a message may belong to. It is not
// safe for concurrent use.
type Ring []protocol.Keys

// Ring returns the keys of all the protocol's partners if the flags name a file
// and no partner in it, and otherwise what [Flags.Select] returns.
func (f Flags) Ring(a *console.App, p *protocol.Protocol) (ring Ring, err error) {
	if f.Partners == "" || f.Partner != "" {
		k, err := f.Select(a, p, Either)
		return Ring{k}, err
	}
	list, err := partners.Load(f.Partners)
	if err != nil {
		return nil, err
	}
	for _, partner := range list {
		if k, err := Of(partner, p, Either); err == nil {
			ring = append(ring, k)
		} else if len(list) == 1 {
			return nil, err
		}
	}
	if ring == nil {
		return nil, console.Usagef("--partners: the file has no %s partner with keys", p.Name)
	}
	return ring, nil
}

// Secrets returns those of all the keys.
func (r Ring) Secrets() (secrets []string) {
	for _, k := range r {
		secrets = append(secrets, k.Secrets()...)
	}
	return secrets
}

// Choose returns the keys for a message: those that have its sender's ID. Many
// partners may know us by one ID, and a reply has none, so among several it takes
// those that fit. If it cannot tell, the result is some keys and false.
func (r Ring) Choose(p *protocol.Protocol, m input.Message) (_ protocol.Keys, certain bool, err error) {
	if len(r) == 1 {
		return r[0], true, nil
	}
	members, _ := m.Members() // inspecting it reports a broken one
	id := p.Sender(m)
	if !rawjson.Has(members, "Sig", "sign") && m.Authorization == "" || rawjson.Has(members, "Ret") {
		id = "" // a payload's OperatorID need not be its sender's
	}
	var possible []int
	for i, k := range r {
		if id == "" || id == k.Own.ID || id == k.Peer.ID {
			possible = append(possible, i)
		}
	}
	switch len(possible) {
	case 0:
		return r[0], false, fmt.Errorf("no partner in the file has the ID %s, so the signature was not checked: give --partner", console.Quote(id))
	case 1:
		return r[possible[0]], true, nil
	}
	nearest, decrypting := r[possible[0]], 0
	for _, i := range possible {
		k := r[i]
		v := p.Inspect(k, m, protocol.Clues{})
		if v.Keys != "" {
			// The next message, such as the reply, is likely to be this partner's too.
			copy(r[1:], r[:i])
			r[0] = k
			return k, true, nil
		}
		if p.Extensible && v.Payload != nil && !v.Refused {
			nearest = k
			decrypting++
		}
	}
	return nearest, decrypting == 1, nil
}
