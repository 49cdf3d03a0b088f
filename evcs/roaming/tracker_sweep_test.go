package roaming_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func answering(state evcs.ChargeState, energy string) func(context.Context, string) (*evcs.ChargeStatus, error) {
	return func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
		return statusOf(seq, state, 40, energy), nil
	}
}

func TestOnlyAQuietChargeIsAskedAbout(t *testing.T) {
	r := newTrackerRig(t)
	r.east.status = answering(evcs.ChargeRunning, "2")
	quiet, talking := r.begin(), r.begin()
	r.sweepAfter(119 * time.Second)
	assert.Empty(t, r.east.asked.All())
	kit.Must(r.fromEast.NotifyChargeStatus(t.Context(), statusOf(talking, evcs.ChargeRunning, 31, "1")))
	r.sweepAfter(time.Second)
	assert.Equal(t, []string{quiet}, r.east.asked.All())
	assert.Equal(t, "charging 2", kit.Join(summary(r.charge(quiet)), r.charge(quiet).Status.Energy))

	for i := range 10 {
		r.east.status = answering(evcs.ChargeRunning, fmt.Sprint(3+i))
		r.sweepAfter(2 * time.Minute)
	}
	assert.Equal(t, "charging", summary(r.charge(quiet)), "a charge that answers is not unknown")
}

func TestAChargeWithoutNewsIsFlaggedUntilThereIsSome(t *testing.T) {
	for name, status := range map[string]func(context.Context, string) (*evcs.ChargeStatus, error){
		"an error":       nil,
		"unknown":        answering(evcs.ChargeUnknown, "0"),
		"still starting": answering(evcs.ChargeStarting, "0"),
		"another charge": func(context.Context, string) (*evcs.ChargeStatus, error) { return statusOf("other", 4, 40, "9"), nil },
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.east.status = status
			for range 4 {
				r.sweepAfter(2 * time.Minute)
			}
			assert.Equal(t, "starting", summary(r.charge(seq)))
			r.sweepAfter(2 * time.Minute)
			assert.Equal(t, "starting unknown", summary(r.charge(seq)))
			assert.Len(t, r.changes(), 1, "no other charge was created")

			r.east.status = answering(evcs.ChargeRunning, "2")
			r.sweepAfter(3 * time.Minute)
			assert.Equal(t, "charging", summary(r.charge(seq)))
		})
	}
}

func TestAStopThatHasNoEffectIsFlagged(t *testing.T) {
	r := newTrackerRig(t)
	r.east.status = answering(evcs.ChargeRunning, "2")
	seq := kit.Must(r.Stop(t.Context(), eastID, r.begin())).Seq
	r.sweepAfter(10 * time.Minute)
	assert.Equal(t, "stopping unknown", summary(r.charge(seq)))
}

func TestAFlaggedChargeIsAskedAboutLessAndLess(t *testing.T) {
	r := newTrackerRig(t)
	r.begin()
	for range 10 * 24 * 30 {
		r.sweepAfter(2 * time.Minute)
	}
	asked := len(r.east.asked.All())
	assert.InDelta(t, 36, asked, 2) // 5 until it is flagged, and then log(7 days / 10 min) / log(1.25)
	r.sweepAfter(365 * 24 * time.Hour)
	assert.Len(t, r.east.asked.All(), asked)
}

func TestAChargeThatEndsWithoutABillIsFlagged(t *testing.T) {
	r := newTrackerRig(t)
	r.east.status = answering(evcs.ChargeEnded, "2")
	seq := r.begin()
	r.sweepAfter(2 * time.Minute)
	r.sweepAfter(29 * time.Minute)
	assert.Equal(t, "ended", summary(r.charge(seq)))
	r.sweepAfter(time.Minute)
	assert.Equal(t, "ended unbilled", summary(r.charge(seq)))
	assert.Len(t, r.east.asked.All(), 1)
	assert.Equal(t, "billed", summary(kit.Must(r.Merge(t.Context(), eastID, billOf(seq, "3")))))
}

func TestAPartnerThatOnlyPushesIsFlaggedWithoutAQuery(t *testing.T) {
	r := newTrackerRig(t)
	r.config.Partners[0].Client = nil
	r.Tracker = r.replica()
	kit.Must(r.fromEast.NotifyChargeStatus(t.Context(), statusOf("card", evcs.ChargeRunning, 31, "1")))
	r.sweepAfter(10 * time.Minute)
	assert.Equal(t, "charging unknown", summary(r.charge("card")))
}

func TestASweepReadsOnlyWhatIsDue(t *testing.T) {
	r := newTrackerRig(t)
	r.begin()
	r.elapsed.Add(int64(time.Minute))
	for i := range 300 {
		kit.Must(r.Merge(t.Context(), eastID, statusOf(fmt.Sprint("open", i), evcs.ChargeRunning, 31, "1")))
		kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint("billed", i), "1")))
	}
	r.store.read.Store(0)
	r.sweepAfter(time.Minute)
	assert.EqualValues(t, 3, r.store.read.Load(), "the one charge is scanned, claimed and updated")
	r.sweepAfter(time.Minute)
	assert.Len(t, r.east.asked.All(), 301, "a sweep goes past its first page")
}

func TestReplicasThatSweepAtOnceAskOnce(t *testing.T) {
	r := newTrackerRig(t)
	r.begin()
	r.elapsed.Add(int64(2 * time.Minute))
	r.store.hook(func(commit func() error) error { // another replica sweeps between this one's read and its claim
		r.store.heal()
		assert.NoError(t, r.replica().Sweep(t.Context()))
		return commit()
	})
	r.sweepAfter(0)
	assert.Len(t, r.east.asked.All(), 1)
}

func TestTheIntervalCountsFromTheEndOfASlowQuery(t *testing.T) {
	r := newTrackerRig(t)
	r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
		r.elapsed.Add(int64(time.Minute)) // as if it had waited for the client's limiter
		return nil, evcs.ErrRetryable
	}
	r.begin()
	r.sweepAfter(2 * time.Minute)
	r.sweepAfter(119 * time.Second)
	assert.Len(t, r.east.asked.All(), 1)
	r.sweepAfter(time.Second)
	assert.Len(t, r.east.asked.All(), 2)
}

func TestReplicasKeepThePaceAndASlowOperatorDelaysNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBubbleRig(t)
		var times kit.List[time.Time]
		r.east.status = func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
			times.Add(time.Now())
			time.Sleep(7 * time.Second) // longer than the pause between sweeps
			return statusOf(seq, evcs.ChargeRunning, 31, fmt.Sprint(len(times.All()))), nil
		}
		r.west.status = func(ctx context.Context, _ string) (*evcs.ChargeStatus, error) { <-ctx.Done(); return nil, ctx.Err() }
		for range 200 {
			kit.Must(r.Start(t.Context(), roaming.StartRequest{Partner: westID, ConnectorID: "1"}))
		}
		last := time.Now()
		r.begin()

		ctx, cancel := context.WithTimeout(t.Context(), 15*time.Minute)
		defer cancel()
		var replicas sync.WaitGroup
		for range 3 {
			replicas.Go(func() { r.replica().Run(ctx) })
			time.Sleep(time.Second)
		}
		replicas.Wait()
		require.GreaterOrEqual(t, len(times.All()), 6)
		for _, at := range times.All() {
			assert.GreaterOrEqual(t, at.Sub(last), 120*time.Second)
			assert.LessOrEqual(t, at.Sub(last), (120+7+5)*time.Second)
			last = at
		}
		assert.Greater(t, len(r.west.asked.All()), 200)
	})
}

func TestRunLogsAFailedSweepAndGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBubbleRig(t)
		r.begin()
		r.store.hook(func(func() error) error { r.store.heal(); return errDisk })
		ctx, cancel := context.WithTimeout(t.Context(), 130*time.Second)
		defer cancel()
		r.Run(ctx)
		assert.Contains(t, r.log.String(), "the disk is full")
		assert.Len(t, r.east.asked.All(), 1, "no query is sent without a claim")
	})
}

func TestFlagsDoNotWaitForAnOperatorThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBubbleRig(t)
		r.east.status = func(ctx context.Context, _ string) (*evcs.ChargeStatus, error) { <-ctx.Done(); return nil, ctx.Err() }
		var open []string
		for range 300 {
			open = append(open, r.begin())
		}
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute+6*time.Second)
		defer cancel()
		r.Run(ctx)
		for _, seq := range open {
			require.Equal(t, "starting unknown", summary(r.charge(seq)))
		}
	})
}

func TestAChargeFromAFastClockIsStillSwept(t *testing.T) {
	r := newTrackerRig(t)
	seq := kit.Must(r.skewed(8*time.Hour).Start(t.Context(), tap(""))).Seq
	for range 6 {
		r.sweepAfter(2 * time.Minute)
	}
	assert.Equal(t, "starting unknown", summary(r.charge(seq)))
	assert.Len(t, r.east.asked.All(), 5)
}

func TestTheChargesOfARemovedPartnerAreFlagged(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	require.NoError(t, r.SetPartners(r.config.Partners[1:]))
	r.sweepAfter(10 * time.Minute)
	assert.Equal(t, "starting unknown", summary(r.charge(seq)))
	assert.Empty(t, r.east.asked.All())
}

func TestToEndAndResumeByTurnsIsNoProgress(t *testing.T) {
	for _, energy := range []struct{ answered, pushed float64 }{{0, 0}, {30, 5}} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.answer(r.sample(seq, evcs.ChargeEnded, energy.answered, 0))
		turn := func() string {
			r.wait(4 * time.Minute)
			r.flow(seq, 0, energy.pushed)
			resumed := summary(r.charge(seq))
			r.sweepAfter(5 * time.Minute)
			return resumed + ", " + summary(r.charge(seq))
		}
		for range 12 {
			assert.Equal(t, "charging, ended", turn(), energy)
		}
		turn()
		assert.Equal(t, "charging unknown, ended unbilled", turn(), energy)
	}
}
