package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// Run checks the promises for each seed from first to last. If that is a single
// seed, it logs the whole trace. It cannot run in a parallel test.
//
// Each seed calls open for an empty store, inside its synctest bubble. The clock
// there stands still while a goroutine waits for a database, so a store may use
// one if it connects in open, and disconnects in a cleanup.
func Run(t *testing.T, first, last uint64, open func(*testing.T) roaming.Store) {
	run(t, first, last, func(seed uint64) *world { return simulate(t, seed, open) })
}

func run(t *testing.T, first, last uint64, simulate func(seed uint64) *world) {
	var (
		byPromise = make(map[int]int)
		byKind    = make(map[string][]uint64)
	)
	for seed := first; seed <= last; seed++ {
		w := simulate(seed)
		if first == last {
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
func simulate(t *testing.T, seed uint64, open func(*testing.T) roaming.Store) (w *world) {
	synctest.Test(t, func(t *testing.T) {
		store := open(t)
		cryptotest.SetGlobalRandom(t, seed) // for the platform's order numbers
		w = newWorld(t.Context(), seed)
		w.Lock()
		defer w.stop()

		s := newScenario(w)
		net := &network{world: w, weather: s.weather}
		op := newOperator(net, s.habits, s.truth)
		p := newPlatform(net, s.hardware, op, store)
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
		desk{check}.run()
	})
	return w
}
