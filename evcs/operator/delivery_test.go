package operator_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var dispute = kit.Success(`{"StartChargeSeq":"A","ConnectorID":"1001","ConfirmResult":1}`)

func noReconciliation(c *operator.Config) { c.Platforms[0].NoReconciliation = true }

func TestAfterAnOutageEverythingArrivesInOrder(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(down)
		w.charged(w.east, "A")
		w.sweep(24*time.Hour, 5*time.Minute)
		assert.Empty(t, w.problems(), "the default schedule lasts over 24 hours")
		assert.Equal(t, operator.Backlog{Platform: "111111111", Orders: 1, Results: 2, States: 4}, w.backlog())
		w.sweep(3*time.Hour, 5*time.Minute)
		assert.Equal(t, "A", w.problem(operator.Overdue).Seq)

		w.east.answers(nil)
		w.sweep(time.Hour, time.Hour)
		assert.Equal(t, "start stop order", w.east.ops())
		assert.Empty(t, w.problems())
	}, noReconciliation)
}

func TestEachPlatformHasItsOwnSchedule(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(down, "order")
		w.regulator.fails(down, "order")
		w.charged(w.east, "A")
		w.sweep(100*time.Second, time.Second)
		seconds := func(p *peer) (list []int) {
			for _, try := range p.tries("order") {
				list = append(list, int(try.Sub(at("08:00:00")).Seconds()))
			}
			return list
		}
		assert.InDeltaSlice(t, []int{0, 20, 50, 80}, seconds(w.east), 1)
		assert.InDeltaSlice(t, []int{0, 5, 15, 30, 60}, seconds(w.regulator), 1)

		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Overdue).ID))
		w.sweep(time.Minute, time.Minute)
		assert.Len(t, w.east.tries("order"), 4)
		assert.Zero(t, w.backlog().Orders)
	}, func(c *operator.Config) { c.Platforms[0].Retries = []time.Duration{20 * time.Second, 30 * time.Second} })
}

func TestARefusedResultDoesNotHoldBackTheOrder(t *testing.T) {
	for name, c := range map[string]struct {
		reply  kit.Reply
		within time.Duration
	}{
		"SuccStat 1": {kit.Success(`{"StartChargeSeq":"A","SuccStat":1,"FailReason":1}`), 20 * time.Second},
		"Ret 4004":   {kit.Failure(4004, "no"), 20 * time.Second},
		"HTTP 500":   {kit.Reply{Status: http.StatusInternalServerError}, 20 * time.Second},
		"HTTP 503":   {down, 9 * time.Minute},
	} {
		running(t, func(t *testing.T, w *world) {
			w.east.fails(c.reply, "start", "stop")
			w.charged(w.east, "A")
			pass(c.within)
			assert.Equal(t, "order", w.east.ops(), name)
			w.east.answers(nil)
			pass(10 * time.Minute)
			assert.Equal(t, "order", w.east.ops(), name)
			assert.Empty(t, w.problems(), name)
		})
	}
}

func TestRefusalsOfTheStartDoNotDropAStopThatFailsOnce(t *testing.T) {
	broken := kit.Reply{Status: http.StatusInternalServerError}
	for want, c := range map[string]struct {
		refusals int
		stop     kit.Reply
	}{"start stop order": {3, broken}, "stop order": {1000, down}} {
		stepped(t, func(t *testing.T, w *world) {
			w.east.answers(func(op, _ string) *kit.Reply {
				switch tries := len(w.east.tries(op)); {
				case op == "start" && tries < c.refusals:
					return &broken
				case op == "stop" && tries == 0:
					return &c.stop
				}
				return nil
			})
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "100")
			w.sweep(time.Minute, 5*time.Second)
			w.report(id, operator.Ended, "110")
			w.sweep(time.Minute, 5*time.Second)
			assert.Equal(t, want, w.east.ops())
		})
	}
}

func TestDismissingAResultKeepsTheOrder(t *testing.T) {
	for _, after := range []time.Duration{0, time.Minute} { // by then the order has failed too
		stepped(t, func(t *testing.T, w *world) {
			w.east.answers(func(op, _ string) *kit.Reply {
				return map[string]*kit.Reply{"start": {Status: 404}, "stop": {Status: 404}, "order": &down}[op]
			})
			w.charged(w.east, "A")
			w.sweep(after, 5*time.Second)
			problem := w.problem(operator.Refused)
			assert.Contains(t, problem.Detail, "notification_start_charge_result")
			require.NoError(t, w.Dismiss(t.Context(), problem.ID))
			w.east.answers(nil)
			w.sweep(0, 0)
			assert.Equal(t, "order", w.east.ops(), after)
		})
	}
}

func TestOnlyAConfirmationTakesAnOrderOffTheQueue(t *testing.T) {
	for name, reply := range map[string]kit.Reply{
		"no result":      kit.Success(`{"StartChargeSeq":"A","ConnectorID":"1001"}`),
		"another number": kit.Success(`{"StartChargeSeq":"B","ConnectorID":"1001","ConfirmResult":0}`),
		"a page":         kit.OK("<html>"),
		"Ret 4004":       kit.Failure(4004, "no"),
		"HTTP 404":       {Status: http.StatusNotFound},
	} {
		running(t, func(t *testing.T, w *world) {
			w.east.fails(reply, "order")
			w.charged(w.east, "A")
			pass(time.Minute)
			assert.Equal(t, 1, w.backlog().Orders, name)
			w.east.answers(nil)
			pass(2 * time.Minute)
			assert.Equal(t, "start stop order", w.east.ops(), name)
			assert.Empty(t, w.problems(), name)
		})
	}
}

func TestADisputeWaitsForAPerson(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(dispute, "order")
		id := w.charged(w.east, "A")
		w.sweep(48*time.Hour, time.Hour)
		assert.Len(t, w.east.tries("order"), 1)
		assert.Len(t, w.east.got("check"), 2)
		problem := w.problem(operator.Disputed)
		assert.Equal(t, kit.Join("111111111 A", id), kit.Join(problem.Platform, problem.Seq, problem.Charge))
		assert.Regexp(t, `^[\w.-]+$`, problem.ID)

		w.east.answers(nil)
		require.NoError(t, w.Resend(t.Context(), problem.ID))
		w.sweep(0, 0)
		assert.Equal(t, "start stop order", w.east.ops())
		for _, id := range []string{problem.ID, "", "..", "a.b.c", "?"} {
			require.ErrorIs(t, w.Resend(t.Context(), id), operator.ErrNotFound)
		}
	})
}

func TestConfirmedOrdersAreResentUnchanged(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		for _, seq := range []string{"A", "B", "C"} {
			w.charged(w.east, seq)
			w.sweep(time.Hour, time.Hour)
		}
		require.NoError(t, w.ResendOrder(t.Context(), "east", "C"))
		w.sweep(0, 0)
		assert.Equal(t, 1, kit.Must(w.ResendOrders(t.Context(), "east", at("09:00:00"), at("10:00:00"))))
		w.sweep(0, 0)
		orders := w.east.got("order")
		assert.Equal(t, []string{orders[2], orders[1]}, orders[3:])
		require.ErrorIs(t, w.ResendOrder(t.Context(), "west", "C"), operator.ErrNotFound)
		require.ErrorIs(t, w.ResendOrder(t.Context(), "north", "C"), operator.ErrNotFound)
	})
}

func TestTheOrdersOfAPlatformWithoutAClientAreKeptAndListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.set("1001", 1)
		assert.Contains(t, w.problem(operator.Overdue).Detail, "no Client")
		assert.Zero(t, w.backlog().States)
		w.config.Platforms[0] = w.east.platform("east")
		require.NoError(t, w.replica(0).Sweep(t.Context()))
		assert.Equal(t, "start stop order", w.east.ops())
	}, func(c *operator.Config) { c.Platforms[0].Client = nil })
}

func TestDismissingAnOutdatedProblemKeepsTheOrder(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.east.fails(kit.Reply{Status: 404})
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		pass(time.Minute)
		ofResult := w.problem(operator.Refused)
		w.report(id, operator.Ended, "110")
		pass(time.Minute)
		require.ErrorIs(t, w.Dismiss(t.Context(), ofResult.ID), operator.ErrNotFound)
		assert.Equal(t, 1, w.backlog().Orders)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Refused).ID))
		assert.Zero(t, w.backlog().Orders)
	})
}

func TestOrdersThatAreResentInBulkDelayNoResult(t *testing.T) {
	const count = 30
	for _, lacked := range []bool{false, true} {
		stepped(t, func(t *testing.T, w *world) {
			var list []string
			for i := range count {
				w.charged(w.east, fmt.Sprint(i))
				list = append(list, fmt.Sprint(i, " 1"))
			}
			w.sweep(0, 0)
			w.east.answers(func(op, payload string) *kit.Reply {
				switch tries := len(w.east.tries(op)); {
				case op == "order":
					time.Sleep(time.Second)
				case op == "check" && tries == 0:
					return new(disputes(payload, list...))
				case op == "start" && tries == count:
					return &down
				}
				return nil
			})
			if lacked {
				pass(untilClosing)
			} else {
				kit.Must(w.ResendOrders(t.Context(), "east", at("08:00:00"), at("09:00:00")))
			}
			w.run(w.Operator)
			pass(time.Second)
			w.east.start("A", "1001")
			pass(time.Second)
			w.report(w.starts.All()[count].Charge, operator.Started, "0")
			pass(10 * time.Second)
			assert.Contains(t, w.east.got("start", "StartChargeSeq"), "A", lacked)
			assert.NotZero(t, w.backlog().Orders, lacked)
			pass(count * time.Second)
			assert.Len(t, w.east.got("order"), 2*count, lacked)
		}, oneWorker)
	}
}

func TestALongWaitForAResultHoldsBackNothing(t *testing.T) {
	for _, reply := range []kit.Reply{down, kit.Failure(4004, "no")} {
		stepped(t, func(t *testing.T, w *world) {
			w.east.fails(reply, "start", "stop")
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "100")
			w.sweep(2*time.Minute, time.Minute)
			assert.NotEmpty(t, w.east.got("progress"))
			w.report(id, operator.Ended, "110")
			w.sweep(time.Minute, time.Minute)
			assert.Equal(t, "order", w.east.ops())
		}, func(c *operator.Config) { c.Platforms[0].Retries = []time.Duration{time.Minute, time.Hour} })
	}
}
