package fake

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"time"
)

// An attempt is one sending of a push. It travels in the request's context, so
// that its faults strike the signed bytes, as a network's would.
type attempt struct {
	push              *Push
	faults            []*injected // those that were spent on it
	repeat, loseReply bool
	answered          bool // without an answer there was nothing to repeat or lose

	// These are set only for an attempt that is held back.
	ctx       context.Context // ends with the attempt, or at Close
	signed    chan struct{}   // closed when the request waits in the transport
	release   chan struct{}
	again     chan bool // the result of Send
	overtaken bool      // a later push arrived first
}

type attemptKey struct{}

func (a *attempt) send(ctx context.Context) (again bool) {
	return a.push.Send(context.WithValue(ctx, attemptKey{}, a))
}

// wait keeps r until it is released. The wait does not count towards its timeout.
func (a *attempt) wait(r *http.Request) (*http.Request, error) {
	select {
	case <-a.signed: // a second request, after a refused token
	default:
		close(a.signed)
	}
	timeout := time.Minute
	if deadline, ok := r.Context().Deadline(); ok && time.Until(deadline) > 0 {
		timeout = time.Until(deadline)
	}
	select {
	case <-a.release:
	case <-a.ctx.Done():
		return nil, a.ctx.Err()
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), timeout)
	context.AfterFunc(a.ctx, cancel)
	return r.WithContext(ctx), nil
}

// Client returns a copy of base, which may be nil, that applies faults to pushes.
func Client(base *http.Client) *http.Client {
	var client http.Client
	if base != nil {
		client = *base
	}
	if client.Transport == nil {
		client.Transport = http.DefaultTransport
	}
	client.Transport = transport{client.Transport}
	return &client
}

type transport struct{ next http.RoundTripper }

var errReplyLost = errors.New(Injected + ": the reply was lost")

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) {
	a, _ := r.Context().Value(attemptKey{}).(*attempt)
	if a == nil || isTokenRequest(r) {
		return t.next.RoundTrip(r)
	}
	body, err := io.ReadAll(r.Body)
	if err := errors.Join(err, r.Body.Close()); err != nil {
		return nil, err
	}
	if a.release != nil {
		if r, err = a.wait(r); err != nil {
			return nil, err
		}
	}
	post := func() (*http.Response, error) {
		r := r.Clone(r.Context())
		r.Body = io.NopCloser(bytes.NewReader(body))
		return t.next.RoundTrip(r)
	}
	response, err := post()
	a.answered = a.answered || err == nil
	if err == nil && a.repeat {
		discard(response)
		response, err = post()
	}
	if err == nil && a.loseReply {
		discard(response)
		return nil, errReplyLost
	}
	return response, err
}

func discard(response *http.Response) {
	_, _ = io.CopyN(io.Discard, response.Body, 1<<20)
	_ = response.Body.Close()
}
