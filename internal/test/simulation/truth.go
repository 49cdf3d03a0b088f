package simulation

import (
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// The truth is what the chargers and the stations really do. It knows no
// message, and tells its observer of each change.
type truth struct {
	*world
	charges  []*charge
	stations []*station
	observer interface {
		chargeBegan(*charge)
		chargeEnded(*charge)
		stationChanged(*station)
	}
}

// A plan is what a driver, a car and a charger will do.
type plan struct {
	connector  string
	byCard     bool          // it is started at the charger
	price      int64         // fen per kWh; it differs between drivers, so that their bills do
	arrives    time.Duration // since the run began
	starting   time.Duration // how long the charger takes to begin
	full       time.Duration // after how long the charge ends by itself
	patience   time.Duration // after how long the driver stops it
	stall      stall
	stallAfter time.Duration
	quirks     quirks
}

// A stall is a way to make no progress, for the rest of the run.
type stall string

const (
	frozen stall = "frozen" // the charger is offline; see evcstest.QuirkFrozenSample
	flat   stall = "flat"   // the car draws nothing
)

type phase string

const (
	unasked  phase = ""
	refused  phase = "refused"
	starting phase = "starting"
	running  phase = "running"
	ended    phase = "ended"
)

// A charge is one visit to a connector.
type charge struct {
	name string
	plan
	phase        phase
	stopping     bool // the charger has taken a stop
	began, until time.Duration

	paper    // what the operator keeps about it
	evidence // what the platform was told of it
}

func (c *charge) over() bool { return c.phase == ended || c.phase == refused }

func (c *charge) stalled(now time.Duration) bool {
	return c.stall != "" && c.phase == running && now >= c.began+c.stallAfter
}

// meter returns the time of the charger's latest sample, and its energy in
// hundredths of a kWh. A charger delivers 1 kWh a minute.
func (c *charge) meter(now time.Duration) (sampled time.Duration, energy int64) {
	flowed := now - c.began
	switch {
	case c.phase == starting:
		flowed = 0
	case c.phase == ended:
		now, flowed = c.until, c.until-c.began
	case c.stalled(now) && c.stall == frozen:
		now, flowed = c.began+c.stallAfter, c.stallAfter
	}
	if c.stall != "" {
		flowed = min(flowed, c.stallAfter)
	}
	return now, int64(100 * flowed / time.Minute)
}

// occupant returns the charge that is under way at a connector, or nil.
func (t *truth) occupant(connector string) *charge {
	for _, c := range t.charges {
		if c.connector == connector && (c.phase == starting || c.phase == running) {
			return c
		}
	}
	return nil
}

// begin starts a charge, unless its connector is in use.
func (t *truth) begin(c *charge) {
	if t.occupant(c.connector) != nil {
		t.enter(c, refused)
		return
	}
	t.enter(c, starting)
	t.after(c.starting, func() {
		t.enter(c, running)
		c.began = t.elapsed()
		t.observer.chargeBegan(c)
		switch {
		case c.stopping:
			t.after(2*time.Second, func() { t.end(c) })
		case c.stall == "":
			t.after(c.full, func() { t.end(c) })
		}
	})
}

// halt gives a charger a stop, and reports whether it took it.
func (t *truth) halt(c *charge) bool {
	if c.stall == frozen && c.stalled(t.elapsed()) {
		return false
	}
	c.stopping = true
	if c.phase == running {
		t.after(2*time.Second, func() { t.end(c) })
	}
	return true
}

func (t *truth) end(c *charge) {
	if c.phase == running {
		t.enter(c, ended)
		c.until = t.elapsed()
		t.observer.chargeEnded(c)
	}
}

func (t *truth) enter(c *charge, p phase) {
	c.phase = p
	t.log(c.name, "TRUTH: %s", p)
}

// sharedConnector is an ID that two stations may have.
const sharedConnector = "1"

// A station has a DC and an AC connector.
type station struct {
	id, dc, ac string
	number     int
	changes    []time.Duration // each gives it new prices, and its DC connector a new state
	removal    time.Duration   // zero for never
	quirks     quirks
	bad        span // when its quirks apply

	version int // how many changes it has had
	updated time.Duration

	stationEvidence
}

func (s *station) removed(now time.Duration) bool { return s.removal != 0 && now >= s.removal }

// price returns the DC price of a version, in fen per kWh. No two are the same.
func (s *station) price(version int) int64 { return int64(100 + 20*s.number + 2*version) }

func (t *truth) state(s *station, connector string) evcs.ConnectorState {
	switch c := t.occupant(connector); {
	case c != nil && c.phase == running:
		return evcs.ConnectorCharging
	case connector == s.dc:
		return []evcs.ConnectorState{evcs.ConnectorIdle, evcs.ConnectorFault, evcs.ConnectorReserved, evcs.ConnectorOccupied}[s.version]
	}
	return evcs.ConnectorIdle
}

// listed returns the stations that exist now.
func (t *truth) listed() []*station {
	return slices.DeleteFunc(slices.Clone(t.stations), func(s *station) bool { return s.removed(t.elapsed()) })
}

// changeStations schedules the stations' changes.
func (t *truth) changeStations() {
	for _, s := range t.stations {
		if s.quirks != nil {
			t.log(aboutStations, "%s will have %q %v", s.id, s.quirks, s.bad)
		}
		if s.removal != 0 {
			t.after(s.removal, func() { t.log(aboutStations, "TRUTH: %s is removed", s.id) })
		}
		for _, at := range s.changes {
			t.after(at, func() {
				if !s.removed(at) {
					s.version, s.updated = s.version+1, at
					t.log(aboutStations, "TRUTH: %s has version %d, at %d fen", s.id, s.version, s.price(s.version))
					t.observer.stationChanged(s)
				}
			})
		}
	}
}
