package teld

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
)

// What went wrong. Test for these with [errors.Is]. All five protocol packages
// share the same values.
var (
	// ErrSignature is Ret 4001, or a successful reply whose signature is wrong or missing.
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is Ret 4002 even for a new token, or a refusal to give one.
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is Ret 4003 or 4004, or a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is a reply that says no, or a Ret of the peer's own. A
	// ticket's refusal also matches its [FailReason].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is an operation that the peer lacks. Your own method may return it too.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// What to do next. A client's error matches at most one of these; if it
// matches neither, it is final.
var (
	// ErrRetryable means that the call may succeed later, and is safe to make
	// again. From your own method, it answers Ret -1.
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that the request may have taken effect, and no
	// usable answer came. It is safe to send again.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// Your own method may return one with Code and Message set, to answer with
// that Ret and Msg. Of any other error, or a panic, the peer learns only Ret
// 500; the text goes to the log. To refuse, return a reply that says no.
type Error struct {
	// Op is the operation's wire name.
	Op string
	// Code is the reply's Ret. It is [RetOK] if no envelope came, or if the refusal is in Reply.
	Code Ret
	// Message is the peer's Msg, unescaped, or the reason in Reply.
	Message string
	// HTTPStatus is 0 if no answer came.
	HTTPStatus int
	// Unverified means that Code and Message came without a good signature.
	Unverified bool
	// RetryAfter is the wait that the peer asked for, or 0.
	RetryAfter time.Duration
	// Reply is the reply that said no. The client's method returns it too.
	Reply Message

	cause error
}

// Error names the operation and the cause, with the peer's text escaped.
func (e *Error) Error() string {
	return rpc.Describe("teld", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap leads to the sentinels, and to causes such as a [*signing.MismatchError].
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
