// Package store defines the storage that makes handlers idempotent. A handler
// keeps its replies there, so that a duplicate request gets the first reply and
// does not run again. Clients also share their tokens through it.
//
// A single process needs no setting, because each handler creates its own
// [Memory]. Replicas behind a load balancer must share one [Store], such as the
// one in the redisstore package. Set it as Store in each config.
package store

import (
	"context"
	"errors"
	"time"
)

// A Store is a map from keys to values that expire. It must be safe for
// concurrent use.
//
// Keys are short, printable ASCII. Values are opaque and never empty: nil stands
// for "no value". Each carries its own format version, and none holds a secret in
// plain text. A Store must not evict a value before it expires. When it has no
// room, it returns an error.
type Store interface {
	// Get returns the value under key, or nil if there is none.
	Get(ctx context.Context, key string) ([]byte, error)

	// Swap is an atomic compare-and-swap. If the value under key is old, Swap
	// replaces it with next, which expires after ttl. A nil old matches only an
	// absent key, and a nil next deletes the key.
	//
	// It returns the value that the key holds afterwards, so the swap succeeded if
	// that equals next. It is therefore safe to retry a swap.
	Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error)
}

// ErrFull is returned by a [Memory] that has no room for another key.
var ErrFull = errors.New("store: full")
