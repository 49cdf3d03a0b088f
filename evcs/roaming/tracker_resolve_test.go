package roaming_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func (r *trackerRig) resolve(seq string, d roaming.Decision) roaming.Charge {
	r.t.Helper()
	d.Note = "checked"
	c, err := r.Resolve(r.t.Context(), r.charge(seq), d)
	require.NoError(r.t, err)
	require.True(r.t, c.Equal(r.charge(seq)))
	return c
}

func TestAPersonSaysWhichBillStands(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(billOf(seq, "9"), billOf(seq, "3"))
	assert.Empty(t, r.debits())

	c := r.resolve(seq, roaming.Decision{Bill: r.charge(seq).Disputed[0]})
	assert.Equal(t, "9 3 checked 2026-03-01 09:30:00 +0800 CST", kit.Join(c.Order.TotalMoney, c.Bill().TotalMoney, c.Decisions[0].Note, c.Decisions[0].Time))
	assert.Equal(t, []string{"driver-7 3"}, r.debits())

	kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, "3")))
	_, err := r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, "9"))
	assert.ErrorIs(t, err, evcs.ErrRefused)
	assert.Empty(t, r.disputes(seq+"/3"))
	assert.Equal(t, []string{seq}, r.disputes(seq+"/9"))
	assert.Equal(t, "billed", summary(r.charge(seq)), "the person has seen that bill")

	r.push(billOf(seq, "4"))
	assert.Equal(t, "billed disputed", summary(r.charge(seq)), "but not this one")
}

func TestAPersonEntersAnAgreedBill(t *testing.T) {
	r := newTrackerRig(t)
	wrong, silent := r.begin(), r.begin()
	r.push(billOf(wrong, "-3"))
	r.sweepAfter(time.Hour)
	agreed := &evcs.ChargeOrder{Energy: kit.Dec("4.7"), TotalMoney: kit.Dec("3")}
	for _, seq := range []string{wrong, silent} {
		assert.Equal(t, "billed", summary(r.resolve(seq, roaming.Decision{Bill: agreed})))
		kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, "3")))
	}
	assert.Equal(t, []string{"driver-7 3", "driver-7 3"}, r.debits())
	assert.Empty(t, agreed.StartChargeSeq)
}

func TestAPersonAttachesAStrayBill(t *testing.T) {
	r := newTrackerRig(t)
	seq, other := r.begin(), r.begin()
	r.push(billOf("theirs", "3"))
	r.sweepAfter(time.Hour)
	r.debits()
	assert.Equal(t, "billed", summary(r.resolve(seq, roaming.Decision{Stray: "theirs"})))
	assert.Equal(t, seq, r.charge("theirs").AttachedTo)
	assert.Nil(t, r.charge("theirs").Bill())
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
	kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf("theirs", "3")))
	assert.Empty(t, r.disputes("theirs/3"))
	assert.NotNil(t, r.charge(seq).Listed)

	_, err := r.Resolve(t.Context(), r.charge(other), roaming.Decision{Note: "n", Stray: "theirs"})
	assert.ErrorContains(t, err, "is already attached")
}

func TestAClosedFlagReturnsOnlyForANewReason(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.sweepAfter(time.Hour)
	assert.Equal(t, "ended", summary(r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnknown}})))
	r.sweepAfter(time.Hour)
	assert.Equal(t, "ended", summary(r.charge(seq)))

	r.push(r.sample(seq, evcs.ChargeRunning, 9, 0), stopped(seq))
	r.sweepAfter(time.Hour)
	assert.Equal(t, "ended unbilled", summary(r.charge(seq)))

	r.push(billOf(seq, "3"))
	assert.Equal(t, "billed", summary(r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagDoubtful}})))
	r.push(r.sample(seq, evcs.ChargeEnded, 12, 0))
	assert.Equal(t, "billed doubtful", summary(r.charge(seq)))
}

func TestABadOrOutdatedDecisionChangesNothing(t *testing.T) {
	r := newTrackerRig(t)
	seq, other := r.begin(), r.begin()
	r.push(billOf(seq, "1"), billOf(seq, "2"), billOf("two", "1"), billOf("two", "2"), statusOf("none", 2, 31, "1"))
	seen := r.charge(seq)
	for want, d := range map[string]roaming.Decision{
		"Note is empty":                     {Bill: seen.Order},
		"Note must be UTF-8":                {Note: "\xff", Bill: seen.Order},
		"none of Bill, Stray and Close":     {Note: "n"},
		`Close has "unknown"`:               {Note: "n", Close: []roaming.Flag{"disputed", "unknown"}},
		`Bill: its StartChargeSeq is "two"`: {Note: "n", Bill: billOf("two", "1")},
		"one that the platform started":     {Note: "n", Stray: other},
		`"none" has no bill`:                {Note: "n", Stray: "none"},
		`"two" has 2 bills`:                 {Note: "n", Stray: "two"},
	} {
		_, err := r.Resolve(t.Context(), seen, d)
		assert.ErrorIs(t, err, roaming.ErrInvalidRequest)
		assert.ErrorContains(t, err, want)
	}
	assert.True(t, seen.Equal(r.charge(seq)))

	r.push(billOf(seq, "3"))
	_, err := r.Resolve(t.Context(), seen, roaming.Decision{Note: "n", Bill: seen.Order})
	assert.ErrorIs(t, err, roaming.ErrConflict)
	assert.Empty(t, r.charge(seq).Decisions)
}

func TestEachBillUnderASharedNumberHasOneOwner(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("sample", nil)
	first, second := r.begin(), r.begin()
	r.push(billOf("sample", "3"), billOf("sample", "4"))
	r.resolve(first, roaming.Decision{Stray: "sample", Bill: billOf("sample", "4")})
	_, err := r.Resolve(t.Context(), r.charge(second), roaming.Decision{Note: "n", Stray: "sample", Bill: billOf("sample", "4")})
	assert.ErrorContains(t, err, "is already attached to \""+first)
	r.resolve(second, roaming.Decision{Stray: "sample", Bill: billOf("sample", "3")})
	assert.ElementsMatch(t, []string{"driver-7 4", "driver-7 3"}, r.debits())

	kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf("sample", "4")))
	assert.Empty(t, r.disputes("sample/4"))
	assert.NotNil(t, r.charge(first).Listed)
	assert.Nil(t, r.charge(second).Listed)
}

func TestAnAttachedBillIsAnsweredByItsOwner(t *testing.T) {
	for _, accepted := range []string{"", "sample"} {
		r := newTrackerRig(t)
		r.acceptAs(accepted, nil)
		confirmed := func(money string) bool {
			_, err := r.fromEast.NotifyChargeOrder(t.Context(), billOf("sample", money))
			return err == nil
		}
		first, second := r.begin(), r.begin()
		r.push(billOf("sample", "3"), billOf("sample", "4"))
		r.resolve(first, roaming.Decision{Stray: "sample", Bill: billOf("sample", "4")})
		assert.False(t, confirmed("3"), "nobody pays it yet")
		r.resolve(second, roaming.Decision{Stray: "sample", Bill: billOf("sample", "3")})
		assert.True(t, confirmed("3") && confirmed("4"))
		assert.Empty(t, r.disputes("sample/4"))
		assert.ElementsMatch(t, []string{"driver-7 4", "driver-7 3"}, r.debits())

		r.resolve(first, roaming.Decision{Bill: billOf(first, "2")})
		assert.False(t, confirmed("4"), "another bill stands now")
	}
}

func TestAttachingABillLeavesTheNumberToItsCharge(t *testing.T) {
	r := newTrackerRig(t)
	other := r.begin()
	r.acceptAs("sample", nil)
	seq := r.begin()
	elsewhere := billOf("sample", "9")
	elsewhere.ConnectorID, elsewhere.EndTime = "2002", r.now()
	r.push(elsewhere)
	r.resolve(other, roaming.Decision{Stray: "sample"})
	r.push(billOf("sample", "3"), elsewhere)
	assert.Equal(t, "billed", summary(r.charge(seq)))
	assert.Empty(t, r.charge(other).Disputed)
}

func TestABillCanBeAttachedAfterAPushOvertookTheReply(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("sample", func() { r.push(r.sample("sample", evcs.ChargeStarting, 0, 0)) })
	seq, _ := r.begin(), r.begin()
	r.push(billOf("sample", "3"))
	r.resolve(seq, roaming.Decision{Stray: "sample"})
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
}

func TestEnergyBringsBackAChargeThatWasGivenUp(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.sweepAfter(time.Hour)
	r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnknown}})
	r.push(r.sample(seq, evcs.ChargeEnded, 30, 0))
	assert.Equal(t, "ended unbilled", summary(r.charge(seq)))
	assert.Equal(t, "ended", summary(r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnbilled}})))
}

func TestAFlagThatWasClosedForOneBillReturnsForTheNext(t *testing.T) {
	r := newTrackerRig(t)
	missing, negative := r.begin(), r.begin()
	r.disputes(missing + "/3")
	r.resolve(missing, roaming.Decision{Close: []roaming.Flag{roaming.FlagMismatch}})
	r.push(billOf(missing, "9"), billOf(negative, "-1"), billOf("theirs", "-900"))
	assert.Equal(t, "billed mismatch", summary(r.charge(missing)))

	r.resolve(negative, roaming.Decision{Close: []roaming.Flag{roaming.FlagDoubtful}})
	assert.Equal(t, "billed doubtful", summary(r.resolve(negative, roaming.Decision{Stray: "theirs"})))
}

func TestAttachingABillDoesNotApproveIt(t *testing.T) {
	r := newTrackerRig(t)
	short, listed, corrected := r.begin(), r.begin(), r.begin()
	r.push(r.sample(short, evcs.ChargeEnded, 60, 0), billOf("a", "3"), billOf("b", "9"), billOf("c", "-3"))
	r.disputes("b/3")
	r.resolve("c", roaming.Decision{Bill: &evcs.ChargeOrder{Energy: kit.Dec("4.7"), TotalMoney: kit.Dec("5")}})

	assert.Equal(t, "billed doubtful", summary(r.resolve(short, roaming.Decision{Stray: "a"})))
	assert.Equal(t, "billed mismatch", summary(r.resolve(listed, roaming.Decision{Stray: "b"})))
	r.resolve(corrected, roaming.Decision{Stray: "c"})
	assert.Equal(t, []string{"driver-7 5"}, r.debits())

	r.resolve(short, roaming.Decision{Close: []roaming.Flag{roaming.FlagDoubtful}})
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
}

func TestAnAgreedBillDoesNotHideAFailedStop(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
	r.east.stop = func(string) (*evcs.StopChargeReply, error) { return nil, errDisk }
	_, err := r.Stop(t.Context(), eastID, seq)
	require.Error(t, err)
	r.resolve(seq, roaming.Decision{Bill: billOf(seq, "3")})
	assert.Equal(t, []roaming.Flag{roaming.FlagStopFailed}, r.charge(seq).Flags())

	r.east.stop = nil
	assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, seq)).State())
	r.push(stopped(seq))
	assert.Equal(t, "billed", summary(r.charge(seq)))
}

func TestEachOrderUnderASharedNumberIsReconciledWithItsOwnCharge(t *testing.T) {
	r := newTrackerRig(t)
	first, second := r.begin(), r.begin()
	r.push(billOf("sample", "3"), billOf("sample", "5"))
	r.resolve(first, roaming.Decision{Stray: "sample", Bill: billOf("sample", "3")})
	list := []evcs.OrderSummary{billOf("sample", "5").Summary(), billOf("sample", "3").Summary()}
	reply := kit.Must(r.fromEast.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", time.Time{}, time.Time{}, list)))
	require.Equal(t, 1, reply.DisputeCount)
	assert.Equal(t, "5 4.7", reply.TotalMoney.String()+" "+reply.Energy.String())

	r.resolve(second, roaming.Decision{Stray: "sample", Bill: billOf("sample", "5")})
	assert.Empty(t, r.disputes("sample/3", "sample/5"))
	assert.Len(t, r.disputes("sample/3", "sample/5", "sample/3"), 1)
}
