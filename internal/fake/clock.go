package fake

import (
	"slices"
	"sort"
	"time"
)

type event struct {
	at  time.Time
	run func()
}

// Now returns the fake's time.
func (s *Server[X]) Now() time.Time {
	s.Lock()
	defer s.Unlock()
	return s.now
}

// Time is [Server.Now] for a caller that holds the lock.
func (s *Server[X]) Time() time.Time { return s.now }

// After has run called, with the lock held, once the clock has advanced by d.
// The caller holds the lock.
func (s *Server[X]) After(d time.Duration, run func()) {
	at := s.now.Add(d)
	i := sort.Search(len(s.events), func(i int) bool { return s.events[i].at.After(at) })
	s.events = slices.Insert(s.events, i, event{at, run})
}

// Advance moves the clock through each event in turn, and returns once all
// that they push has been answered.
func (s *Server[X]) Advance(d time.Duration) {
	s.advancing.Lock()
	defer s.advancing.Unlock()
	end := s.Now().Add(max(d, 0))
	for {
		s.deliver()
		if !s.step(end) {
			return
		}
	}
}

// step runs the next event up to end, and reports whether there was one.
func (s *Server[X]) step(end time.Time) bool {
	s.Lock()
	defer s.Unlock()
	if len(s.events) == 0 || s.events[0].at.After(end) || s.ctx.Err() != nil {
		s.now = end
		return false
	}
	e := s.events[0]
	s.events, s.now = s.events[1:], e.at
	e.run()
	return true
}

// Do changes the fake's state under the lock, and then delivers what that pushes.
func (s *Server[X]) Do(change func() error) error {
	err := func() error {
		s.Lock()
		defer s.Unlock()
		return change()
	}()
	s.Advance(0)
	return err
}
