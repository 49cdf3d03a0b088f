package cloudenergy

import (
	"context"
	"path"
	"strings"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// binding is this protocol's part in serving a request.
type binding struct{ partners *rpc.Directory[Partner] }

func (b binding) Open(ctx context.Context, in *rpc.Inbound) *rpc.Failure {
	address := path.Clean(in.HTTP.URL.Path)
	name := strings.TrimLeft(path.Join(path.Base(path.Dir(address)), path.Base(address)), "/")
	known := in.Find(name)
	body, f := in.Body(rpc.Limit{})
	if f != nil {
		return f
	}
	r, err := parseRequest(body, in.Options.Limits)
	if err != nil {
		return rpc.Invalid(rpc.BadEnvelope, err)
	}
	partner, f := b.partners.Find(ctx, "p", r.Account, rpc.BadCredentials)
	if f != nil {
		return f
	}
	in.Partner, in.Signature, in.Options.Strict = partner.Account, r.sign, partner.Strict
	in.Secret = partner.Password
	if err := r.verify(partner.Password); err != nil {
		return rpc.Because(rpc.BadSignature, err)
	}
	in.Payload = r.Payload
	if f := in.CheckTime("v", r.Time); f != nil || known {
		return f
	}
	if at := strings.LastIndex(address, "/api/"); at >= 0 {
		name = address[at+len("/api/"):]
	}
	return in.Fall(name)
}

func (binding) Accept(in *rpc.Inbound, reply wire.Message) (rpc.Answer, error) {
	// A list that happens to hold one meter must not be sent as the meter itself.
	if list, ok := reply.(*MetersReply); ok && list.Paging == nil && in.Request().(*MetersRequest).DeviceID == "" {
		paged := *list
		_, paged.Paging = cut(list.Meters, 1, 0)
		reply = &paged
	}
	result, err := in.Encode(reply)
	return rpc.Answer{Payload: wrap(CodeOK, "", result)}, err
}

func (binding) Refuse(_ *rpc.Inbound, f *rpc.Failure) rpc.Answer {
	if f.Code != 0 {
		return rpc.Answer{Code: f.Code, Payload: wrap(Code(f.Code), f.Message, nil)}
	}
	code, message := codeFor(f)
	return rpc.Answer{HTTPStatus: f.HTTPStatus, Code: int(code), Payload: wrap(code, f.After(message), nil)}
}
