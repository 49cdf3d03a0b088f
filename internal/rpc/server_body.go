package rpc

import (
	"errors"
	"net/http"
	"os"
	"time"
)

// Body reads the body of a POST, within limit or else [Limits.BodyBytes], and the timeout.
func (in *Inbound) Body(limit Limit) ([]byte, *Failure) {
	r := in.HTTP
	if r.Method != http.MethodPost {
		in.writer.Header().Set("Allow", http.MethodPost)
		return nil, Tellf(BadEnvelope, "the method must be POST").WithStatus(http.StatusMethodNotAllowed)
	}
	if r.Body == nil {
		return nil, nil
	}
	in.startReading()
	body, err := readAll(r.Body, r.ContentLength, in.bodyLimit(limit))
	in.bodyRead = err == nil
	if in.bodyRead {
		// If middleware has read the body already, the server is watching the
		// connection by now, and would treat the deadline as a disconnection, in this
		// request and all later ones.
		in.limitReading(time.Time{})
		if in.ObserveBodies {
			in.body = body
		}
		return body, nil
	}
	if _, tooLarge := errors.AsType[sizeError](err); tooLarge {
		return nil, Invalid(BadEnvelope, err).WithStatus(http.StatusRequestEntityTooLarge)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, Tellf(Busy, "the body came too slowly: %v", timeoutError(in.Limits.Timeout)).WithStatus(http.StatusRequestTimeout)
	}
	return nil, &Failure{Reason: Busy, Message: "the body was cut off", Cause: err, HTTPStatus: http.StatusBadRequest}
}

// leaveBody ends the connection of a request that is answered before all its
// body was read. The server would otherwise wait for the rest, to reuse it.
func (in *Inbound) leaveBody() {
	if !in.bodyRead && in.HTTP.ContentLength != 0 {
		in.writer.Header().Set("Connection", "close")
		in.startReading()
	}
}

// startReading gives the body the timeout to arrive in, counted from the first call.
func (in *Inbound) startReading() {
	if !in.reading {
		in.reading = true
		in.limitReading(time.Now().Add(in.Limits.Timeout))
	}
}

// limitReading sets the connection's read deadline. That would replace the
// server's own, so a shorter one is left alone.
func (in *Inbound) limitReading(deadline time.Time) {
	if s, ok := in.HTTP.Context().Value(http.ServerContextKey).(*http.Server); ok && (s.ReadTimeout <= 0 || s.ReadTimeout > in.Limits.Timeout) {
		// A wrapped writer may not offer it.
		_ = http.NewResponseController(in.writer).SetReadDeadline(deadline)
	}
}
