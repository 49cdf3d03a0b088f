package roaming_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var mirrorDepth = flag.Int("mirror-depth", 2, "how many steps the sequences of TestEveryShortSequence have")

// A sequence follows the connector C000 through changes at its operator.
type sequence struct {
	*world
	at     *realStation // where the connector is
	rival  *realStation // another station that has its ID
	serial int
	resend func() // delivers the first push of prices again
	late   func() // delivers a push of the station that was made at the start

	// The mirror is excused for what nobody has told it. A load tells it
	// everything, even one that fails.
	untold, untoldRival bool
	// After a load on a slow replica, an old push looks new until the next load.
	backdated bool
}

func (q *sequence) reprice() {
	q.serial++
	q.at.price = fmt.Sprint(q.serial + 1)
}

func (q *sequence) rewrite() {
	q.reprice()
	if !strings.HasPrefix(q.at.text, "见") {
		q.at.text = q.at.price
	} else {
		q.at.text = fmt.Sprint("见现场", q.serial)
	}
	q.at.changed, q.untold = q.now(), true
}

func (q *sequence) pushFee() { q.east.pushFee(q.at.id, evcs.EquipmentDC, q.at.price) }

func (q *sequence) pushFeeOf(operator, price string) {
	period := evcs.FeePeriod{End: new(aDay - time.Minute), ElecPrice: kit.Dec(price), ServicePrice: kit.Dec("0.2")}
	fee := evcs.StationFee{OperatorID: operator, StationID: q.at.id, ChargeFees: evcs.FeePeriods{period}}
	_, err := q.east.pusher.NotifyStationFee(q.t.Context(), &evcs.StationFeePush{Fee: fee})
	require.NoError(q.t, err)
}

func (q *sequence) pushStation() { q.pushTogether(*q.at) }

func (q *sequence) deliverLate() {
	q.late()
	q.untold = q.untold || q.backdated
}

func (q *sequence) pushTogether(stations ...realStation) {
	var reply evcs.StationsReply
	var entries []string
	for _, whole := range stations {
		whole.spoil = nil
		entries = append(entries, whole.entry())
	}
	_, err := evcs.Unmarshal([]byte(`{"StationInfos":[`+strings.Join(entries, ",")+`]}`), &reply)
	require.NoError(q.t, err)
	q.east.pushStations(reply.Stations...)
}

// add opens a station that has the connector's ID, and another price.
func (q *sequence) add() *realStation {
	q.serial++
	s := q.open(fmt.Sprint("new", q.serial))
	s.connector, s.price = "C000", fmt.Sprint(q.serial+1)
	s.text, q.untold = s.price, true
	return s
}

func (q *sequence) loadOn(m *roaming.Mirror, after time.Duration) {
	q.pass(after)
	err := m.Sync(q.t.Context())
	down := q.broken[evcs.OpQueryStations]
	q.untold, q.untoldRival = false, q.untoldRival && (down || q.rival.crashes || q.rival.spoil != nil)
	q.backdated = m == q.second && q.skew.Load() < 0
	if err != nil || m == q.second { // a fast clock can ask for the changes of the future
		return
	}
	require.False(q.t, down, "Sync returned nil")
	for _, s := range q.stations {
		require.True(q.t, s.spoil == nil && !s.crashes, "Sync returned nil, and %s is bad", s.id)
		got, err := q.Station(q.t.Context(), eastID, s.id)
		require.NoError(q.t, err)
		require.Equal(q.t, "00:00~24:00:"+s.text, got.Info.ElectricityFee, "Sync returned nil")
	}
}

func (q *sequence) onSecond(skew time.Duration, do func()) {
	q.skew.Store(int64(skew))
	q.viaSecond = true
	do()
	q.viaSecond = false
}

func (q *sequence) spoil(how func(string) string) { q.at.spoil, q.at.changed = how, q.now() }

type sequenceStep struct {
	name string
	do   func(*sequence)
}

var sequenceSteps = []sequenceStep{
	{"new text", (*sequence).rewrite},
	{"new text, pushed", func(q *sequence) { q.rewrite(); q.pushStation() }},
	{"station pushed", (*sequence).pushStation},
	{"new price, pushed", func(q *sequence) { q.reprice(); q.pushFee() }},
	{"new price, pushed to a fast replica", func(q *sequence) {
		q.onSecond(8*time.Hour, func() { q.reprice(); q.pushFee() })
	}},
	{"new price, pushed to a slow replica", func(q *sequence) {
		q.onSecond(-8*time.Hour, func() { q.reprice(); q.pushFee() })
	}},
	{"AC price pushed", func(q *sequence) { q.east.pushFee(q.at.id, evcs.EquipmentAC, "1") }},
	{"old price resent", func(q *sequence) { q.resend() }},
	{"old station arrives", (*sequence).deliverLate},
	{"old station arrives at a slow replica", func(q *sequence) { q.onSecond(-3*time.Minute, q.deliverLate) }},
	{"another operator's price pushed", func(q *sequence) { q.pushFeeOf("222", "1") }},
	{"bad entry", func(q *sequence) { q.spoil(spoilers["a word for a number"]) }},
	{"blank entry", func(q *sequence) { q.spoil(spoilers["null"]) }},
	{"entry crashes", func(q *sequence) { q.at.crashes, q.at.changed = true, q.now() }},
	{"entry repaired", func(q *sequence) { q.at.crashes = false; q.spoil(nil) }},
	{"moved", func(q *sequence) {
		q.stations = slices.DeleteFunc(q.stations, func(s *realStation) bool { return s == q.at })
		q.at = q.add()
		q.untoldRival = q.rival != nil
	}},
	{"shared", func(q *sequence) { q.rival, q.untoldRival = q.add(), true }},
	{"shared, pushed", func(q *sequence) {
		q.rival = q.add()
		q.pushTogether(*q.at, *q.rival)
		q.untold, q.untoldRival = false, false
	}},
	{"load", func(q *sequence) { q.loadOn(q.Mirror, 0) }},
	{"failed load", func(q *sequence) {
		q.broken[evcs.OpQueryStations] = true
		q.loadOn(q.Mirror, 0)
		clear(q.broken)
	}},
	{"fast load", func(q *sequence) { q.onSecond(8*time.Hour, func() { q.loadOn(q.second, 0) }) }},
	{"slow load", func(q *sequence) { q.onSecond(-8*time.Hour, func() { q.loadOn(q.second, 0) }) }},
}

func (q *sequence) check(done []string) {
	tariff, err := q.Tariff(q.t.Context(), eastID, "C000")
	switch {
	case q.untold:
	case q.rival == nil && err == nil:
		require.Equal(q.t, q.at.price, tariff.At(q.now()).ElecPrice.String(), "%q", done)
	case q.rival == nil:
		require.True(q.t, q.at.spoil != nil || q.at.crashes || q.at.id != "S000", "%q: %v", done, err)
	case !q.untoldRival && q.at.spoil == nil && !q.at.crashes:
		require.ErrorIs(q.t, err, roaming.ErrAmbiguousConnector, "%q", done)
	}
}

// Whatever happens, a price is the operator's real one or an error, a shared
// ConnectorID is ambiguous, and a nil from Sync means a whole copy.
func TestEveryShortSequence(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries many combinations")
	}
	var try func(steps []sequenceStep)
	try = func(steps []sequenceStep) {
		if len(steps) < *mirrorDepth {
			for _, step := range sequenceSteps {
				try(append(slices.Clip(steps), step))
			}
			return
		}
		for _, text := range []string{"1", "见现场"} {
			w := newWorld(t, 3)
			q, done := &sequence{world: w, at: w.stations[0]}, []string{text}
			q.at.text = text
			require.NoError(t, q.load(0))
			q.east.pushStatus("C000", evcs.ConnectorIdle) // to get a token
			q.resend = q.delay(func() { q.pushFee() })
			q.resend()
			q.onSecond(0, func() { q.east.pushStatus("C000", evcs.ConnectorIdle) })
			q.late = q.delay(q.pushStation)
			for _, step := range append(slices.Clip(steps),
				sequenceStep{"load", func(q *sequence) { q.loadOn(q.Mirror, 0) }},
				sequenceStep{"load after 9 hours", func(q *sequence) { q.loadOn(q.Mirror, 9*time.Hour) }},
			) {
				q.pass(90 * time.Second)
				done = append(done, step.name)
				step.do(q)
				q.check(done)
			}
		}
	}
	try(nil)
}
