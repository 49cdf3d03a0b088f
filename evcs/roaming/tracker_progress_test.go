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

func emptyBill(seq string) *evcs.ChargeOrder {
	return about[evcs.ChargeOrder](seq, `"TotalPower":0,"TotalElecMoney":0,"TotalSeviceMoney":0,"TotalMoney":0`)
}

func stopped(seq string) *evcs.StopResult {
	return &evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeEnded}
}

// earlyEnds are the ways in which an operator says that a charge is over.
var earlyEnds = map[string]func(r *trackerRig, seq string){
	"a status":       func(r *trackerRig, seq string) { r.push(r.sample(seq, evcs.ChargeEnded, 0, 0)) },
	"a stop result":  func(r *trackerRig, seq string) { r.push(stopped(seq)) },
	"an empty bill":  func(r *trackerRig, seq string) { r.push(emptyBill(seq)) },
	"a failed start": func(r *trackerRig, seq string) { r.push(&evcs.StartResult{StartChargeSeq: seq, State: 4}) },
	"already stopped": func(r *trackerRig, seq string) {
		kit.Must(r.Merge(r.t.Context(), eastID, &evcs.StopChargeReply{StartChargeSeq: seq, State: 1, SuccStat: 1, FailReason: 3}))
	},
}

func TestAChargeThatRunsAfterItsEndCanBeStopped(t *testing.T) {
	for name, end := range earlyEnds {
		for _, clock := range []time.Duration{0, 8 * time.Hour, -8 * time.Hour, -1000 * time.Hour} {
			t.Run(fmt.Sprint(name, " ", clock), func(t *testing.T) {
				r := newTrackerRig(t)
				seq := r.begin()
				end(r, seq)
				for energy := range 4 {
					r.wait(50 * time.Second)
					r.push(r.sample(seq, evcs.ChargeRunning, energy+1, clock))
				}
				assert.Equal(t, roaming.Charging, r.charge(seq).State())
				assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, seq)).State())

				r.push(stopped(seq))
				kit.Must(r.Stop(t.Context(), eastID, seq))
				assert.Len(t, r.east.stops.All(), 1, "the second call found it over")
			})
		}
	}
}

func TestStopAsksAboutAChargeThatIsSaidToBeOver(t *testing.T) {
	for name, end := range earlyEnds {
		for state, stops := range map[evcs.ChargeState]int{evcs.ChargeRunning: 1, evcs.ChargeEnded: 0} {
			t.Run(fmt.Sprint(name, " ", state), func(t *testing.T) {
				r := newTrackerRig(t)
				seq := r.begin()
				end(r, seq)
				r.wait(time.Second)
				r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) { return r.sample(seq, state, 0, 0), nil }
				kit.Must(r.Stop(t.Context(), eastID, seq))
				assert.Len(t, r.east.stops.All(), stops)
			})
		}
	}
}

func TestAnEndWithoutEnergyThatNobodyConfirmsIsNoAllClear(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(emptyBill(seq))
	_, err := r.Stop(t.Context(), eastID, seq)
	require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.ErrorContains(t, err, "no such charge")
	assert.Empty(t, r.east.stops.All())

	r.wait(time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
	assert.Equal(t, "charging stop_failed doubtful", summary(r.charge(seq)))
	r.push(emptyBill(seq))
	assert.Equal(t, "charging stop_failed doubtful", summary(r.charge(seq)), "a resent bill ends nothing")
	r.push(billOf(seq, "3"))
	assert.Equal(t, "billed disputed doubtful", summary(r.charge(seq)))
}

func TestNoEarlyEndIsAnAllClearOnAnyReplica(t *testing.T) {
	for name, end := range earlyEnds {
		r := newTrackerRig(t)
		seq := r.begin()
		end(r, seq)
		_, err := r.skewed(8*time.Hour).Stop(t.Context(), eastID, seq)
		assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown, name)
		r.wait(11 * time.Minute)
		_, err = r.Stop(t.Context(), eastID, seq)
		assert.NoError(t, err, "%s: a charger that had begun would have reported by now", name)
	}
}

func TestAlreadyStoppedAboutAStartingChargeIsNoAllClear(t *testing.T) {
	r := newTrackerRig(t)
	r.east.stop = func(string) (*evcs.StopChargeReply, error) {
		return &evcs.StopChargeReply{State: evcs.ChargeStarting, SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
	}
	_, err := r.Stop(t.Context(), eastID, r.begin())
	assert.ErrorIs(t, err, evcs.ErrRefused)
}

func TestLateAndRepeatedSamplesDoNotReopenACharge(t *testing.T) {
	for name, end := range map[string]func(seq string) evcs.Message{
		"a stop result": func(seq string) evcs.Message { return stopped(seq) },
		"a bill":        func(seq string) evcs.Message { return billOf(seq, "3") },
	} {
		for _, clock := range []time.Duration{0, 8 * time.Hour, -8 * time.Hour} {
			t.Run(fmt.Sprint(name, " ", clock), func(t *testing.T) {
				r := newTrackerRig(t)
				seq := r.begin()
				var samples []evcs.Message
				for _, energy := range []string{"1", "2", "4.704"} {
					r.wait(time.Minute)
					samples = append(samples, r.sample(seq, evcs.ChargeRunning, energy, clock))
				}
				r.push(end(seq))
				r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) { return samples[2].(*evcs.ChargeStatus), nil }
				for _, late := range samples[:2] {
					r.wait(4 * time.Minute)
					r.push(late)
				}
				c, _ := r.Stop(t.Context(), eastID, seq)
				assert.Contains(t, []string{"ended", "billed"}, summary(c))
				assert.Empty(t, r.east.stops.All())
			})
		}
	}
}

func TestAnEarlyEndThatArrivesLateEndsNothing(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	early := r.sample(seq, evcs.ChargeEnded, 0, 0)
	r.wait(time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 1, 0), early)
	assert.Equal(t, "charging", summary(r.charge(seq)))
	r.push(emptyBill(seq))
	assert.Equal(t, "charging doubtful", summary(r.charge(seq)))
	r.wait(time.Minute)
	r.push(r.sample(seq, evcs.ChargeEnded, 0, 0)) // the true end, from a meter that was reset
	assert.Equal(t, "billed doubtful", summary(r.charge(seq)))
}

func TestWhenAChargeWithoutProgressIsFlagged(t *testing.T) {
	for name, test := range map[string]struct {
		newSamples bool
		minutes    int
	}{"one sample": {false, 10}, "the same energy": {true, 119}} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			sample := r.sample(seq, evcs.ChargeRunning, 5, 0)
			r.push(sample)
			minutes := 0
			for ; minutes < 200 && summary(r.charge(seq)) == "charging"; minutes++ {
				r.sweepAfter(time.Minute)
				if test.newSamples {
					sample = r.sample(seq, evcs.ChargeRunning, 5, 0)
				}
				r.push(sample)
			}
			assert.InDelta(t, test.minutes, minutes, 1)
			r.push(r.sample(seq, evcs.ChargeRunning, 6, 0))
			assert.Equal(t, "charging", summary(r.charge(seq)))
		})
	}
}

func TestAStopWithoutEffectIsFlagged(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	kit.Must(r.Stop(t.Context(), eastID, seq))
	for minute, want := range []string{"stopping", "stopping", "stopping", "stopping stop_failed"} {
		r.wait(time.Minute)
		r.push(r.sample(seq, evcs.ChargeRunning, minute+1, 0))
		assert.Equal(t, want, summary(r.charge(seq)))
	}
}

func TestQueriesGoOnAfterAWrongClock(t *testing.T) {
	for _, wrong := range []time.Duration{-8 * time.Hour, -365 * 24 * time.Hour, 30 * 24 * time.Hour} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.sweepAfter(wrong)
		r.sweepAfter(-wrong)
		r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
			return r.sample(seq, evcs.ChargeRunning, 1, 0), nil
		}
		r.sweepAfter(3 * time.Minute)
		assert.Equal(t, "charging", summary(r.charge(seq)), wrong)
	}
}

func TestAStopThatWasNotSentIsFlaggedIfTheChargeRuns(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeEnded, 1, 0))
	c, err := r.Stop(t.Context(), eastID, seq)
	require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.Equal(t, "ended", summary(c))
	r.wait(time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 2, 0))
	assert.Equal(t, "charging stop_failed", summary(r.charge(seq)))
}

func TestEachStopThatFailsIsFlagged(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	for range 2 {
		kit.Must(r.Stop(t.Context(), eastID, seq))
		r.push(&evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeRunning, SuccStat: evcs.Failed})
		assert.Equal(t, "stopping stop_failed", summary(r.charge(seq)))
		r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagStopFailed}})
	}
}

func TestAnEndWithTheLastChargesEnergyDoesNotPreventAStop(t *testing.T) {
	for age, want := range map[time.Duration]string{0: "stopping", 90 * time.Second: "ended"} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.wait(time.Minute)
		r.push(r.sample(seq, evcs.ChargeEnded, 35, 0))
		r.wait(time.Minute)
		r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
			return r.sample(seq, evcs.ChargeRunning, 2, -age), nil
		}
		c, err := r.Stop(t.Context(), eastID, seq)
		assert.Equal(t, want, summary(c))
		assert.Equal(t, want == "ended", err != nil)
	}
}

func TestASecondStopIsNotSentIfTheFirstHasWorked(t *testing.T) {
	for name, stop := range map[string]func(string) (*evcs.StopChargeReply, error){
		"accepted":   nil,
		"unanswered": func(string) (*evcs.StopChargeReply, error) { return nil, errDisk },
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			r.east.stop = stop
			seq := r.begin()
			r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
			_, _ = r.Stop(t.Context(), eastID, seq)
			r.wait(100 * time.Second)
			r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
				return r.sample(seq, evcs.ChargeEnded, 1, -90*time.Second), nil
			}
			assert.Equal(t, "ended", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
			assert.Len(t, r.east.stops.All(), 1)
		})
	}
}

func TestStopDoubtsAnEndThatLaterSamplesContradict(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeEnded, 5, 0))
	r.wait(10 * time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 5, 0))
	_, err := r.Stop(t.Context(), eastID, seq)
	require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.Empty(t, r.east.stops.All())
}

func TestAnEndWithThePreviousChargesEnergyIsTakenBack(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeEnded, 30, 0))
	r.wait(4 * time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 1, -5*time.Minute))
	assert.Equal(t, roaming.Ended, r.charge(seq).State(), "a late push")
	r.push(r.sample(seq, evcs.ChargeRunning, 2, 0))
	assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, seq)).State())
}

func TestStopQueriesAChargeThatWasEverSaidToBeOver(t *testing.T) {
	for name, end := range earlyEnds {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			end(r, seq)
			r.wait(time.Minute)
			r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
			r.wait(time.Minute)
			r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
				return r.sample(seq, evcs.ChargeEnded, 2, 0), nil
			}
			kit.Must(r.Stop(t.Context(), eastID, seq))
			assert.Empty(t, r.east.stops.All())
		})
	}
}

func TestAFirstStatusThatSaysNothingIsNoUpdate(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(&evcs.StartResult{StartChargeSeq: seq, State: evcs.ChargeRunning})
	r.answer(r.sample(seq, 5, 0, 0))
	r.sweepAfter(8 * time.Minute)
	r.sweepAfter(2 * time.Minute)
	assert.Equal(t, "charging unknown", summary(r.charge(seq)))
}
