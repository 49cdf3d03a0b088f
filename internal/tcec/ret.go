package tcec

import (
	"github.com/chargewire/chargewire/internal/rpc"
)

// The values of Ret that mean the same to every peer.
const (
	RetBusy      = -1
	RetOK        = 0
	RetInternal  = 500
	RetSignature = 4001
	RetToken     = 4002
	RetEnvelope  = 4003
	RetPayload   = 4004
)

// The standard has no code for a missing operation. Ret 500 would cause retries,
// so it is 4004 with this text.
const notImplemented = "接口未实现 (not implemented)"

// ReasonOf reads a Ret other than 0.
func ReasonOf(ret int, message string) rpc.Reason {
	switch ret {
	case RetBusy:
		return rpc.Busy
	case RetInternal:
		return rpc.Internal
	case RetSignature:
		return rpc.BadSignature
	case RetToken:
		return rpc.BadCredentials
	case RetEnvelope:
		return rpc.BadEnvelope
	case RetPayload:
		if message == notImplemented {
			return rpc.NotImplemented
		}
		return rpc.BadPayload
	}
	return rpc.Refused
}

// refusal builds the answer for a failure. Msg always starts with fixed text: it
// is signed, and an unauthenticated sender must not be able to choose how a
// signed text begins.
func refusal(f *rpc.Failure) rpc.Answer {
	if f.Code != 0 {
		return rpc.Answer{Code: f.Code, Message: f.Message, Unsigned: f.Unverified}
	}
	a := rpc.Answer{HTTPStatus: f.HTTPStatus}
	switch f.Reason {
	case rpc.Busy:
		a.Code, a.Message = RetBusy, "系统繁忙"
	case rpc.BadSignature:
		a.Code, a.Message = RetSignature, "签名错误"
	case rpc.BadCredentials:
		a.Code, a.Message = RetToken, "Token错误"
	case rpc.BadEnvelope, rpc.Stale:
		a.Code, a.Message = RetEnvelope, "POST参数不合法"
	case rpc.BadPayload:
		a.Code, a.Message = RetPayload, "业务参数不合法"
	case rpc.NotImplemented:
		a.Code, a.Message = RetPayload, notImplemented
	default:
		a.Code, a.Message = RetInternal, "系统错误"
	}
	a.Message = f.After(a.Message)
	return a
}
