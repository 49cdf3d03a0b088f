// Package store is where handlers keep the answers that they gave, so that a
// repeated request runs once, and where clients share their tokens.
//
// One process needs no setting: each handler makes a [Memory] of its own.
// Replicas behind a load balancer need one Store between them, such as the one
// in the redisstore package, given as Store in each config.
package store

import (
	"context"
	"errors"
	"time"
)

// A Store is a map from keys to values that expire. It must be safe for
// concurrent use.
//
// Keys are short, printable ASCII. Values are opaque and never empty: nil
// stands for "no value". Each carries its own format version, and none holds
// a secret in the clear. A Store must not evict a value before its time; when
// it has no room, it returns an error.
type Store interface {
	// Get returns the value under key, or nil if there is none.
	Get(ctx context.Context, key string) ([]byte, error)

	// Swap replaces the value under key with next, to last for ttl, provided
	// that the value there is old, all in one atomic step. A nil old matches
	// only an absent key, and a nil next deletes it.
	//
	// It returns the value that the key holds afterwards, so the swap took
	// place if that equals next. It is therefore harmless to send a swap twice.
	Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error)
}

// ErrFull is returned by a [Memory] that has no room for another key.
var ErrFull = errors.New("store: full")
