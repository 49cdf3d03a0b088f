package pyun

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"path"
	"strings"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// binding is this protocol's part in serving a request.
type binding struct {
	partners      *rpc.Directory[Partner]
	laterRevision bool
	servesDevices bool
}

func (b binding) opName(address string) string {
	address = path.Clean("/" + address)
	if _, name, ok := strings.Cut(address, basePath); ok {
		return name
	}
	if strings.HasSuffix(address, "/"+opSync.Name) {
		return opSync.Name
	}
	if b.servesDevices && strings.HasSuffix(address, "/"+opSyncDevice.Name) {
		return opSyncDevice.Name
	}
	return path.Base(address)
}

func sentAsJSON(op *rpc.Op) bool { return op == opSync.Op || op == opSyncDevice.Op }

// isSync reports whether the request is for replenish/sync or device/sync, which
// share their envelope and codes.
func isSync(in *rpc.Inbound) bool { return in.Route != nil && sentAsJSON(in.Route.Op) }

func (b binding) Open(ctx context.Context, in *rpc.Inbound) *rpc.Failure {
	name := b.opName(in.HTTP.URL.Path)
	known := in.Find(name)
	body, f := in.Body(rpc.Limit{})
	if f != nil {
		return f
	}
	var r *request
	var err error
	if header := in.HTTP.Header; isSync(in) {
		r, err = parseJSON(header.Get("Authorization"), body, in.Options.Limits)
	} else {
		r, err = parseForm(in.HTTP.URL.RawQuery, header.Get("Content-Type"), body, in.Options.Limits)
	}
	if err == nil && r.untimed && (!known || in.Route.Op != opSync.Op) {
		err = wire.Missing("timestamp")
	}
	if err != nil {
		return rpc.Invalid(rpc.BadEnvelope, err)
	}
	partner, f := b.partners.Find(ctx, "app_id", r.AppID, rpc.BadCredentials)
	if f != nil {
		return f
	}
	in.Partner, in.Signature, in.Options.Strict = partner.AppID, r.sign, partner.Strict
	in.Secret = partner.Secret
	if err := r.verify(partner.Secret); err != nil {
		return rpc.Because(rpc.BadSignature, err)
	}
	if f := checkTime(in, r, partner); f != nil {
		return f
	}
	if partner.BeijingTime {
		readBeijingTime(r.form)
	}
	if !known {
		in.Payload = wire.FormObject(r.form)
		return in.Fall(name)
	}
	in.Payload, in.Form = r.Payload, r.form
	return nil
}

func checkTime(in *rpc.Inbound, r *request, partner *Partner) *rpc.Failure {
	switch {
	case !r.untimed:
		return in.CheckTime("timestamp", r.Time)
	case partner.AllowMissingTimestamp:
		return nil
	}
	return rpc.Invalid(rpc.BadEnvelope, wire.Errorf("timestamp", "is missing; the receiver can allow that with Partner.AllowMissingTimestamp"))
}

func newSeqNo() string { return fmt.Sprintf("%016x", rand.Uint64()) }

func (b binding) Accept(in *rpc.Inbound, reply wire.Message) (rpc.Answer, error) {
	given, err := resultOf(reply)
	if err != nil {
		return rpc.Answer{}, err
	}
	result := *given
	if result.Code == 0 {
		result.Code, result.Message = CodeOK, cmp.Or(result.Message, "OK")
		if b.laterRevision || isSync(in) {
			result.Code = CodeAccepted
		}
	}
	if result.SeqNo == "" {
		result.SeqNo = newSeqNo()
	}
	payload, err := in.Encode(&result)
	return rpc.Answer{Code: int(result.Code), Payload: payload}, err
}

func (b binding) Refuse(in *rpc.Inbound, f *rpc.Failure) rpc.Answer {
	result := &Result{Hint: f.Message, SeqNo: newSeqNo()}
	switch reason := f.Reason; {
	case f.Code != 0:
		result.Code, result.Message, result.Hint = Code(f.Code), f.Message, ""
	case reason == rpc.BadSignature && (b.laterRevision || isSync(in)):
		result.Code, result.Message = CodeBadSignature, "签名验证不通过"
	case reason == rpc.BadSignature:
		result.Code, result.Message, result.Hint = CodeOK, "已忽略当前请求", "签名验证不通过"
	case reason == rpc.BadCredentials:
		result.Code, result.Message = CodeForbidden, "访问被拦截"
	case reason == rpc.BadEnvelope, reason == rpc.BadPayload, reason == rpc.Stale:
		result.Code, result.Message = CodeBadRequest, "请求参数错误"
	case reason == rpc.NotImplemented:
		result.Code, result.Message = CodeNotFound, "接口未实现"
	case reason == rpc.Busy:
		result.Code, result.Message = CodeUnavailable, "服务暂不可用"
	case isSync(in):
		result.Code, result.Message = CodeFailed, "服务器内部错误"
	default:
		result.Code, result.Message = CodeInternal, "服务器内部错误"
	}
	result.Message, result.Hint = strings.ToValidUTF8(result.Message, "\uFFFD"), strings.ToValidUTF8(result.Hint, "\uFFFD")
	payload, _ := codec.Marshal(result, wire.Options{}) // it has a code, and valid text
	f.Reply = result                                    // for the observer's seqno
	return rpc.Answer{HTTPStatus: f.HTTPStatus, Code: int(result.Code), Payload: payload}
}
