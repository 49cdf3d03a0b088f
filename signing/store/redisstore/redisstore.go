// Package redisstore is a [store.Store] on Redis, for replicas to share:
//
//	shared, err := redisstore.New(redisstore.Config{Client: redis.NewClient(options)})
//	handler, err := evcs.NewHandler(evcs.HandlerConfig{Store: shared, ...})
//	client, err := evcs.NewClient(evcs.ClientConfig{Store: shared, ...})
//
// Each command touches one key, so a single node, Sentinel and Cluster all work.
// Every key has an expiry. Run Redis with maxmemory-policy noeviction. If a reply
// is evicted, or lost in a restart or a failover, a duplicate of its request runs
// again.
package redisstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/chargewire/chargewire/signing/store"
)

// Config configures a [Store]. Client is required.
type Config struct {
	// Client is the Redis client, which you configure and close. Set its
	// ContextTimeoutEnabled, or short timeouts, so that calls fail quickly when
	// Redis hangs. For Cluster, also set ClusterStateReloadInterval to a second:
	// after a master freezes, its keys fail until the client reloads the slots.
	// In a test whose failover took 3 s, they failed for 61 s with the default,
	// and for 4 to 6 s with a second.
	Client redis.UniversalClient
	// Prefix starts every key. If unrelated services use the same Redis, give each
	// one a different prefix. The default is "chargewire:".
	Prefix string
}

// A Store keeps its values in Redis. It is safe for concurrent use.
type Store struct {
	client redis.UniversalClient
	prefix string
}

var _ store.Store = (*Store)(nil)

// New checks config and returns a Store. It does not connect, so a service can
// start while Redis is down.
func New(config Config) (*Store, error) {
	if config.Client == nil {
		return nil, errors.New("redisstore: config: Client is nil")
	}
	return &Store{client: config.Client, prefix: cmp.Or(config.Prefix, "chargewire:")}, nil
}

// Get implements [store.Store].
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	return value(s.client.Get(ctx, s.prefix+key).Result())
}

// swap takes the old value, the next, and the ttl in milliseconds. The empty string is "no value".
var swap = redis.NewScript(`
local held = redis.call('GET', KEYS[1]) or ''
if held ~= ARGV[1] then
	return held
end
if ARGV[2] == '' then
	redis.call('DEL', KEYS[1])
else
	redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
end
return ARGV[2]
`)

// Swap implements [store.Store].
func (s *Store) Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	if len(next) > 0 && ttl <= 0 {
		return nil, fmt.Errorf("redisstore: the ttl is %v, and must be positive", ttl)
	}
	milliseconds := (ttl - 1).Milliseconds() + 1 // rounded up
	return value(swap.Run(ctx, s.client, []string{s.prefix + key}, old, next, milliseconds).Text())
}

func value(text string, err error) ([]byte, error) {
	switch {
	case err != nil && !errors.Is(err, redis.Nil):
		return nil, fmt.Errorf("redisstore: %w", err)
	case text == "":
		return nil, nil
	}
	return []byte(text), nil
}
