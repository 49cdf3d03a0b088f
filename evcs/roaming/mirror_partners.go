package roaming

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// SetPartners replaces the partners, also while [Mirror.Run] is running. After
// an error, nothing has changed. A running load ends if its partner is removed,
// and otherwise finishes with the client that it had.
//
// A removed partner's records stay in the store until [Mirror.Forget] deletes
// them. If a partner only loses its client, the stations that its last load did
// not confirm have no price until they are pushed. If a wrong clock dated that
// load in the future, they need another push once that time has come.
//
// The handler must admit a new partner too: see [evcs.HandlerConfig.LookupPartner].
func (m *Mirror) SetPartners(partners []Partner) error {
	if err := m.partners.set(partners); err != nil {
		return fmt.Errorf("roaming: %w", err)
	}
	// If a load went on after its partner was forgotten and added again, it would
	// count as complete, though its first pages were deleted.
	for _, j := range m.jobs.all() {
		if err := m.checkPartner(j.partner); err != nil {
			j.cancel(err)
		}
	}
	return nil
}

// A job is work that can write a partner's records.
type job struct {
	partner string
	cancel  context.CancelCauseFunc
	done    chan struct{} // closed when it has ended, which can be long after cancel
}

// jobs holds the jobs that are running. Each checks its partner after it has
// started, so whoever removes that partner either stops the job or finds it here.
type jobs struct {
	mu      sync.Mutex
	running map[*job]bool
}

func (s *jobs) start(ctx context.Context, partner string) (_ context.Context, end func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	j := &job{partner, cancel, make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running == nil {
		s.running = make(map[*job]bool)
	}
	s.running[j] = true
	return ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.running, j)
		cancel(nil)
		close(j.done)
	}
}

func (s *jobs) all() []*job {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.running))
}

// wait returns when a partner's running jobs are done, or ctx is.
func (s *jobs) wait(ctx context.Context, partner string) error {
	for _, j := range s.all() {
		if j.partner == partner {
			select {
			case <-j.done:
			case <-ctx.Done():
			}
		}
	}
	return ctx.Err()
}

// A guardedStore refuses to write for a removed partner, and notes the commits
// that have begun, so that none undoes [Mirror.Forget].
type guardedStore struct {
	Store
	mirror *Mirror
}

// Commit takes the writes of one partner.
func (s guardedStore) Commit(ctx context.Context, writes ...Write) error {
	if len(writes) == 0 {
		return nil
	}
	_, end := s.mirror.jobs.start(ctx, writes[0].Partner)
	defer end()
	if err := s.mirror.checkPartner(writes[0].Partner); err != nil {
		return err
	}
	return s.Store.Commit(ctx, writes...)
}
