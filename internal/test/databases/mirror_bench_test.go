package databases

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// BenchmarkMirror shows how each operation depends on the number of stations,
// which have ten connectors each.
func BenchmarkMirror(b *testing.B) {
	sizes := []int{1000, 100_000}
	if testing.Short() {
		sizes = []int{100}
	}
	for _, name := range append([]string{"Memory"}, slices.Sorted(maps.Keys(servers))...) {
		for _, size := range sizes {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				if name == "Memory" {
					benchmarkMirror(b, new(roaming.MemoryStore), size)
					return
				}
				s := servers[name](b)
				if s.dialect != sqlstore.PostgreSQL { // a write-ahead log for SQLite, and no prepared statements for MariaDB
					s = s.with(s.options[0])
				}
				benchmarkMirror(b, s.store(b, ""), size)
			})
		}
	}
}

func heapSize() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func benchmarkMirror(b *testing.B, store roaming.Store, size int) {
	ctx, operator, random := b.Context(), new(grid), rand.New(rand.NewPCG(1, 2))
	operator.size.Store(int64(size))
	r := newReplica(store, operator)

	heap, start := heapSize(), time.Now()
	require.NoError(b, r.Sync(ctx))
	firstLoad := time.Since(start)
	heap = heapSize() - heap
	b.Run("Increment", func(b *testing.B) {
		for b.Loop() {
			require.NoError(b, r.Sync(ctx))
		}
		b.ReportMetric(firstLoad.Seconds(), "s/first-load")
		b.ReportMetric(heap/1e6, "MB-heap")
	})

	connector := func(i int) string { return connectorID(i, random.IntN(connectorsPerStation)) }
	for _, operation := range []struct {
		name string
		do   func(station int) error
	}{
		{"StatusPush", func(i int) error { return r.pushStatus(ctx, connector(i)) }},
		{"StationPush", func(i int) error { return r.pushStation(ctx, station(i)) }},
		{"Connector", func(i int) error { _, err := r.Connector(ctx, partner.OperatorID, connector(i)); return err }},
		{"Near", func(i int) error { _, err := r.Near(ctx, position(i), 50_000, 10); return err }},
	} {
		b.Run(operation.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := operation.do(random.IntN(size)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkConnectorPush has many callers push the statuses of 10,000 connectors
// to a mirror, whose database waits for the disk at each commit.
//
//	go test -run '^$' -bench ConnectorPush -benchtime 4s
func BenchmarkConnectorPush(b *testing.B) {
	connectors := 10_000
	if testing.Short() {
		connectors = 100
	}
	for _, name := range slices.Sorted(maps.Keys(durableServers)) {
		b.Run(name, func(b *testing.B) {
			s := durableServers[name](b)
			store := kit.Must(sqlstore.New(b.Context(), s.pool(b), sqlstore.Config{Dialect: s.dialect}))
			mirror := kit.Must(roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: []roaming.Partner{{ID: partner.OperatorID}}}))
			states := []evcs.ConnectorState{evcs.ConnectorIdle, evcs.ConnectorCharging} // a repeat might not be written
			b.Run("Mirror", pushes(roaming.Pushes(nil, mirror), connectors, nil, func(ctx context.Context, c *evcs.Client, connector, round int) error {
				status := evcs.ConnectorStatus{ConnectorID: fmt.Sprint(connector), State: states[round%2]}
				_, err := c.NotifyConnectorStatus(ctx, &evcs.ConnectorStatusPush{Connector: status})
				return err
			}))
		})
	}
}
