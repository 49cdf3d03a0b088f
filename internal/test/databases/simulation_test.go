package databases

import (
	"flag"
	"testing"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/internal/test/simulation"
)

var seeds = flag.Uint64("seeds", 3, "simulate the seeds from 1 to this one on each database")

func TestSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("each seed makes thousands of queries")
	}
	for name, start := range servers {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			if s.dialect != sqlstore.PostgreSQL {
				s = s.with(s.options[0]) // a write-ahead log, or no prepared statements
			}
			simulation.Run(t, 1, *seeds, func(t *testing.T) roaming.Store { return s.store(t, newTable()) })
		})
	}
}
