package fake

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// A Push is a call that a fake makes to its peer.
type Push struct {
	Op string
	// Send makes one attempt, without the lock, and reports whether to resend.
	Send func(context.Context) (again bool)
	// Resends are the pauses before each resend, on the fake's clock.
	Resends []time.Duration
}

// Push queues p for the next [Server.Advance]. The caller holds the lock.
func (s *Server[X]) Push(p Push) { s.outbox = append(s.outbox, &p) }

// maxHold is how long a reordered push waits for another to overtake it.
const maxHold = 5 * time.Minute

func (s *Server[X]) deliver() {
	for {
		p, repeat := s.next()
		if p == nil {
			return
		}
		ctx := s.ctx
		if repeat {
			ctx = context.WithValue(ctx, repeatKey{}, true)
		}
		again := p.Send(ctx)
		s.Lock()
		if again && len(p.Resends) > 0 {
			s.After(p.Resends[0], func() { s.Push(Push{p.Op, p.Send, p.Resends[1:]}) })
		}
		s.release()
		s.Unlock()
	}
}

// next takes the next push that is not to be held back.
func (s *Server[X]) next() (p *Push, repeat bool) {
	s.Lock()
	defer s.Unlock()
	for len(s.outbox) > 0 {
		p, s.outbox = s.outbox[0], s.outbox[1:]
		f := s.take(p.Op, Fault.onPush)
		if !f.ReorderPush {
			return p, f.RepeatPush
		}
		s.held = append(s.held, p)
		s.After(maxHold, s.release)
	}
	return nil, false
}

func (s *Server[X]) release() { s.outbox, s.held = append(s.held, s.outbox...), nil }

type repeatKey struct{}

// Client returns a copy of base, which may be nil, that can repeat a push byte for byte.
func Client(base *http.Client) *http.Client {
	var client http.Client
	if base != nil {
		client = *base
	}
	if client.Transport == nil {
		client.Transport = http.DefaultTransport
	}
	client.Transport = repeater{client.Transport}
	return &client
}

type repeater struct{ next http.RoundTripper }

func (t repeater) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := t.next.RoundTrip(r)
	if err != nil || r.Context().Value(repeatKey{}) == nil || isTokenRequest(r) {
		return response, err
	}
	_, _ = io.CopyN(io.Discard, response.Body, 1<<20)
	_ = response.Body.Close()
	again := r.Clone(r.Context())
	if again.Body, err = r.GetBody(); err != nil {
		return nil, err
	}
	return t.next.RoundTrip(again)
}

// Minutely returns a push of evcs or teld. Unless it is refused finally, it is
// resent three times, a minute apart.
func Minutely(op string, send func(context.Context) error) Push {
	return Push{Op: op, Resends: []time.Duration{time.Minute, time.Minute, time.Minute}, Send: func(ctx context.Context) bool {
		return Unsettled(send(ctx))
	}}
}

// Unsettled reports whether err leaves a push worth sending again.
func Unsettled(err error) bool {
	return errors.Is(err, rpc.ErrRetryable) || errors.Is(err, rpc.ErrOutcomeUnknown)
}
