package simulation

import (
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// The storm is the first part of a run, and the calm is the rest.
const storm, calm = 35 * time.Minute, 50 * time.Minute

// A world is one run's goroutines, chance and trace.
//
// The simulation's code always holds its lock, except in sleep and outside. So
// it reads as sequential code, while the code under test runs concurrently.
type world struct {
	sync.Mutex
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	began   time.Time

	seed     uint64
	rolls    map[string]uint64
	trace    []line
	breaches []breach
}

type line struct {
	at            time.Duration
	subject, text string
}

// A breach is a broken promise.
type breach struct {
	promise       int
	what, subject string
}

func (b breach) kind() string { return fmt.Sprintf("promise %d: %s", b.promise, b.what) }

func newWorld(ctx context.Context, seed uint64) *world {
	w := &world{began: time.Now(), seed: seed, rolls: make(map[string]uint64)}
	w.ctx, w.cancel = context.WithCancel(ctx)
	return w
}

// stop ends the run, and releases the lock.
func (w *world) stop() {
	w.cancel()
	w.Unlock()
	w.running.Wait()
}

// elapsed is the true time. All times in the simulation count from its start.
func (w *world) elapsed() time.Duration { return time.Since(w.began) }

func (w *world) stormy() bool { return w.elapsed() < storm }

func (w *world) spawn(run func()) {
	w.running.Go(func() {
		w.Lock()
		defer w.Unlock()
		run()
	})
}

func (w *world) after(d time.Duration, run func()) {
	w.spawn(func() {
		if w.sleep(w.ctx, d) {
			run()
		}
	})
}

// outside calls the code under test.
func (w *world) outside(run func()) {
	w.Unlock()
	defer w.Lock()
	run()
}

// sleep reports whether d passed before ctx ended.
func (w *world) sleep(ctx context.Context, d time.Duration) bool {
	w.outside(func() { _ = rpc.Sleep(ctx, d) })
	return ctx.Err() == nil
}

// dice decide one event.
type dice struct{ *rand.Rand }

// dice returns the dice for the next event with a label. Each label has a
// sequence of its own, so the order in which goroutines run changes little.
func (w *world) dice(label string) dice {
	w.rolls[label]++
	hash := fnv.New64a()
	fmt.Fprint(hash, w.seed, label, w.rolls[label])
	return dice{rand.New(rand.NewPCG(hash.Sum64(), w.seed))}
}

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.Int64N(int64(most-least)))
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// log adds a line about a charge, about the stations, or about everything if
// subject is empty.
func (w *world) log(subject, format string, args ...any) {
	if w.ctx.Err() == nil {
		w.trace = append(w.trace, line{w.elapsed(), subject, fmt.Sprintf(format, args...)})
	}
}

// breach records the first breach of each kind.
func (w *world) breach(promise int, subject, what string, details ...any) {
	known := slices.ContainsFunc(w.breaches, func(b breach) bool { return b.promise == promise && b.what == what })
	if !known && w.ctx.Err() == nil {
		w.breaches = append(w.breaches, breach{promise, what, subject})
		w.log(subject, "!!! PROMISE %d: %s %v", promise, what, details)
	}
}

// story returns the lines that bear on a subject, or all lines if it is empty.
// Of a run of equal lines it shows the first and the last.
func (w *world) story(subject string) string {
	lines := slices.DeleteFunc(slices.Clone(w.trace), func(l line) bool {
		return subject != "" && l.subject != "" && l.subject != subject
	})
	var text strings.Builder
	for i, l := range lines {
		if i == 0 || i == len(lines)-1 || l.text != lines[i-1].text || l.text != lines[i+1].text {
			fmt.Fprintf(&text, "%6s  %-8s  %s\n", minutes(l.at), l.subject, l.text)
		}
	}
	return text.String()
}

func minutes(t time.Duration) string {
	return fmt.Sprintf("%d:%02d", t/time.Minute, t%time.Minute/time.Second)
}

// A span is a part of a run. The zero span is empty.
type span struct{ from, to time.Duration }

func (s span) has(t time.Duration) bool { return s.from <= t && t < s.to }

func (s span) String() string {
	if s.from == s.to {
		return "at no time"
	}
	return "from " + minutes(s.from) + " to " + minutes(s.to)
}
