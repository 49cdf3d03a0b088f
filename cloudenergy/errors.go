package cloudenergy

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// These errors say what went wrong. Test for them with [errors.Is]. All five
// protocol packages share the same values.
var (
	// ErrSignature is [CodeBadSignature].
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is [CodeAuthentication], [CodeNoSuchUser] or [CodeAccessDenied].
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is a missing or bad parameter, a bad time, or a message
	// that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is any other failure code, such as [CodeWrongControlCode].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is [CodeUnsupported]. A method that you implement may also
	// return it.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// These errors say what to do next. A client's error matches at most one of them.
// If it matches neither, the failure is final, and a retry will not help.
var (
	// ErrRetryable means that the call may succeed later, and is safe to retry. If a
	// method that you implement returns it, the handler answers [CodeRetryLater].
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that a command may have taken effect, but no usable
	// reply arrived. That includes [CodeDeviceTimeout]. Read the meter's status with
	// [Client.QueryMeters].
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// A method that you implement may return an Error with Code and Message set, and
// the handler replies with them. [ErrRetryable] gives [CodeRetryLater],
// [ErrNotImplemented] gives [CodeUnsupported], and [ErrOutcomeUnknown] gives
// [CodeDeviceTimeout]. Any other error, or a panic, gives [CodeInternal], and its
// text is only logged.
//
// [github.com/chargewire/chargewire/evcs.Error] and
// [github.com/chargewire/chargewire/evcs.Handler] have the rules that all five
// protocol packages share.
type Error struct {
	// Op is the path after /api/.
	Op string
	// Code is the reply's code, or [CodeOK] if no reply arrived.
	Code Code
	// Message is the peer's message. It is not escaped.
	Message string
	// HTTPStatus is the reply's HTTP status, or 0 if no reply arrived.
	HTTPStatus int
	// RetryAfter is how long the peer asked you to wait before a retry, or 0.
	RetryAfter time.Duration

	cause error
}

// Error returns the operation and the cause. Text from the peer is escaped.
func (e *Error) Error() string {
	return rpc.Describe("cloudenergy", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap lets [errors.Is] and [errors.As] find this package's Err values, and
// causes such as a [*signing.MismatchError].
func (e *Error) Unwrap() error { return e.cause }

func exportError(f *rpc.Failure) error {
	return &Error{Op: f.Op, Code: Code(f.Code), Message: f.Message, HTTPStatus: f.HTTPStatus, RetryAfter: f.RetryAfter, cause: f}
}

func importError(_ string, err error) *rpc.Failure {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return nil
	}
	return &rpc.Failure{Reason: reasonOf(e.Code), Code: int(e.Code), Message: e.Message}
}

// reasonOf reads a code other than 0.
func reasonOf(code Code) rpc.Reason {
	switch code {
	case CodeBadSignature:
		return rpc.BadSignature
	case CodeAuthentication, CodeNoSuchUser, CodeAccessDenied:
		return rpc.BadCredentials
	case CodeParameterMissing, CodeBadParameter, CodeBadTime:
		return rpc.BadPayload
	case CodeUnsupported:
		return rpc.NotImplemented
	case CodeRetryLater:
		return rpc.Busy
	case CodeDeviceTimeout:
		return rpc.Lost
	case CodeInternal:
		return rpc.Internal
	default:
		return rpc.Refused
	}
}

// codeFor is the reverse of reasonOf.
func codeFor(f *rpc.Failure) (Code, string) {
	switch f.Reason {
	case rpc.BadSignature:
		return CodeBadSignature, "签名错误"
	case rpc.BadCredentials:
		return CodeNoSuchUser, "用户不存在"
	case rpc.Stale:
		return CodeBadTime, "时间错误"
	case rpc.BadEnvelope, rpc.BadPayload:
		if f.Missing {
			return CodeParameterMissing, "参数缺失"
		}
		return CodeBadParameter, "参数错误"
	case rpc.NotImplemented:
		return CodeUnsupported, "接口未实现"
	case rpc.Busy:
		return CodeRetryLater, "请稍后重试"
	case rpc.Lost:
		return CodeDeviceTimeout, "设备超时"
	default:
		return CodeInternal, "系统错误"
	}
}
