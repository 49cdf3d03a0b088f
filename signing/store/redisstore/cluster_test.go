package redisstore_test

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store/redisstore"
)

type cluster struct {
	t        *testing.T
	settings []string
	nodes    []*redis.Client
}

// startCluster starts three masters.
func startCluster(t *testing.T, settings ...string) *cluster {
	c := &cluster{t: t, settings: settings}
	for _, slots := range [][2]int{{0, 5460}, {5461, 10922}, {10923, 16383}} {
		require.NoError(t, c.addNode().ClusterAddSlotsRange(t.Context(), slots[0], slots[1]).Err())
	}
	for _, node := range c.nodes {
		c.await("cluster_state:ok", func() string { return node.ClusterInfo(t.Context()).Val() })
	}
	return c
}

func (c *cluster) addNode() *redis.Client {
	server := testserver.StartClusterNode(c.t, c.settings...)
	node := connect(c.t, server)
	host, port, err := net.SplitHostPort(server.Addr)
	require.NoError(c.t, err)
	bus := node.ConfigGet(c.t.Context(), "cluster-port").Val()["cluster-port"]
	for _, earlier := range c.nodes {
		require.NoError(c.t, earlier.Do(c.t.Context(), "cluster", "meet", host, port, bus).Err())
	}
	c.nodes = append(c.nodes, node)
	return node
}

func (c *cluster) await(want string, in func() string) {
	require.Eventually(c.t, func() bool { return strings.Contains(in(), want) }, patience, tick, want)
}

func (c *cluster) store(options redis.ClusterOptions) *redisstore.Store {
	for _, node := range c.nodes {
		options.Addrs = append(options.Addrs, node.Options().Addr)
	}
	client := redis.NewClusterClient(&options)
	c.t.Cleanup(func() { assert.NoError(c.t, client.Close()) })
	return storeOn(c.t, client)
}

// A frozen master keeps its connections open and redirects nobody, so a client
// learns of the failover only when it reloads the slots. The default is a minute.
func TestAShortReloadIntervalFindsTheSuccessorOfAFrozenMaster(t *testing.T) {
	if testing.Short() {
		t.Skip("a failover is not short")
	}
	t.Parallel()
	ctx, c := t.Context(), startCluster(t, "cluster-node-timeout 1500", "enable-debug-command yes")
	const key = "{b}" // in slot 3300, of the first master
	master, replica := c.nodes[0], c.addNode()
	id := master.ClusterMyID(ctx).Val()
	c.await("OK", func() string { return replica.ClusterReplicate(ctx, id).Val() })
	c.await("master_link_status:up", func() string { return replica.Info(ctx, "replication").Val() })
	for _, node := range c.nodes {
		c.await("slave "+id, func() string { return node.ClusterNodes(ctx).Val() })
	}

	s := c.store(redis.ClusterOptions{ContextTimeoutEnabled: true, ClusterStateReloadInterval: time.Second})
	write := func() bool {
		ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
		defer cancel()
		_, err := s.Swap(ctx, key, nil, []byte("value"), time.Minute)
		return err == nil
	}
	require.Eventually(t, write, patience, tick)

	frozen := time.Now()
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	require.Error(t, master.Do(brief, "debug", "sleep", 600).Err(), "it does not answer")
	require.False(t, write(), "the key is on the frozen master")
	c.await("role:master", func() string { return replica.Info(ctx, "replication").Val() })
	failover := time.Since(frozen)
	require.Eventually(t, write, patience, tick)
	t.Logf("the failover took %v, and writes failed for %v", failover, time.Since(frozen))
}
