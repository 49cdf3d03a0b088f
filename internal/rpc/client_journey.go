package rpc

import (
	"errors"
	"net"
	"net/http/httptrace"
	"regexp"
	"sync/atomic"
)

// A journey records how far a request got, as its transport reports it.
type journey struct{ asked, connected, wrote atomic.Bool }

func (j *journey) trace() *httptrace.ClientTrace {
	return &httptrace.ClientTrace{
		GetConn:      func(string) { j.asked.Store(true) },
		GotConn:      func(httptrace.GotConnInfo) { j.connected.Store(true) },
		WroteHeaders: func() { j.wrote.Store(true) },
	}
}

// net/http exports none of these errors, so they are known by their texts. If a
// text changes, a command's outcome is merely unknown.
var (
	// notTaken is an HTTP/2 server's promise that it did not process a request
	// (RFC 9113, section 8.7). net/http puts PROTOCOL_ERROR in the same
	// brackets, but that promises nothing.
	notTaken = regexp.MustCompile(`^http2: Transport: cannot retry err \[(` +
		`http2: Transport received Server's graceful shutdown GOAWAY|` +
		`stream error: stream ID \d+; REFUSED_STREAM; received from peer)\]`)
	// unusable is for a connection that ended between being chosen and being used.
	unusable = regexp.MustCompile(`^(net/http: cannot rewind body after connection loss|` +
		`http2: client conn (not usable|could not be established))$`)
)

// reason returns Unsent for an error after which the peer cannot have acted on
// the request, and Lost for any other.
func (j *journey) reason(err error) Reason {
	switch connected := j.connected.Load(); {
	case !connected && j.asked.Load(),
		!connected && isDialError(err), // all that is known of a transport that reports nothing
		connected && !j.wrote.Load() && unusable.MatchString(innermost(err).Error()),
		notTaken.MatchString(innermost(err).Error()):
		return Unsent
	}
	return Lost
}

func isDialError(err error) bool {
	netErr, ok := errors.AsType[*net.OpError](err)
	return ok && netErr.Op == "dial"
}

func innermost(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}
