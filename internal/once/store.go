package once

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/chargewire/chargewire/signing/store"
)

// StoreTimeout bounds each use of a store, so that one that hangs counts as down.
const StoreTimeout = 3 * time.Second

// Swap is [store.Store.Swap] within [StoreTimeout]. It is not cancelled with ctx:
// a cancelled swap could leave a lease that nobody holds.
func Swap(ctx context.Context, s store.Store, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), StoreTimeout)
	defer cancel()
	held, err := s.Swap(ctx, key, old, next, ttl)
	if err != nil && ctx.Err() == nil { // perhaps only the reply was lost, and a swap is idempotent
		return s.Swap(ctx, key, old, next, ttl)
	}
	return held, err
}

// NewLease returns a record that claims a key for one holder.
func NewLease() []byte { return []byte(leasePrefix + rand.Text()) }

// A Poll sets the intervals between reads of a key that another process holds.
type Poll struct{ pause time.Duration }

// NewPoll returns a Poll that starts with short intervals and lengthens them.
func NewPoll() *Poll { return &Poll{pause: 2 * time.Millisecond} }

// Wait pauses until the next read, or until ctx ends.
func (p *Poll) Wait(ctx context.Context) error {
	select {
	case <-time.After(p.pause):
		p.pause = min(2*p.pause, 250*time.Millisecond)
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
