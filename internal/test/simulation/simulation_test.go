package simulation

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"
)

var (
	seedCount = flag.Uint64("seeds", 0, "run the seeds from 1 to this one (default 200, or 20 with -short)")
	oneSeed   = flag.Uint64("seed", 0, "run this seed alone, and log its whole trace")
)

func seeds() (first, last uint64) {
	switch {
	case *oneSeed != 0:
		return *oneSeed, *oneSeed
	case *seedCount != 0:
		return 1, *seedCount
	case testing.Short():
		return 1, 20
	}
	return 1, 200
}

func TestPromises(t *testing.T) {
	var (
		first, last = seeds()
		byPromise   = make(map[int]int)
		byKind      = make(map[string][]uint64)
	)
	for seed := first; seed <= last; seed++ {
		w := simulate(t, seed)
		if *oneSeed != 0 {
			t.Log(w.story(""))
		}
		promises := make(map[int]bool)
		for _, b := range w.breaches {
			if byKind[b.kind()] == nil {
				t.Errorf("seed %d: %s\n%s", seed, b.kind(), w.story(b.subject))
			}
			byKind[b.kind()], promises[b.promise] = append(byKind[b.kind()], seed), true
		}
		for promise := range promises {
			byPromise[promise]++
		}
	}
	if t.Failed() {
		var summary strings.Builder
		for _, kind := range slices.Sorted(maps.Keys(byKind)) {
			seeds := byKind[kind]
			fmt.Fprintf(&summary, "\n%5d  %s, first in %v", len(seeds), kind, seeds[:min(len(seeds), 5)])
		}
		t.Logf("of %d seeds, these many broke each promise: %v%s", last-first+1, byPromise, &summary)
	}
}

// simulate runs a storm, in which anything can fail, and then a calm, in which
// the operator keeps its quirks but nothing gets lost.
func simulate(t *testing.T, seed uint64) (w *world) {
	synctest.Test(t, func(t *testing.T) {
		cryptotest.SetGlobalRandom(t, seed) // for the platform's order numbers
		w = newWorld(t.Context(), seed)
		w.Lock()
		defer w.stop()

		s := newScenario(w)
		net := &network{world: w, weather: s.weather}
		op := newOperator(net, s.habits, s.truth)
		p := newPlatform(net, s.hardware, op)
		op.platform = p.serve
		check := &checker{world: w, scenario: s, platform: p}
		op.onStop, p.onChange = check.stopSent, check.change

		p.start()
		op.start()
		for _, c := range s.truth.charges {
			w.spawn(driver{check, c}.run)
		}
		for w.elapsed() < s.length && w.sleep(w.ctx, time.Minute) {
			check.progress()
			check.stations()
		}
		check.bills()
		check.mirror()
	})
	return w
}
