package operator_test

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// To the operator, a crash is a commit whose outcome it never learns.
func TestAnyOneCommitMayFail(t *testing.T) {
	for _, made := range []bool{false, true} {
		for nth, reached := int64(1), true; reached; nth++ {
			stepped(t, func(t *testing.T, w *world) {
				var commits atomic.Int64
				w.store.commit = func(commit func() error) error {
					if commits.Add(1) != nth {
						return commit()
					}
					if made {
						_ = commit()
					}
					return errors.New("the connection was lost")
				}
				if w.east.start("A", "1001") != "1 0" {
					require.Equal(t, "1 0", w.east.start("A", "1001"))
				}
				w.sweep(2*time.Second, time.Second)
				for _, start := range w.starts.All() {
					for _, e := range []operator.Event{event(start.Charge, operator.Started, time.Now(), "0"), event(start.Charge, operator.Ended, time.Now(), "10")} {
						if w.Report(t.Context(), e) != nil {
							require.NoError(t, w.Report(t.Context(), e))
						}
					}
				}
				w.sweep(2*time.Minute, time.Minute)
				w.sweep(19*time.Hour, 19*time.Hour)
				w.sweep(2*time.Minute, time.Minute)
				reached = commits.Load() >= nth

				assert.Empty(t, w.problems(), nth)
				assert.NotEmpty(t, w.east.got("check"), nth)
				if len(w.starts.All()) == 0 {
					assert.Equal(t, []string{"4"}, w.east.got("start", "StartChargeSeqStat"), nth)
					return
				}
				assert.Len(t, w.starts.All(), 1, nth)
				for _, p := range []*peer{w.east, w.regulator} {
					assert.Equal(t, []string{"start", "stop", "order"}, slices.Compact(strings.Fields(p.ops())), nth)
					assert.Len(t, slices.Compact(p.got("order")), 1, nth)
				}
			})
		}
	}
}

func TestWhatAWrongClockHasPutOffIsStillSent(t *testing.T) {
	for _, off := range []time.Duration{8 * time.Hour, -8 * time.Hour} {
		stepped(t, func(t *testing.T, w *world) {
			id, wrong := w.commanded(w.east, "A", "1001"), w.replica(off)
			w.east.fails(down)
			require.NoError(t, wrong.Report(t.Context(), event(id, operator.Started, time.Now(), "0")))
			require.NoError(t, wrong.Report(t.Context(), event(id, operator.Ended, time.Now(), "1")))
			require.NoError(t, wrong.SetConnector(t.Context(), evcs.ConnectorStatus{ConnectorID: "1001", State: 2}))
			require.Error(t, wrong.Sweep(t.Context()))
			w.east.answers(nil)
			w.run(w.Operator)
			pass(time.Minute)
			assert.Equal(t, "start stop order", w.east.ops(), off)
			assert.Contains(t, w.east.states(), "1001 2", off)
			for _, p := range w.problems() { // it cannot know whose clock is wrong
				assert.Equal(t, operator.Doubtful, p.Kind, off)
			}
		})
	}
}

func TestAWrongClockFailsNoStart(t *testing.T) {
	for _, off := range []time.Duration{20 * time.Second, 41 * time.Second, 4 * time.Minute, 8 * time.Hour, -8 * time.Hour} {
		running(t, func(t *testing.T, w *world) {
			w.run(w.replica(off))
			w.east.start("A", "1001")
			pass(30 * time.Second)
			assert.Empty(t, w.east.ops(), off)
			require.Len(t, w.starts.All(), 1)
			w.report(w.starts.All()[0].Charge, operator.Started, "0")
			pass(5 * time.Minute)
			assert.Equal(t, []string{"2"}, slices.Compact(w.east.got("start", "StartChargeSeqStat")), off)
		})
	}
}

func TestAStartThatSleptThroughAnOutageNeverReachesTheCharger(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.start("A", "1001")
		pass(time.Hour)
		w.sweep(time.Minute, time.Minute)
		assert.Empty(t, w.starts.All())
		assert.Equal(t, []string{"4"}, w.east.got("start", "StartChargeSeqStat"))
	})
}

// spoil replaces a record's data, and returns what puts it back.
func (w *world) spoil(id roaming.RecordID, data string) (restore func()) {
	replace := func(data []byte) []byte {
		r := kit.Must(w.memory.Get(w.tb.Context(), id))[0]
		require.NotZero(w.tb, r.Version)
		r.Data, data = data, r.Data
		require.NoError(w.tb, w.memory.Commit(w.tb.Context(), roaming.Write{Record: r}))
		return data
	}
	good := replace([]byte(data))
	return func() { assert.Equal(w.tb, data, string(replace(good)), "it was overwritten") }
}

func TestOneBadRecordCostsOnlyItself(t *testing.T) {
	for _, data := range []string{`{"format":2,"value":{}}`, "\x00"} {
		stepped(t, func(t *testing.T, w *world) {
			w.grant(sample(2), "east")
			w.spoil(roaming.RecordID{Kind: "op-station", Key: "2"}, data)
			page := kit.Must(w.east.QueryStations(t.Context(), new(evcs.StationsRequest)))
			assert.Equal(t, "1 2", kit.Join(len(page.Stations), page.ItemSize))
			require.ErrorContains(t, w.SetStation(t.Context(), operator.Station{Info: sample(2)}), "cannot be read")

			w.charged(w.east, "A")
			restore := w.spoil(roaming.RecordID{Kind: "op-task", Partner: w.east.id, Key: "charge/A"}, data)
			w.charged(w.east, "B")
			w.sweep(0, 0)
			assert.Equal(t, []string{"B"}, w.east.got("order", "StartChargeSeq"))
			w.problem(operator.Unreadable)
			restore()
			w.sweep(time.Minute, time.Minute)
			assert.Equal(t, []string{"B", "A"}, w.east.got("order", "StartChargeSeq"))

			id := w.commanded(w.east, "C", "1001")
			restore = w.spoil(roaming.RecordID{Kind: "op-charge", Key: id}, data)
			require.ErrorContains(t, w.Report(t.Context(), event(id, operator.Started, time.Now(), "0")), "cannot be read")
			w.sweep(time.Minute, time.Minute)
			require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Unreadable).ID))
			assert.Empty(t, w.problems())
			assert.Equal(t, "1 0", w.east.start("D", "1001"), "the connector is free again")
			restore()
		})
	}
}

func TestOnePlatformsBadRecordIsDismissedAndBlocksNothing(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "0")
		w.sweep(0, 0)
		w.set("1001", evcs.ConnectorCharging)
		w.spoil(roaming.RecordID{Kind: "op-task", Partner: w.regulator.id, Key: "charge/" + w.regulator.got("start", "StartChargeSeq")[0]}, "?")
		w.spoil(roaming.RecordID{Kind: "op-task", Partner: w.east.id, Key: "state/1001"}, "?")
		w.sweep(time.Minute, time.Minute)
		require.ErrorContains(t, w.Report(t.Context(), event(id, operator.Ended, time.Now(), "1")), "cannot be read")
		require.Len(t, w.problems(), 2)
		for _, problem := range w.problems() {
			require.NoError(t, w.Dismiss(t.Context(), problem.ID))
		}
		w.report(id, operator.Ended, "1")
		w.set("1001", evcs.ConnectorIdle)
		w.sweep(0, 0)
		assert.Equal(t, "start stop order", w.east.ops())
		assert.Equal(t, []string{"1001 1"}, w.east.states())
	})
}

func TestADismissedChoreIsMadeAnew(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		pass(0)
		id := roaming.RecordID{Kind: "op-task", Partner: w.east.id, Key: "calendar"}
		w.spoil(id, "?")
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Unreadable).ID))
		pass(2 * time.Minute)
		assert.NotZero(t, kit.Must(w.memory.Get(t.Context(), id))[0].Version)
	})
}
