package teld

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
)

// These errors say what went wrong. Test for them with [errors.Is]. All five
// protocol packages share the same values.
var (
	// ErrSignature is Ret 4001, or a successful reply whose signature is wrong or missing.
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is Ret 4002 even with a new token, or the peer's refusal to
	// issue a token.
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is Ret 4003 or 4004, or a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is a reply that refuses the request, or a Ret that the peer
	// defined. With such a Ret, the returned reply may be nil. A ticket's refusal
	// also matches its [FailReason].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is an operation that the peer does not serve. A method that
	// you implement may also return it.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// These errors say what to do next. A client's error matches at most one of them.
// If it matches neither, the failure is final, and a retry will not help.
var (
	// ErrRetryable means that the call may succeed later, and is safe to retry. If a
	// method that you implement returns it, the handler answers Ret -1.
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that the request may have taken effect, but no usable
	// reply arrived. It is safe to send again.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// A method that you implement may return an Error with Code and Message set, and
// the handler replies with that Ret and Msg. [ErrRetryable] gives Ret -1, and
// [ErrNotImplemented] Ret 4004. To refuse a request, return a reply that reports
// the refusal, or a [FailReason]. Any other error, or a panic, gives Ret 500, and
// its text is only logged.
//
// [github.com/chargewire/chargewire/evcs.Error] and
// [github.com/chargewire/chargewire/evcs.Handler] have the rules that all five
// protocol packages share.
type Error struct {
	// Op is the operation's wire name.
	Op string
	// Code is the reply's Ret. It is [RetOK] if no envelope arrived, or if the
	// refusal is in Reply.
	Code Ret
	// Message is the peer's Msg, or the reason in Reply. It is not escaped.
	Message string
	// HTTPStatus is the reply's HTTP status, or 0 if no reply arrived.
	HTTPStatus int
	// Unverified means that Code and Message arrived without a valid signature.
	Unverified bool
	// RetryAfter is how long the peer asked you to wait before a retry, or 0.
	RetryAfter time.Duration
	// Reply is the reply that refused the request. The client's method returns it
	// too.
	Reply Message

	cause error
}

// Error returns the operation and the cause. Text from the peer is escaped.
func (e *Error) Error() string {
	return rpc.Describe("teld", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap lets [errors.Is] and [errors.As] find this package's Err values, and
// causes such as a [*signing.MismatchError].
func (e *Error) Unwrap() error { return e.cause }

func exportError(f *rpc.Failure) error {
	reply, _ := f.Reply.(Message)
	return &Error{
		Op: f.Op, Code: Ret(f.Code), Message: f.Message, HTTPStatus: f.HTTPStatus,
		Unverified: f.Unverified, RetryAfter: f.RetryAfter, Reply: reply, cause: f,
	}
}

func importError(_ string, err error) *rpc.Failure {
	if reason, ok := errors.AsType[FailReason](err); ok {
		return &rpc.Failure{Reply: &NoticeReply{SuccStat: Failed, FailReason: reason}}
	}
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return nil
	}
	return &rpc.Failure{Reason: tcec.ReasonOf(int(e.Code), e.Message), Code: int(e.Code), Message: e.Message, Reply: e.Reply}
}
