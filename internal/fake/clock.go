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
	return s.Time()
}

// Time is [Server.Now] for a caller that holds the lock. In real time it gives
// whole seconds, so that the times a fake keeps equal those that it sends.
func (s *Server[X]) Time() time.Time {
	if s.RealTime {
		return s.exactTime().Truncate(time.Second)
	}
	return s.now
}

func (s *Server[X]) exactTime() time.Time {
	if s.RealTime {
		return s.now.Add(time.Since(s.movedAt))
	}
	return s.now
}

// moveTo sets the clock to t, unless real time has already taken it further.
func (s *Server[X]) moveTo(t time.Time) {
	if t.After(s.exactTime()) {
		s.now, s.movedAt = t, time.Now()
	}
}

// followRealTime runs events and delivers pushes as they fall due, until Close.
func (s *Server[X]) followRealTime() {
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.Advance(0)
		case <-s.ctx.Done():
			return
		}
	}
}

// After has run called, with the lock held, once the clock has advanced by d.
// The caller holds the lock.
func (s *Server[X]) After(d time.Duration, run func()) {
	at := s.Time().Add(d)
	i := sort.Search(len(s.events), func(i int) bool { return s.events[i].at.After(at) })
	s.events = slices.Insert(s.events, i, event{at, run})
}

// Advance moves the clock through each event in turn, and returns once all
// that they push has been answered.
func (s *Server[X]) Advance(d time.Duration) {
	s.advancing.Lock()
	defer s.advancing.Unlock()
	s.Lock()
	end := s.exactTime().Add(max(d, 0))
	s.Unlock()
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
		s.moveTo(end)
		return false
	}
	e := s.events[0]
	s.events = s.events[1:]
	s.moveTo(e.at)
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
