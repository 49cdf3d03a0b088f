package socket

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strconv"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// binding is this protocol's part in serving a request.
type binding struct {
	partner                 Partner
	gateways                *rpc.Directory[Partner] // by device
	commands, notifications bool
}

func (b *binding) isCommand(r *http.Request) bool {
	return b.commands && (!b.notifications || path.Base(r.URL.Path) != "notify")
}

func (b *binding) Open(ctx context.Context, in *rpc.Inbound) *rpc.Failure {
	if b.isCommand(in.HTTP) {
		return b.openCommand(in)
	}
	body, f := in.Body(rpc.Limit{})
	if f != nil {
		return f
	}
	n, err := parseNotification(body, in.Options.Limits)
	if err != nil {
		return rpc.Invalid(rpc.BadEnvelope, err)
	}
	known := in.Find(n.Op)
	partner, f := b.gateways.Find(ctx, "deviceId", n.deviceID, rpc.BadSignature)
	if f != nil {
		return f
	}
	in.Partner, in.Signature, in.Options.Strict = partner.Username, n.sign, partner.Strict
	in.Secret = partner.Key
	if err := n.verify(partner.Key); err != nil {
		return rpc.Because(rpc.BadSignature, err)
	}
	in.Payload = n.Payload
	if !known {
		return in.Fall(n.Op)
	}
	return nil
}

func (b *binding) openCommand(in *rpc.Inbound) (f *rpc.Failure) {
	name := path.Base(in.HTTP.URL.Path)
	known := isCommand(name) && in.Find(name)
	username, password, _ := in.HTTP.BasicAuth()
	if !signing.NewSecret(password).Equal(b.partner.Key) || username != b.partner.Username {
		in.Header().Set("WWW-Authenticate", `Basic realm="socket", charset="UTF-8"`)
		return &rpc.Failure{Reason: rpc.BadCredentials}
	}
	in.Partner, in.Secret, in.Options.Strict = username, b.partner.Key, b.partner.Strict
	in.Payload, f = in.Body(rpc.Limit{})
	switch {
	case f != nil || known:
		return f
	case !isCommand(name):
		return &rpc.Failure{Reason: rpc.NotImplemented}
	}
	return in.Fall(name)
}

func (b *binding) Accept(in *rpc.Inbound, reply wire.Message) (rpc.Answer, error) {
	r, err := resultOf(reply)
	switch {
	case err != nil:
		return rpc.Answer{}, err
	case r.Code > 0:
		return rpc.Answer{}, fmt.Errorf("its Code is %d, and a refusal's must be negative", r.Code)
	case r.Code == CodeOK:
		r.Message = cmp.Or(r.Message, "OK")
		if err := sendable(reply); err != nil {
			return rpc.Answer{}, err
		}
		if approval, ok := reply.(*CardChargeReply); ok && approval.Limit == 0 {
			in.Logger.WarnContext(in.HTTP.Context(), "a card charge was approved for 0 Wh: set its Limit, or refuse it with a negative Code",
				"protocol", protocol.Name, "op", OpApproveCardCharge)
		}
	case in.Route.Role == "Backend": // a refusal has nothing that could pass for a grant
		return b.answer(in, r.Code, r.Message, nil), nil
	}
	payload, err := in.Encode(reply)
	if err != nil {
		return rpc.Answer{}, err
	}
	rest, err := wire.Members(payload, wire.NoLimits)
	rest = slices.DeleteFunc(rest, func(m wire.Member) bool { return m.Is("returnCode") || m.Is("returnMsg") })
	return b.answer(in, r.Code, r.Message, rest), err
}

func (b *binding) Refuse(in *rpc.Inbound, f *rpc.Failure) rpc.Answer {
	if f.Code < 0 {
		return b.answer(in, Code(f.Code), f.Message, nil)
	}
	var op string
	if in.Route != nil {
		op = in.Route.Name
	}
	code, message := codeFor(op, f.Reason)
	answer := b.answer(in, code, f.After(message), nil)
	if f.Reason != rpc.NotImplemented || b.isCommand(in.HTTP) {
		// An unknown type came to the right address.
		answer.HTTPStatus = cmp.Or(f.HTTPStatus, answer.HTTPStatus)
	}
	return answer
}

func (b *binding) answer(in *rpc.Inbound, code Code, message string, rest []wire.Member) rpc.Answer {
	head := []wire.Member{{Name: "returnCode", Value: strconv.AppendInt(nil, int64(code), 10)}, wire.String("returnMsg", message)}
	answer := rpc.Answer{Code: int(code), Payload: wire.Object(append(head, rest...))}
	if b.isCommand(in.HTTP) {
		answer.HTTPStatus = commandStatus(code)
	}
	return answer
}

// commandStatus follows the real gateway, where it has the code.
func commandStatus(code Code) int {
	switch code {
	case CodeOK:
		return http.StatusOK
	case CodeBadCredentials:
		return http.StatusUnauthorized
	case CodeInvalidMessage:
		return http.StatusBadRequest
	case CodeNotImplemented:
		return http.StatusNotImplemented
	case CodeBusy:
		return http.StatusServiceUnavailable
	case CodeInternal, Code(StartServerError):
		return http.StatusInternalServerError
	default:
		return http.StatusNotAcceptable
	}
}
