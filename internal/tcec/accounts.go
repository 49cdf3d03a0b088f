package tcec

import (
	"context"
	"sync"

	"github.com/chargewire/chargewire/internal/rpc"
)

// A Partner is a caller that a server knows.
type Partner struct {
	ID               string
	Keys             Keys
	Strict, AltNames bool
}

// An account is a partner with its keys prepared.
type account struct {
	Partner
	sealer *Sealer
	issuer issuer
	seal   func(rpc.Answer) []byte
}

// Accounts finds a server's partners, and keeps their keys prepared.
type Accounts struct {
	partner func(ctx context.Context, id string) (Partner, *rpc.Failure)
	room    int

	mu sync.RWMutex
	// prepared is keyed by all of a partner, so a change of keys takes effect at once.
	prepared map[Partner]*account
}

// NewAccounts returns the Accounts for a package's own partner type.
func NewAccounts[P any](partners []P, lookup func(context.Context, string) (*P, error), convert func(*P) Partner) (*Accounts, error) {
	directory, err := rpc.NewDirectory(partners, lookup, func(p *P) (string, error) {
		partner := convert(p)
		return partner.ID, checkCaller(partner.ID, partner.Keys)
	})
	if err != nil {
		return nil, err
	}
	const lookedUp = 1 << 15 // at some 2 KB each
	a := &Accounts{room: len(partners) + lookedUp, prepared: make(map[Partner]*account)}
	a.partner = func(ctx context.Context, id string) (Partner, *rpc.Failure) {
		p, f := directory.Find(ctx, "OperatorID", id, rpc.BadSignature)
		if f != nil {
			return Partner{}, f
		}
		return convert(p), nil
	}
	return a, nil
}

func (a *Accounts) find(ctx context.Context, protocol, id string) (*account, *rpc.Failure) {
	partner, f := a.partner(ctx, id)
	if f != nil {
		return nil, f
	}
	a.mu.RLock()
	found := a.prepared[partner]
	a.mu.RUnlock()
	if found != nil {
		return found, nil
	}
	sealer, err := NewSealer(partner.Keys)
	if err != nil {
		return nil, rpc.Because(rpc.Internal, err)
	}
	found = &account{Partner: partner, sealer: sealer, issuer: newIssuer(protocol, partner.ID, partner.Keys), seal: sealer.SealReply}
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.prepared) >= a.room {
		clear(a.prepared)
	}
	a.prepared[partner] = found
	return found, nil
}
