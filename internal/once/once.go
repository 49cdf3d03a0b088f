// Package once runs a piece of work once for each key, across all the
// processes that share a store, and gives its result to all who ask later.
package once

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/chargewire/chargewire/signing/store"
)

// Format 1 of a record: one of these, then a random name or the result.
const (
	leasePrefix  = "v1 lease "
	resultPrefix = "v1 result "
)

// StoreTimeout bounds each use of a store, so that one that hangs counts as down.
const StoreTimeout = 3 * time.Second

// A Keeper keeps results. Set all its fields before its first use.
type Keeper struct {
	Store store.Store
	// TTL is how long a result is kept.
	TTL time.Duration
	// Lease is how long others wait for a process that has begun the work, and may have died.
	Lease  time.Duration
	Logger *slog.Logger

	mu      sync.Mutex
	running map[string]chan struct{}
}

// Do returns the result that is recorded under key, waiting for it if the work
// is under way. If there is none, it calls work, records what that returns, and
// itself returns nil. Work that returns nil has failed, and will be run again.
//
// After an error, work has not run. ctx bounds only the waiting.
func (k *Keeper) Do(ctx context.Context, key string, work func() []byte) ([]byte, error) {
	leave, err := k.enter(ctx, key)
	if err != nil {
		return nil, err
	}
	defer leave()

	lease := NewLease()
	for poll := NewPoll(); ; {
		held, err := Swap(ctx, k.Store, key, nil, lease, k.Lease)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the store: %w", err)
		case bytes.Equal(held, lease):
			return k.settle(ctx, key, lease, work()), nil
		case bytes.HasPrefix(held, []byte(resultPrefix)):
			return held[len(resultPrefix):], nil
		case !bytes.HasPrefix(held, []byte(leasePrefix)):
			return nil, errors.New("the store holds a record of a later format")
		}
		if err := poll.Wait(ctx); err != nil {
			return nil, fmt.Errorf("waiting for another replica: %w", err)
		}
	}
}

// enter lets one goroutine at a time work on key, so that copies in one process need not poll.
func (k *Keeper) enter(ctx context.Context, key string) (leave func(), err error) {
	for {
		k.mu.Lock()
		done, busy := k.running[key]
		if !busy {
			if k.running == nil {
				k.running = make(map[string]chan struct{})
			}
			done = make(chan struct{})
			k.running[key] = done
			k.mu.Unlock()
			return func() {
				k.mu.Lock()
				delete(k.running, key)
				k.mu.Unlock()
				close(done)
			}, nil
		}
		k.mu.Unlock()
		select {
		case <-done:
		case <-ctx.Done():
			return nil, fmt.Errorf("waiting for the first copy: %w", context.Cause(ctx))
		}
	}
}

// settle replaces the lease with the result. If the lease ran out and a
// successor has finished, its result stands, and is returned.
func (k *Keeper) settle(ctx context.Context, key string, lease, result []byte) []byte {
	var record []byte
	if result != nil {
		record = append([]byte(resultPrefix), result...)
	}
	held, err := Swap(ctx, k.Store, key, lease, record, k.TTL)
	if err == nil && held == nil && record != nil { // the lease ran out, and nobody took over
		held, err = Swap(ctx, k.Store, key, nil, record, k.TTL)
	}
	switch {
	case err != nil:
		// The work is done, so its answer goes out all the same.
		k.Logger.ErrorContext(ctx, "the answer was not recorded: a repeat will run again", "key", key, "error", err.Error())
	case bytes.HasPrefix(held, []byte(resultPrefix)) && !bytes.Equal(held, record):
		return held[len(resultPrefix):]
	}
	return nil
}

// Swap is [store.Store.Swap] within [StoreTimeout]. It is not cancelled with
// ctx: given up half way, it could leave a lease that nobody holds.
func Swap(ctx context.Context, s store.Store, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), StoreTimeout)
	defer cancel()
	return s.Swap(ctx, key, old, next, ttl)
}

// NewLease returns a record that claims a key for one holder.
func NewLease() []byte { return []byte(leasePrefix + rand.Text()) }

// A Poll paces the looks at a key that another process holds.
type Poll struct{ pause time.Duration }

// NewPoll returns a Poll that starts quick and slows down.
func NewPoll() *Poll { return &Poll{pause: 2 * time.Millisecond} }

// Wait pauses until the next look, or until ctx ends.
func (p *Poll) Wait(ctx context.Context) error {
	select {
	case <-time.After(p.pause):
		p.pause = min(2*p.pause, 250*time.Millisecond)
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
