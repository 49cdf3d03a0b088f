package operator_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAWholeCharge(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		require.Equal(t, "1 0", w.east.start("A", "1001"))
		pass(0)
		require.Len(t, w.starts.All(), 1)
		id := w.starts.All()[0].Charge
		w.report(id, operator.Started, "100")
		pass(30 * time.Second)
		w.report(id, operator.Meter, "101")
		pass(90 * time.Second)
		assert.Equal(t, "3 0", w.east.stop("A"))
		pass(0)
		assert.Equal(t, []operator.Command{{Charge: id, ConnectorID: "1001"}}, w.stops.All())
		w.report(id, operator.Ended, "120.004")
		pass(time.Minute)

		assert.Equal(t, "start stop order", w.east.ops())
		assert.Equal(t, []string{`{"StartChargeSeq":"A","StartChargeSeqStat":2,"ConnectorID":"1001","StartTime":"2000-01-01 08:00:00"}`}, w.east.got("start"))
		assert.Equal(t, []string{"2 3 0.00 0.00", "2 3 1.00 1.05", "2 3 1.00 1.05"},
			w.east.got("progress", "StartChargeSeqStat", "ConnectorStatus", "TotalPower", "TotalMoney"))
		assert.InDelta(t, 50, w.east.tries("progress")[2].Sub(w.east.tries("progress")[1]).Seconds(), 1.1)
		assert.Equal(t, []string{`{"StartChargeSeq":"A","StartChargeSeqStat":4,"ConnectorID":"1001","SuccStat":0,"FailReason":0}`}, w.east.got("stop"))
		assert.Equal(t, []string{`{"StartChargeSeq":"A","ConnectorID":"1001","StartTime":"2000-01-01 08:00:00","EndTime":"2000-01-01 08:02:00",` +
			`"TotalPower":20.00,"TotalElecMoney":14.00,"TotalSeviceMoney":7.00,"TotalMoney":21.00,"StopReason":0,"SumPeriod":1,"ChargeDetails":[` +
			`{"DetailStartTime":"2000-01-01 08:00:00","DetailEndTime":"2000-01-01 08:02:00","ElecPrice":0.7000,"SevicePrice":0.3500,` +
			`"DetailPower":20.00,"DetailElecMoney":14.00,"DetailSeviceMoney":7.00}]}`}, w.east.got("order"))

		assert.Empty(t, w.west.pushes.All())
		assert.Equal(t, "start stop order", w.regulator.ops())
		assert.Regexp(t, `^123456789\w{18} 21.00$`, w.regulator.got("order", "StartChargeSeq", "TotalMoney")[0])
		assert.Equal(t, "4 3", w.east.stop("A"))
		assert.Empty(t, w.problems())
		assert.Equal(t, operator.Backlog{Platform: "111111111"}, w.backlog())
		charge := kit.Must(w.Charge(t.Context(), id))
		assert.Equal(t, "111111111 A 4 21", kit.Join(charge.Platform, charge.Order.StartChargeSeq, int(charge.State), charge.Order.TotalMoney))
	})
}

func TestNoPlatformReachesAnothersCharge(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		east := w.commanded(w.east, "A", "1001")
		w.report(east, operator.Started, "0")
		pass(0)
		_, err := w.west.status("A")
		require.ErrorContains(t, err, "订单不存在")
		assert.Equal(t, "5 1", w.west.stop("A"))
		assert.Equal(t, "5 1", w.regulator.stop("A"))
		assert.Equal(t, "4 4", w.regulator.start("R", "1002"))
		ours := w.regulator.got("start", "StartChargeSeq")[0]
		assert.Equal(t, evcs.ChargeRunning, kit.Must(w.regulator.status(ours)).State)
		assert.Equal(t, "5 1", w.regulator.stop(ours))

		west := w.commanded(w.west, "A", "1002")
		assert.Equal(t, "1002", kit.Must(w.west.status("A")).ConnectorID)
		assert.Equal(t, "3 0", w.west.stop("A"))
		pass(0)
		assert.Equal(t, []operator.Command{{Charge: west, ConnectorID: "1002"}}, w.stops.All())
		assert.Equal(t, evcs.ChargeRunning, kit.Must(w.east.status("A")).State)
	})
}

func TestAStartIsRefusedOrRepeated(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.grant(sample(2), "west")
		shut := sample(3)
		shut.State = evcs.StationInMaintenance
		w.grant(shut, "east")
		w.set("1002", evcs.ConnectorOffline)
		id := w.commanded(w.east, "A", "1001")
		for request, want := range map[string]string{
			"A 1001": "1 0", "A 1003": "1 4", "B 1001": "4 3", "B 1002": "4 2", "B 2001": "4 1", "B 9": "4 1", "B 3001": "4 2",
		} {
			seq, connector, _ := strings.Cut(request, " ")
			assert.Equal(t, want, w.east.start(seq, connector), request)
		}
		assert.Contains(t, w.east.start(strings.Repeat("9", 28), "1003"), "StartChargeSeq")
		assert.Contains(t, w.east.start("B", strings.Repeat("9", 27)), "ConnectorID")
		w.report(id, operator.Started, "0")
		assert.Equal(t, "2 0", w.east.start("A", "1001"))
		pass(time.Minute)
		assert.Len(t, w.starts.All(), 1)
	})
}

func TestRacingStartsOnTwoReplicasStartOneCharge(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		other, twin := w.replica(0), &peer{tb: t, id: w.east.id}
		serve(other, twin)
		w.run(other)
		var accepted kit.List[string]
		var group sync.WaitGroup
		for i := range 16 {
			group.Go(func() {
				p, seq := []*peer{w.east, twin}[i%2], fmt.Sprint(i/2)
				if p.start(seq, "1001") == "1 0" {
					accepted.Add(seq)
				}
			})
		}
		group.Wait()
		pass(5 * time.Second)
		require.Len(t, accepted.All(), 2)
		assert.Equal(t, accepted.All()[0], accepted.All()[1])
		assert.Len(t, w.starts.All(), 1)
	})
}

func hangs(c *operator.Config) {
	start := c.Start
	c.Start = func(ctx context.Context, command operator.Command) error {
		_ = start(ctx, command)
		<-ctx.Done()
		return ctx.Err()
	}
}

func TestAnUnconfirmedStartFailsInTimeAndIsBilledIfItRuns(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		require.Equal(t, "1 0", w.east.start("A", "1001"))
		pass(39 * time.Second)
		assert.Empty(t, w.east.ops())
		pass(2 * time.Second)
		assert.Equal(t, []string{"4"}, w.east.got("start", "StartChargeSeqStat"))
		assert.Empty(t, w.regulator.ops())
		assert.Equal(t, "4 2", w.east.start("A", "1001"))

		// Another start takes the connector, and fails because the first runs after all.
		require.Equal(t, "1 0", w.west.start("B", "1001"))
		id := w.starts.All()[0].Charge
		w.report(id, operator.Started, "0")
		pass(time.Minute)
		assert.Equal(t, "4 3", w.west.start("C", "1001"))
		assert.Equal(t, []string{"4", "2"}, w.east.got("start", "StartChargeSeqStat"))
		assert.Equal(t, "3 0", w.east.stop("A"))
		pass(0)
		assert.Len(t, w.stops.All(), 1)
		w.report(id, operator.Ended, "2")
		pass(0)
		assert.Equal(t, []string{"2.10"}, w.east.got("order", "TotalMoney"))
		assert.Equal(t, []string{"2.10"}, w.regulator.got("order", "TotalMoney"))
	}, hangs)
}

func TestAnErrorOfStartFailsItOnlyIfItIsCertain(t *testing.T) {
	refused := &net.OpError{Op: "dial", Err: errors.New("connection refused")}
	for err, want := range map[error]string{
		errors.New("no"): "start", refused: "start", evcs.ErrOutcomeUnknown: "", context.DeadlineExceeded: "",
		errors.Join(refused, context.DeadlineExceeded): "", errors.Join(refused, os.ErrDeadlineExceeded): "",
	} {
		running(t, func(t *testing.T, w *world) {
			w.east.start("A", "1001")
			pass(time.Second)
			assert.Equal(t, want, w.east.ops(), err)
		}, func(c *operator.Config) { c.Start = func(context.Context, operator.Command) error { return err } })
	}
}

func TestAStopBeforeTheChargerIsToldCancelsTheStart(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.start("A", "1001")
		assert.Equal(t, "3 0", w.east.stop("A"))
		w.sweep(time.Minute, time.Minute)
		assert.Empty(t, w.starts.All())
		assert.Empty(t, w.stops.All())
		assert.Equal(t, "start stop", w.east.ops())
		assert.Equal(t, "1 0", w.east.start("B", "1001"))
	})
}

func TestAStopOfAFailedStartIsKeptInCaseItRuns(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		pass(time.Minute)
		assert.Equal(t, "4 3", w.east.stop("A"))
		pass(time.Minute)
		assert.Empty(t, w.stops.All())
		w.report(id, operator.Started, "0")
		pass(0)
		assert.Len(t, w.stops.All(), 1)
	})
}

func TestAChargerThatDoesNotStopIsListed(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "0")
		w.east.stop("A")
		pass(10 * time.Second)
		w.east.stop("A")
		pass(55 * time.Second)
		assert.Len(t, w.stops.All(), 3)
		assert.Equal(t, []string{"2 1 2"}, w.east.got("stop", "StartChargeSeqStat", "SuccStat", "FailReason"))
		assert.Empty(t, w.regulator.got("stop"))

		require.NoError(t, w.Resend(t.Context(), w.problem(operator.Unstopped).ID))
		pass(0)
		assert.Len(t, w.stops.All(), 4)
		w.report(id, operator.Ended, "1")
		pass(0)
		assert.Equal(t, "start stop stop order", w.east.ops())
		assert.Empty(t, w.problems())
	})
}

func TestTheTariffIsFixedAtTheStart(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		dear := sample(1)
		dear.ElectricityFee = "2.00元/度"
		w.grant(dear, "west") // east also loses the station
		w.report(id, operator.Started, "0")
		assert.Equal(t, "3 0", w.east.stop("A"))
		w.report(id, operator.Ended, "10")
		w.charged(w.west, "B")
		pass(0)
		assert.Equal(t, []string{"10.50"}, w.east.got("order", "TotalMoney"))
		assert.Equal(t, []string{"23.50"}, w.west.got("order", "TotalMoney"))
	})
}

func TestAQuietChargeIsListedAndCanBeGivenUp(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "0")
		sampled := event(id, operator.Meter, time.Now().Add(time.Second), "1")
		for range 3 { // the same sample again is no news
			assert.Empty(t, w.problems())
			require.NoError(t, w.Report(t.Context(), sampled))
			w.sweep(10*time.Minute, 10*time.Minute)
		}
		assert.Equal(t, id, w.problem(operator.Quiet).Charge)
		w.report(id, operator.Meter, "2")
		assert.Empty(t, w.problems())

		w.sweep(30*time.Minute, 30*time.Minute)
		problem := w.problem(operator.Quiet)
		require.ErrorIs(t, w.Resend(t.Context(), problem.ID), evcs.ErrInvalidMessage)
		assert.Equal(t, "4 3", w.west.start("B", "1001"))
		require.NoError(t, w.Dismiss(t.Context(), problem.ID))
		require.ErrorIs(t, w.Dismiss(t.Context(), problem.ID), operator.ErrNotFound)
		assert.Equal(t, "1 0", w.west.start("B", "1001"))

		w.report(id, operator.Ended, "4")
		w.sweep(0, 0)
		assert.Equal(t, []string{"4.20"}, w.east.got("order", "TotalMoney"))
		assert.Equal(t, "4 3", w.west.start("C", "1001"))
	})
}

func TestChargersThatHangDelayNoOtherStart(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.grant(numbered(0, 300), "east")
		for i := range 300 {
			w.east.start(fmt.Sprint(i), fmt.Sprint("0-", i))
		}
		pass(0)
		assert.Len(t, w.starts.All(), 300)
		pass(41 * time.Second)
		assert.Len(t, w.east.got("start"), 300)
	}, hangs)
}

func TestRepeatedStopsHideNoProblem(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.report(w.commanded(w.east, "A", "1001"), operator.Started, "0")
		w.east.stop("A")
		w.sweep(time.Minute, 20*time.Second)
		first := w.problem(operator.Unstopped)
		for range 3 {
			w.east.stop("A")
			w.sweep(20*time.Second, 20*time.Second)
			assert.Equal(t, first, w.problem(operator.Unstopped))
		}
		assert.Len(t, w.stops.All(), 6)
		assert.Equal(t, []string{"1", "1"}, w.east.got("stop", "SuccStat"))
	})
}

func TestAStopOfAChargeThatWasGivenUpLeavesItsConnectorFree(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.report(w.commanded(w.east, "A", "1001"), operator.Started, "0")
		w.sweep(30*time.Minute, 30*time.Minute)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Quiet).ID))
		w.east.stop("A")
		w.sweep(time.Minute, 20*time.Second)
		assert.Len(t, w.stops.All(), 3)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Unstopped).ID))
		assert.Equal(t, "1 0", w.west.start("B", "1001"))
	})
}
