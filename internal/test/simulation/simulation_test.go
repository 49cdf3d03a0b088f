package simulation

import (
	"flag"
	"testing"

	"github.com/chargewire/chargewire/evcs/roaming"
)

var (
	seedCount = flag.Uint64("seeds", 0, "run the seeds up to this one (by default a few, and a tenth of those with -short)")
	firstSeed = flag.Uint64("from", 1, "with -seeds, begin with this seed")
	oneSeed   = flag.Uint64("seed", 0, "run this seed alone, and log its whole trace")
)

func seeds(usual uint64) (first, last uint64) {
	switch {
	case *oneSeed != 0:
		return *oneSeed, *oneSeed
	case *seedCount != 0:
		return *firstSeed, *seedCount
	case testing.Short():
		return 1, usual / 10
	}
	return 1, usual
}

func inMemory(*testing.T) roaming.Store { return new(roaming.MemoryStore) }

func TestPromises(t *testing.T) {
	first, last := seeds(200)
	Run(t, first, last, inMemory)
}

// In this seed, a slow replica saves a charge while another one's query hangs.
// The eight hours between their times must not put off the next query.
func TestAWrongClockDuringAQuery(t *testing.T) { Run(t, 2655, 2655, inMemory) }

func TestOperatorPromises(t *testing.T) {
	first, last := seeds(30)
	RunOperator(t, first, last, inMemory)
}
