//go:build soak

package crosscheck

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// TestSoak sends a million requests over loopback to the five handlers, each
// with its default store: new ones through the clients, and repeated, forged,
// broken and stale ones by hand. Its clock gains a second for each request, so
// that even socket's 24-hour records reach their steady state early.
func TestSoak(t *testing.T) {
	const total, rounds, workers = 1_000_000, 10, 2
	var sent atomic.Int64
	begin := time.Now()
	s := defaults()
	s.clock = func() time.Time { return begin.Add(time.Duration(sent.Load()) * time.Second) }
	var urls []string
	var calls []call
	for _, p := range protocols {
		url := kit.Serve(t, p.handler(s))
		urls, calls = append(urls, url), append(calls, p.client(url, s))
	}
	var failed atomic.Int64
	one := func(random *rand.Rand) {
		n, i := sent.Add(1), random.IntN(len(protocols))
		p, payload := protocols[i], fmt.Appendf(nil, `{"n":%d}`, n)
		r := kit.Must(p.seal(p.custom, payload, s.clock()))
		switch random.IntN(8) {
		case 0:
			r, _ = r.forged()
		case 1:
			r.body = r.body[:len(r.body)/2]
		case 2:
			r = kit.Must(p.seal(p.custom, []byte(`{"nonce":"old"}`), begin)) // stale, or for socket a repeat
		default:
			if _, err := calls[i](t.Context(), p.custom, payload); err != nil {
				failed.Add(1)
			}
			return
		}
		kit.Post(t, urls[i]+r.path, r.body, "Authorization", cmp.Or(r.authorization, "Bearer none"))
	}

	var heap []uint64
	var goroutines []int
	for round := range rounds {
		var wg sync.WaitGroup
		for worker := range workers {
			wg.Go(func() {
				random := rand.New(rand.NewPCG(uint64(round), uint64(worker)))
				for range total / rounds / workers {
					one(random)
				}
			})
		}
		wg.Wait()
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		heap, goroutines = append(heap, stats.HeapAlloc>>10), append(goroutines, runtime.NumGoroutine())
	}
	t.Logf("%d requests in %v; after each tenth, heap KiB %v and goroutines %v", sent.Load(), time.Since(begin).Round(time.Second), heap, goroutines)
	assert.Zero(t, failed.Load())
	assert.InEpsilon(t, heap[1], heap[rounds-1], 0.2)
	assert.LessOrEqual(t, goroutines[rounds-1], goroutines[1]+6)
}
