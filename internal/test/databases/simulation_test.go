package databases

import (
	"flag"
	"testing"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/internal/test/simulation"
)

var seeds = flag.Uint64("seeds", 3, "simulate the seeds from 1 to this one on each database, and half as many for the operator")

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
			open := func(t *testing.T) roaming.Store { return s.store(t, newTable()) }
			t.Run("platform", func(t *testing.T) { simulation.Run(t, 1, *seeds, open) })
			t.Run("operator", func(t *testing.T) {
				if s.dialect == sqlstore.MySQL && *seeds <= 3 {
					t.Skip("it is slow on MariaDB, so it runs only with more -seeds")
				}
				simulation.RunOperator(t, 1, (*seeds+1)/2, open)
			})
		})
	}
}
