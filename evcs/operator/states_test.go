package operator_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// states returns each accepted state's connector and status.
func (p *peer) states() (states []string) {
	for _, info := range p.got("state", "ConnectorStatusInfo") {
		states = append(states, field(info, "ConnectorID", "Status"))
	}
	return states
}

func slowly(d time.Duration) func(string, string) *kit.Reply {
	return func(string, string) *kit.Reply {
		time.Sleep(d)
		return nil
	}
}

func TestOnlyTheLatestStateIsSentUntilItIsAcknowledged(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.east.fails(down)
		w.west.fails(kit.Success(`{"Status":1}`))
		for _, state := range []evcs.ConnectorState{1, 2, 2, 3} {
			w.set("1001", state)
			pass(time.Minute)
		}
		assert.Equal(t, 1, w.backlog().States)
		w.east.answers(nil)
		pass(2 * time.Minute)
		assert.Equal(t, []string{"1001 3"}, w.east.states())
		assert.Len(t, w.west.tries("state"), 3, "Status 1 means: do not resend")
		assert.Equal(t, []string{"1001 1", "1001 2", "1001 3"}, w.regulator.states())
		assert.Zero(t, w.backlog().States)
	})
}

func TestAConnectorsStatesGoOneAtATimeOnTwoReplicas(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.run(w.replica(0))
		w.east.answers(slowly(10 * time.Second))
		for _, state := range []evcs.ConnectorState{1, 2, 3} {
			w.set("1001", state)
			pass(2 * time.Second)
		}
		pass(time.Minute)
		require.Equal(t, []string{"1001 1", "1001 3"}, w.east.states())
		assert.GreaterOrEqual(t, w.east.tries("state")[1].Sub(w.east.tries("state")[0]), 10*time.Second)
	})
}

func TestAGrantSendsTheStatesAndAWithdrawalStopsThem(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.grant(sample(2), "east")
		w.set("2001", evcs.ConnectorIdle)
		w.grant(sample(2), "west")
		w.sweep(0, 0)
		assert.Empty(t, w.east.states())
		assert.Equal(t, []string{"2001 1"}, w.west.states())
	})
}

// numbered returns a station with one charger of so many connectors.
func numbered(n, connectors int) evcs.Station {
	s := sample(1)
	s.StationID, s.Equipment = fmt.Sprint("s", n), s.Equipment[:1]
	c := s.Equipment[0].Connectors[0]
	s.Equipment[0].Connectors = nil
	for i := range connectors {
		c.ConnectorID = fmt.Sprintf("%d-%d", n, i)
		s.Equipment[0].Connectors = append(s.Equipment[0].Connectors, c)
	}
	return s
}

func TestAllStatesAreSentEveryThreeHoursAtAPace(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		for n := range 19 {
			w.grant(numbered(n, 10), "east")
		}
		for range 2 {
			sent := len(w.east.states())
			w.sweep(3*time.Hour-time.Minute, 3*time.Hour-time.Minute)
			assert.Len(t, w.east.states(), sent)
			w.sweep(time.Minute, time.Minute)
			assert.Len(t, w.east.states(), sent+44)
			w.sweep(20*time.Second, time.Second)
			assert.Len(t, w.east.states(), sent+194)
		}
	})
}

func TestABacklogDelaysNeitherResultsNorOtherPlatforms(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.regulator.answers(slowly(25 * time.Second))
		w.east.answers(func(op, _ string) *kit.Reply {
			if op == "state" {
				time.Sleep(5 * time.Second)
			}
			return nil
		})
		w.grant(numbered(0, 40), "east", "west", "regulator")
		for i := range 40 {
			w.set(fmt.Sprint("0-", i), evcs.ConnectorIdle)
		}
		w.east.start("A", "1001")
		pass(0)
		w.report(w.starts.All()[0].Charge, operator.Started, "0")
		pass(0)
		assert.Equal(t, "start", w.east.ops())
		assert.Len(t, w.west.states(), 40)
		pass(3 * time.Minute)
		assert.Len(t, w.regulator.states(), 40)
	})
}

func TestARefusedStateIsSentLessAndLessOften(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(kit.Reply{Status: 200, Body: `{"Ret":4004,"Msg":"no such connector"}`}, "state")
		w.west.fails(down, "state")
		w.set("1001", evcs.ConnectorIdle)
		w.sweep(time.Hour, time.Minute)
		assert.Len(t, w.east.tries("state"), 12)
		assert.Len(t, w.west.tries("state"), 61)
	})
}

func TestAMaintenancePageIsAnOutageAndNoRefusal(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(kit.OK("<html>系统维护中</html>"), "state")
		w.west.fails(kit.Reply{Status: 302}, "state")
		w.regulator.fails(kit.Success(`{}`), "state") // its own answer, which will not change
		w.set("1001", evcs.ConnectorIdle)
		w.sweep(time.Hour, time.Minute)
		assert.Len(t, w.east.tries("state"), 61)
		assert.Len(t, w.west.tries("state"), 61)
		assert.Len(t, w.regulator.tries("state"), 12)
	})
}

// failsAtStation0 gives an error, after a delay, to the pushes of an operation
// about the connectors of numbered station 0.
func failsAtStation0(op string, delay time.Duration) func(string, string) *kit.Reply {
	return func(got, payload string) *kit.Reply {
		if got != op || !strings.Contains(payload, `"ConnectorID":"0-`) {
			return nil
		}
		time.Sleep(delay)
		return new(kit.Failure(500, "NullPointerException"))
	}
}

func oneWorker(c *operator.Config) { c.Concurrency = 1 }

func TestStatesThatAlwaysFailDoNotStopTheRefreshOfOthers(t *testing.T) {
	for _, changed := range []int{0, 5} {
		stepped(t, func(t *testing.T, w *world) {
			w.sweep(3*time.Hour-10*time.Minute, 3*time.Hour-10*time.Minute)
			w.east.answers(failsAtStation0("state", 25*time.Second))
			for n := range 20 {
				w.grant(numbered(n, 5), "east")
			}
			for i := range changed {
				w.set(fmt.Sprint("0-", i), evcs.ConnectorIdle)
			}
			w.run(w.Operator)
			pass(20 * time.Minute)
			assert.Len(t, w.east.states(), 4+19*5)
			assert.Equal(t, changed, w.backlog().States, "a new state is never given up")
		}, oneWorker)
	}
}

func TestProgressThatFailsDoesNotDelayThatOfOthers(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.grant(numbered(0, 100), "east")
		w.east.answers(failsAtStation0("progress", 0))
		for _, c := range append(numbered(0, 100).Equipment[0].Connectors, evcs.Connector{ConnectorID: "1001"}) {
			w.east.start(c.ConnectorID, c.ConnectorID)
		}
		pass(time.Second)
		for _, start := range w.starts.All() {
			w.report(start.Charge, operator.Started, "0")
		}
		pass(4 * time.Minute)
		assert.Len(t, w.east.got("progress"), 5)
	}, oneWorker)
}

func TestTheStatesOfAGrantDelayNoChange(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		w.east.answers(slowly(time.Second))
		w.grant(numbered(0, 20))
		for i := range 20 {
			w.set(fmt.Sprint("0-", i), evcs.ConnectorIdle)
		}
		w.grant(numbered(0, 20), "east")
		pass(time.Second)
		w.set("1001", evcs.ConnectorCharging)
		pass(2 * time.Second)
		assert.Contains(t, w.east.states(), "1001 3")
		pass(20 * time.Second)
		assert.Len(t, w.east.states(), 21)
	}, oneWorker)
}

func TestAFormerPlatformsStatesAreNoBacklog(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.set("1001", evcs.ConnectorIdle)
		w.config.Platforms = w.config.Platforms[:1]
		assert.Equal(t, []operator.Backlog{{Platform: w.east.id, States: 1}}, kit.Must(w.replica(0).Backlogs(t.Context())))
	})
}
