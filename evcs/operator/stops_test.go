package operator_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestACancelledStartThatRunsAfterAllGetsBothResultsAgain(t *testing.T) {
	for _, script := range []string{"S 08:00 1, E 08:00 2", "E 08:00 2, S 08:00 1"} {
		for _, wait := range []time.Duration{time.Second, time.Minute} { // during the first stop's push, and after it
			running(t, func(t *testing.T, w *world) {
				w.east.answers(func(op, _ string) *kit.Reply {
					if op == "stop" {
						time.Sleep(5 * time.Second)
					}
					return nil
				})
				id := w.commanded(w.east, "A", "1001")
				w.east.stop("A")
				require.NoError(t, w.Report(t.Context(), operator.Event{Charge: id, Kind: operator.Failed}))
				pass(wait)
				w.play(id, script)
				pass(time.Minute)
				assert.Equal(t, "start stop start stop order", w.east.ops(), script, wait)
				assert.Equal(t, "start stop order", w.regulator.ops(), script, wait)
			})
		}
	}
}

func TestOnlyAnotherStopWithdrawsAStopsFailure(t *testing.T) {
	for resend, want := range map[bool][]string{false: {"2 1"}, true: nil} {
		running(t, func(t *testing.T, w *world) {
			w.report(w.commanded(w.east, "A", "1001"), operator.Started, "0")
			w.east.fails(down, "stop")
			w.east.stop("A")
			pass(70 * time.Second)
			resolve := w.Dismiss
			if resend {
				resolve = w.Resend
			}
			require.NoError(t, resolve(t.Context(), w.problem(operator.Unstopped).ID))
			w.east.answers(nil)
			pass(30 * time.Second)
			assert.Equal(t, want, w.east.got("stop", "StartChargeSeqStat", "SuccStat"))
		})
	}
}
