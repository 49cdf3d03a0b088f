package roaming

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/chargewire/chargewire/internal/wire"
)

// A roster holds the partners of a tracker or a mirror, which can be replaced
// while it runs.
type roster struct {
	current atomic.Pointer[partnerList]
}

// A partnerList never changes.
type partnerList struct {
	inOrder  []Partner
	byID     map[string]Partner
	replaced chan struct{} // closed when another list takes its place
}

// set replaces the partners, unless an ID is invalid or is listed twice.
func (r *roster) set(partners []Partner) error {
	list := &partnerList{slices.Clone(partners), make(map[string]Partner), make(chan struct{})}
	var errs []error
	for i, p := range partners {
		switch _, twice := list.byID[p.ID]; {
		case p.ID == "":
			errs = append(errs, fmt.Errorf("%s is empty", p.field(i, "ID")))
		case len(p.ID) > MaxPartnerSize:
			errs = append(errs, fmt.Errorf("%s must have 1 to %d bytes", p.field(i, "ID"), MaxPartnerSize))
		case twice:
			errs = append(errs, fmt.Errorf("%s %q is listed twice", p.field(i, "ID"), p.ID))
		}
		list.byID[p.ID] = p
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	if old := r.current.Swap(list); old != nil {
		close(old.replaced)
	}
	return nil
}

// all returns the partners in their configured order. Do not change the slice.
func (r *roster) all() []Partner { return r.current.Load().inOrder }

// find returns a partner, or [ErrUnknownPartner].
func (r *roster) find(id string) (Partner, error) {
	p, known := r.current.Load().byID[id]
	if !known {
		return p, fmt.Errorf("%w: %s", ErrUnknownPartner, wire.Quote(id))
	}
	return p, nil
}

// callable is find for a partner that must have a client.
func (r *roster) callable(id string) (Partner, error) {
	p, err := r.find(id)
	if err == nil && p.Client == nil {
		err = fmt.Errorf("%w: %s has no Client", ErrUnknownPartner, wire.Quote(id))
	}
	return p, err
}

// each works on all partners at the same time, and joins the errors.
func (r *roster) each(work func(Partner) error) error {
	partners := r.all()
	errs := make([]error, len(partners))
	var group sync.WaitGroup
	for i, p := range partners {
		group.Go(func() { errs[i] = work(p) })
	}
	group.Wait()
	return errors.Join(errs...)
}

// run keeps one loop running for each partner, and returns when ctx and all the
// loops have ended. A loop's context ends when its partner is removed or
// changed, and a changed partner gets a new loop.
func (r *roster) run(ctx context.Context, loop func(context.Context, Partner)) {
	var loops sync.WaitGroup
	defer loops.Wait()
	running := make(map[Partner]context.CancelFunc)
	for {
		list := r.current.Load()
		for p, cancel := range running {
			if list.byID[p.ID] != p {
				cancel()
				delete(running, p)
			}
		}
		for _, p := range list.inOrder {
			if running[p] == nil {
				ctx, cancel := context.WithCancel(ctx)
				running[p] = cancel
				loops.Go(func() { loop(ctx, p) })
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-list.replaced:
		}
	}
}
