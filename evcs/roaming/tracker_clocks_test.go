package roaming_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// newDirectRig is newTrackerRig without sockets, for tests with many cases.
func newDirectRig(t *testing.T) *trackerRig {
	r := new(trackerRig)
	now := func() time.Time { return kit.Beijing("2026-03-01 09:30:00").Add(time.Duration(r.elapsed.Load())) }
	return r.connect(t, now, func(h http.Handler) (string, *http.Client) { return "http://peer.invalid", kit.Direct(h) })
}

// datedEnds returns both kinds of end that have a time, by a clock that is so far off.
func (r *trackerRig) datedEnds(seq, energy string, clock time.Duration) [2]evcs.Message {
	bill := r.billUntil(seq, clock)
	bill.Energy = kit.Dec(energy)
	return [2]evcs.Message{r.sample(seq, evcs.ChargeEnded, energy, clock), bill}
}

// clockPairs has the errors of the clocks that date the samples and the end.
var clockPairs = []struct{ samples, end time.Duration }{
	{0, 0}, {-8 * time.Hour, 0}, {8 * time.Hour, 0}, {0, -8 * time.Hour}, {0, 8 * time.Hour},
	{5 * time.Minute, 0}, {40 * time.Minute, 40 * time.Minute}, {-400 * time.Hour, -400 * time.Hour},
}

func TestRisingSamplesTakeBackEveryEndWhateverTheClocks(t *testing.T) {
	r := newDirectRig(t)
	for _, clocks := range clockPairs {
		for _, energy := range []string{"0", "30"} {
			for kind := range 2 {
				seq := r.begin()
				r.push(r.datedEnds(seq, energy, clocks.end)[kind])
				r.flow(seq, clocks.samples, 1, 2, 3, 4, 5, 6)
				c, _ := r.Stop(t.Context(), eastID, seq)
				assert.Equal(t, roaming.Stopping, c.State(), fmt.Sprint(clocks, energy, kind))
			}
		}
	}
}

func TestAnEndThatIsOlderThanTheSamplesIsNoAllClearWhateverTheClocks(t *testing.T) {
	r := newDirectRig(t)
	for _, clocks := range clockPairs {
		for _, energy := range []string{"0", "30"} {
			for kind := range 2 {
				seq := r.begin()
				ends := r.datedEnds(seq, energy, clocks.end)
				r.flow(seq, clocks.samples, 1, 2)
				r.push(ends[kind])
				r.answer(ends[0].(*evcs.ChargeStatus))
				c, err := r.Stop(t.Context(), eastID, seq)
				if energy == "0" {
					assert.NotNil(t, c.StopReply, fmt.Sprint(clocks, kind))
				} else {
					assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown, fmt.Sprint(clocks, kind))
				}
			}
		}
	}
}

func TestLateReportsLeaveATrueEndWhateverTheClocks(t *testing.T) {
	for name, charge := range map[string]func(*trackerRig, string){
		"a bill with less energy than a sample from another zone": func(r *trackerRig, seq string) {
			r.flow(seq, 8*time.Hour, 9)
			r.push(r.billUntil(seq, 0))
		},
		"a last sample at the bill's end, by a fast clock": func(r *trackerRig, seq string) {
			r.flow(seq, 5*time.Minute, 1)
			last := r.sample(seq, evcs.ChargeRunning, 2, 5*time.Minute)
			r.push(r.billUntil(seq, 5*time.Minute))
			r.wait(5 * time.Minute)
			r.push(last)
		},
		"an empty charge with a fast clock": func(r *trackerRig, seq string) {
			begun := &evcs.StartResult{StartChargeSeq: seq, State: evcs.ChargeRunning, StartTime: r.now().Add(time.Minute)}
			sample := r.sample(seq, evcs.ChargeRunning, 0, time.Minute)
			r.wait(20 * time.Second)
			r.push(r.datedEnds(seq, "0", time.Minute)[1])
			r.wait(time.Minute)
			r.push(begun, sample)
		},
	} {
		r := newDirectRig(t)
		seq := r.begin()
		charge(r, seq)
		c, _ := r.Stop(t.Context(), eastID, seq)
		assert.Equal(t, roaming.Billed, c.State(), name)
		assert.Empty(t, r.east.stops.All(), name)
	}
}

func TestANightWithoutSamplesIsNoWrongZone(t *testing.T) {
	r := newDirectRig(t)
	for _, clock := range []time.Duration{0, -5 * time.Minute, 5 * time.Minute, -8 * time.Hour, 8 * time.Hour} {
		for _, gap := range []time.Duration{5 * time.Hour, 450 * time.Minute, 10 * time.Hour} {
			seq := r.begin()
			r.flow(seq, clock, 1)
			r.wait(gap)
			r.push(stopped(seq), r.billUntil(seq, clock))
			c, err := r.Stop(t.Context(), eastID, seq)
			assert.NoError(t, err, fmt.Sprint(clock, gap))
			assert.Equal(t, "billed", summary(c), fmt.Sprint(clock, gap))
		}
	}
}
