// Package store defines the storage that makes handlers idempotent. A handler
// keeps its replies there, so that a duplicate request gets the first reply and
// does not run again. Clients also share their tokens through it.
//
// A single process needs no setting, because each handler creates its own
// [Memory]. Replicas behind a load balancer must share one [Store], such as the
// one in the redisstore package. Set it as Store in each config.
//
// # Replicas
//
// When duplicates of a record or a signed command reach several replicas, your
// method runs once, and every duplicate gets its reply. Reads, status pushes and
// socket's unsigned commands run every time, and do not use the store.
//
//   - A replica holds a lease on a request while it works. If it crashes, a resend
//     runs your method after the lease expires. The lease lasts for Limits.Timeout,
//     plus a tenth of that (at most a minute), plus 6 s for the store's latency.
//   - If a replica outlives its lease, and another has finished the request in the
//     meantime, both return that other replica's reply.
//   - A duplicate waits for the first request for up to Limits.Timeout. Then a
//     record gets "try again", and a command gets a failure that leaves the outcome
//     unknown, because the first request may still take effect.
//   - If the store's reply is lost, the handler retries once. If that fails too, it
//     answers "try again", and recognises its own lease when the resend arrives.
//   - One client fetches or renews a token, and the others wait for it for up to
//     10 s.
//   - While the store is down, or takes more than 3 s, records and signed commands
//     get "try again", and other requests are served. Each client fetches its own
//     token. Everything recovers when the store does.
//
// # Formats
//
// Every later release reads these formats. They hold none of your keys, but a
// reply contains whatever your method returned.
//
// The key of a reply is "PROTOCOL:answer:" and the first 16 bytes, in hex, of a
// SHA-256 hash. Its input is the partner, the operation and the upper-case
// signature, joined by NUL bytes. While your method runs, the value is "v1 lease "
// and a random name. Then it is "v1 result ", a line of JSON with the code and the
// message, and the payload. If the value has a later format, the request gets
// "try again".
//
// The key of a token is "PROTOCOL:token:" and a name that is derived from the
// keys, your OperatorID and the URL. The lease for a renewal has the same key plus
// ":lease". The value is "v1 token " and JSON that is encrypted with AES-256-GCM,
// under a key derived from the secrets. A client replaces a token that it cannot
// read.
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
