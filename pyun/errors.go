package pyun

import (
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// These errors say what went wrong. Test for them with [errors.Is]. All five
// protocol packages share the same values.
var (
	// ErrSignature is code 401. The revision that the document describes ignores the
	// record instead: see [Ignored].
	ErrSignature = rpc.ErrSignature
	// ErrAuthentication is code 403.
	ErrAuthentication = rpc.ErrAuthentication
	// ErrInvalidMessage is code 400, or a message that cannot be read or written.
	ErrInvalidMessage = rpc.ErrInvalidMessage
	// ErrRefused is an unlisted code, or an ignored record with
	// [ClientConfig.FailIfIgnored].
	ErrRefused = rpc.ErrRefused
	// ErrNotImplemented is an operation that the peer does not serve. A method that
	// you implement may also return it.
	ErrNotImplemented = rpc.ErrNotImplemented
)

// These errors say what to do next. A client's error matches at most one of them.
// If it matches neither, the failure is final, and a retry will not help.
var (
	// ErrRetryable means that the call may succeed later, and is safe to retry:
	// codes 500, 503 and 1500. If a method that you implement returns it, the
	// handler answers 503.
	ErrRetryable = rpc.ErrRetryable
	// ErrOutcomeUnknown means that the request may have taken effect, but no usable
	// reply arrived. An order gets one discount, so a record is safe to send again.
	ErrOutcomeUnknown = rpc.ErrOutcomeUnknown
)

// An Error is a call that failed or was refused.
//
// A method that you implement may return an Error with a Message and a Code other
// than 200 and 1001, and the handler replies with them. [ErrRetryable] gives 503,
// and [ErrNotImplemented] 404. Any other error, or a panic, gives 500, or 1500
// for JSON, and its text is only logged.
//
// [github.com/chargewire/chargewire/evcs.Error] and
// [github.com/chargewire/chargewire/evcs.Handler] have the rules that all five
// protocol packages share.
type Error struct {
	// Op is the operation's name, such as replenish/sync.
	Op string
	// Code is the result's code, or 0 if no result arrived.
	Code Code
	// Message is the peer's message. It is not escaped.
	Message string
	// SeqNo (服务器日志标示) is the result's seqno, or "" if no result arrived.
	SeqNo string
	// HTTPStatus is the reply's HTTP status, or 0 if no reply arrived.
	HTTPStatus int
	// RetryAfter is how long the peer asked you to wait before a retry, or 0.
	RetryAfter time.Duration
	// Reply is the result that refused the request, with its hint. The client's
	// method returns it too.
	Reply *Result

	cause error
}

// Error returns the operation, the cause and the seqno. Text from the peer is
// escaped.
func (e *Error) Error() string {
	return rpc.Describe("pyun", e.Op, int(e.Code), e.Message, e.cause)
}

// Unwrap lets [errors.Is] and [errors.As] find this package's Err values, and
// causes such as a [*signing.MismatchError].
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
	if !ok || e.Code == CodeOK || e.Code == CodeAccepted { // an error never has a success code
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

// reasonOf reads a failure code.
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
