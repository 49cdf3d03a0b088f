package tcec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A Partner is a caller that a server knows.
type Partner struct {
	ID               string
	Keys             Keys
	Strict, AltNames bool
}

// A Directory is where a server finds its partners.
type Directory struct {
	Partners []Partner
	// Lookup, if not nil, finds a partner that is not in Partners.
	Lookup func(ctx context.Context, id string) (p Partner, found bool, err error)
}

// NewDirectory makes a Directory from a package's own partner type.
func NewDirectory[P any](partners []P, lookup func(context.Context, string) (*P, error), convert func(P) Partner) Directory {
	var d Directory
	for _, p := range partners {
		d.Partners = append(d.Partners, convert(p))
	}
	if lookup != nil {
		d.Lookup = func(ctx context.Context, id string) (Partner, bool, error) {
			p, err := lookup(ctx, id)
			if p == nil || err != nil {
				return Partner{}, false, err
			}
			return convert(*p), true, nil
		}
	}
	return d
}

// ServerConfig configures [NewServer].
type ServerConfig struct {
	rpc.ServerConfig
	Limits Limits
	Directory
	TokenLifetime time.Duration
	// Substitute, if not nil, may answer a reply with a Ret in place of a payload.
	Substitute func(reply wire.Message) (rpc.Answer, bool)
}

const maxTokenLifetime = 7 * 24 * time.Hour

// NewServer returns a server. Its routes must include one for [TokenOp] that calls [Issue].
func NewServer(p *rpc.Protocol, config ServerConfig) (*rpc.Server, error) {
	config.TokenLifetime = cmp.Or(config.TokenLifetime, 2*time.Hour)
	b := &binding{protocol: p.Name, config: config, fixed: make(map[string]*account), cache: make(map[Partner]*account)}
	errs := []error{config.Limits.check()}
	if config.TokenLifetime < time.Second || config.TokenLifetime > maxTokenLifetime {
		errs = append(errs, fmt.Errorf("TokenLifetime is %v, and must be from a second to 7 days", config.TokenLifetime))
	}
	if len(config.Partners) == 0 && config.Lookup == nil {
		errs = append(errs, errors.New("there are neither Partners nor a LookupPartner"))
	}
	for i, partner := range config.Partners {
		a, err := b.newAccount(partner)
		if err == nil && b.fixed[partner.ID] != nil {
			err = fmt.Errorf("OperatorID %s is listed twice", partner.ID)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("Partners[%d]: %w", i, err))
		}
		b.fixed[partner.ID] = a
	}
	config.Binding, config.Settings.Limits = b, config.Limits.common()
	server, err := rpc.NewServer(p, config.ServerConfig)
	return server, errors.Join(append(errs, err)...)
}

type binding struct {
	protocol string
	config   ServerConfig
	fixed    map[string]*account

	mu    sync.RWMutex
	cache map[Partner]*account // of what Lookup returned
}

// An account is a partner with its keys prepared.
type account struct {
	Partner
	sealer *Sealer
	issuer issuer
	seal   func(rpc.Answer) []byte
}

func (b *binding) newAccount(p Partner) (*account, error) {
	sealer, err := NewSealer(p.Keys)
	if err := errors.Join(CheckID("OperatorID", p.ID), rpc.Need("Keys.OperatorSecret", p.Keys.OperatorSecret), err); err != nil {
		return nil, err
	}
	return &account{Partner: p, sealer: sealer, issuer: newIssuer(b.protocol, p.ID, p.Keys), seal: sealer.SealReply}, nil
}

// maxCached bounds the prepared keys that are kept, some 2 KB each.
const maxCached = 1 << 15

func (b *binding) account(ctx context.Context, id []byte) (*account, *rpc.Failure) {
	if a := b.fixed[string(id)]; a != nil {
		return a, nil
	}
	var found Partner
	var known bool
	if b.config.Lookup != nil && CheckID("OperatorID", string(id)) == nil {
		var err error
		if found, known, err = b.config.Lookup(ctx, string(id)); err != nil {
			return nil, rpc.Because(rpc.Busy, fmt.Errorf("LookupPartner: %w", err))
		}
	}
	if !known {
		return nil, rpc.Tellf(rpc.BadSignature, "OperatorID %s is not known", wire.Quote(string(id)))
	}
	found.ID = cmp.Or(found.ID, string(id))

	b.mu.RLock()
	a := b.cache[found]
	b.mu.RUnlock()
	if a != nil {
		return a, nil
	}
	a, err := b.newAccount(found)
	if err != nil {
		return nil, rpc.Because(rpc.Internal, fmt.Errorf("LookupPartner(%q): %w", id, err))
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.cache) == maxCached {
		clear(b.cache)
	}
	b.cache[found] = a
	return a, nil
}

var sealUnsigned = (*Sealer)(nil).SealReply

func (b *binding) Open(ctx context.Context, in *rpc.Inbound) *rpc.Failure {
	in.Seal = sealUnsigned
	name := path.Base(in.HTTP.URL.Path)
	known := in.Find(name)
	body, f := in.Body(b.config.Limits.body(name))
	if f != nil {
		return f
	}
	var raw RawRequest
	if err := Parse(body, &raw, in.Options.Limits); err != nil {
		return rpc.Tellf(rpc.BadEnvelope, "%v", err)
	}
	a, f := b.account(ctx, raw.OperatorID)
	if f != nil {
		return f
	}
	in.Partner, in.Signature, in.Seal = a.ID, raw.Sig, a.seal
	in.Options.Strict, in.Options.AltNames = a.Strict, a.AltNames
	if f := a.authenticate(in, &raw, name); f != nil {
		return f
	}
	var err error
	if in.Payload, err = a.sealer.decrypt(raw.Data); err != nil {
		return rpc.Tellf(rpc.BadPayload, "%v", err)
	}
	switch {
	case name == TokenOp:
		in.Route = granting(in.Route, grantor{a, b.config.TokenLifetime, in.Clock})
	case !known:
		return in.Fall(name)
	}
	return nil
}

func (a *account) authenticate(in *rpc.Inbound, raw *RawRequest, op string) *rpc.Failure {
	if err := a.sealer.verifyRequest(raw); err != nil {
		return rpc.Because(rpc.BadSignature, err)
	}
	sent, err := raw.time()
	if err != nil {
		return rpc.Tellf(rpc.BadEnvelope, "%v", err)
	}
	if f := in.CheckTime("TimeStamp", sent); f != nil || op == TokenOp {
		return f
	}
	if err := a.issuer.check(bearer(in.HTTP.Header.Get("Authorization")), in.Clock()); err != nil {
		return rpc.Tellf(rpc.BadCredentials, "%v", err)
	}
	return nil
}

// bearer returns the token in a header, where some peers leave out the scheme.
func bearer(header string) string {
	const scheme = "Bearer"
	if len(header) >= len(scheme) && strings.EqualFold(header[:len(scheme)], scheme) {
		header = header[len(scheme):]
	}
	return strings.TrimSpace(header)
}

func (b *binding) Accept(in *rpc.Inbound, reply wire.Message) (rpc.Answer, error) {
	if b.config.Substitute != nil {
		if answer, ok := b.config.Substitute(reply); ok {
			return answer, nil
		}
	}
	payload, err := in.Encode(reply)
	return rpc.Answer{Payload: payload}, err
}

func (*binding) Refuse(_ *rpc.Inbound, f *rpc.Failure) rpc.Answer { return refusal(f) }

// A grantor answers one verified request for a token.
type grantor struct {
	*account
	lifetime time.Duration
	clock    func() time.Time
}

type grantorKey struct{}

func granting(route *rpc.Route, g grantor) *rpc.Route {
	return &rpc.Route{Op: route.Op, Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		return route.Serve(context.WithValue(ctx, grantorKey{}, g), request)
	}}
}

// The values of FailReason in the reply to [TokenOp].
const (
	NoSuchOperator = 1
	WrongSecret    = 2
)

// Issue issues a token to the caller in ctx, or else returns a FailReason.
func Issue(ctx context.Context, operatorID string, secret signing.Secret) (grant Grant, failReason int) {
	g := ctx.Value(grantorKey{}).(grantor)
	switch {
	case operatorID != g.ID:
		return Grant{}, NoSuchOperator
	case !secret.Equal(g.Keys.OperatorSecret):
		return Grant{}, WrongSecret
	}
	return Grant{g.issuer.issue(g.clock().Add(g.lifetime)), decimal.NewFromInt(int64(g.lifetime / time.Second))}, 0
}
