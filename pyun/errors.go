package pyun

import (
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// What went wrong. Test for these with [errors.Is]. All five protocol packages
// share the same values.
var (
	// ErrSignature is code 401. The document's own revision ignores the record instead: see [Ignored].
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is code 403.
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is code 400, or a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is an unlisted code, or an ignored record under [ClientConfig.FailIfIgnored].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is an operation that the peer lacks. Your own method may return it too.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// What to do next. A client's error matches at most one of these; if it
// matches neither, it is final.
var (
	// ErrRetryable means that the call may succeed later, and is safe to make
	// again: codes 500, 503 and 1500. From your own method, it answers 503.
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that the request may have taken effect, and no usable
	// answer came. An order gets one discount, so a record is safe to send again.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// Your own method may return one with Code and Message set, to answer with
// those. Of any other error, or a panic, the peer learns only that the server
// failed; the text goes to the log.
type Error struct {
	// Op is the operation's name, such as replenish/sync.
	Op string
	// Code is the result's, or 0 if none came.
	Code Code
	// Message is the peer's, unescaped.
	Message string
	// SeqNo (服务器日志标示) is the result's, or "" if none came.
	SeqNo string
	// HTTPStatus is 0 if no answer came.
	HTTPStatus int
	// RetryAfter is the wait that the peer asked for, or 0.
	RetryAfter time.Duration
	// Reply is the result that said no, with its hint. The client's method returns it too.
	Reply *Result

	cause error
}

// Error names the operation, the cause and the seqno, with the peer's text escaped.
func (e *Error) Error() string {
	return rpc.Describe("pyun", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap leads to the sentinels, and to causes such as a [*signing.MismatchError].
func (e *Error) Unwrap() error { return e.cause }

func exportError(f *rpc.Failure) error {
	e := &Error{Op: f.Op, Code: Code(f.Code), Message: f.Message, HTTPStatus: f.HTTPStatus, RetryAfter: f.RetryAfter, cause: f}
	if f.Reply != nil {
		if result, err := resultOf(f.Reply); err == nil {
			e.Reply, e.SeqNo = result, result.SeqNo
		}
	}
	return e
}

func importError(_ string, err error) *rpc.Failure {
	e, ok := errors.AsType[*Error](err)
	if !ok || e.Code == CodeOK || e.Code == CodeAccepted { // an error never says yes
		return nil
	}
	return &rpc.Failure{Reason: reasonOf(e.Code), Code: int(e.Code), Message: e.Message, Reply: e.Reply}
}

func verdict(_ string, reply wire.Message) *rpc.Failure {
	r, err := resultOf(reply)
	if err != nil {
		return rpc.Because(rpc.BadReply, err)
	}
	if r.Code == 0 || r.Outcome() != Failed { // a handler fills in the code of an empty result
		return nil
	}
	return r.failure(reasonOf(r.Code))
}

func (r *Result) failure(reason rpc.Reason) *rpc.Failure {
	detail := "seqno " + wire.Quote(r.SeqNo)
	if r.Hint != "" {
		detail = fmt.Sprintf("hint %s, %s", wire.Quote(r.Hint), detail)
	}
	return &rpc.Failure{Reason: reason, Code: int(r.Code), Message: r.Message, Cause: errors.New(detail), Foreign: !r.Code.Listed() || r.Code == CodeUnavailable}
}

// reasonOf reads a code that says no.
func reasonOf(code Code) rpc.Reason {
	switch code {
	case CodeBadRequest:
		return rpc.BadPayload
	case CodeBadSignature:
		return rpc.BadSignature
	case CodeForbidden:
		return rpc.BadCredentials
	case CodeNotFound:
		return rpc.NotImplemented
	case CodeUnavailable:
		return rpc.Busy
	case CodeInternal, CodeFailed:
		return rpc.Internal
	default:
		return rpc.Refused
	}
}
