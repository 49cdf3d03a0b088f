package tcec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ServerConfig configures [NewServer].
type ServerConfig struct {
	rpc.ServerConfig
	Limits        Limits
	TokenLifetime time.Duration
	// Substitute, if not nil, may answer a reply with a Ret in place of a payload.
	Substitute func(op *rpc.Op, reply wire.Message) (rpc.Answer, bool)
}

const maxTokenLifetime = 7 * 24 * time.Hour

// NewServer returns a server. Its routes must include one for [TokenOp] that calls [Issue].
func NewServer(p *rpc.Protocol, accounts *Accounts, config ServerConfig) (*rpc.Server, error) {
	config.TokenLifetime = cmp.Or(config.TokenLifetime, 2*time.Hour)
	if config.TokenLifetime < time.Second || config.TokenLifetime > maxTokenLifetime {
		return nil, fmt.Errorf("TokenLifetime is %v, and must be from a second to 7 days", config.TokenLifetime)
	}
	config.Binding, config.Settings.Limits = &binding{config, accounts}, config.Limits.common()
	server, err := rpc.NewServer(p, config.ServerConfig)
	return server, errors.Join(err, config.Limits.check())
}

type binding struct {
	config   ServerConfig
	accounts *Accounts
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
	if err := raw.read(body, in.Options.Limits, envelopeLimit(b.config.Limits.EnvelopeBytes)); err != nil {
		return rpc.Invalid(rpc.BadEnvelope, err)
	}
	a, f := b.accounts.find(ctx, in.Name, string(raw.OperatorID))
	if f != nil {
		return f
	}
	in.Partner, in.Signature, in.Seal = a.ID, string(raw.Sig), a.seal
	in.Options.Strict, in.Options.AltNames = a.Strict, a.AltNames
	// A name that we do not know may be a misspelling of TokenOp.
	if err := a.sealer.verifyRequest(&raw, secrecyOf(name == TokenOp || !known)); err != nil {
		return rpc.Because(rpc.BadSignature, err)
	}
	if f := a.authenticate(in, &raw, name); f != nil {
		return f
	}
	var err error
	if in.Payload, err = a.sealer.decrypt(raw.Data); err != nil {
		return rpc.Invalid(rpc.BadPayload, err)
	}
	switch {
	case name == TokenOp:
		in.Route = granting(in.Route, grantor{a, b.config.TokenLifetime, in.Clock})
	case !known:
		return in.Fall(name)
	}
	return nil
}

// authenticate checks the time and the token of a verified request.
func (a *account) authenticate(in *rpc.Inbound, raw *RawRequest, op string) *rpc.Failure {
	sent, err := raw.time()
	if err != nil {
		return rpc.Invalid(rpc.BadEnvelope, err)
	}
	in.Stamp = rpc.Stamp{Time: sent, Seq: raw.seq()}
	if f := in.CheckTime("TimeStamp", sent); f != nil || op == TokenOp {
		return f
	}
	if err := a.issuer.check(bearer(in.HTTP.Header.Get("Authorization")), in.Clock()); err != nil {
		return rpc.Invalid(rpc.BadCredentials, err)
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
		if answer, ok := b.config.Substitute(in.Route.Op, reply); ok {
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

// seq returns 0 for a Seq that is not a number: it identifies nothing, so any
// text will do.
func (r *RawRequest) seq() int {
	seq, _ := strconv.Atoi(string(r.Seq))
	return seq
}
