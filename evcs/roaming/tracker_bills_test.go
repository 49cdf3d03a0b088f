package roaming_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestABillThatTheChargeOutlivedStaysDoubtful(t *testing.T) {
	for name, outlive := range map[string]func(r *trackerRig, seq string){
		"an empty bill, and no progress": func(r *trackerRig, seq string) {
			r.push(emptyBill(seq))
			r.wait(time.Minute)
			r.push(&evcs.StartResult{StartChargeSeq: seq, State: evcs.ChargeRunning, StartTime: r.now()})
		},
		"a bill for more than has flowed": func(r *trackerRig, seq string) {
			r.wait(35 * time.Minute)
			r.push(billOf(seq, "3"))
			for energy := range 4 {
				r.wait(time.Minute)
				r.push(r.sample(seq, evcs.ChargeRunning, energy, 0))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			outlive(r, seq)
			assert.Equal(t, "stopping doubtful", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
			r.push(stopped(seq))
			assert.Equal(t, []string{"the charge was running after it arrived"}, r.charge(seq).Doubts())
			assert.Empty(t, r.debits())
			r.resolve(seq, roaming.Decision{Bill: billOf(seq, "2")})
			assert.Equal(t, []string{"driver-7 2"}, r.debits())
		})
	}
}

func TestAnAgreedBillLeavesARunningChargeOpen(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
	r.resolve(seq, roaming.Decision{Bill: billOf(seq, "3")})
	assert.Equal(t, "stopping", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
}

func TestABillWithItsTotalAloneLeavesItsChargeToAPerson(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeEnded, 4.7, 0))
	for _, op := range []string{"notification_charge_order_info", "notification_orderInfo"} {
		_, err := r.fromEast.Call(t.Context(), op, json.RawMessage(`{"StartChargeSeq":"`+seq+`","ConnectorID":"1001","TotalMoney":3}`))
		require.Error(t, err, op)
	}
	r.sweepAfter(time.Hour)
	assert.Equal(t, "ended unbilled", summary(r.charge(seq)))
	r.resolve(seq, roaming.Decision{Bill: &evcs.ChargeOrder{TotalMoney: kit.Dec("3")}})
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
}

func TestEveryMentionInAReconciliationIsCompared(t *testing.T) {
	for _, totals := range [][2]string{{"/3", "/9"}, {"/9", "/3"}} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.push(billOf(seq, "3"))
		assert.NotEmpty(t, r.disputes(seq+totals[0], seq+totals[1]))
		assert.Equal(t, "billed mismatch", summary(r.charge(seq)), totals)
	}
}

func TestAnUndatedResendOfAPrunedBillReachesNoOtherDriver(t *testing.T) {
	r := newTrackerRig(t)
	undated := func(number string) *evcs.ChargeOrder {
		bill := billOf(number, "3")
		bill.StartTime, bill.EndTime = time.Time{}, time.Time{}
		return bill
	}
	r.acceptAs("T1", nil)
	r.begin()
	r.push(undated("T1"))
	require.Len(t, r.debits(), 1)
	r.wait(48 * time.Hour)
	require.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now())))

	r.begin()
	r.push(undated("T1"))
	assert.Empty(t, r.debits())

	r.acceptAs("T2", nil)
	r.begin()
	r.push(r.sample("T2", evcs.ChargeRunning, 1, 0), undated("T2"))
	assert.Len(t, r.debits(), 1, "a charge that was seen running has a bill of its own")
}

func TestAnAttachedBillBringsItsDoubts(t *testing.T) {
	r := newTrackerRig(t)
	owners := map[string]string{"short": r.begin(), "outlived": r.begin()}
	r.push(r.sample("short", evcs.ChargeEnded, 60, 0), billOf("short", "3"), emptyBill("outlived"))
	r.wait(time.Minute)
	r.push(r.sample("outlived", evcs.ChargeRunning, 0, 0))
	for stray, want := range map[string]string{"short": "billed doubtful", "outlived": "charging doubtful"} {
		assert.Equal(t, want, summary(r.resolve(owners[stray], roaming.Decision{Stray: stray})))
	}
}

func TestAnAttachedBillBringsWhatReconciliationsSaidOfIt(t *testing.T) {
	r := newTrackerRig(t)
	omitted, twice := r.begin(), r.begin()
	r.push(billOf("T1", "3"), billOf("T2", "3"))
	listed := []evcs.OrderSummary{billOf(twice, "3").Summary(), billOf("T2", "2").Summary()}
	kit.Must(r.fromEast.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", r.now().Add(-time.Hour), r.now().Add(time.Hour), listed)))
	assert.Equal(t, "billed unlisted", summary(r.resolve(omitted, roaming.Decision{Stray: "T1"})))
	assert.Equal(t, "billed mismatch", summary(r.resolve(twice, roaming.Decision{Stray: "T2"})))
	assert.Empty(t, r.debits())
}

func TestAttachingABillEndsNoChargeThatOutlivedIt(t *testing.T) {
	r := newTrackerRig(t)
	seq, over := r.begin(), r.begin()
	r.push(emptyBill("T1"), emptyBill("T2"), r.sample(over, evcs.ChargeEnded, 0, 0))
	r.sweepAfter(time.Hour)
	r.push(r.sample("T1", evcs.ChargeRunning, 9, 0), r.sample("T2", evcs.ChargeRunning, 9, 0))
	assert.Equal(t, "billed doubtful", summary(r.resolve(over, roaming.Decision{Stray: "T2"})), "its own end stands")
	assert.Equal(t, "charging doubtful", summary(r.resolve(seq, roaming.Decision{Stray: "T1"})))
	kit.Must(r.Stop(t.Context(), eastID, seq))
	assert.Equal(t, []string{"T1 1001"}, r.east.stops.All())
}

func TestAClosedDoubtReturnsWhenTheChargeOutlivesItsBill(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.wait(35 * time.Minute)
	r.push(billOf(seq, "-3"))
	r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagDoubtful}})
	r.flow(seq, 0, 1, 2, 3, 4)
	assert.Equal(t, "charging doubtful", summary(r.charge(seq)))
}

func TestARemovedPartnersLateBillReachesAPerson(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	require.NoError(t, r.SetPartners(nil))
	r.sweepAfter(time.Hour)
	r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnknown}})
	r.debits()
	r.wait(48 * time.Hour)
	require.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now())))
	r.push(billOf(seq, "3"))
	assert.Equal(t, "billed stray", summary(r.charge(seq)))
}

// billUntil is a bill whose end is so long after now.
func (r *trackerRig) billUntil(seq string, after time.Duration) *evcs.ChargeOrder {
	bill := billOf(seq, "3")
	bill.EndTime = r.now().Add(after)
	return bill
}

func TestWhatMayBeAnotherChargesEndIsNoWitness(t *testing.T) {
	for name, test := range map[string]struct {
		end  func(*trackerRig, string)
		want string
	}{
		"a bill from before the start": {func(r *trackerRig, seq string) { r.push(r.billUntil(seq, -time.Minute)) }, "billed"},
		"a bill from before the start and the samples": {func(r *trackerRig, seq string) {
			r.flow(seq, 0, 1, 2)
			r.push(r.billUntil(seq, -3*time.Minute))
		}, "billed doubtful"},
		"a bill with more energy than later samples": {func(r *trackerRig, seq string) {
			r.push(r.billUntil(seq, 0))
			r.flow(seq, 0, 1, 2)
		}, "billed"},
		"an empty bill after one that the charge outlived": {func(r *trackerRig, seq string) {
			r.push(r.billUntil(seq, 0))
			r.flow(seq, 0, 1, 2, 3, 4, 4.7)
			empty := emptyBill(seq)
			empty.EndTime = r.now()
			r.push(empty)
		}, "billed disputed doubtful"},
		"a bill for another connector": {func(r *trackerRig, seq string) {
			bill := r.billUntil(seq, 0)
			bill.ConnectorID = "2002"
			r.push(bill)
		}, "billed doubtful"},
		"an answer about another connector": {func(r *trackerRig, seq string) {
			r.wait(5 * time.Minute)
			end := r.sample(seq, evcs.ChargeEnded, 9, 0)
			end.ConnectorID = "2002"
			r.answer(end)
		}, "ended"},
		"a reconciliation": {func(r *trackerRig, seq string) { r.disputes(seq + "/3") }, "ended mismatch"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			test.end(r, seq)
			c, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
			assert.Equal(t, test.want, summary(c))
			assert.Empty(t, r.east.stops.All())
		})
	}
}

func TestAWrongClockAloneLeavesABillInGoodStanding(t *testing.T) {
	const zone, slow = 8 * time.Hour, -20 * time.Minute
	for _, clock := range []struct{ samples, bill time.Duration }{{slow, slow}, {0, -zone}, {zone, 0}, {-zone, -zone}} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.flow(seq, clock.samples, 1, 4)
		r.push(r.billUntil(seq, clock.bill))
		c, err := r.Stop(t.Context(), eastID, seq)
		assert.NoError(t, err, clock)
		assert.Equal(t, "billed", summary(c), clock)
	}
}

func TestRisingSamplesTakeBackAReconciliationWithMoreEnergy(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.disputes(seq + "/3")
	r.flow(seq, 0, 1, 2, 3, 4)
	assert.Equal(t, "stopping mismatch", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
}
