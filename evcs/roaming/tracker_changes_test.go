package roaming_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// running makes n charges with unacknowledged progress, numbered from 0.
func (r *trackerRig) running(n int) {
	for i := range n {
		r.wait(time.Millisecond)
		kit.Must(r.Merge(r.t.Context(), eastID, statusOf(fmt.Sprint(i), evcs.ChargeRunning, 30, "1")))
	}
}

// skewed returns a replica whose clock is wrong.
func (r *trackerRig) skewed(by time.Duration) *roaming.Tracker {
	config := r.config
	config.Clock = func() time.Time { return r.now().Add(by) }
	return kit.Must(roaming.NewTracker(config))
}

func TestNoBillWaitsBehindProgress(t *testing.T) {
	r := newTrackerRig(t)
	r.running(300)
	r.push(billOf("299", "3"))
	var order []string
	for c, err := range r.Changes(t.Context()) {
		require.NoError(t, err)
		order = append(order, c.Seq)
		if c.Seq == "0" {
			r.push(billOf("298", "3"))
		}
	}
	require.Len(t, order, 300)
	assert.Equal(t, []string{"299", "0"}, order[:2])
	assert.Equal(t, "298", order[65], "a bill that arrives during the loop waits for one page at most")
}

func TestNoBillWaitsBehindAReconciliationThatAgrees(t *testing.T) {
	r := newTrackerRig(t)
	var list []evcs.OrderSummary
	for i := range 3 {
		list = append(list, kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint(i), "3"))).Order.Summary())
	}
	require.NoError(t, r.AcknowledgeAll(t.Context(), r.changes()))
	kit.Must(r.fromEast.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", time.Time{}, time.Time{}, list)))
	r.wait(time.Minute)
	r.push(billOf("new", "3"))
	assert.Equal(t, "new", r.changes()[0].Seq)
}

func TestReadersDivideTheFeed(t *testing.T) {
	r := newTrackerRig(t)
	r.running(1800)
	delivered := make(map[string]int)
	for reader := range 3 {
		before := len(delivered)
		for batch, err := range r.ChangeBatches(t.Context(), roaming.Share{Reader: reader, Readers: 3}) {
			require.NoError(t, err)
			assert.LessOrEqual(t, len(batch), 500)
			for _, c := range batch {
				delivered[c.Seq]++
				assert.Equal(t, 1, delivered[c.Seq])
			}
		}
		assert.InDelta(t, 600, len(delivered)-before, 100)
	}
	assert.Len(t, delivered, 1800)

	var errs []error
	for _, err := range r.ChangeBatches(t.Context(), roaming.Share{Reader: 3, Readers: 3}) {
		errs = append(errs, err)
	}
	require.Len(t, errs, 1)
	assert.ErrorContains(t, errs[0], "Share.Reader is 3")
}

func TestAChargeThatChangesDuringABatchStaysAlone(t *testing.T) {
	r := newTrackerRig(t)
	r.running(20)
	batch := r.changes()
	r.store.hook(func(commit func() error) error {
		r.store.heal()
		r.push(billOf("7", "3"))
		return commit()
	})
	require.NoError(t, r.AcknowledgeAll(t.Context(), append(batch, batch[0])))
	require.Len(t, r.changes(), 1)
	assert.Equal(t, "7 billed", kit.Join(r.changes()[0].Seq, r.changes()[0].State()))
}

func TestTheFeedSurvivesAWrongClock(t *testing.T) {
	for _, skew := range []time.Duration{8 * time.Hour, -8 * time.Hour} {
		r := newTrackerRig(t)
		kit.Must(r.skewed(skew).Start(t.Context(), tap("")))
		kit.Must(r.skewed(skew).Merge(t.Context(), eastID, billOf("card", "3")))
		r.begin()
		assert.Len(t, r.changes(), 3)
		r.Tracker = r.skewed(-8 * time.Hour)
		assert.Len(t, r.changes(), 3)
	}
}

func TestAnAcknowledgementLeavesAPeersTextAlone(t *testing.T) {
	r := newTrackerRig(t)
	r.push(billOf("S", "3", `,"pending":true`))
	before := r.charge("S")
	require.NoError(t, r.Acknowledge(t.Context(), before))
	assert.Empty(t, r.changes())
	assert.Equal(t, "true", string(r.charge("S").Order.Extra["pending"]))
	r.push(billOf("S", "4"))
	assert.Len(t, r.changes(), 1)
}

func TestTheLoopAcknowledgesWithoutReadingAgain(t *testing.T) {
	r := newTrackerRig(t)
	r.running(3)
	for c, err := range r.Changes(t.Context()) {
		require.NoError(t, err)
		r.store.read.Store(0)
		switch c.Seq {
		case "0":
			require.NoError(t, r.Acknowledge(t.Context(), c))
			assert.Zero(t, r.store.read.Load())
		case "1": // what the loop holds is outdated by a bill
			r.push(billOf("1", "3"))
			require.NoError(t, r.Acknowledge(t.Context(), c))
		case "2": // and by another reader
			require.NoError(t, r.replica().Acknowledge(t.Context(), c))
			require.NoError(t, r.Acknowledge(t.Context(), c))
		}
	}
	require.Len(t, r.changes(), 1)
	assert.Equal(t, "1 billed", kit.Join(r.changes()[0].Seq, r.changes()[0].State()))
}

// progressBefore runs the loop once, calls each for every charge with the count
// of progress so far, and returns that count for each delivery of the charge x.
func (r *trackerRig) progressBefore(each func(c roaming.Charge, progress int)) (counts []int) {
	progress := 0
	for c, err := range r.Changes(r.t.Context()) {
		require.NoError(r.t, err)
		if c.Seq == "x" {
			counts = append(counts, progress)
		}
		if c.Order == nil {
			progress++
		}
		each(c, progress)
		require.NoError(r.t, r.Acknowledge(r.t.Context(), c))
	}
	return counts
}

func TestAFurtherUrgentChangeDoesNotWaitBehindProgress(t *testing.T) {
	r := newTrackerRig(t)
	r.running(200)
	r.push(billOf("x", "3"))
	counts := r.progressBefore(func(c roaming.Charge, _ int) {
		if c.Seq == "x" && c.Disputed == nil {
			r.push(billOf("x", "4"))
		}
	})
	assert.Equal(t, []int{0, 64}, counts)
}

func TestAMarkerKeepsItsTime(t *testing.T) {
	r := newTrackerRig(t)
	for _, m := range []evcs.Message{statusOf("x", evcs.ChargeRunning, 30, "1"), billOf("x", "3"), billOf("x", "4")} {
		r.push(m)
		r.wait(time.Minute)
	}
	marker := kit.Must(r.store.Get(t.Context(), roaming.RecordID{Kind: "change", Partner: eastID, Key: "x"}))[0]
	assert.Equal(t, "!20260301T013000.000000000", marker.Index)
	assert.Equal(t, 3*time.Minute, kit.Must(r.Count(t.Context())).BacklogAge)
}

func TestABillWithASlowCommitDoesNotWaitBehindProgress(t *testing.T) {
	r := newTrackerRig(t)
	r.running(200)
	counts := r.progressBefore(func(c roaming.Charge, _ int) {
		if c.Seq == "100" { // to the feed, this is a commit that began an hour ago
			kit.Must(r.skewed(-time.Hour).Merge(t.Context(), eastID, billOf("x", "3")))
		}
	})
	assert.Equal(t, []int{128}, counts)
}

func TestTheLoopEndsWhileBillsKeepArriving(t *testing.T) {
	r, bills := newTrackerRig(t), 0
	arrive := func(roaming.Charge, int) {
		bills++
		require.LessOrEqual(t, bills, 200)
		r.wait(time.Millisecond)
		kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint(bills), "3")))
	}
	for range 100 {
		arrive(roaming.Charge{}, 0)
	}
	r.progressBefore(arrive)
	assert.Equal(t, 200, bills)
}

func TestALargeBacklogOfBillsIsReadAsTheLoopGoes(t *testing.T) {
	const backlog = 2200
	r, bills, delivered := newTrackerRig(t), 0, 0
	arrive := func() {
		bills++
		kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint(bills), "3")))
		r.wait(time.Millisecond)
	}
	for range backlog {
		arrive()
	}
	r.store.read.Store(0)
	for _, err := range r.Changes(t.Context()) {
		require.NoError(t, err)
		if delivered == 0 {
			assert.EqualValues(t, 2000+64, r.store.read.Load(), "one scan of markers, and one page of charges")
		}
		delivered++
		require.Less(t, delivered, 2*backlog, "the loop must end while bills keep arriving")
		arrive()
	}
	assert.GreaterOrEqual(t, delivered, backlog)
}

func TestTheLoopYieldsNoChargeAfterItsContextHasEnded(t *testing.T) {
	r := newTrackerRig(t)
	r.running(5)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var errs []error
	for _, err := range r.Changes(ctx) {
		cancel()
		errs = append(errs, err)
	}
	require.Len(t, errs, 2)
	require.NoError(t, errs[0])
	assert.ErrorIs(t, errs[1], context.Canceled)
}

func TestSkippedBillsAreNotReadBeforeEveryPage(t *testing.T) {
	r := newTrackerRig(t)
	r.running(64 * 4)
	for i := range 3100 {
		kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint("bill", i), "3")))
	}
	r.store.read.Store(0)
	assert.Len(t, r.changes(), 3356)
	assert.EqualValues(t, 2*3356+3100, r.store.read.Load(), "each marker and charge, and one more look at the bills")
}

func TestAnOldAcknowledgementLeavesAPrunedNumbersNewBill(t *testing.T) {
	r := newTrackerRig(t)
	r.push(billOf("x", "3"))
	old := r.changes()[0]
	require.NoError(t, r.replica().Acknowledge(t.Context(), old))
	r.wait(48 * time.Hour)
	require.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now())))
	r.push(billOf("x", "4"))
	require.NoError(t, r.Acknowledge(t.Context(), old))
	require.Len(t, r.changes(), 1)
	assert.Equal(t, "1 2", kit.Join(old.Revision, r.changes()[0].Revision))
}

func TestAFailureInEitherHalfOfABatchIsReported(t *testing.T) {
	for _, seq := range []string{"0", "299"} {
		r := newTrackerRig(t)
		r.running(300)
		batch := r.changes()
		record := kit.Must(r.store.Get(t.Context(), roaming.RecordID{Kind: "charge", Partner: eastID, Key: seq}))[0]
		record.Data = []byte("{")
		require.NoError(t, r.store.Commit(t.Context(), roaming.Write{Record: record}))
		assert.ErrorContains(t, r.AcknowledgeAll(t.Context(), batch), fmt.Sprintf("record %q", seq))
		assert.Equal(t, 1, kit.Must(r.Count(t.Context())).Backlog)
	}
}
