package operator_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// list returns each station's ID, state and name.
func (p *peer) list(since time.Time) (stations []string) {
	for s, err := range p.Stations(p.tb.Context(), since) {
		require.NoError(p.tb, err)
		stations = append(stations, kit.Join(s.StationID, int(s.State), s.Name))
	}
	return stations
}

func named(s evcs.Station, name string) evcs.Station {
	s.Name = name
	return s
}

func TestEachQueryShowsOnlyWhatThePlatformSees(t *testing.T) {
	running(t, func(t *testing.T, w *world) {
		ctx := t.Context()
		w.grant(sample(2), "west")
		w.set("2001", evcs.ConnectorIdle)
		pass(4 * time.Hour)
		for p, sees := range map[*peer]bool{w.east: false, w.west: true} {
			assert.Equal(t, sees, len(p.list(time.Time{})) == 2)
			statuses := kit.Must(p.QueryStationStatus(ctx, &evcs.StationStatusRequest{StationIDs: []string{"2", "9", "2"}}))
			assert.Equal(t, sees, len(statuses.Stations) == 1)
			_, err := p.QueryStationStats(ctx, &evcs.StationStatsRequest{StationID: "2", StartDate: at("00:00:00"), EndDate: at("00:00:00")})
			assert.Equal(t, sees, err == nil, err)
			_, err = p.QueryEquipmentAuth(ctx, &evcs.EquipmentAuthRequest{EquipAuthSeq: "1", ConnectorID: "2001"})
			assert.Equal(t, sees, err == nil, err)
			policy, err := p.QueryPolicy(ctx, &evcs.PolicyRequest{EquipBizSeq: "1", ConnectorID: "2001"})
			assert.Equal(t, sees, err == nil && len(policy.Policies) == 4, err)
			assert.Equal(t, sees, count(p.got("state"), `{"ConnectorStatusInfo":{"ConnectorID":"2001","Status":1}}`) == 2)
		}
		assert.NotContains(t, fmt.Sprint(w.east.got("state")), "2001")
		assert.Empty(t, kit.Must(w.QueryStations(ctx, new(evcs.StationsRequest))).Stations, "a call without a handler has no caller")
	})
}

func count(list []string, wanted string) (n int) {
	for _, item := range list {
		if item == wanted {
			n++
		}
	}
	return n
}

func TestIncrementsAreTrue(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		after := func(change func()) []string {
			pass(time.Minute)
			since := time.Now()
			change()
			return w.east.list(since)
		}
		w.grant(named(sample(2), "two"), "west")
		written := w.store.counts.written
		w.grant(sample(1), "regulator", "111111111", "west", "west")
		assert.Equal(t, written, w.store.counts.written)

		assert.Empty(t, after(func() { w.grant(sample(1), "east") }))
		assert.Empty(t, after(func() { w.set("1001", evcs.ConnectorIdle) }))
		assert.Equal(t, []string{"1 50 one"}, after(func() { w.grant(named(sample(1), "one"), "east") }))
		assert.Equal(t, []string{"2 50 two"}, after(func() { w.grant(named(sample(2), "two"), "west", "east") }))
		assert.Equal(t, []string{"2 5 two"}, after(func() { w.grant(named(sample(2), "secret"), "west") }))
		assert.Empty(t, after(func() { w.grant(named(sample(2), "more secret"), "west") }))
		assert.Equal(t, []string{"1 50 one"}, w.east.list(time.Time{}))
		assert.Equal(t, []string{"2 50 back"}, after(func() { w.grant(named(sample(2), "back"), "east") }))
	})
}

func TestASlowClockHidesNoChange(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		pass(time.Hour)
		since := time.Now()
		require.Empty(t, w.east.list(since))
		pass(time.Minute)
		require.NoError(t, w.replica(-8*time.Hour).SetStation(t.Context(), operator.Station{Info: named(sample(2), "two"), Platforms: []string{"east"}}))
		assert.Equal(t, []string{"2 50 two"}, w.east.list(since))
	})
}

func TestPages(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.grant(sample(3), "east")
		w.grant(sample(2), "east")
		for request, want := range map[[2]int]string{{0, 0}: "1 1 3 123", {2, 2}: "2 2 3 3", {3, 2}: "3 2 3 ", {1 << 30, 1 << 30}: "1073741824 1 3 "} {
			page := kit.Must(w.east.QueryStations(t.Context(), &evcs.StationsRequest{PageNo: request[0], PageSize: request[1]}))
			var ids string
			for _, s := range page.Stations {
				ids += s.StationID
			}
			assert.Equal(t, want, kit.Join(page.PageNo, page.PageCount, page.ItemSize, ids))
		}
	})
}

func TestStatisticsComeFromTheOrders(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		pass(24 * time.Hour)
		w.charged(w.east, "B")
		w.report(w.charged(w.west, "C"), operator.Ended, "110")
		stats := func(first, last int) string {
			midnight := at("00:00:00")
			r := &evcs.StationStatsRequest{StationID: "1", StartDate: midnight.AddDate(0, 0, first), EndDate: midnight.AddDate(0, 0, last)}
			s := kit.Must(w.east.QueryStationStats(t.Context(), r)).Stats
			return kit.Join(s.Energy, s.Equipment[0].Energy, s.Equipment[0].Connectors[0].Energy, s.Equipment[1].Energy)
		}
		assert.Equal(t, "10 10 10 0", stats(0, 0))
		assert.Equal(t, "30 30 30 0", stats(0, 1))
		assert.Equal(t, "0 0 0 0", stats(2, 9))
	})
}

func TestAConnectorMoves(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		one, two := sample(1), sample(2)
		one.Equipment, two.Equipment = one.Equipment[1:], append(two.Equipment, one.Equipment[0])
		require.ErrorContains(t, w.SetStation(t.Context(), operator.Station{Info: two}), `ConnectorID: "1001" belongs to station "1"`)
		w.grant(one, "east")
		require.ErrorIs(t, w.SetConnector(t.Context(), evcs.ConnectorStatus{ConnectorID: "1001"}), operator.ErrNotFound)
		w.grant(two, "west")
		assert.Equal(t, "4 1", w.east.start("A", "1001"))
		assert.Equal(t, "1 0", w.west.start("A", "1001"))
	})
}

func TestABadStationNamesItsFieldAndChangesNothing(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		written := w.store.counts.written
		for want, spoil := range map[string]func(*operator.Station){
			"StationID":                func(s *operator.Station) { s.Info.StationID = "" },
			"StationLat":               func(s *operator.Station) { s.Info.Latitude = kit.Dec("120") },
			"ElectricityFee":           func(s *operator.Station) { s.Info.ElectricityFee = "不详" },
			"Tariff: it has no prices": func(s *operator.Station) { s.Tariff = new(evcs.Tariff) },
			"ElecPrice":                func(s *operator.Station) { s.Info.ElectricityFee = "0.12345" },
			"Platforms[1]":             func(s *operator.Station) { s.Platforms = []string{"east", "north"} },
			`"2001" is listed twice`:   func(s *operator.Station) { s.Info.Equipment[1].Connectors[0].ConnectorID = "2001" },
		} {
			s := operator.Station{Info: sample(2)}
			spoil(&s)
			err := w.SetStation(t.Context(), s)
			require.ErrorContains(t, err, want)
			require.ErrorIs(t, err, evcs.ErrInvalidMessage)
		}
		require.ErrorContains(t, w.SetConnector(t.Context(), evcs.ConnectorStatus{ConnectorID: "1001", State: 7}), "Status")
		assert.Equal(t, written, w.store.counts.written)
	})
}

func TestAnOldChargeShowsNoStateAfterAWithdrawal(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.charged(w.east, "A")
		w.set("1001", evcs.ConnectorCharging)
		assert.Equal(t, evcs.ConnectorCharging, *kit.Must(w.east.status("A")).ConnectorState)
		w.grant(sample(1), "west")
		assert.Equal(t, evcs.ConnectorOffline, *kit.Must(w.east.status("A")).ConnectorState)
	})
}

func TestALateChargeHasTheTariffOfItsStart(t *testing.T) {
	for start, want := range map[string]string{"07:00:00": "33.50", "08:30:00": "10.50", "09:00:00": "23.50", "10:00:00": "33.50"} {
		for _, first := range []int{0, 1} {
			stepped(t, func(t *testing.T, w *world) {
				for _, fee := range []string{"2", "3"} { // from 09:00 and from 10:00
					pass(time.Hour)
					s := sample(1)
					s.ElectricityFee = fee
					w.grant(s, "regulator")
				}
				events := []operator.Event{event("x", operator.Started, at(start), "0"), event("x", operator.Ended, at("10:00:00"), "10")}
				events[first].ConnectorID = "1001"
				require.NoError(t, w.Report(t.Context(), events[first]))
				require.NoError(t, w.Report(t.Context(), events[1-first]))
				w.sweep(0, 0)
				assert.Equal(t, []string{want}, w.regulator.got("order", "TotalMoney"), start)
			})
		}
	}
}

func TestAWithdrawalBetweenPagesHidesNoOtherStation(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		page := func(n int) (found []string) {
			for _, s := range kit.Must(w.east.QueryStations(t.Context(), &evcs.StationsRequest{PageNo: n, PageSize: 2})).Stations {
				found = append(found, kit.Join(s.StationID, int(s.State)))
			}
			return found
		}
		for i := range 3 {
			w.grant(numbered(i, 1), "east")
		}
		assert.Equal(t, []string{"1 50", "s0 50"}, page(1))
		w.grant(numbered(0, 1))
		w.grant(numbered(2, 1))
		assert.Equal(t, []string{"s1 50", "s2 5"}, page(2))
		assert.Equal(t, []string{"1 50", "s1 50"}, page(1))
		assert.Empty(t, page(2))
	})
}

func TestAFastClockDoesNotPutOffATariff(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		s := operator.Station{Info: sample(1), Platforms: []string{"regulator"}}
		s.Info.ElectricityFee = "2"
		require.NoError(t, w.replica(8*time.Hour).SetStation(t.Context(), s))
		e := event("x", operator.Started, time.Now(), "0")
		e.ConnectorID = "1001"
		require.NoError(t, w.Report(t.Context(), e))
		w.report("x", operator.Ended, "10")
		w.sweep(0, 0)
		assert.Equal(t, []string{"23.50"}, w.regulator.got("order", "TotalMoney"))
	})
}

func TestAChargeBelongsToItsStationThoughItsConnectorMoves(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		from, to := sample(1), sample(2)
		from.Equipment[0].Connectors[0].ConnectorID, to.Equipment[0].Connectors[0].ConnectorID = "new", "1001"
		w.grant(from, "east", "regulator")
		w.grant(to, "west")
		w.report(id, operator.Started, "100")
		w.report(id, operator.Ended, "110")
		w.sweep(0, 0)
		assert.Equal(t, "start stop order", w.regulator.ops())
		assert.Empty(t, w.west.ops())
	}, func(c *operator.Config) { c.Platforms[1].AllOrders = true })
}
