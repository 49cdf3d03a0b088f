package roaming_test

import (
	"context"
	"regexp"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// saveAsReleased saves charge S as commit 247414f does, without lists.
func (r *trackerRig) saveAsReleased(members string) {
	require.NoError(r.t, r.store.Commit(r.t.Context(), roaming.Write{Record: roaming.Record{
		RecordID: roaming.RecordID{Kind: "charge", Partner: eastID, Key: "S"},
		Data: []byte(`{"charge":{"format":1,"partner":"395815801","seq":"S","connector_id":"1001","revision":2,` + members +
			`},"heard":"2000-01-01T00:00:00Z"}`),
	}}))
}

func TestRunListsWhatAReleasedReplicaSavesLater(t *testing.T) {
	for _, later := range []time.Duration{time.Minute, 3 * time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			r := newBubbleRig(t)
			r.config.Store = r.store.Store // a Walker
			r.Tracker = r.replica()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go r.Run(ctx)
			time.Sleep(later)
			r.saveAsReleased(`"reached":4,"overdue":true`)
			time.Sleep(later + 5*time.Minute)
			assert.Equal(t, []string{"S"}, r.list(roaming.Filter{Flag: roaming.FlagUnbilled}))
		})
	}
}

func TestStopDoubtsAnEndThatTheReleaseReadInAnAcceptance(t *testing.T) {
	r := newTrackerRig(t)
	r.saveAsReleased(`"requested":"2000-01-01T00:00:00Z","reached":4,"flowed":true,` +
		`"start_reply":{"StartChargeSeq":"S","StartChargeSeqStat":4,"ConnectorID":"1001","SuccStat":0,"FailReason":0},` +
		`"status":{"StartChargeSeq":"S","StartChargeSeqStat":2,"TotalPower":5}`)
	_, err := r.Stop(t.Context(), eastID, "S")
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)

	r.push(r.sample("S", evcs.ChargeRunning, 6, 0))
	assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, "S")).State())
}

func TestAPausedChargeKeepsTheReleasedFormat(t *testing.T) {
	r := newTrackerRig(t)
	for range 3 {
		r.wait(time.Minute)
		r.push(r.sample("S", evcs.ChargeRunning, 5, 0))
	}
	data := string(kit.Must(r.store.Get(t.Context(), roaming.RecordID{Kind: "charge", Partner: eastID, Key: "S"}))[0].Data)
	assert.Contains(t, data, `"stalled":`)
	assert.Contains(t, data, `{"charge":{"format":1,`)
}

func TestAStallOutlastsAWriteByTheRelease(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	minutes := 0
	for ; minutes < 200 && len(r.charge(seq).Flags()) == 0; minutes += 5 {
		r.push(r.sample(seq, evcs.ChargeRunning, 5, 0))
		record := kit.Must(r.store.Get(t.Context(), roaming.RecordID{Kind: "charge", Partner: eastID, Key: seq}))[0]
		record.Data = regexp.MustCompile(`,"stalled":"[^"]*"`).ReplaceAll(record.Data, nil)
		require.NoError(t, r.store.Commit(t.Context(), roaming.Write{Record: record}))
		r.sweepAfter(5 * time.Minute)
	}
	assert.InDelta(t, 120, minutes, 5)
}

func TestAWalkTakesNoAgreedBillForAStrayOne(t *testing.T) {
	r := newTrackerRig(t)
	r.config.Store = r.store.Store // a Walker
	r.Tracker = r.replica()
	seq := kit.Must(evcs.NewSeq(r.config.Partners[0].OurID))
	r.disputes(seq + "/3")
	r.resolve(seq, roaming.Decision{Bill: billOf(seq, "3")})
	assert.Equal(t, []string{seq}, r.list(roaming.Filter{State: roaming.Billed}))
	assert.Equal(t, "billed", summary(r.charge(seq)))
}
