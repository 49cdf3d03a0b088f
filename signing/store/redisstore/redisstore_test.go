package redisstore_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store"
	"github.com/chargewire/chargewire/signing/store/redisstore"
)

// How long, and how often, a test polls for what another process does.
const (
	patience = 30 * time.Second
	tick     = 10 * time.Millisecond
)

func TestMain(m *testing.M) {
	logging.Disable()
	m.Run()
}

func connect(t *testing.T, server *testserver.Redis) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ContextTimeoutEnabled: true, MaxRetries: -1})
	t.Cleanup(func() { assert.NoError(t, client.Close()) })
	return client
}

func storeOn(t *testing.T, client redis.UniversalClient) *redisstore.Store {
	s, err := redisstore.New(redisstore.Config{Client: client})
	require.NoError(t, err)
	return s
}

func throughSentinel(t *testing.T, master *testserver.Redis) (*redis.Client, *testserver.Redis) {
	sentinel := testserver.StartSentinel(t, "main", master)
	client := redis.NewFailoverClient(&redis.FailoverOptions{MasterName: "main", SentinelAddrs: []string{sentinel.Addr}})
	t.Cleanup(func() { assert.NoError(t, client.Close()) })
	return client, sentinel
}

func TestContract(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) store.Store{
		"Memory":  func(*testing.T) store.Store { return new(store.Memory) },
		"Redis":   func(t *testing.T) store.Store { return storeOn(t, connect(t, testserver.StartRedis(t))) },
		"Cluster": func(t *testing.T) store.Store { return startCluster(t).store(redis.ClusterOptions{}) },
		"Sentinel": func(t *testing.T) store.Store {
			client, _ := throughSentinel(t, testserver.StartRedis(t))
			return storeOn(t, client)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := open(t)
			for clause, test := range contract {
				t.Run(clause, func(t *testing.T) { test(t, cell{t, s, clause}) })
			}
		})
	}
}

// A cell is one key of a store, in which "" stands for nil.
type cell struct {
	t     *testing.T
	store store.Store
	key   string
}

func (c cell) text(value []byte, err error) string {
	c.t.Helper()
	assert.NoError(c.t, err)
	assert.True(c.t, value == nil || len(value) > 0, "no value is nil, not empty")
	return string(value)
}

func (c cell) get() string { return c.text(c.store.Get(c.t.Context(), c.key)) }

func (c cell) swap(old, next string, ttl time.Duration) string {
	orNil := func(text string) []byte { return append([]byte(nil), text...) }
	return c.text(c.store.Swap(c.t.Context(), c.key, orNil(old), orNil(next), ttl))
}

var contract = map[string]func(*testing.T, cell){
	"a swap needs the old value": func(t *testing.T, c cell) {
		assert.Empty(t, c.get())
		for i, step := range []struct{ old, next, want string }{
			{"", "", ""},
			{"a", "b", ""},
			{"", "a", "a"},
			{"", "a", "a"},
			{"", "b", "a"},
			{"A", "b", "a"},
			{"a", "b", "b"},
			{"a", "b", "b"},
			{"a", "", "b"},
			{"", "", "b"},
			{"b", "", ""},
			{"b", "", ""},
		} {
			assert.Equal(t, step.want, c.swap(step.old, step.next, time.Hour), "step %d", i)
			assert.Equal(t, step.want, c.get(), "step %d", i)
		}
	},
	"values are any bytes": func(t *testing.T, c cell) {
		old := ""
		for _, value := range []string{"\x00", "\xff\r\n\x00鲁", "1", "1.0", "false", strings.Repeat("large ", 200_000)} {
			assert.Equal(t, value, c.swap(old, value, time.Hour))
			assert.Equal(t, value, c.get())
			old = value
		}
	},
	"keys are apart": func(t *testing.T, c cell) {
		for i := range 50 {
			cell{t, c.store, fmt.Sprint(c.key, i)}.swap("", strconv.Itoa(i), time.Hour)
		}
		for i := range 50 {
			assert.Equal(t, strconv.Itoa(i), cell{t, c.store, fmt.Sprint(c.key, i)}.get())
		}
	},
	"the caller keeps its slices": func(t *testing.T, c cell) {
		given := []byte("value")
		_, err := c.store.Swap(t.Context(), c.key, nil, given, time.Hour)
		require.NoError(t, err)
		taken, err := c.store.Get(t.Context(), c.key)
		require.NoError(t, err)
		given[0], taken[1] = '!', '!'
		assert.Equal(t, "value", c.get())
	},
	"the ttl of the last swap that took place counts": func(t *testing.T, c cell) {
		extended, shortened := cell{t, c.store, "extended"}, cell{t, c.store, "shortened"}
		extended.swap("", "a", time.Second)
		extended.swap("a", "b", time.Hour)
		extended.swap("a", "c", time.Millisecond)
		shortened.swap("", "a", time.Hour)
		start := time.Now()
		shortened.swap("a", "b", time.Second)

		require.Eventually(t, func() bool { return shortened.get() == "" }, patience, tick)
		assert.Greater(t, time.Since(start), 990*time.Millisecond)
		assert.Equal(t, "b", extended.get())
		assert.Equal(t, "c", shortened.swap("", "c", time.Hour))
	},
	"a value needs a ttl": func(t *testing.T, c cell) {
		for _, ttl := range []time.Duration{0, -time.Second} {
			_, err := c.store.Swap(t.Context(), c.key, nil, []byte("a"), ttl)
			assert.ErrorContains(t, err, "must be positive")
		}
		assert.Empty(t, c.get())
		assert.Equal(t, "a", c.swap("", "a", time.Nanosecond))
	},
	"a cancelled call changes nothing": func(t *testing.T, c cell) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := c.store.Swap(ctx, c.key, nil, []byte("a"), time.Hour)
		assert.ErrorIs(t, err, context.Canceled)
		_, err = c.store.Get(ctx, c.key)
		assert.ErrorIs(t, err, context.Canceled)
		assert.Empty(t, c.get())
	},
	"a swap is atomic": func(t *testing.T, c cell) {
		var group sync.WaitGroup
		for letter := range strings.SplitSeq("abcdefgh", "") {
			group.Go(func() {
				for held, added := "", 0; added < 25 && !t.Failed(); {
					next := held + letter
					held = c.swap(held, next, time.Hour)
					if held == next {
						added++
					}
				}
			})
		}
		group.Wait()
		for letter := range strings.SplitSeq("abcdefgh", "") {
			assert.Equal(t, 25, strings.Count(c.get(), letter), letter)
		}
	},
}

func TestAValueSurvivesASentinelFailover(t *testing.T) {
	t.Parallel()
	master := testserver.StartRedis(t)
	replica := testserver.StartRedis(t, "replicaof "+strings.Replace(master.Addr, ":", " ", 1))
	replica.Await("Finished with success")
	client, sentinel := throughSentinel(t, master)
	sentinel.Await(`\+slave`)
	c, copied := cell{t, storeOn(t, client), "key"}, cell{t, storeOn(t, connect(t, replica)), "key"}
	c.swap("", "before", time.Hour)
	require.Eventually(t, func() bool { return copied.get() == "before" }, patience, tick)

	master.Kill()
	sentinel.Await(`\+switch-master`)
	require.Eventually(t, func() bool {
		held, _ := c.store.Swap(t.Context(), "key", []byte("before"), []byte("after"), time.Hour)
		return string(held) == "after"
	}, patience, tick)
}

func TestPrefixesKeepServicesApart(t *testing.T) {
	t.Parallel()
	client := connect(t, testserver.StartRedis(t))
	billing, err := redisstore.New(redisstore.Config{Client: client, Prefix: "billing:"})
	require.NoError(t, err)

	assert.Equal(t, "a", cell{t, storeOn(t, client), "key"}.swap("", "a", time.Hour))
	assert.Equal(t, "b", cell{t, billing, "key"}.swap("", "b", time.Hour))
	assert.ElementsMatch(t, []string{"chargewire:key", "billing:key"}, client.Keys(t.Context(), "*").Val())
}

func TestAFullRedisRefusesAndEvictsNothing(t *testing.T) {
	t.Parallel()
	client := connect(t, testserver.StartRedis(t))
	c := cell{t, storeOn(t, client), "kept"}
	c.swap("", "answer", time.Hour)
	require.NoError(t, client.ConfigSet(t.Context(), "maxmemory", "1").Err())

	_, err := c.store.Swap(t.Context(), "new", nil, []byte("lease"), time.Hour)
	assert.ErrorContains(t, err, "redisstore: OOM")
	assert.Equal(t, "answer", c.swap("", "lease", time.Hour), "a repeat still finds its answer")
}

func TestNewNeedsAClient(t *testing.T) {
	_, err := redisstore.New(redisstore.Config{})
	assert.EqualError(t, err, "redisstore: config: Client is nil")
}
