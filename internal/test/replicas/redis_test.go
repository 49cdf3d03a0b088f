package replicas_test

import (
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store/redisstore"
)

// How long, and how often, a test polls for what another process does.
const (
	patience = 30 * time.Second
	tick     = 10 * time.Millisecond
)

// options makes a client that finds a dead server out at once.
func options(addr string) *redis.Options {
	return &redis.Options{Addr: addr, ContextTimeoutEnabled: true, MaxRetries: -1, DialerRetries: 1, DialerRetryTimeout: time.Millisecond}
}

func connect(t *testing.T, server *testserver.Redis) *redis.Client {
	client := redis.NewClient(options(server.Addr))
	t.Cleanup(func() { assert.NoError(t, client.Close()) })
	return client
}

func storeOn(t *testing.T, client redis.UniversalClient) *redisstore.Store {
	s, err := redisstore.New(redisstore.Config{Client: client})
	require.NoError(t, err)
	return s
}
