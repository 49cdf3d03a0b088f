// Command bench measures chargewire beside the code that integrators write by
// hand, and prints the tables of results.md for the Go version that built it.
// It is a module of its own, so that the SDK does not depend on the libraries
// that it is compared with.
//
// The same work is available to "go test -bench", for profiling.
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"runtime"
	"time"
)

func main() {
	only := flag.String("run", "", "measure only the work whose name matches this `regexp`")
	rounds := flag.Int("rounds", 20, "how many times each figure is measured")
	brief := flag.Bool("brief", false, "print only the tables of docs/performance.md")
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	runtime.GOMAXPROCS(1) // so that each figure includes its garbage collection
	if *brief {
		printBrief(*rounds)
		return
	}

	fmt.Printf("### %s\n\n", runtime.Version())
	fmt.Println("| Work | Keys | Cryptography | Plain | Hand-tuned | One goroutine | chargewire | Against plain | Against hand-tuned | Against one goroutine |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|")
	for _, w := range works {
		if !pattern.MatchString(w.name) {
			continue
		}
		for _, order := range w.orders {
			c := w.prepare(order)
			costs := measure(*rounds, c.cryptography, c.plain, c.tuned, c.single, c.chargewire)
			plain, tuned, single, ours := costs[1], costs[2], costs[3], costs[4]
			fmt.Printf("| %s | %s | %v | %v | %v | %v | %v | %s | %s | %s |\n", w.name, order, costs[0], plain, tuned, single, ours,
				ours.speedAgainst(plain), ours.speedAgainst(tuned), ours.speedAgainst(single))
		}
	}

	if pattern.MatchString(pushName) {
		printPush(*rounds)
	}

	fmt.Println("\n| Work | That size | Ten times the size | Time | Memory |\n|---|---|---|---|---|")
	for _, s := range scalings {
		if pattern.MatchString(s.name) {
			costs := measure(max(*rounds/4, 1), s.prepare(s.size), s.prepare(10*s.size))
			small, large := costs[0], costs[1]
			fmt.Printf("| %s | %v | %v | %.1f× | %.1f× |\n", s.name, small, large, large.nanoseconds/small.nanoseconds, large.bytes/small.bytes)
		}
	}
	fmt.Println()
}

// printBrief prints the few rows that the manual shows.
func printBrief(rounds int) {
	shown := regexp.MustCompile(`^(Open|Seal|Serve) a charge status|^Open an order|^Open a page`)
	fmt.Println("| Work | Plain | Hand-tuned | chargewire |\n|---|---|---|---|")
	for _, w := range works {
		if shown.MatchString(w.name) {
			c := w.prepare(standard)
			costs := measure(rounds, c.plain, c.tuned, c.chargewire)
			fmt.Printf("| %s | %v | %v | %v |\n", w.name, costs[0], costs[1], costs[2])
		}
	}
	printPush(rounds)
}

func printPush(rounds int) {
	bare, ours, stop := pushes()
	defer stop()
	costs := measure(rounds, bare, ours)
	fmt.Println("\n| Work | Bare `net/http` | chargewire |\n|---|---|---|")
	fmt.Printf("| %s | %v | %v |\n", pushName, costs[0], costs[1])
}

// A cost is what one run of a task takes. It is zero for a task that is nil.
type cost struct{ nanoseconds, bytes float64 }

// measure runs the tasks in turn, for a short time each, and returns the lowest
// cost of each. Other load on the machine only ever adds to a figure.
func measure(rounds int, tasks ...task) []cost {
	const slice = 25 * time.Millisecond
	best, runs := make([]cost, len(tasks)), make([]int, len(tasks))
	for i, t := range tasks {
		if t == nil {
			continue
		}
		n := 1
		for t.cost(n).nanoseconds*float64(n) < float64(slice/4) {
			n *= 2
		}
		runs[i] = max(int(float64(slice)/t.cost(n).nanoseconds), 1)
	}
	for round := range rounds {
		for i, t := range tasks {
			if t == nil {
				continue
			}
			if c := t.cost(runs[i]); round == 0 || c.nanoseconds < best[i].nanoseconds {
				best[i] = c
			}
		}
	}
	return best
}

// cost returns the mean of n runs.
func (t task) cost(n int) cost {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := cpuTime()
	for i := range n {
		must(t(i))
	}
	took := cpuTime() - start
	runtime.ReadMemStats(&after)
	runs := float64(n)
	return cost{float64(took) / runs, float64(after.TotalAlloc-before.TotalAlloc) / runs}
}

const none = "-"

func (c cost) String() string {
	switch {
	case c.nanoseconds == 0:
		return none
	case c.nanoseconds < 1e5:
		return fmt.Sprintf("%.1f µs", c.nanoseconds/1e3)
	}
	return fmt.Sprintf("%.2f ms", c.nanoseconds/1e6)
}

func (c cost) speedAgainst(other cost) string {
	if other.nanoseconds == 0 {
		return none
	}
	return fmt.Sprintf("%.2f×", other.nanoseconds/c.nanoseconds)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
