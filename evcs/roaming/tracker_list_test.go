package roaming_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// list returns the numbers on all pages.
func (r *trackerRig) list(f roaming.Filter) (numbers []string) {
	r.t.Helper()
	for {
		charges, next, err := r.List(r.t.Context(), f)
		require.NoError(r.t, err)
		for _, c := range charges {
			numbers = append(numbers, c.Seq)
		}
		if next == "" {
			return numbers
		}
		f.After = next
	}
}

func TestChargesAreListedNewestFirst(t *testing.T) {
	r := newTrackerRig(t)
	start := func(reference string) string {
		r.wait(time.Second)
		return kit.Must(r.Start(t.Context(), roaming.StartRequest{Partner: eastID, ConnectorID: "1001", Reference: reference})).Seq
	}
	paid, disputed, quiet, negative := start("a"), start("a"), start("a"), start("b")
	r.push(billOf(negative, "-3"), billOf(paid, "3"), billOf(disputed, "3"), billOf(disputed, "4"))
	r.sweepAfter(10 * time.Minute)
	r.push(statusOf("card", evcs.ChargeRunning, 40, "1"))

	for _, limit := range []int{0, 1, 2} {
		for filter, want := range map[roaming.Filter][]string{
			{}:                      {"card", negative, quiet, disputed, paid},
			{State: roaming.Billed}: {negative, disputed, paid},
			{State: roaming.Failed}: nil,
			{Flag: roaming.AnyFlag}: {negative, quiet, disputed},
			{Flag: "doubtful"}:      {negative},
			{Reference: "a"}:        {quiet, disputed, paid},
			{Reference: "A"}:        nil,
			{Reference: "a", State: roaming.Starting}:                      {quiet},
			{Reference: "a", State: roaming.Billed, Flag: roaming.AnyFlag}: {disputed},
		} {
			filter.Limit = limit
			assert.Equal(t, want, r.list(filter), "%+v", filter)
		}
	}
	assert.Equal(t, roaming.Counts{Open: 2, Flagged: 3, Backlog: 5, BacklogAge: 603 * time.Second}, kit.Must(r.Count(t.Context())))

	r.push(billOf(quiet, "3"))
	require.NoError(t, r.AcknowledgeAll(t.Context(), r.changes()))
	assert.Empty(t, r.list(roaming.Filter{Flag: roaming.FlagUnknown}))
	assert.Equal(t, roaming.Counts{Open: 1, Flagged: 2}, kit.Must(r.Count(t.Context())))
}

func TestAListDoesNotReadWhatItLeavesOut(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(billOf(seq, "-1"))
	for i := range 300 {
		kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint(i), "3")))
	}
	assert.Len(t, r.list(roaming.Filter{Limit: 7}), 301, "charges of one instant are neither skipped nor repeated")
	for _, filter := range []roaming.Filter{{Flag: roaming.AnyFlag}, {Reference: "driver-7", State: roaming.Billed}} {
		r.store.read.Store(0)
		assert.Equal(t, []string{seq}, r.list(filter))
		assert.EqualValues(t, 2, r.store.read.Load())
	}
}

func TestABadFilterIsRefused(t *testing.T) {
	r := newTrackerRig(t)
	for want, filter := range map[string]roaming.Filter{
		`State is "open"`: {State: "open"}, `Flag is "odd"`: {Flag: "odd"}, "Limit is 1001": {Limit: 1001}, "Limit": {Limit: -1},
		`After is "2"`: {After: "2"}, `After is "a.b.c"`: {After: "a.b.c"},
	} {
		_, _, err := r.List(t.Context(), filter)
		assert.ErrorIs(t, err, roaming.ErrInvalidRequest)
		assert.ErrorContains(t, err, want)
	}
}
