package roaming_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const aDay = 24 * time.Hour

func TestAnUnreadableStationCostsOnlyItself(t *testing.T) {
	for name, spoil := range spoilers {
		for _, at := range []int{0, 105} {
			t.Run(fmt.Sprint(name, " at ", at), func(t *testing.T) {
				w := newWorld(t, 210)
				w.ignoresPages = at == 0 && name == "a word for a number"
				require.NoError(t, w.load(0))
				bad, oldName := w.stations[at], w.stations[at].name
				for _, s := range w.stations {
					s.name = "new " + s.name
				}
				bad.spoil, w.stations = spoil, w.stations[:209]
				assert.ErrorIs(t, w.load(aDay), roaming.ErrBadStation)
				assert.WithinDuration(t, w.now(), w.report().Listed, 0, "the load is complete")

				names, reported, left := w.names(eastID), bad.id, 209
				if name == "no StationID" || name == "null" || name == "a text" {
					reported = ""
				}
				if name == "null" || name == "a text" {
					left = 210 // the entry can be either of the two missing stations
				}
				assert.Len(t, names, left)
				assert.Equal(t, bad.id+oldName, names[at])
				assert.Equal(t, 208, strings.Count(strings.Join(names, ""), "new"))
				assert.Equal(t, bad.id+" idle", w.at(bad.connector))
				assert.ErrorIs(t, w.load(time.Hour), roaming.ErrBadStation, "an increment without it does not clear it")
				assert.Equal(t, []string{reported}, w.bad("query_stations_info"))

				bad.spoil = nil
				assert.NoError(t, w.load(aDay))
				assert.Len(t, w.names(eastID), 209)
			})
		}
	}
}

func TestABadStationIsReportedWithItsProblem(t *testing.T) {
	w := newWorld(t, 3)
	w.stations[1].spoil = spoilers["a connector without an ID"]
	assert.ErrorIs(t, w.load(0), evcs.ErrInvalidMessage)
	bad := w.report().Bad
	require.Len(t, bad, 1)
	assert.Equal(t, "query_stations_info S001 111", kit.Join(bad[0].Op, bad[0].StationID, bad[0].OperatorID))
	assert.Contains(t, bad[0].Problem, "EquipmentInfos[0].ConnectorInfos[0].ConnectorID")

	w.stations[1].spoil, w.stations[1].changed = nil, w.now()
	assert.NoError(t, w.load(time.Minute), "an increment that brings it clears it")
}

func TestAStationThatCrashesItsPageHidesNoOther(t *testing.T) {
	for _, at := range []int{0, 137, 229} {
		w := newWorld(t, 230)
		w.stations[at].crashes = true
		err := w.load(0)
		assert.ErrorIs(t, err, roaming.ErrIncompleteLoad)
		assert.ErrorContains(t, err, fmt.Sprintf("station number %d:", at+1))
		assert.Equal(t, 229, w.withStatus())
		assert.LessOrEqual(t, w.calls["query_stations_info"], 27)
	}

	w := newWorld(t, 400)
	for i, s := range w.stations {
		s.crashes = i%20 == 7
	}
	assert.ErrorIs(t, w.load(0), roaming.ErrIncompleteLoad)
	assert.Equal(t, 380, w.withStatus())

	w = newWorld(t, 1000)
	for _, s := range w.stations[100:] {
		s.crashes = true
	}
	assert.ErrorIs(t, w.load(0), evcs.ErrRetryable)
	assert.Equal(t, 1+2+1+6, w.calls["query_stations_info"], "the count, two pages, the first again, and six failures")
}

func TestAStationThatBreaksItsPagesJSONHidesNoOther(t *testing.T) {
	for _, name := range []string{"two\nlines", `a "quote`, `A\B`, "\xff"} {
		w := newWorld(t, 30)
		w.stations[5].spoil = swap("站", name)
		assert.ErrorContains(t, w.load(0), "station number 6:")
		assert.Equal(t, 29, w.withStatus())
	}
}

func TestARepeatedPageWithANamelessEntryEndsTheList(t *testing.T) {
	w := newWorld(t, 100)
	w.ignoresPages, w.stations[5].spoil = true, spoilers["no StationID"]
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.ErrorIs(t, w.Sync(ctx), roaming.ErrBadStation)
	assert.Equal(t, 4, w.calls["query_stations_info"])
	assert.Len(t, w.report().Bad, 1)
}

func TestAnOperatorThatIgnoresPagesAndAnswersNoStatusQuery(t *testing.T) {
	w := newWorld(t, 600)
	w.ignoresPages, w.broken["query_station_status"] = true, true
	for _, lists := range []int{3, 2} {
		err := w.load(time.Hour)
		assert.ErrorContains(t, err, "HTTP 500")
		assert.NotErrorIs(t, err, roaming.ErrBadStation)
		assert.Equal(t, kit.Join(lists, 3), kit.Join(w.calls["query_stations_info"], w.calls["query_station_status"]))
		kit.Equal(t, roaming.Load{Partner: eastID, Listed: w.now()}, w.report())
	}
	assert.Len(t, w.names(eastID), 600)
}

func TestAStationThatBreaksStatusQueriesCostsOnlyItself(t *testing.T) {
	w := newWorld(t, 600)
	want := []string{"S000", "S001", "S077", "S120", "S599"}
	for _, s := range w.stations {
		s.hasNoData = slices.Contains(want, s.id)
	}
	for _, mostCalls := range []int{12 + 5*15, 12 + 4*5} { // the second load knows whom to suspect
		assert.ErrorIs(t, w.load(time.Hour), roaming.ErrBadStation)
		assert.Equal(t, 595, w.withStatus())
		assert.Equal(t, want, w.bad("query_station_status"))
		assert.LessOrEqual(t, w.calls["query_station_status"], mostCalls)
		assert.WithinDuration(t, w.now(), w.report().Queried, 0)
	}
	for _, s := range w.stations {
		s.hasNoData = false
	}
	assert.NoError(t, w.load(time.Hour))
	assert.Equal(t, 600, w.withStatus())
}

func TestManyStationsThatBreakStatusQueriesCostOnlyThemselves(t *testing.T) {
	w := newWorld(t, 900)
	for i, s := range w.stations {
		s.hasNoData = i >= 50 && i%5 == 0
	}
	for _, mostCalls := range []int{2 * 900, 18 + 4*170} {
		assert.ErrorIs(t, w.load(time.Hour), roaming.ErrBadStation)
		assert.Equal(t, "730 170", kit.Join(w.withStatus(), len(w.bad("query_station_status"))))
		assert.LessOrEqual(t, w.calls["query_station_status"], mostCalls)
	}
}

func TestRunDoesNotHurryForABadStation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		r.east.put(sites(3)...)
		r.east.onStatus = func(request *evcs.StationStatusRequest, _ *evcs.StationStatusReply) error {
			if slices.Contains(request.StationIDs, "S001") {
				return &evcs.Error{Code: 4004}
			}
			return nil
		}
		runFor(t, 25*time.Minute, r.Mirror)
		assert.Len(t, r.east.lists.All(), 3)
		assert.Equal(t, 3, strings.Count(r.log.String(), "some stations could not be loaded"))
	})
}

func TestAMuchShorterListWaitsForConfirmation(t *testing.T) {
	for _, c := range []struct {
		size, hidden int
		waits        bool
	}{{1, 1, true}, {20, 20, true}, {20, 5, true}, {20, 4, false}, {2, 1, false}, {600, 101, true}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			w := newWorld(t, c.size)
			require.NoError(t, w.load(0))
			good := w.now()
			w.hidden = c.hidden
			if c.waits {
				for _, pause := range []time.Duration{aDay, time.Minute, 3 * time.Minute} {
					assert.ErrorIs(t, w.load(pause), roaming.ErrIncompleteLoad)
					assert.Len(t, w.names(eastID), c.size)
				}
				assert.WithinDuration(t, good, w.report().Listed, 0)
			}
			assert.NoError(t, w.reloadAfter(time.Minute))
			assert.Len(t, w.names(eastID), c.size-c.hidden)

			w.hidden = 0
			if c.waits {
				assert.NoError(t, w.load(time.Hour))
				assert.Len(t, w.names(eastID), c.size, "they return within an hour, though they have not changed")
			}
		})
	}
}

func TestOnlyTheSameStationsConfirmAShortList(t *testing.T) {
	w := newWorld(t, 20)
	require.NoError(t, w.load(0))
	for _, hidden := range []int{20, 0, 8} { // the good list in between ends the first doubt
		w.hidden = hidden
		assert.Equal(t, hidden > 0, w.reloadAfter(10*time.Minute) != nil)
		assert.Len(t, w.names(eastID), 20)
	}
	w.hidden = 20
	assert.ErrorIs(t, w.load(10*time.Minute), roaming.ErrIncompleteLoad)
	assert.Len(t, w.names(eastID), 12)
}

func TestAListWithABlankEntryConfirmsNothing(t *testing.T) {
	w := newWorld(t, 10)
	require.NoError(t, w.load(0))
	w.stations[0].spoil, w.hidden = spoilers["null"], 5
	assert.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad)
	w.hidden = 10
	assert.ErrorIs(t, w.load(time.Hour), roaming.ErrIncompleteLoad)
	assert.Len(t, w.names(eastID), 10)
}

func TestTwoOperatorsWithOneStationID(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	twin := w.open("twin")
	twin.id, twin.operator = "S000", "222"
	slices.Reverse(w.stations)
	for _, pause := range []time.Duration{time.Minute, time.Minute, time.Hour, aDay} {
		assert.ErrorIs(t, w.load(pause), roaming.ErrBadStation)
		assert.Equal(t, "[S000站000] S000 idle nowhere", kit.Join(w.names(eastID), w.at("C000"), w.at("Ctwin")))
		assert.Equal(t, "222", w.report().Bad[0].OperatorID)
	}
	pushed := site("S000", " pushed", "Ctwin")
	pushed.OperatorID = "222"
	w.east.pushStations(pushed)
	assert.Equal(t, "S000 idle", w.at("C000"))
	assert.Contains(t, w.log.String(), "StationID of another operator's")

	w.stations[1].name = " renamed"
	twin.changed, w.stations[1].changed = w.now(), w.now()
	assert.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
	assert.Equal(t, []string{"S000 renamed"}, w.names(eastID), "the holder is updated, though it comes second")

	w.stations = w.stations[:1]
	assert.NoError(t, w.load(aDay))
	assert.Equal(t, "nowhere S000 idle", kit.Join(w.at("C000"), w.at("Ctwin")))

	twin.operator, twin.name, twin.changed = "333", " sold", w.now()
	assert.NoError(t, w.load(time.Minute))
	assert.Equal(t, []string{"S000 sold"}, w.names(eastID), "a new operator needs no more than an increment")
}

func TestAConnectorIDThatTwoStationsShare(t *testing.T) {
	w := newWorld(t, 3)
	one, other := w.stations[0], w.stations[1]
	one.connector, other.connector, other.state = "1", "1", evcs.ConnectorFault
	ambiguous := func() {
		t.Helper()
		_, err := w.Connector(t.Context(), eastID, "1")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
		_, err = w.Tariff(t.Context(), eastID, "1")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
	}
	require.NoError(t, w.load(0))
	ambiguous()
	other.changed = w.now()
	require.NoError(t, w.load(time.Minute))
	ambiguous()

	w.pass(time.Second)
	w.east.pushStatus("1", evcs.ConnectorCharging)
	state := func(id string) evcs.ConnectorState {
		return kit.Must(w.Station(t.Context(), eastID, id)).Statuses["1"].State
	}
	assert.Equal(t, "idle fault", kit.Join(state("S000"), state("S001")), "only a query names the station")

	other.connector = "2"
	require.NoError(t, w.load(aDay))
	w.east.pushStatus("1", evcs.ConnectorReserved)
	assert.Equal(t, "S000 reserved", w.at("1"))

	twin := w.open("twin")
	twin.id, twin.operator, twin.connector = "S000", "222", "1"
	assert.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
	ambiguous()
}

func TestAConnectorIDIsAmbiguousWhileTheListSharesIt(t *testing.T) {
	w := newWorld(t, 50)
	for _, s := range w.stations[2:] {
		s.connector = "1"
	}
	bad := w.stations[1]
	bad.connector, bad.spoil = "C000", spoilers["a word for a number"]
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	_, err := w.Connector(t.Context(), eastID, "C000")
	assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector, "the other station was never stored")

	bad.connector, bad.spoil, bad.changed = "C001", nil, w.now()
	require.NoError(t, w.load(time.Minute))
	w.east.pushStatus("C000", evcs.ConnectorReserved)
	assert.Equal(t, "S000 reserved", w.at("C000"), "an increment has ended the sharing")

	for _, w.hidden = range []int{7, 8} {
		require.NoError(t, w.load(aDay))
		_, err = w.Connector(t.Context(), eastID, "1")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector, "the last %d stations that had it are retired", w.hidden)
	}
}

func TestThePartnerIsAskedWhenAPushAndATextDisagree(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	w.east.pushFee("S000", evcs.EquipmentDC, "1.00")
	assert.Equal(t, "1 0.2 0", kit.Join(w.price("C000"), w.calls["query_equip_business_policy"]), "they agree")

	w.east.pushFee("S000", evcs.EquipmentDC, "0.8")
	w.stations[0].price = "1.3"
	assert.Equal(t, "1.3 0.2", w.price("C000"))

	w.broken["query_equip_business_policy"] = true
	_, err := w.Tariff(t.Context(), eastID, "C000")
	assert.ErrorIs(t, err, evcs.ErrRetryable)
	require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
	_, err = w.Tariff(t.Context(), eastID, "C000")
	assert.ErrorContains(t, err, "disagree")
}

func TestThePricesOfAnotherConnectorAreNotUsed(t *testing.T) {
	r := newLoadedRig(t)
	_, url := kit.NewStub(t, kit.Token("token"),
		kit.Success(`{"EquipBizSeq":"1","ConnectorID":"b","SuccStat":0,"PolicyInfos":[{"StartTime":"000000","ElecPrice":1,"SevicePrice":1}]}`))
	r.config.Partners[0].Client = kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: "123456789", Keys: evcstest.SamplePartner().Keys}))
	_, err := r.replica().Tariff(t.Context(), eastID, "a")
	assert.ErrorContains(t, err, `the prices of connector "b"`)
}

func TestOneLoadRepairsWhatAWrongClockWrote(t *testing.T) {
	for _, skew := range []time.Duration{8 * time.Hour, -8 * time.Hour, 3650 * aDay} {
		w := newWorld(t, 10)
		w.skew.Store(int64(skew))
		require.NoError(t, w.second.Sync(t.Context()))
		if skew > 0 {
			assert.Zero(t, w.report().Listed, "a time in the future proves nothing")
		}
		w.pass(time.Minute)
		w.east.pushStatus("C001", evcs.ConnectorReserved)
		w.east.pushStations(site("S002", " pushed", "C002"))
		assert.Equal(t, "S001 reserved S002 pushed", kit.Join(w.at("C001"), w.names(eastID)[2]), "skew %v", skew)

		w.viaSecond = true
		for range 4 { // enough to learn a wrong lag
			w.pass(time.Minute)
			w.east.pushStatus("C000", evcs.ConnectorCharging)
		}
		s := w.stations[0]
		s.text, s.state, s.changed, w.stations = "2", evcs.ConnectorFault, w.now(), w.stations[:9]
		require.NoError(t, w.load(10*time.Minute))
		assert.Equal(t, "S000 fault 2 0.2", kit.Join(w.at("C000"), w.price("C000")), "skew %v", skew)
		require.NoError(t, w.reloadAfter(time.Minute))
		assert.Len(t, w.names(eastID), 9)
	}
}
