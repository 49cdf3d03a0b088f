package roaming_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestNewTrackerNamesWhatIsWrong(t *testing.T) {
	_, err := roaming.NewTracker(roaming.TrackerConfig{
		QueryInterval: -1, UnknownAfter: -1, UnbilledAfter: -1, Concurrency: -1,
		Partners: []roaming.Partner{{ID: "a"}, {ID: "a"}, {}, {ID: "b", Client: new(evcs.Client)}},
	})
	for _, want := range []string{
		"Store is nil", "QueryInterval", "UnknownAfter", "UnbilledAfter", "Concurrency",
		`Partners[1].ID "a" is listed twice`, "Partners[2].ID is empty", "Partners[3].OurID",
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestAPushIsAcknowledgedOnlyOnceItIsSaved(t *testing.T) {
	r, ctx := newTrackerRig(t), t.Context()
	check := evcs.NewCheckOrdersRequest("C", time.Time{}, time.Time{}, []evcs.OrderSummary{billOf("E", "1").Summary()})
	for seq, push := range map[string]func() (any, error){
		"A": func() (any, error) {
			return r.fromEast.NotifyStartResult(ctx, &evcs.StartResult{StartChargeSeq: "A", State: 2})
		},
		"B": func() (any, error) { return r.fromEast.NotifyChargeStatus(ctx, statusOf("B", 2, 1, "1")) },
		"C": func() (any, error) {
			return r.fromEast.NotifyStopResult(ctx, &evcs.StopResult{StartChargeSeq: "C", State: 4})
		},
		"D": func() (any, error) { return r.fromEast.NotifyChargeOrder(ctx, billOf("D", "1")) },
		"E": func() (any, error) { return r.fromEast.CheckOrders(ctx, check) },
	} {
		r.store.hook(func(func() error) error { return errDisk })
		_, err := push()
		assert.ErrorIs(t, err, evcs.ErrRetryable, seq)
		assert.NotContains(t, err.Error(), "disk")
		_, err = r.Charge(ctx, eastID, seq)
		assert.ErrorIs(t, err, roaming.ErrNotFound, seq)

		r.store.heal()
		kit.Must(push())
		assert.NotEqual(t, roaming.Starting, r.charge(seq).State())
	}
}

func TestAPushNeedsACaller(t *testing.T) {
	r := newTrackerRig(t)
	_, err := r.NotifyChargeOrder(t.Context(), billOf("S", "1"))
	assert.ErrorIs(t, err, roaming.ErrUnknownPartner)
	_, err = r.CheckOrders(t.Context(), new(evcs.CheckOrdersRequest))
	assert.ErrorIs(t, err, roaming.ErrUnknownPartner)
	_, err = r.Merge(t.Context(), eastID, (*evcs.ChargeOrder)(nil))
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
	assert.Empty(t, r.changes())
}

func TestWhatTheOperatorIsToldAboutItsBills(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	var answers []string
	for _, money := range []string{"1.5", "1.50", "2", "1.5", "2"} {
		reply, _ := r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, money, fmt.Sprintf(`,"Attempt":%d`, len(answers))))
		answers = append(answers, reply.Result.String())
	}
	assert.Equal(t, []string{"confirmed", "confirmed", "disputed", "confirmed", "disputed"}, answers)
	c := r.charge(seq)
	assert.Equal(t, "billed disputed 1.5 1 2", kit.Join(summary(c), c.Order.TotalMoney, len(c.Disputed), c.Disputed[0].TotalMoney))
}

func TestOfBillsThatRaceOneIsConfirmed(t *testing.T) {
	r := newTrackerRig(t)
	var confirmed kit.List[string]
	var pushes sync.WaitGroup
	for i := range 8 {
		pushes.Go(func() {
			if _, err := r.fromEast.NotifyChargeOrder(t.Context(), billOf("S", fmt.Sprint(i))); err == nil {
				confirmed.Add(fmt.Sprint(i))
			}
		})
	}
	pushes.Wait()
	assert.Equal(t, []string{r.charge("S").Order.TotalMoney.String()}, confirmed.All())
	assert.Len(t, r.charge("S").Disputed, 7)
}

func TestOnePartnerCannotTouchAnothersCharge(t *testing.T) {
	r := newTrackerRig(t)
	seq := kit.Must(r.Start(t.Context(), roaming.StartRequest{Partner: westID, ConnectorID: "7", Reference: "driver-7"})).Seq
	before := kit.Must(r.Find(t.Context(), seq))
	kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, "999")))
	assert.True(t, before.Equal(kit.Must(r.Find(t.Context(), seq))))
	assert.Equal(t, westID, before.Partner)

	theirs := r.charge(seq)
	assert.Equal(t, "billed true 1001", kit.Join(theirs.State(), theirs.Requested.IsZero(), theirs.ConnectorID))
	assert.Empty(t, theirs.Reference)
}

func TestAnOrderBegunAtTheChargerIsTaken(t *testing.T) {
	r := newTrackerRig(t)
	long := strings.Repeat("长", 200)
	for i, seq := range []string{"card-1", "CARD-1", long + "1", long + "2"} {
		kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf(seq, fmt.Sprint(i))))
		assert.Equal(t, "billed", summary(r.charge(seq)))
		_, err := r.Find(t.Context(), seq)
		assert.ErrorIs(t, err, roaming.ErrNotFound)
	}
	assert.Len(t, r.changes(), 4)
}

func TestReconciliationInBothDirections(t *testing.T) {
	r, ctx := newTrackerRig(t), t.Context()
	for _, seq := range []string{"same", "money", "energy", "left out", "began before", "ended after", "yesterday"} {
		bill := billOf(seq, "3")
		switch seq {
		case "began before":
			bill.StartTime = bill.StartTime.Add(-24 * time.Hour)
		case "ended after":
			bill.EndTime = bill.EndTime.Add(24 * time.Hour)
		case "yesterday":
			bill.StartTime, bill.EndTime = bill.StartTime.Add(-24*time.Hour), bill.EndTime.Add(-24*time.Hour)
		}
		kit.Must(r.fromEast.NotifyChargeOrder(ctx, bill))
	}
	kit.Must(r.fromWest.NotifyChargeOrder(ctx, billOf("the west's", "3")))
	kit.Must(r.fromEast.NotifyChargeStatus(ctx, statusOf("no bill", 2, 31, "1")))
	check := func(orders ...string) (disputes []string) {
		var list []evcs.OrderSummary
		for _, order := range orders {
			part := strings.Split(order, "/")
			list = append(list, evcs.OrderSummary{StartChargeSeq: part[0], Energy: kit.Dec(part[1]), TotalMoney: kit.Dec(part[2])})
		}
		day := kit.Beijing("2026-03-01 00:00:00")
		for _, d := range kit.Must(r.fromEast.CheckOrders(ctx, evcs.NewCheckOrdersRequest("C", day, day.AddDate(0, 0, 1), list))).Disputes {
			disputes = append(disputes, d.StartChargeSeq+": "+d.Reason.String())
		}
		return disputes
	}
	assert.Equal(t,
		[]string{"money: wrong amount", "energy: wrong energy", "no bill: no such order", "the west's: no such order", "same: no such order"},
		check("same/4.70/3.0", "money/4.7/3.01", "energy/4.8/3", "yesterday/4.7/3", "no bill/4.7/3", "the west's/4.7/3", "same/4.7/3"))
	for seq, want := range map[string]string{
		"same": "billed", "money": "billed mismatch", "energy": "billed mismatch", "left out": "billed unlisted", "began before": "billed",
		"ended after": "billed", "yesterday": "billed", "no bill": "ended mismatch", "the west's": "ended mismatch",
	} {
		assert.Equal(t, want, summary(r.charge(seq)), seq)
	}
	assert.Equal(t, "billed", summary(kit.Must(r.Charge(ctx, westID, "the west's"))))

	// The operator sends the rest of its list, a correction, and the missing bill.
	assert.Empty(t, check("left out/4.7/3", "money/4.7/3"))
	kit.Must(r.fromEast.NotifyChargeOrder(ctx, billOf("no bill", "3")))
	for _, seq := range []string{"same", "left out", "money", "no bill"} {
		assert.Equal(t, "billed", summary(r.charge(seq)), seq)
	}
}

func TestALongReconciliation(t *testing.T) {
	r := newTrackerRig(t)
	var list []evcs.OrderSummary
	for i := range 250 {
		list = append(list, kit.Must(r.Merge(t.Context(), eastID, billOf(fmt.Sprint(i), "3"))).Order.Summary())
	}
	list[249].TotalMoney = kit.Dec("4")
	reply := kit.Must(r.fromEast.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", time.Time{}, time.Time{}, list)))
	require.Len(t, reply.Disputes, 1)
	assert.Equal(t, "249", reply.Disputes[0].StartChargeSeq)
}

func TestAChangeStaysInTheFeedUntilItIsAcknowledged(t *testing.T) {
	r, ctx := newTrackerRig(t), t.Context()
	first := r.begin()
	r.elapsed.Add(1)
	second := r.begin()
	r.Tracker = r.replica() // after a crash
	seen := r.changes()
	require.Len(t, seen, 2)
	assert.Equal(t, []string{first, second}, []string{seen[0].Seq, seen[1].Seq})

	kit.Must(r.fromEast.NotifyChargeOrder(ctx, billOf(first, "3")))
	require.NoError(t, r.Acknowledge(ctx, seen[0]))
	require.NoError(t, r.Acknowledge(ctx, seen[1]))
	left := r.changes()
	require.Len(t, left, 1, "the bill came after what was acknowledged")
	assert.Equal(t, "billed", summary(left[0]))

	require.NoError(t, r.Acknowledge(ctx, left[0]))
	require.NoError(t, r.Acknowledge(ctx, left[0]))
	require.NoError(t, r.Acknowledge(ctx, roaming.Charge{}))
	kit.Must(r.Merge(ctx, eastID, billOf(first, "3.00")))
	r.sweepAfter(2 * time.Minute)
	assert.Empty(t, r.changes(), "neither a repeat nor a fruitless query is a change")
	r.sweepAfter(time.Hour)
	require.Len(t, r.changes(), 1)
	assert.Equal(t, "starting unknown", summary(r.changes()[0]))
}

func TestABillThatArrivesDuringAnAcknowledgementIsNotLost(t *testing.T) {
	r := newTrackerRig(t)
	c := r.charge(r.begin())
	r.store.hook(func(commit func() error) error {
		r.store.heal()
		kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf(c.Seq, "3")))
		return commit()
	})
	require.NoError(t, r.Acknowledge(t.Context(), c))
	require.Len(t, r.changes(), 1)
	assert.Equal(t, "billed", summary(r.changes()[0]))
}

func TestAnUnreadableChargeIsKeptAndHoldsUpNoOther(t *testing.T) {
	r, ctx := newTrackerRig(t), t.Context()
	bad := r.begin()
	r.elapsed.Add(1)
	good := r.begin()
	record := kit.Must(r.store.Get(ctx, roaming.RecordID{Kind: "charge", Partner: eastID, Key: bad}))[0]
	record.Data = []byte(`{"charge":{"format":3}}`)
	require.NoError(t, r.store.Commit(ctx, roaming.Write{Record: record}))

	_, err := r.fromEast.NotifyChargeOrder(ctx, billOf(bad, "3"))
	assert.ErrorIs(t, err, evcs.ErrRetryable)
	r.elapsed.Add(int64(2 * time.Minute))
	assert.ErrorContains(t, r.Sweep(ctx), "the charge has format 3")
	assert.Equal(t, []string{good}, r.east.asked.All())
	var feed []string
	for c, err := range r.Changes(ctx) {
		feed = append(feed, fmt.Sprintf("%s:%t", c.Seq, err != nil))
	}
	assert.Equal(t, []string{":true", good + ":false"}, feed)
}

func TestTheStoredFormOfTheTrackersRecords(t *testing.T) {
	type line struct {
		Kind, Partner, Key, Index string
		Data                      json.RawMessage
	}
	golden := kit.Lines[line](t, "testdata/tracker-records.jsonl")
	old, ctx := newTrackerRig(t), t.Context()
	for _, l := range golden {
		id := roaming.RecordID{Kind: l.Kind, Partner: l.Partner, Key: l.Key}
		require.NoError(t, old.store.Commit(ctx, roaming.Write{Record: roaming.Record{RecordID: id, Index: l.Index, Data: l.Data}}))
	}
	assert.Equal(t, "SEQ", kit.Must(old.Start(ctx, tap("k"))).Seq)
	assert.Len(t, old.changes(), 1)
	old.sweepAfter(4 * time.Minute)
	assert.Equal(t, []string{"SEQ"}, old.east.asked.All())

	r := newTrackerRig(t)
	seq := kit.Must(r.Start(ctx, tap("k"))).Seq
	require.NoError(t, r.Acknowledge(ctx, kit.Must(r.Merge(ctx, eastID, billOf("card", "3")))))
	r.sweepAfter(2 * time.Minute)
	for _, l := range golden {
		record := kit.Must(r.store.Get(ctx, roaming.RecordID{Kind: l.Kind, Partner: l.Partner, Key: strings.ReplaceAll(l.Key, "SEQ", seq)}))[0]
		assert.Equal(t, l.Index, record.Index)
		assert.Equal(t, string(l.Data), strings.ReplaceAll(string(record.Data), seq, "SEQ"))
	}
}
