package testkit

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// seed fixes the seed of every property test, unless -rapid.seed gives another.
var seed = sync.OnceFunc(func() {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		_ = flag.Set("rapid.seed", "102")
	}
	_ = flag.Set("rapid.nofailfile", "true")
})

// Check is rapid.Check, seeded.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	seed()
	rapid.Check(t, property)
}
