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

// stored counts the records of the kinds that grow with the charges.
func (r *trackerRig) stored() (n int) {
	for _, kind := range []string{"charge", "change", "start-key", "list", "number"} {
		for _, err := range r.store.Store.(roaming.Walker).Walk(r.t.Context(), kind) {
			require.NoError(r.t, err)
			n++
		}
	}
	return n
}

func TestPruneLeavesNothingOfAFinishedCharge(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("theirs", nil)
	first := kit.Must(r.Start(t.Context(), tap("k"))).Seq
	r.east.start = nil
	failed, closed := r.begin(), r.begin()
	r.push(billOf("theirs", "3"), billOf("card", "3"), &evcs.StartResult{StartChargeSeq: failed, State: evcs.ChargeEnded})
	r.sweepAfter(time.Hour)
	r.resolve(closed, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnknown}})
	r.debits()
	r.wait(time.Hour)
	assert.Equal(t, 4, kit.Must(r.Prune(t.Context(), r.now())))
	assert.Zero(t, r.stored())
	assert.NotEqual(t, first, kit.Must(r.Start(t.Context(), tap("k"))).Seq)
}

func TestPruneKeepsWhatIsStillNeeded(t *testing.T) {
	r := newTrackerRig(t)
	open, flagged, late, unread := r.begin(), r.begin(), r.begin(), r.begin()
	r.push(billOf(flagged, "-3"), stopped("waits for its bill"))
	r.wait(2 * time.Hour)
	before := r.now()
	r.push(billOf(late, "3"))
	r.debits()
	r.wait(-time.Hour)
	r.push(billOf(unread, "3"))
	r.wait(2 * time.Hour)
	assert.Zero(t, kit.Must(r.Prune(t.Context(), before)))
	assert.ElementsMatch(t, []string{open, flagged, late, unread, "waits for its bill"}, r.list(roaming.Filter{}))
}

func TestAResendOfAPrunedBillIsHeld(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	bills := []evcs.Message{billOf(seq, "3"), billOf("card", "3"), emptyBill("undated")}
	r.push(bills...)
	r.debits()
	r.wait(2 * time.Hour)
	require.Equal(t, 3, kit.Must(r.Prune(t.Context(), r.now())))

	r.acceptAs("card", nil) // a reply that repeats the old number must not lead the bill to a driver either
	r.begin()
	r.push(bills...)
	assert.Empty(t, r.debits())
	assert.ElementsMatch(t, []string{seq, "card", "undated"}, r.list(roaming.Filter{Flag: roaming.FlagStray}))

	fresh := billOf("new card", "3")
	fresh.EndTime = r.now()
	r.push(fresh)
	assert.Equal(t, "billed", summary(r.charge("new card")))
}

func TestADecisionIsKeptAsLongAsANewCharge(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(billOf(seq, "9"), billOf(seq, "3"))
	r.wait(48 * time.Hour)
	r.resolve(seq, roaming.Decision{Bill: billOf(seq, "3")})
	r.debits()
	assert.Zero(t, kit.Must(r.Prune(t.Context(), r.now().Add(-time.Hour))))
	assert.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now().Add(time.Second))))
}

func TestALateFirstBillOfAPrunedChargeIsHeld(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("theirs", nil)
	seq := r.begin()
	r.sweepAfter(time.Hour)
	r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagUnknown}})
	r.debits()
	r.wait(time.Hour)
	require.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now())))
	r.push(billOf("theirs", "3"))
	assert.Equal(t, []roaming.Flag{roaming.FlagStray}, r.charge("theirs").Flags())
}

func TestAFastClockThatPrunesHoldsNoLaterBill(t *testing.T) {
	const day = 24 * time.Hour
	r := newTrackerRig(t)
	r.push(&evcs.StartResult{StartChargeSeq: r.begin(), State: evcs.ChargeEnded})
	r.debits()
	r.wait(365 * day)
	require.Equal(t, 1, kit.Must(r.Prune(t.Context(), r.now().Add(-90*day))))
	r.wait(-363 * day)
	fresh := billOf("card", "3")
	fresh.EndTime = r.now()
	r.push(fresh)
	assert.Equal(t, "billed", summary(r.charge("card")))
}
