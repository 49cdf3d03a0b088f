// Package once runs a piece of work once for each key, across all the
// processes that share a store, and gives its result to all who ask later.
package once

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/chargewire/chargewire/signing/store"
)

// Format 1 of a record: one of these, then a random name or the result.
const (
	leasePrefix  = "v1 lease "
	resultPrefix = "v1 result "
)

// ErrUnderWay means that the wait ended while someone else was doing the work.
var ErrUnderWay = errors.New("an earlier copy is still being served")

// A Keeper keeps results. Set all its fields before its first use.
type Keeper struct {
	Store store.Store
	// TTL is how long a result is kept.
	TTL time.Duration
	// Timeout is how long the work may take.
	Timeout time.Duration
	Logger  *slog.Logger

	mu      sync.Mutex
	running map[string]chan struct{}
	// holder starts the names of this keeper's leases.
	holder string
}

// leaseTime is how long others wait for a process that has begun the work, and
// may have died. It covers the store's reply to the claim, the work with a
// margin, and storing the result, so that work that meets its timeout never runs
// twice.
func (k *Keeper) leaseTime() time.Duration {
	margin := min(k.Timeout/10, time.Minute) + 2*StoreTimeout
	return min(k.Timeout, math.MaxInt64-margin) + margin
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

	lease, ours := k.newLease()
	var abandoned []byte
	for poll := NewPoll(); ; {
		held, err := Swap(ctx, k.Store, key, abandoned, lease, k.leaseTime())
		abandoned = nil
		switch {
		case err != nil:
			return nil, fmt.Errorf("the store: %w", err)
		case bytes.Equal(held, lease):
			return k.run(ctx, key, lease, work), nil
		case bytes.HasPrefix(held, []byte(resultPrefix)):
			return held[len(resultPrefix):], nil
		case bytes.HasPrefix(held, ours):
			// No other goroutine is working on key, so this is a claim whose reply never came.
			abandoned = held
		case held != nil && !bytes.HasPrefix(held, []byte(leasePrefix)):
			return nil, errors.New("the store holds a record of a later format")
		}
		if err := poll.Wait(ctx); err != nil {
			return nil, fmt.Errorf("%w by another replica: %w", ErrUnderWay, err)
		}
	}
}

// newLease returns a new lease, and what the leases that this keeper may take over start with.
func (k *Keeper) newLease() (lease, ours []byte) {
	const half = 13 // of the 26 random characters, which leaves each part 65 bits
	lease = NewLease()
	ours = lease[:len(lease)-half]
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.holder == "" {
		k.holder = string(ours)
	}
	copy(ours, k.holder)
	return lease, ours
}

// run does the work and records its result. If a successor has finished first,
// its result is kept, and is returned.
func (k *Keeper) run(ctx context.Context, key string, lease []byte, work func() []byte) []byte {
	unrecorded := true
	defer func() {
		if unrecorded {
			// The lease is all that keeps a repeat from running, so this keeper must not
			// take it over.
			k.mu.Lock()
			defer k.mu.Unlock()
			k.holder = ""
		}
	}()
	var record []byte
	if result := work(); result != nil {
		record = append([]byte(resultPrefix), result...)
	}
	held, err := Swap(ctx, k.Store, key, lease, record, k.TTL)
	if err == nil && held == nil && record != nil { // the lease ran out, and nobody took over
		held, err = Swap(ctx, k.Store, key, nil, record, k.TTL)
	}
	unrecorded = err != nil && record != nil
	switch {
	case err != nil:
		// The work is done, so its answer is still sent.
		k.Logger.ErrorContext(ctx, "the answer was not recorded: a repeat will run again", "key", key, "error", err.Error())
	case bytes.HasPrefix(held, []byte(resultPrefix)) && !bytes.Equal(held, record):
		return held[len(resultPrefix):]
	}
	return nil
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
			return nil, fmt.Errorf("%w: %w", ErrUnderWay, context.Cause(ctx))
		}
	}
}
