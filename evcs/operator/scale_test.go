package operator_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A fleet is a world with 10 platforms, which all see its stations of 10
// connectors. Nothing is delivered, so the regulator has a backlog of one order
// for each station.
type fleet struct {
	*world
	stations, events int
}

func newFleet(tb testing.TB, stations int) *fleet {
	f := &fleet{stations: stations, world: newWorld(tb, func(c *operator.Config) {
		for i := range 7 {
			p := &peer{tb: tb, id: fmt.Sprint("44444444", i)}
			c.Platforms = append(c.Platforms, p.platform(p.id))
		}
	})}
	var all []string
	for _, p := range f.config.Platforms {
		all = append(all, p.Name)
	}
	for n := range stations {
		f.grant(numbered(n, 10), all...)
		f.set(fmt.Sprint(n, "-0"), evcs.ConnectorIdle)
		f.charge()
	}
	return f
}

// next returns a number that is new, and the connector whose turn it is.
func (f *fleet) next() (n int, connector string) {
	f.events++
	return f.events, fmt.Sprint((f.events-1)%f.stations, "-0")
}

func (f *fleet) charge() {
	n, connector := f.next()
	for i, kind := range []operator.EventKind{operator.Started, operator.Meter, operator.Ended} {
		e := operator.Event{Charge: fmt.Sprint(n), ConnectorID: connector, Kind: kind, Time: time.Now(), Energy: new(decimal.NewFromInt(int64(i)))}
		require.NoError(f.tb, f.Report(f.tb.Context(), e))
	}
}

func (f *fleet) state() {
	n, connector := f.next()
	f.set(connector, evcs.ConnectorState(2+n/f.stations%2))
}

func (f *fleet) list(size int) {
	for page, pages := 1, 1; page <= pages; page++ {
		pages = kit.Must(f.east.QueryStations(f.tb.Context(), &evcs.StationsRequest{PageNo: page, PageSize: size})).PageCount
	}
}

// cost returns the calls of the store, and the records that were read and written.
func (f *fleet) cost(work func()) [3]int {
	before := f.store.counts
	work()
	after := f.store.counts
	return [3]int{after.calls - before.calls, after.read - before.read, after.written - before.written}
}

func TestCostsDoNotGrowWithTheStationsOrABacklog(t *testing.T) {
	for _, stations := range []int{9, 99} {
		stepped(t, func(t *testing.T, _ *world) {
			f := newFleet(t, stations)
			assert.Equal(t, [3]int{3, 11, 11}, f.cost(f.state))
			assert.Equal(t, [3]int{14, 11, 9}, f.cost(f.charge))
			// Each listing is read once, each station once, and the edition for each page.
			all := stations + 1
			assert.Equal(t, 2*all+all/2, f.cost(func() { f.list(2) })[1])
			f.grant(named(numbered(0, 10), "changed"), "east")
			assert.Equal(t, 1+all+all/2, f.cost(func() { f.list(2) })[1])
		})
	}
}

func TestALongChargesRecordDoesNotGrow(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "0")
		for i := range 600 {
			pass(time.Minute)
			w.report(id, operator.Meter, fmt.Sprint(i+1))
		}
		for _, r := range w.dump() {
			if r.Kind == "op-charge" {
				assert.Less(t, len(r.Data), 1200)
			}
		}
		// 240 kWh at 0.70 yuan, and 360 at 0.60.
		assert.Equal(t, "384", kit.Must(w.east.status("A")).ElecMoney.String())
	})
}

func BenchmarkScale(b *testing.B) {
	for _, stations := range []int{100, 10_000} {
		b.Run(fmt.Sprint(stations, " stations"), func(b *testing.B) {
			f := newFleet(b, stations)
			for _, c := range []struct {
				name string
				work func()
			}{{"state", f.state}, {"charge", f.charge}, {"all pages", func() { f.list(100) }}} {
				b.Run(c.name, func(b *testing.B) {
					cost := f.cost(func() {
						for b.Loop() {
							c.work()
						}
					})
					b.ReportMetric(float64(cost[0])/float64(b.N), "calls/op")
					b.ReportMetric(float64(cost[1])/float64(b.N), "reads/op")
				})
			}
		})
	}
}

func TestLateBillsThatComeAtOnceTakeTurns(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		const charges = 100
		station := sample(1)
		rated := station.Equipment[0].Connectors[0]
		for i := range charges {
			rated.ConnectorID = fmt.Sprint("late", i)
			station.Equipment[0].Connectors = append(station.Equipment[0].Connectors, rated)
		}
		w.grant(station, "regulator")
		time.Sleep(24 * time.Hour)
		var commits atomic.Int64
		w.store.commit = func(commit func() error) error {
			commits.Add(1)
			time.Sleep(20 * time.Millisecond)
			return commit()
		}
		var group sync.WaitGroup
		for i := range charges {
			group.Go(func() {
				e := detailed(at("08:00:00"), at("09:00:00"), "6")
				e.Charge, e.ConnectorID = fmt.Sprint(i), fmt.Sprint("late", i)
				assert.NoError(t, w.Report(t.Context(), e))
			})
		}
		group.Wait()
		assert.LessOrEqual(t, commits.Load(), int64(2*charges))
	})
}
