package operator_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/operator"
)

func TestAFastClockHidesNoQuietCharge(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id, fast := w.commanded(w.east, "A", "1001"), w.replica(8*time.Hour)
		require.NoError(t, fast.Report(t.Context(), event(id, operator.Started, time.Now(), "0")))
		w.sweep(20*time.Minute, time.Minute)
		require.NoError(t, fast.Report(t.Context(), event(id, operator.Meter, time.Now(), "1")))
		w.sweep(29*time.Minute, time.Minute)
		assert.Empty(t, w.problems())
		w.sweep(2*time.Minute, time.Minute)
		w.problem(operator.Quiet)
	})
}

func TestAStartThatAFastClockDatedStillTimesOut(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		serve(w.replica(8*time.Hour), w.east)
		w.commanded(w.east, "A", "1001")
		w.sweep(30*time.Second, 10*time.Second)
		assert.Empty(t, w.east.ops())
		w.sweep(30*time.Second, 10*time.Second)
		assert.Equal(t, []string{"4"}, w.east.got("start", "StartChargeSeqStat"))
	})
}

func TestAStopThatAFastClockBeganIsRepeated(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.report(w.commanded(w.east, "A", "1001"), operator.Started, "0")
		w.east.stop("A")
		require.NoError(t, w.replica(8*time.Hour).Sweep(t.Context()))
		w.sweep(2*time.Minute, 10*time.Second)
		assert.Len(t, w.stops.All(), 3)
		w.problem(operator.Unstopped)
	})
}

func TestASlowClockThatAlsoAnswersHidesNoChange(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		pass(time.Hour)
		slow, since := w.replica(-5*time.Minute), time.Now()
		serve(slow, w.east)
		require.Empty(t, w.east.list(since))
		pass(time.Minute)
		require.NoError(t, slow.SetStation(t.Context(), operator.Station{Info: named(sample(2), "two"), Platforms: []string{"east"}}))
		assert.Equal(t, []string{"2 50 two"}, w.east.list(since))
	})
}

func TestAFastClockThatSeesAStartFirstFailsItOnlyInTime(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		fast := w.replica(time.Minute)
		w.east.start("A", "1001")
		require.NoError(t, fast.Sweep(t.Context()))
		w.sweep(0, 0)
		assert.Len(t, w.starts.All(), 1)
		pass(39 * time.Second)
		require.NoError(t, fast.Sweep(t.Context()))
		assert.Empty(t, w.east.ops())
		pass(time.Second)
		require.NoError(t, fast.Sweep(t.Context()))
		assert.Equal(t, []string{"4"}, w.east.got("start", "StartChargeSeqStat"))
	})
}

func TestAPlatformsFastClockHidesNoChange(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		behind := w.replica(-2 * time.Minute)
		serve(behind, w.east)
		pass(time.Hour)
		w.east.list(time.Time{})
		pass(2 * time.Second)
		since := time.Now() // the platform notes when it has finished
		pass(time.Minute)
		require.NoError(t, behind.SetStation(t.Context(), operator.Station{Info: named(sample(2), "two"), Platforms: []string{"east"}}))
		assert.Equal(t, []string{"2 50 two"}, w.east.list(since))
	})
}
