package roaming_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var mirrorSeeds = flag.Int("mirror-seeds", 20, "how many worlds TestTheMirrorFollowsTheTruth tries")

// Each round changes an operator at random and loads it, on either of two
// replicas, of which one has a wrong clock. The mirror is held against what is
// true at the operator, and not against what the operator said.
func TestTheMirrorFollowsTheTruth(t *testing.T) {
	seeds := *mirrorSeeds
	if testing.Short() {
		seeds = 5
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 21))
			m := &mirrorModel{world: newWorld(t, 8+random.IntN(20)), random: random}
			m.ignoresPages = random.IntN(4) == 0
			require.NoError(t, m.load(0))
			for range 25 {
				m.round()
			}
			m.heal()
		})
	}
}

type mirrorModel struct {
	*world
	random *rand.Rand
	serial int
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (m *mirrorModel) round() {
	m.skew.Store(int64(oneOf(m.random, 0, 8*time.Hour, -8*time.Hour, 400*aDay)))
	for range m.random.IntN(5) {
		m.pass(time.Duration(2+m.random.IntN(90)) * time.Second)
		m.viaSecond = m.random.IntN(3) == 0
		m.change(oneOf(m.random, m.stations...))
	}
	held := m.names(eastID)
	if m.random.IntN(3) == 0 { // a load that the next one must be able to repair
		m.hidden = oneOf(m.random, 0, len(m.stations), len(m.stations)/2+1)
		m.pass(time.Minute)
		_ = oneOf(m.random, m.Mirror, m.second).Reload(m.t.Context(), eastID)
		for _, s := range m.stations {
			if slices.Contains(held, s.id+s.name) {
				require.NotEqual(m.t, "nowhere", m.at(s.connector), "one short list has retired %s", s.id)
			}
		}
		m.hidden = 0
	}
	err := m.load(oneOf(m.random, 10*time.Minute, 10*time.Minute, 8*time.Hour, aDay))
	m.check(err, held)
}

func (m *mirrorModel) change(s *realStation) {
	m.serial++
	switch m.random.IntN(9) {
	case 0:
		m.open(fmt.Sprint("new", m.serial))
	case 1:
		if len(m.stations) > 8 {
			m.stations = slices.DeleteFunc(m.stations, func(other *realStation) bool { return other == s })
		}
	case 2:
		if s.spoil == nil {
			s.name, s.changed = fmt.Sprint("站", s.id, m.serial), m.now()
		}
	case 3:
		s.state = oneOf(m.random, evcs.ConnectorIdle, evcs.ConnectorCharging, evcs.ConnectorFault)
		if m.random.IntN(3) > 0 { // the others are lost
			m.east.pushStatus(s.connector, s.state)
		}
	case 4: // a new price is pushed, and the text may stay as it was
		s.price = fmt.Sprint(m.serial, ".5")
		m.east.pushFee(s.id, evcs.EquipmentDC, s.price)
		if m.random.IntN(2) == 0 {
			s.text, s.changed = s.price, m.now()
		}
	case 5: // an old price is resent, which the text contradicts
		m.east.pushFee(s.id, evcs.EquipmentDC, "0.01")
	case 6:
		s.spoil, s.changed = spoilers[oneOf(m.random, "a connector without an ID", "a word for a number", "no StationID", "null")], m.now()
	case 7:
		for _, other := range m.stations {
			other.hasNoData = other == s
		}
	case 8:
		s.spoil, s.hasNoData, s.changed = nil, false, m.now()
	}
}

// check follows a load with a right clock. held is what the mirror had before.
func (m *mirrorModel) check(loadErr error, held []string) {
	t, names := m.t, m.names(eastID)
	for _, s := range m.stations {
		if s.spoil != nil {
			require.ErrorContains(t, loadErr, "bad station")
			require.True(t, slices.Contains(m.bad(evcs.OpQueryStations), s.id) || slices.Contains(m.bad(evcs.OpQueryStations), ""), s.id)
			if !slices.Contains(held, s.id+s.name) {
				continue // it has not been good since it last changed
			}
		}
		require.Contains(t, names, s.id+s.name)
		require.Equal(t, s.price+" 0.2", m.price(s.connector), s.id)
		if s.hasNoData {
			require.Equal(t, []string{s.id}, m.bad(evcs.OpQueryStationStatus))
		} else {
			require.Equal(t, kit.Join(s.id, s.state), m.at(s.connector))
		}
	}
}

// heal ends the faults, after which the mirror must be an exact copy.
func (m *mirrorModel) heal() {
	var want []string
	for _, s := range m.stations {
		s.spoil, s.hasNoData, want = nil, false, append(want, s.id+s.name)
	}
	_ = m.load(aDay) // it may find many stations gone, which the next must confirm
	require.NoError(m.t, m.load(10*time.Minute))
	m.check(nil, nil)
	require.ElementsMatch(m.t, want, m.names(eastID))
}
