package roaming_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// knowOnly makes the east describe every other number as that of a charge that
// is over. Its query about this number fails.
func (r *trackerRig) knowOnly(number string) {
	r.east.stop = func(seq string) (*evcs.StopChargeReply, error) {
		if seq != number {
			return &evcs.StopChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
		}
		return &evcs.StopChargeReply{State: evcs.ChargeStopping}, nil
	}
	r.east.status = func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
		if seq != number {
			return r.sample(seq, evcs.ChargeEnded, 0, 0), nil
		}
		return nil, errDisk
	}
}

func TestNoStopIsSentUnderANumberThatHasBecomeShared(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("T1", nil)
	r.knowOnly("T1")
	first := r.begin()
	r.push(r.sample("T1", evcs.ChargeRunning, 1, 0))
	r.begin()
	r.wait(5 * time.Minute)
	c, err := r.Stop(t.Context(), eastID, first)
	require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.ErrorContains(t, err, `"T1" may be another charge's`)
	assert.Equal(t, "charging stop_failed", summary(c))
	assert.Equal(t, []string{first + " 1001"}, r.east.stops.All())
}

func TestAnEndUnderOneNumberOfTwoEndsNothing(t *testing.T) {
	for name, theirs := range map[string]func(*trackerRig) (seq, number string){
		"the operator's own": func(r *trackerRig) (string, string) {
			r.acceptAs("T1", nil)
			return r.begin(), "T1"
		},
		"ours in upper case": func(r *trackerRig) (string, string) {
			seq := r.begin()
			r.push(r.sample(strings.ToUpper(seq), evcs.ChargeRunning, 1, 0))
			return seq, strings.ToUpper(seq)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq, number := theirs(r)
			r.knowOnly(number)
			r.sweepAfter(3 * time.Minute)
			assert.Equal(t, "stopping", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
		})
	}
}

func TestAnEndNeedsASecondWitness(t *testing.T) {
	end := func(r *trackerRig, seq string) { r.push(stopped(seq)) }
	bill := func(r *trackerRig, seq string) { r.push(billOf(seq, "3")) }
	stop := func(r *trackerRig, seq string) {
		kit.Must(r.Stop(t.Context(), eastID, seq))
		end(r, seq)
	}
	for name, test := range map[string]struct {
		end    func(*trackerRig, string)
		answer evcs.ChargeState // 0 if the query fails
		age    time.Duration    // of the answer's sample
		want   error
	}{
		"none":                           {end, 0, 0, evcs.ErrOutcomeUnknown},
		"a query without a state":        {end, 5, 0, evcs.ErrOutcomeUnknown},
		"a query with an old sample":     {end, evcs.ChargeRunning, time.Hour, evcs.ErrOutcomeUnknown},
		"a query":                        {end, evcs.ChargeEnded, 0, nil},
		"our own stop":                   {stop, 0, 0, nil},
		"a bill":                         {bill, 0, 0, nil},
		"a bill, and an old sample":      {bill, evcs.ChargeRunning, time.Hour, evcs.ErrOutcomeUnknown},
		"a bill that a query goes after": {bill, evcs.ChargeRunning, 0, evcs.ErrOutcomeUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.push(r.sample(seq, evcs.ChargeRunning, 4.7, 0))
			r.wait(time.Minute)
			test.end(r, seq)
			r.wait(59 * time.Minute)
			if test.answer != 0 {
				r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
					return r.sample(seq, test.answer, 4.7, -test.age), nil
				}
			}
			sent := len(r.east.stops.All())
			_, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, test.want)
			assert.Len(t, r.east.stops.All(), sent)
		})
	}
}

func TestAFailedStartIsOverOnlyIfTheOperatorSaysSo(t *testing.T) {
	for name, test := range map[string]struct{ query, want error }{
		"it does not know the number": {&evcs.Error{Code: 4004}, nil},
		"it is down":                  {errDisk, evcs.ErrOutcomeUnknown},
		"it has no such query":        {evcs.ErrNotImplemented, evcs.ErrOutcomeUnknown},
		"it does not know the state":  {nil, evcs.ErrOutcomeUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.push(&evcs.StartResult{StartChargeSeq: seq, State: evcs.ChargeEnded})
			r.wait(time.Hour)
			r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) { return r.sample(seq, 5, 0, 0), test.query }
			_, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, test.want)
		})
	}
}

func TestARemovedPartnersEndNeedsAWitnessToo(t *testing.T) {
	r := newTrackerRig(t)
	doubted, billed := r.begin(), r.begin()
	r.push(emptyBill(doubted), billOf(billed, "3"))
	require.NoError(t, r.SetPartners(nil))
	_, err := r.Stop(t.Context(), eastID, doubted)
	assert.ErrorIs(t, err, roaming.ErrUnknownPartner)
	_, err = r.Stop(t.Context(), eastID, billed)
	assert.NoError(t, err)
}

func TestAStopThatWasNotSentBringsBackAClosedFlag(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(&evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeRunning, SuccStat: evcs.Failed})
	r.resolve(seq, roaming.Decision{Close: []roaming.Flag{roaming.FlagStopFailed}})
	r.push(r.sample(seq, evcs.ChargeEnded, 1, 0))
	_, _ = r.Stop(t.Context(), eastID, seq)
	r.wait(time.Minute)
	r.push(r.sample(seq, evcs.ChargeRunning, 2, 0))
	assert.Equal(t, "charging stop_failed", summary(r.charge(seq)))
}

func TestAlreadyStoppedNeedsASecondWitnessToo(t *testing.T) {
	for state, want := range map[evcs.ChargeState]string{0: "ended", evcs.ChargeRunning: "charging stop_failed", evcs.ChargeEnded: "ended"} {
		r := newTrackerRig(t)
		r.knowOnly("no charge")
		r.east.status = func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
			if state == 0 {
				return nil, errDisk
			}
			return r.sample(seq, state, 2, time.Second), nil
		}
		seq := r.begin()
		r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
		c, err := r.Stop(t.Context(), eastID, seq)
		assert.Equal(t, want, summary(c), state)
		assert.Equal(t, state == evcs.ChargeEnded, err == nil, state)
	}
}

// flow pushes a sample each minute, from a clock that is so far ahead.
func (r *trackerRig) flow(seq string, clock time.Duration, energies ...float64) {
	for _, energy := range energies {
		r.wait(time.Minute)
		r.push(r.sample(seq, evcs.ChargeRunning, energy, clock))
	}
}

func (r *trackerRig) answer(status *evcs.ChargeStatus) {
	r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) { return status, nil }
}

func TestAWitnessThatTheChargeOutlivedDoesNotCount(t *testing.T) {
	billFor := func(energy string) func(*trackerRig, string) {
		return func(r *trackerRig, seq string) {
			bill := billOf(seq, "3")
			bill.Energy, bill.EndTime = kit.Dec(energy), r.now()
			r.push(bill)
		}
	}
	for name, end := range map[string]func(*trackerRig, string){
		"our own stop": func(r *trackerRig, seq string) {
			kit.Must(r.Stop(t.Context(), eastID, seq))
			r.push(stopped(seq))
		},
		"a stop result":   func(r *trackerRig, seq string) { r.push(stopped(seq)) },
		"a bill":          billFor("1"),
		"a bill for more": billFor("30"),
		"two bills": func(r *trackerRig, seq string) {
			billFor("0")(r, seq)
			billFor("30")(r, seq)
		},
		"a query": func(r *trackerRig, seq string) { r.answer(r.sample(seq, evcs.ChargeEnded, 1, 0)) },
		"a query with the time of its reply": func(r *trackerRig, seq string) {
			r.push(r.sample(seq, evcs.ChargeEnded, 1, 0))
			r.answer(r.sample(seq, evcs.ChargeEnded, 1, 4*time.Minute))
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.flow(seq, 0, 1)
			end(r, seq)
			r.flow(seq, 0, 2, 3, 4, 5)
			r.east.stop = func(string) (*evcs.StopChargeReply, error) {
				return &evcs.StopChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
			}
			_, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, evcs.ErrRefused)
		})
	}
}

func TestTheEndOfAnEarlierChargeIsNoWitness(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	earlier := r.sample(seq, evcs.ChargeEnded, 30, -time.Hour)
	r.push(earlier)
	r.answer(earlier)
	_, err := r.Stop(t.Context(), eastID, seq)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
}

func TestStopQueriesAQuietChargeWhateverTheSweepDid(t *testing.T) {
	for _, silence := range []time.Duration{3 * time.Minute, 3 * time.Hour} {
		r := newTrackerRig(t)
		seq := r.begin()
		r.flow(seq, 0, 1)
		r.sweepAfter(silence)
		r.answer(r.sample(seq, evcs.ChargeEnded, 2, -time.Minute))
		assert.Equal(t, "ended", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
		assert.Empty(t, r.east.stops.All())
	}
}

func TestASlowClockHidesNoRunningCharge(t *testing.T) {
	const clock = -10 * time.Minute
	for name, test := range map[string]struct {
		end  func(*trackerRig, string)
		want error
	}{
		"a status": {func(r *trackerRig, seq string) { r.push(r.sample(seq, evcs.ChargeEnded, 4.7, clock)) }, nil},
		"a bill": {func(r *trackerRig, seq string) {
			bill := billOf(seq, "3")
			bill.EndTime = r.now().Add(clock)
			r.push(bill)
		}, nil},
		"our own stop, whose result has no time": {func(r *trackerRig, seq string) {
			kit.Must(r.Stop(t.Context(), eastID, seq))
			r.push(stopped(seq))
		}, evcs.ErrOutcomeUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.wait(20 * time.Minute)
			r.flow(seq, clock, 4.7)
			test.end(r, seq)
			r.flow(seq, clock, 5, 6)
			r.answer(r.sample(seq, evcs.ChargeRunning, 6, clock))
			_, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, test.want)
			assert.Len(t, r.east.stops.All(), 1)
		})
	}
}

func TestAnEndWithThePreviousChargesEnergyStaysDisproved(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	stale := r.sample(seq, evcs.ChargeEnded, 30, 0)
	r.push(stale)
	r.answer(stale)
	r.flow(seq, 0, 1, 2, 3, 4, 4.5)
	r.push(stale)
	assert.Equal(t, "4.5", r.charge(seq).Status.Energy.String())

	r.knowOnly("no charge")
	r.answer(stale)
	_, err := r.Stop(t.Context(), eastID, seq)
	require.ErrorIs(t, err, evcs.ErrRefused)
	assert.Len(t, r.east.stops.All(), 1)

	r.push(billOf(seq, "3"))
	assert.Equal(t, "billed", summary(r.charge(seq)))
}

func TestOneLateSampleDisprovesNoEnd(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	end := r.sample(seq, evcs.ChargeEnded, 30, 0)
	r.push(end)
	r.answer(end)
	r.wait(5 * time.Minute)
	r.flow(seq, 0, 29)
	c, err := r.Stop(t.Context(), eastID, seq)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.Equal(t, "ended", summary(c))
	assert.Empty(t, r.east.stops.All())
}

func TestAnEndWhoseEnergyStillRisesIsNoWitness(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeEnded, 1, 0))
	r.answer(r.sample(seq, evcs.ChargeEnded, 2, time.Second))
	_, err := r.Stop(t.Context(), eastID, seq)
	require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	_, err = r.Stop(t.Context(), eastID, seq)
	assert.NoError(t, err, "the meter has come to rest")
}

func TestRisingSamplesTakeBackAnEndAndABillWithMoreEnergy(t *testing.T) {
	r := newTrackerRig(t)
	seq := r.begin()
	bill := billOf(seq, "3")
	bill.EndTime = r.now()
	r.push(r.sample(seq, evcs.ChargeEnded, 4.7, 0), bill)
	r.flow(seq, 0, 1, 1, 1, 1)
	assert.Equal(t, "billed", summary(r.charge(seq)))
	r.flow(seq, 0, 2)
	assert.Equal(t, "stopping doubtful", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
}
