package socket

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// These errors say what went wrong. Test for them with [errors.Is]. All five
// protocol packages share the same values.
var (
	// ErrSignature is a notification whose signature is wrong or missing.
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is a command whose user name or key is wrong (HTTP 401).
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is a reply that refuses the request.
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is an operation that the peer does not serve. A method that
	// you implement may also return it.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// These errors say what to do next. A client's error matches at most one of them.
// If it matches neither, the failure is final, and a retry will not help.
var (
	// ErrRetryable means that the call may succeed later, and is safe to retry.
	// If a method that you implement returns it, the handler answers [CodeBusy],
	// or [ChargeServerError] for a card charge.
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that the request may have taken effect, but no usable
	// reply arrived. After a start, that includes [StartNoAnswer] and
	// [StartServerError]: the next [StatusNotice] tells whether the plug is on.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// A method that you implement may return an Error with a negative Code and a
// Message, and the handler replies with them. Convert an operation's own code, as
// in Code(ChargeLowBalance). [ErrRetryable] gives [CodeBusy], [ErrNotImplemented]
// gives [CodeNotImplemented], and a command's [ErrOutcomeUnknown] gives
// [StartNoAnswer]. Any other error, or a panic, gives [CodeInternal], and its
// text is only logged. [Code] says what a command and a card charge get instead.
//
// [github.com/chargewire/chargewire/evcs.Error] and
// [github.com/chargewire/chargewire/evcs.Handler] have the rules that all five
// protocol packages share.
type Error struct {
	// Op is the operation's name, such as start or notify.stop.
	Op string
	// Code is the reply's returnCode, or 0 if there was none. Its meaning depends
	// on Op: Reply has it under the operation's own type.
	Code Code
	// Message is the peer's returnMsg. It is not escaped.
	Message string
	// HTTPStatus is the reply's HTTP status, or 0 if no reply arrived.
	HTTPStatus int
	// RetryAfter is how long the peer asked you to wait before a retry, or 0.
	RetryAfter time.Duration
	// Reply is the reply that refused the request. The client's method returns it
	// too.
	Reply Message

	cause error
}

// Error returns the operation and the cause. Text from the peer is escaped.
func (e *Error) Error() string {
	return rpc.Describe("socket", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap lets [errors.Is] and [errors.As] find this package's Err values, and
// causes such as a [*signing.MismatchError].
func (e *Error) Unwrap() error { return e.cause }

func exportError(f *rpc.Failure) error {
	reply, _ := f.Reply.(Message)
	return &Error{
		Op: f.Op, Code: Code(f.Code), Message: f.Message, HTTPStatus: f.HTTPStatus,
		RetryAfter: f.RetryAfter, Reply: reply, cause: f,
	}
}

func importError(op string, err error) *rpc.Failure {
	e, ok := errors.AsType[*Error](err)
	if !ok || e.Code > 0 {
		return nil
	}
	return &rpc.Failure{Reason: reasonOf(op, e.Code), Code: int(e.Code), Message: e.Message, Reply: e.Reply}
}

func verdict(op string, reply wire.Message) *rpc.Failure {
	r, err := resultOf(reply)
	if err != nil {
		return rpc.Because(rpc.BadReply, err)
	}
	if r.Code == CodeOK {
		return nil
	}
	// As with the real gateway, a negative code causes a resend only for stop.
	resend := op == opStopped.Name
	f := &rpc.Failure{Reason: reasonOf(op, r.Code), Code: int(r.Code), Message: r.Message, Again: resend, NoResend: !resend}
	f.Foreign = f.Reason == rpc.Refused && (!isCommand(op) || r.Code != Code(StartOverPower))
	return f
}

// reasonOf reads a returnCode other than 0.
func reasonOf(op string, code Code) rpc.Reason {
	switch {
	case code == CodeBadSignature:
		return rpc.BadSignature
	case code == CodeBadCredentials:
		return rpc.BadCredentials
	case code == CodeInvalidMessage:
		return rpc.BadPayload
	case code == CodeNotImplemented:
		return rpc.NotImplemented
	case code == CodeBusy:
		return rpc.Busy
	case code == CodeInternal, code == serverError(op):
		return rpc.Internal
	case code == Code(StartNoAnswer) && isCommand(op):
		return rpc.Lost
	case op == opStopped.Name:
		return rpc.Declined
	}
	return rpc.Refused
}

// codeFor is the reverse of reasonOf.
func codeFor(op string, reason rpc.Reason) (Code, string) {
	switch reason {
	case rpc.BadSignature:
		return CodeBadSignature, "签名错误"
	case rpc.BadCredentials:
		return CodeBadCredentials, "认证失败"
	case rpc.BadEnvelope, rpc.BadPayload:
		return CodeInvalidMessage, "参数错误"
	case rpc.NotImplemented:
		return CodeNotImplemented, "接口未实现"
	case rpc.Busy:
		if op != opCardCharge.Name { // whose code the device shows, so it must be one that it knows
			return CodeBusy, "系统繁忙"
		}
	case rpc.Lost:
		if isCommand(op) {
			return Code(StartNoAnswer), "设备无应答"
		}
	default:
	}
	return serverError(op), "服务器异常"
}

func serverError(op string) Code {
	switch {
	case isCommand(op):
		return Code(StartServerError)
	case op == opCardCharge.Name:
		return Code(ChargeServerError)
	}
	return CodeInternal
}
