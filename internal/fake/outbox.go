package fake

import (
	"context"
	"errors"
	"slices"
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
func (s *Server[X]) Push(p Push) { s.outbox = append(s.outbox, &attempt{push: &p}) }

// maxHold is how long a reordered push waits for another to overtake it.
const maxHold = 5 * time.Minute

// deliver sends what is in the outbox. Each push that is sent overtakes those
// that are held.
func (s *Server[X]) deliver() {
	for {
		a, hold := s.next()
		switch {
		case a == nil:
			return
		case hold:
			s.hold(a)
		case a.release != nil:
			close(a.release)
			s.finish(a, <-a.again)
		default:
			s.finish(a, a.send(s.ctx))
		}
	}
}

// next takes the next attempt from the outbox, and gives it its faults.
func (s *Server[X]) next() (a *attempt, hold bool) {
	s.Lock()
	defer s.Unlock()
	if len(s.outbox) == 0 {
		return nil, false
	}
	a, s.outbox = s.outbox[0], s.outbox[1:]
	switch op := a.push.Op; {
	case a.release == nil:
		onPush, onReply := s.take(op, Fault.onPush), s.take(op, Fault.onPushReply)
		a.faults = []*injected{onPush, onReply}
		a.repeat, hold, a.loseReply = onPush.RepeatPush, onPush.ReorderPush, onReply.LoseReply
	case !a.repeat:
		f := s.take(op, Fault.onlyRepeats)
		a.faults, a.repeat = append(a.faults, f), f.RepeatPush
	}
	return a, hold
}

// hold starts an attempt and leaves it waiting in the transport, already signed,
// so that it keeps its stamp.
func (s *Server[X]) hold(a *attempt) {
	ctx, cancel := context.WithCancel(s.ctx)
	a.ctx, a.signed, a.release, a.again = ctx, make(chan struct{}), make(chan struct{}), make(chan bool, 1)
	go func() {
		defer close(a.again)
		defer cancel()
		a.again <- a.send(ctx)
	}()
	select {
	case again := <-a.again: // it failed before there was a request to hold
		s.finish(a, again)
	case <-a.signed:
		s.Lock()
		defer s.Unlock()
		s.held = append(s.held, a)
		s.After(maxHold, func() {
			if slices.Contains(s.held, a) {
				s.release()
			}
		})
	}
}

func (s *Server[X]) finish(a *attempt, again bool) {
	s.Lock()
	defer s.Unlock()
	if a.answered {
		for _, held := range s.held {
			held.overtaken = true
		}
		s.applied(slices.DeleteFunc(a.faults, func(f *injected) bool { return f.ReorderPush && !a.overtaken })...)
	}
	if p := a.push; again && len(p.Resends) > 0 {
		s.After(p.Resends[0], func() { s.Push(Push{p.Op, p.Send, p.Resends[1:]}) })
	}
	s.release()
}

func (s *Server[X]) release() { s.outbox, s.held = append(s.held, s.outbox...), nil }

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
