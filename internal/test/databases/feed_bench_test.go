package databases

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// BenchmarkFeed has one reader take a change of each open charge from the feed.
// It acknowledges a tenth of them singly, and the rest in batches.
//
//	go test -run '^$' -bench Feed -benchtime 1x
func BenchmarkFeed(b *testing.B) {
	sizes := []int{10_000, 100_000}
	if testing.Short() {
		sizes = []int{100}
	}
	for _, name := range slices.Sorted(maps.Keys(durableServers)) {
		for _, size := range sizes {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				tracker := seedTracker(b, durableServers[name](b), size)
				b.ResetTimer()
				start, read := time.Now(), 0
				for c, err := range tracker.Changes(b.Context()) {
					require.NoError(b, err)
					require.NoError(b, tracker.Acknowledge(b.Context(), c))
					read++
					if read == size/10 {
						break
					}
				}
				b.ReportMetric(float64(read)/time.Since(start).Seconds(), "singly/s")
				start = time.Now()
				assert.Equal(b, size-read, drain(b, tracker, 1))
				b.ReportMetric(float64(size-read)/time.Since(start).Seconds(), "batched/s")
			})
		}
	}
}

// BenchmarkShares has several readers divide the feed.
//
//	go test -run '^$' -bench Shares -benchtime 1x
func BenchmarkShares(b *testing.B) {
	size := 30_000
	if testing.Short() {
		size = 100
	}
	for _, readers := range []int{1, 2, 4} {
		b.Run(fmt.Sprint("PostgreSQL/", readers), func(b *testing.B) {
			tracker := seedTracker(b, durableServers["PostgreSQL"](b), size)
			b.ResetTimer()
			assert.Equal(b, size, drain(b, tracker, readers))
			b.ReportMetric(float64(size)/b.Elapsed().Seconds(), "changes/s")
		})
	}
}

// drain acknowledges the whole feed in batches, and returns its length.
func drain(tb testing.TB, tracker *roaming.Tracker, readers int) int {
	var read atomic.Int64
	inParallel(tb, readers, readers, func(reader int) error {
		for batch, err := range tracker.ChangeBatches(tb.Context(), roaming.Share{Reader: reader, Readers: readers}) {
			if err := errors.Join(err, tracker.AcknowledgeAll(tb.Context(), batch)); err != nil {
				return err
			}
			read.Add(int64(len(batch)))
		}
		return nil
	})
	return int(read.Load())
}

func TestAReconciliationMakesFewRoundTrips(t *testing.T) {
	orders := 10_000
	if testing.Short() {
		orders = 1000
	}
	for _, name := range []string{"PostgreSQL", "MariaDB"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, proxy := durableServers[name](t).behindProxy(t, 0)
			tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: s.store(t, "")}))
			list, began, money := make([]evcs.OrderSummary, orders), kit.Beijing("2026-03-01 09:30:00"), decimal.New(42, 0)
			inParallel(t, 256, orders, func(i int) error {
				bill := &evcs.ChargeOrder{StartChargeSeq: fmt.Sprint(i), StartTime: began, EndTime: began.Add(time.Hour), ElecMoney: money, TotalMoney: money}
				list[i] = bill.Summary()
				_, err := tracker.Merge(t.Context(), partner.OperatorID, bill)
				return err
			})
			require.Equal(t, orders, drain(t, tracker, 1))

			url := kit.Serve(t, kit.Must(evcs.NewHandler(evcs.HandlerConfig{
				Partners: []evcs.Partner{partner}, Platform: roaming.Pushes(tracker, nil), Limits: evcs.Limits{Timeout: 5 * time.Minute},
			})))
			client := kit.Must(evcs.NewClient(evcs.ClientConfig{
				BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys, Limits: evcs.Limits{Timeout: 5 * time.Minute},
			}))
			proxy.Trips.Store(0)
			reply := kit.Must(client.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", began.Add(-time.Hour), began.Add(2*time.Hour), list)))
			assert.Empty(t, reply.Disputes)
			t.Log(proxy.Trips.Load(), "round trips")
			assert.Less(t, proxy.Trips.Load(), int64(orders*300/10_000))
		})
	}
}
