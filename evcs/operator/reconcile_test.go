package operator_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const untilClosing = 16*time.Hour + 10*time.Minute

// disputes makes the peer answer so many reconciliations with disputes.
func (p *peer) disputes(times int, list ...string) {
	p.answers(func(op, payload string) *kit.Reply {
		if op != "check" || len(p.tries("check")) >= times {
			return nil
		}
		return new(disputes(payload, append([]string(nil), list...)...))
	})
}

func TestEachDayIsReconciledAndMissedDaysAreCaughtUp(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.charged(w.west, "B")
		w.sweep(untilClosing-time.Minute, untilClosing-time.Minute)
		assert.Empty(t, w.east.got("check"))
		w.sweep(time.Minute, time.Minute)
		assert.Equal(t, []string{`2000-01-01 00:00:00 2000-01-01 23:59:59 1 10.50 [{"StartChargeSeq":"A","TotalPower":10.00,"TotalMoney":10.50}]`},
			w.east.got("check", "StartTime", "EndTime", "OrderCount", "TotalOrderMoney", "ChargeOrders"))
		assert.Equal(t, []string{"2"}, w.regulator.got("check", "OrderCount"))

		w.charged(w.east, "C")
		pass(72 * time.Hour)
		w.sweep(time.Minute, time.Minute)
		assert.ElementsMatch(t, []string{"2000-01-01 00:00:00 1", "2000-01-02 00:00:00 1", "2000-01-03 00:00:00 0", "2000-01-04 00:00:00 0"},
			w.east.got("check", "StartTime", "OrderCount"))
		assert.Zero(t, w.backlog().Days)
	})
}

func TestADayWaitsForItsOrdersAndIsRepeatedForALateOne(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(down, "order")
		w.charged(w.east, "A")
		late := w.commanded(w.east, "B", "1001")
		w.report(late, operator.Started, "0")
		w.sweep(17*time.Hour, time.Hour)
		assert.Empty(t, w.east.tries("check"))
		assert.Equal(t, 1, w.backlog().Days)
		w.east.answers(nil)
		w.sweep(2*time.Hour, time.Hour)
		require.NoError(t, w.Report(t.Context(), event(late, operator.Ended, at("09:00:00"), "1")))
		w.sweep(time.Minute, time.Minute)
		assert.Equal(t, []string{"1", "2"}, w.east.got("check", "OrderCount"))
	})
}

func TestWhatAReconciliationDisputes(t *testing.T) {
	for _, c := range []struct {
		times   int
		dispute string
		orders  int
		problem operator.ProblemKind
	}{
		{1, "A 1", 2, ""},
		{9, "A 1", 2, operator.Disputed},
		{9, "A 2", 1, operator.Disputed},
		{9, "B 1", 1, operator.Unreconciled},
	} {
		stepped(t, func(t *testing.T, w *world) {
			w.east.disputes(c.times, c.dispute, c.dispute)
			w.charged(w.east, "A")
			w.sweep(untilClosing, untilClosing)
			w.sweep(10*time.Minute, time.Minute)
			assert.Len(t, w.east.got("order"), c.orders, c)
			assert.Len(t, w.east.tries("check"), c.orders, c)
			if c.problem != "" {
				require.NoError(t, w.Dismiss(t.Context(), w.problem(c.problem).ID))
			}
			assert.Empty(t, w.problems())
		})
	}
}

func TestAFailedReconciliationIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(kit.Reply{Status: http.StatusNotFound}, "check")
		w.sweep(untilClosing, untilClosing)
		problem := w.problem(operator.Unreconciled)
		assert.Contains(t, problem.Detail, "2000-01-01: ")
		w.east.answers(nil)
		require.NoError(t, w.Resend(t.Context(), problem.ID))
		w.sweep(0, 0)
		assert.Len(t, w.east.got("check"), 1)
		assert.Empty(t, w.problems())
	})
}

func TestAPlatformWithoutReconciliationIsListedOnce(t *testing.T) {
	for _, dismissed := range []bool{false, true} {
		stepped(t, func(t *testing.T, w *world) {
			w.east.fails(kit.Reply{Status: http.StatusNotFound}, "check")
			w.sweep(untilClosing, untilClosing)
			w.charged(w.east, "A")
			w.sweep(48*time.Hour, 24*time.Hour)
			problem := w.problem(operator.Unreconciled)
			assert.Len(t, w.problems(), 1)
			assert.Regexp(t, `^2000-01-01: .*not implemented.*other days`, problem.Detail)
			stored := kit.Must(w.memory.Get(t.Context(), roaming.RecordID{Kind: "op-unserved", Partner: w.east.id}))
			assert.JSONEq(t, `{"format":1,"value":{"listed":"1999-12-31T16:00:00Z","aside":["2000-01-01T16:00:00Z","2000-01-02T16:00:00Z"]}}`,
				string(stored[0].Data))

			want := []string{"2000-01-01 00:00:00 0", "2000-01-02 00:00:00 1", "2000-01-03 00:00:00 0", "2000-01-04 00:00:00 0", "2000-01-05 00:00:00 0"}
			if dismissed {
				require.NoError(t, w.Dismiss(t.Context(), problem.ID))
				want = want[1:]
			}
			w.sweep(24*time.Hour, 24*time.Hour)
			assert.Equal(t, dismissed, len(w.problems()) == 0)

			w.east.answers(nil) // it was only a gateway's mistake
			w.sweep(24*time.Hour, 24*time.Hour)
			assert.ElementsMatch(t, want, w.east.got("check", "StartTime", "OrderCount"))
			assert.Empty(t, w.problems())

			w.east.fails(kit.Reply{Status: http.StatusNotFound}, "check")
			w.sweep(24*time.Hour, 24*time.Hour)
			assert.Contains(t, w.problem(operator.Unreconciled).Detail, "2000-01-06: ")
		})
	}
}

func TestPruneKeepsWhatIsStillNeeded(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		ctx := t.Context()
		w.east.fails(dispute, "order")
		disputed, done := w.charged(w.east, "A"), w.charged(w.west, "B")
		open := w.commanded(w.west, "C", "1002")
		w.report(open, operator.Started, "0")
		w.commanded(w.west, "never confirmed", "1003")
		w.sweep(time.Minute, time.Minute)
		pass(24 * time.Hour)
		assert.Equal(t, 1, kit.Must(w.Prune(ctx, time.Now())), "the day is not reconciled")
		w.sweep(0, 0)
		assert.Equal(t, 1, kit.Must(w.Prune(ctx, time.Now())))
		_, err := w.Charge(ctx, done)
		require.ErrorIs(t, err, operator.ErrNotFound)
		assert.Equal(t, evcs.ChargeRunning, kit.Must(w.Charge(ctx, open)).State)
		assert.NotNil(t, kit.Must(w.Charge(ctx, disputed)).Order)
		for _, r := range w.dump() {
			assert.NotContains(t, r.Key+string(r.Data), done)
			assert.NotRegexp(t, `^(charge/)?B$`, r.Key)
		}

		repeated := event(done, operator.Ended, at("08:00:00"), "110")
		repeated.ConnectorID = "1001"
		require.ErrorContains(t, w.Report(ctx, repeated), "pruned")
		_, err = w.east.QueryStationStats(ctx, &evcs.StationStatsRequest{StationID: "1", StartDate: at("00:00:00"), EndDate: at("00:00:00")})
		require.ErrorContains(t, err, "2000-01-02")
		_, err = w.Prune(ctx, time.Now().Add(time.Hour))
		require.ErrorContains(t, err, "before")
	})
}

func TestAFormerPlatformsDayIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.sweep(0, 0)
		w.config.Platforms = w.config.Platforms[1:]
		w.Operator = w.replica(0)
		w.sweep(untilClosing, untilClosing)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Unreconciled).ID))
		assert.Equal(t, 1, kit.Must(w.Prune(t.Context(), time.Now())))
	})
}

func TestALargeDayIsSentAsSeveralPeriods(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		for i := range 20_005 { // three end in each second
			end := at("01:00:00").UTC().Add(time.Duration(i/3) * time.Second)
			require.NoError(t, w.memory.Commit(t.Context(), roaming.Write{Record: roaming.Record{
				RecordID: roaming.RecordID{Kind: "op-order", Partner: w.east.id, Key: fmt.Sprint(i)},
				Index:    "009111111111/" + end.Format("20060102T150405.000000000"),
				Data:     fmt.Appendf(nil, `{"format":1,"value":{"seq":"%d","end":%q,"energy":"1","money":"1"}}`, i, end.Format(time.RFC3339)),
			}}))
		}
		w.sweep(untilClosing, untilClosing)
		assert.Equal(t, []string{"2000-01-01 00:00:00 2000-01-01 02:51:06 20001", "2000-01-01 02:51:07 2000-01-01 23:59:59 4"},
			w.east.got("check", "StartTime", "EndTime", "OrderCount"))
	})
}

func TestALackedOrderIsSentAgainThoughItsNumberIsFolded(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "Abc")
		w.east.answers(func(op, payload string) *kit.Reply {
			if op != "check" || len(w.east.got("order")) > 1 {
				return nil
			}
			return new(disputes(payload, "ABC 1"))
		})
		w.sweep(18*time.Hour, time.Hour)
		assert.Equal(t, []string{"Abc", "Abc"}, w.east.got("order", "StartChargeSeq"))
		assert.Empty(t, w.problems())
	})
}

func TestADisputedAmountWithoutOrdersIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.east.answers(func(op, payload string) *kit.Reply {
			if op != "check" {
				return nil
			}
			return new(kit.Success(`{"CheckOrderSeq":"` + field(payload, "CheckOrderSeq") + `","TotalDisputeOrder":0,"TotalDisputeMoney":10.50}`))
		})
		w.sweep(18*time.Hour, time.Hour)
		assert.Contains(t, w.problem(operator.Unreconciled).Detail, "disputes an amount")
	})
}

func TestADayIsReconciledAgainWhenItsStuckOrderArrives(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.answers(func(op, payload string) *kit.Reply {
			return map[string]*kit.Reply{"order": {Status: 400}, "check": new(disputes(payload, "A 1"))}[op]
		})
		w.charged(w.east, "A")
		w.sweep(untilClosing, untilClosing)
		require.Len(t, w.east.tries("check"), 1)
		w.east.answers(nil)
		w.sweep(2*time.Hour, time.Hour)
		assert.Equal(t, []string{"1 10.50"}, w.east.got("check", "OrderCount", "TotalOrderMoney"))
		assert.Empty(t, w.problems())
	})
}

func TestAPlatformThatGetsAClientCatchesUpItsDays(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.sweep(48*time.Hour, 24*time.Hour)
		w.config.Platforms[0] = w.east.platform("east")
		w.Operator = w.replica(0)
		w.sweep(time.Minute, time.Minute)
		assert.Equal(t, []string{"2000-01-01 00:00:00 1"}, w.east.got("check", "StartTime", "OrderCount"))
		assert.Empty(t, w.problems())
	}, func(c *operator.Config) { c.Platforms[0].Client = nil })
}

func TestOnlyAReconciliationEndsItsDispute(t *testing.T) {
	for _, reason := range []string{"A 1", "A 2"} {
		stepped(t, func(t *testing.T, w *world) {
			w.east.disputes(99, reason)
			w.charged(w.east, "A")
			w.sweep(untilClosing, untilClosing)
			w.sweep(5*time.Minute, time.Minute)
			require.NoError(t, w.Resend(t.Context(), w.problem(operator.Disputed).ID))
			w.sweep(5*time.Minute, time.Minute)
			require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Disputed).ID))

			w.east.answers(nil)
			require.NoError(t, w.ResendOrder(t.Context(), "east", "A"))
			w.sweep(5*time.Minute, time.Minute)
			assert.Len(t, w.east.got("check"), 1)
			assert.Empty(t, w.problems())
		})
	}
}

func TestADayListsAllItsDoubts(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		var unknown []string
		for i := range 150 {
			unknown = append(unknown, fmt.Sprintf("X%d 2", i))
		}
		w.east.disputes(1, unknown...)
		w.sweep(untilClosing, untilClosing)
		assert.Regexp(t, `"X0".*"X1".*"X99"[^"]*and more[^"]*$`, w.problem(operator.Unreconciled).Detail)
	})
}

func TestPruneKeepsARecentChargeThatItsChargerDatedLongAgo(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id, then := w.commanded(w.east, "A", "1001"), time.Now().AddDate(-1, 0, 0)
		require.NoError(t, w.Report(t.Context(), event(id, operator.Started, then, "1")))
		require.NoError(t, w.Report(t.Context(), event(id, operator.Ended, then.Add(time.Hour), "5")))
		w.sweep(time.Minute, time.Minute)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID))
		assert.Zero(t, kit.Must(w.Prune(t.Context(), time.Now())))
		pass(24 * time.Hour)
		assert.Equal(t, 1, kit.Must(w.Prune(t.Context(), time.Now())))
	})
}
