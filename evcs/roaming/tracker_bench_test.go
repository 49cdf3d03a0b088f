package roaming_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// BenchmarkTracker shows that the cost of a push or a sweep does not grow with
// the number of open charges. It also reports how many records each reads. The
// partner has no client, so that a sweep's figure is the tracker's own work
// without the queries.
func BenchmarkTracker(b *testing.B) {
	sizes := []int{1000, 100_000}
	if testing.Short() {
		sizes = []int{100, 1000}
	}
	for _, open := range sizes {
		b.Run(fmt.Sprint("open=", open), func(b *testing.B) { benchmarkTracker(b, open) })
	}
}

func benchmarkTracker(b *testing.B, open int) {
	ctx, start := b.Context(), kit.Beijing("2026-03-01 09:30:00")
	now, store := start.AddDate(100, 0, 0), &hookedStore{Store: new(roaming.MemoryStore)}
	tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{
		Store: store, Partners: []roaming.Partner{{ID: eastID}}, UnknownAfter: 1 << 62, UnbilledAfter: 1 << 62, Clock: func() time.Time { return now },
	}))
	status := about[evcs.ChargeStatus]("S", `"StartChargeSeqStat":2,"ConnectorID":"1001","ConnectorStatus":3,"CurrentA":120,"VoltageA":375,`+
		`"Soc":41,"StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 09:40:00","TotalPower":7.5,"ElecMoney":5.25,"SeviceMoney":2.63,`+
		`"TotalMoney":7.88,"ChargeDetails":[{"DetailStartTime":"2026-03-01 09:30:00","DetailEndTime":"2026-03-01 09:40:00","DetailPower":7.5}]`)
	push := func(n int) {
		status.StartChargeSeq, status.SampleTime = fmt.Sprintf("123456789%018d", n), status.SampleTime.Add(time.Second)
		status.Energy = status.Energy.Add(kit.Dec("0.01"))
		kit.Must(tracker.Merge(ctx, eastID, status))
	}
	measure := func(name string, step func(i int)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			store.read.Store(0)
			for i := 0; b.Loop(); i++ {
				step(i)
			}
			b.ReportMetric(float64(store.read.Load())/float64(b.N), "reads/op")
		})
	}
	sweep := func(int) {
		if err := tracker.Sweep(ctx); err != nil {
			panic(err)
		}
	}

	for n := range open { // their last news is far ahead of the sweeps below, so none falls due
		push(n)
	}
	measure("push", func(i int) { push(i % open * 7919 % open) })
	now = start
	measure("sweep-none-due", sweep)
	for n := range 100 {
		push(open + n)
	}
	measure("sweep-100-due", func(i int) { now = now.Add(2 * time.Minute); sweep(i) })
}
