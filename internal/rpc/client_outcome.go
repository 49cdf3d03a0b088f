package rpc

import "net/http"

// This file decides what a caller is told to do next. Its table is the one
// under "Errors" in docs/messages.md.

// An event is what one attempt showed.
type event int

const (
	unsent     event = iota // the request never left
	busy                    // the peer did nothing, and asks for a retry
	failed                  // the peer's server failed, perhaps after it had done the work
	lost                    // no answer came, or a proxy's 5xx did
	unreadable              // the answer is unreadable or forged
	rejected                // the peer or a proxy rejected the request, without a verdict
	refused                 // the peer's own verdict on the operation is no
)

// A class is what the caller may do after a failure.
type class int

const (
	final class = iota
	retryable
	unknown
)

// classes gives the class of a call's first failure.
var classes = [...]struct{ read, push, command class }{
	unsent:     {retryable, retryable, retryable},
	busy:       {retryable, retryable, retryable},
	failed:     {retryable, retryable, unknown},
	lost:       {retryable, unknown, unknown},
	unreadable: {final, unknown, unknown},
	rejected:   {final, final, final},
	refused:    {final, final, final},
}

func (e event) class(effect Effect) class {
	switch effect {
	case Read:
		return classes[e].read
	case Command:
		return classes[e].command
	default:
		return classes[e].push
	}
}

// A history is what a call's earlier attempts may have done at the peer.
type history int

const (
	untouched history = iota // nothing
	touched                  // the peer may have applied a push, so no failure is final
	inDoubt                  // an outcome was unknown, and stays unknown
)

// next takes an attempt's failure. It sets the failure's class to that of the
// whole call, and reports whether another attempt is safe and may help.
func (h *history) next(effect Effect, f *Failure) (resend bool) {
	e := f.event()
	f.class = e.class(effect)
	if f.class == final && f.Again {
		f.class = retryable
	}
	resend = f.class != final && !f.NoResend && (effect != Command || e == unsent)

	switch {
	case e == refused: // only the peer's verdict settles what an earlier attempt did
	case f.class == unknown, *h == inDoubt, *h == touched && f.class == final:
		f.class, *h = unknown, inDoubt
	case e == failed && effect != Read:
		*h = touched
	}
	return resend
}

func (f *Failure) event() event {
	if f.prerequisite {
		// The call itself was never sent: only the peer's own refusal of the token is final.
		if f.class == retryable || f.Foreign {
			return unsent
		}
		return rejected
	}
	switch f.Reason {
	case Unsent:
		return unsent
	case Busy, Declined:
		if f.Foreign && f.HTTPStatus >= http.StatusInternalServerError {
			// A proxy says this after its own timeout.
			return failed
		}
		return busy
	case Internal:
		return failed
	case Lost:
		return lost
	case BadReply, ForgedReply:
		return unreadable
	case Refused:
		if !f.Unverified && (!f.Foreign || f.HTTPStatus/100 == 2) {
			return refused
		}
	default:
	}
	return rejected
}

// sentinel returns ErrRetryable, ErrOutcomeUnknown, or nil for a final failure.
func (c class) sentinel() error {
	return [...]error{retryable: ErrRetryable, unknown: ErrOutcomeUnknown}[c]
}
