package simulation

import (
	"flag"
	"testing"

	"github.com/chargewire/chargewire/evcs/roaming"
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
	first, last := seeds()
	Run(t, first, last, func(*testing.T) roaming.Store { return new(roaming.MemoryStore) })
}
