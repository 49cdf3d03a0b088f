package testkit

import (
	"math"
	"os"
	"runtime"
)

// InCI reports whether the variable CI is set. The cases that fill 16 MiB run only
// then, so that "go test ./..." stays quick.
func InCI() bool { return os.Getenv("CI") != "" }

// Allocated returns how many bytes the process allocates while run runs. That is
// an upper bound on run's peak, whenever the garbage collector happens to work.
// A test that uses it must not run in parallel with others.
func Allocated(run func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return int(min(after.TotalAlloc-before.TotalAlloc, math.MaxInt32))
}
