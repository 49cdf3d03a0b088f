package cloudenergy

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// What went wrong. Test for these with [errors.Is]. All five protocol packages
// share the same values.
var (
	// ErrSignature is [CodeBadSignature].
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is [CodeAuthentication], [CodeNoSuchUser] or [CodeAccessDenied].
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is a missing or bad parameter, a bad time, or a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is any other code that says no, such as [CodeWrongControlCode].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is [CodeUnsupported]. Your own method may return it too.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// What to do next. A client's error matches at most one of these; if it
// matches neither, it is final.
var (
	// ErrRetryable means that the call may succeed later, and is safe to make
	// again. From your own method, it answers [CodeRetryLater].
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that a command may have taken effect, and no usable
	// answer came. That includes [CodeDeviceTimeout]. Ask for the meter's status.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// Your own method may return one with Code and Message set, to answer with
// those. Of any other error, or a panic, the peer learns only [CodeInternal];
// the text goes to the log.
type Error struct {
	// Op is the path after /api/.
	Op string
	// Code is the reply's, or [CodeOK] if none came.
	Code Code
	// Message is the peer's, unescaped.
	Message string
	// HTTPStatus is 0 if no answer came.
	HTTPStatus int
	// RetryAfter is the wait that the peer asked for, or 0.
	RetryAfter time.Duration

	cause error
}

// Error names the operation and the cause, with the peer's text escaped.
func (e *Error) Error() string {
	return rpc.Describe("cloudenergy", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap leads to the sentinels, and to causes such as a [*signing.MismatchError].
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
