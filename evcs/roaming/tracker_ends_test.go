package roaming_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// An untrueEnd makes a report of the end of a charge that is still running.
type untrueEnd func(r *trackerRig, seq string) evcs.Message

// untrueEnds has each kind of report, with no energy, the right energy or a
// previous charge's, and with each kind of time.
func untrueEnds(clock time.Duration) map[string]untrueEnd {
	ends := map[string]untrueEnd{
		"a stop result":  func(_ *trackerRig, seq string) evcs.Message { return stopped(seq) },
		"a failed start": func(_ *trackerRig, seq string) evcs.Message { return &evcs.StartResult{StartChargeSeq: seq, State: 4} },
	}
	for _, energy := range []string{"0", "1", "30"} {
		for name, at := range map[string]func(*trackerRig) time.Time{
			"no time":             func(*trackerRig) time.Time { return time.Time{} },
			"the operator's time": (*trackerRig).now,
			"the charger's time":  func(r *trackerRig) time.Time { return r.now().Add(clock) },
		} {
			ends[fmt.Sprintf("a status of %s kWh with %s", energy, name)] = func(r *trackerRig, seq string) evcs.Message {
				status := r.sample(seq, evcs.ChargeEnded, energy, 0)
				status.SampleTime = at(r)
				return status
			}
			ends[fmt.Sprintf("a bill of %s kWh with %s", energy, name)] = func(r *trackerRig, seq string) evcs.Message {
				bill := billOf(seq, "3")
				bill.Energy, bill.EndTime = kit.Dec(energy), at(r)
				return bill
			}
		}
	}
	return ends
}

// The operator reports the end twice, and one true sample follows. Whatever it
// then repeats, Stop must send a stop or return an error.
func TestOneLaterSampleContradictsEveryEnd(t *testing.T) {
	clocks := []time.Duration{-8 * time.Hour, 0, 8 * time.Hour}
	if testing.Short() {
		clocks = clocks[:1]
	}
	r := newDirectRig(t)
	merge := func(m evcs.Message) { kit.Must(r.Merge(t.Context(), eastID, m)) }
	for _, clock := range clocks {
		for firstName, first := range untrueEnds(clock) {
			for secondName, second := range untrueEnds(clock) {
				seq := r.begin()
				r.wait(time.Minute)
				ends := []evcs.Message{first(r, seq), second(r, seq)}
				merge(ends[0])
				merge(ends[1])
				r.wait(time.Minute)
				merge(r.sample(seq, evcs.ChargeRunning, 1.2, clock))
				r.east.status = nil
				if status, ok := ends[0].(*evcs.ChargeStatus); ok {
					r.answer(r.sample(seq, evcs.ChargeEnded, status.Energy, 0))
				}
				merge(ends[1])
				c, err := r.Stop(t.Context(), eastID, seq)
				assert.True(t, err != nil || c.StopReply != nil, "%s, then %s, and a clock that is %v off", firstName, secondName, clock)
			}
		}
	}
}

func TestALateSampleLeavesAnHonestEndConfirmed(t *testing.T) {
	for _, clock := range []time.Duration{-8 * time.Hour, 0, 8 * time.Hour} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.flow(seq, clock, 1)
		r.wait(time.Minute)
		late := r.sample(seq, evcs.ChargeRunning, 4.5, clock)
		kit.Must(r.Stop(t.Context(), eastID, seq))
		r.wait(time.Second)
		r.push(stopped(seq), late)
		_, err := r.Stop(t.Context(), eastID, seq)
		require.ErrorIs(t, err, evcs.ErrOutcomeUnknown, "the result has no time to hold the sample against")

		bill := billOf(seq, "3")
		bill.EndTime = r.now()
		r.wait(time.Minute)
		r.push(bill, late)
		assert.Equal(t, roaming.Billed, kit.Must(r.Stop(t.Context(), eastID, seq)).State())
		assert.Len(t, r.east.stops.All(), 1)
	}
}

func TestAnEndThatIsNotThisChargesHasNoWitness(t *testing.T) {
	witnesses := map[string]func(*trackerRig, string){
		"an accepted stop": func(r *trackerRig, seq string) { kit.Must(r.Stop(t.Context(), eastID, seq)) },
		"a refused query":  func(*trackerRig, string) {},
	}
	ends := map[string]untrueEnd{
		"another connector's result": func(_ *trackerRig, seq string) evcs.Message {
			return &evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeEnded, ConnectorID: "2002"}
		},
		"another connector's bill": func(r *trackerRig, seq string) evcs.Message {
			bill := billOf(seq, "3")
			bill.ConnectorID, bill.EndTime = "2002", r.now()
			return bill
		},
		"an end an hour ago": func(r *trackerRig, seq string) evcs.Message { return r.sample(seq, evcs.ChargeEnded, 0, -time.Hour) },
		"an end last night":  func(r *trackerRig, seq string) evcs.Message { return r.sample(seq, evcs.ChargeEnded, 0, -11*time.Hour) },
	}
	r := newTrackerRig(t)
	for witnessName, witness := range witnesses {
		for endName, end := range ends {
			seq := r.begin()
			witness(r, seq)
			r.push(end(r, seq))
			r.wait(20 * time.Minute)
			_, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown, "%s and %s", witnessName, endName)
		}
	}
}

func TestAStopResultThatSaysStoppingIsNoWitness(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	kit.Must(r.Stop(t.Context(), eastID, seq))
	r.push(&evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeStopping})
	r.flow(seq, 0, 1, 2, 3, 4, 5)
	r.east.stop = func(string) (*evcs.StopChargeReply, error) {
		return &evcs.StopChargeReply{SuccStat: 1, FailReason: evcs.StopAlreadyStopped}, nil
	}
	_, err := r.Stop(t.Context(), eastID, seq)
	assert.ErrorIs(t, err, evcs.ErrRefused)
}

func TestAWeakWitnessYieldsToAnySignOfRunning(t *testing.T) {
	t.Run("an end with too little energy, after our stop", func(t *testing.T) {
		r := newTrackerRig(t)
		seq := r.begin()
		r.flow(seq, 0, 5)
		kit.Must(r.Stop(t.Context(), eastID, seq))
		r.push(r.sample(seq, evcs.ChargeEnded, 0, time.Second))
		_, err := r.Stop(t.Context(), eastID, seq)
		assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	})
	t.Run("a refused query, after a start that was accepted as charging", func(t *testing.T) {
		r := newTrackerRig(t)
		r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) {
			return &evcs.StartChargeReply{State: evcs.ChargeRunning}, nil
		}
		seq := r.begin()
		r.push(stopped(seq))
		r.wait(time.Hour)
		_, err := r.Stop(t.Context(), eastID, seq)
		assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	})
}
