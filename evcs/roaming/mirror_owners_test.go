package roaming_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAConnectorThatMovesToABadStationLosesItsOldPrice(t *testing.T) {
	for _, reportedBefore := range []bool{false, true} {
		w := newWorld(t, 10)
		require.NoError(t, w.load(0))
		w.pass(time.Hour)
		bad := w.open("new")
		bad.spoil = spoilers["a word for a number"]
		if reportedBefore {
			require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
		}
		w.stations, bad.connector = w.stations[1:], "C000"
		require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
		_, err := w.Tariff(t.Context(), eastID, "C000")
		assert.ErrorIs(t, err, roaming.ErrNotFound, "reported before: %v", reportedBefore)
	}
}

func TestAConnectorIDThatAnIncrementSharesIsAmbiguous(t *testing.T) {
	w := newWorld(t, 2)
	require.NoError(t, w.load(0))
	w.pass(time.Hour)
	w.open("new").connector = "C000"
	for _, calls := range []int{4, 2} { // only the first load needs the whole list
		require.NoError(t, w.load(time.Minute))
		assert.Equal(t, calls, w.calls["query_stations_info"])
		_, err := w.Connector(t.Context(), eastID, "C000")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
	}
}

func TestAConnectorIDThatManyStationsGiveUp(t *testing.T) {
	w := newWorld(t, 12)
	for _, s := range w.stations {
		s.connector = "1"
	}
	require.NoError(t, w.load(0))
	keepAt := func(n int) {
		for _, s := range w.stations[n:] {
			s.connector, s.changed = "at "+s.id, w.now()
		}
	}
	keepAt(5)
	require.NoError(t, w.load(time.Minute))
	_, err := w.Tariff(t.Context(), eastID, "1")
	assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)

	keepAt(1)
	require.NoError(t, w.load(aDay))
	assert.Equal(t, "S000 idle", w.at("1"))
}

func TestAConnectorIDThatAnUnreadableEntrySharesIsAmbiguous(t *testing.T) {
	for name, spoil := range map[string]func(string) string{
		"no StationID":          spoilers["no StationID"],
		"another connector bad": swap(`"ConnectorInfos":[`, `"ConnectorInfos":[{"Power":"很大"},`),
	} {
		w := newWorld(t, 2)
		w.stations[1].connector, w.stations[1].spoil = "C000", spoil
		require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
		_, err := w.Connector(t.Context(), eastID, "C000")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector, name)
	}
}

func TestAConnectorIDOfManyPushedStationsHasNoPrice(t *testing.T) {
	w := newWorld(t, 0)
	require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
	w.pushEach(sites(12), "1")
	w.pushEach(sites(12)[1:11], "2")
	_, err := w.Tariff(t.Context(), eastID, "1")
	assert.ErrorContains(t, err, "several stations")
}

func TestAConnectorIDThatAPushSharesIsAmbiguousUntilOneStationHasIt(t *testing.T) {
	w := newWorld(t, 0)
	require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
	w.east.pushStations(site("A", "", "1"), site("B", "", "1"))
	w.pass(time.Minute)
	w.east.pushStations(site("A", "renamed", "1"))
	w.east.pushStatus("1", evcs.ConnectorIdle)
	_, err := w.Connector(t.Context(), eastID, "1")
	assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
	station, err := w.Station(t.Context(), eastID, "A")
	require.NoError(t, err)
	assert.Empty(t, station.Statuses)

	w.east.pushStations(site("B", "", "2"))
	assert.Equal(t, "A idle", w.at("1"))
}

func TestAConnectorIDStaysSharedInListsThatLeaveOutTheChargers(t *testing.T) {
	w := newWorld(t, 2)
	w.stations[1].connector = "C000"
	require.NoError(t, w.load(0))
	for _, s := range w.stations {
		s.spoil = swap("EquipmentInfos", "Other")
	}
	require.NoError(t, w.load(aDay))
	w.stations[1].changed = w.now()
	require.NoError(t, w.load(time.Minute))
	_, err := w.Tariff(t.Context(), eastID, "C000")
	assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
}

func TestAFullLoadLeadsAConnectorToItsStationWhateverWasStored(t *testing.T) {
	for name, stations := range map[string]string{
		"commit 247414f dropped it": "",
		"unknown ones are stored":   `"","S000"`,
	} {
		w := newWorld(t, 2)
		require.NoError(t, w.load(0))
		w.storeOwners("C000", stations)
		require.NoError(t, w.reloadAfter(time.Hour))
		assert.Equal(t, "S000 idle", w.at("C000"), name)
		clear(w.calls)
		_, err := w.Tariff(t.Context(), eastID, "C000")
		require.NoError(t, err, name)
		assert.Empty(t, w.calls, name)

		w.open("new").connector = "C000"
		require.NoError(t, w.load(time.Minute))
		_, err = w.Tariff(t.Context(), eastID, "C000")
		assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector, name)
	}
}

func TestAFullRecordOfAConnectorMayHaveDroppedStations(t *testing.T) {
	w := newWorld(t, 0)
	require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
	w.pushEach(sites(9), "1")
	w.storeOwners("1", `"S001","S002","S003","S004","S005","S006","S007","S008"`) // as commit 247414f does
	w.pushEach(sites(9)[1:8], "2")
	_, err := w.Tariff(t.Context(), eastID, "1")
	assert.ErrorContains(t, err, "several stations")
}

// storeOwners replaces the stations in a connector's record, or deletes it if there are none.
func (w *world) storeOwners(connector, stations string) {
	record := kit.Must(w.store.Get(w.t.Context(), roaming.RecordID{Kind: "connector", Partner: eastID, Key: connector}))[0]
	record.Data = []byte(`{"format":1,"value":{"stations":[` + stations + `]}}`)
	require.NoError(w.t, w.store.Commit(w.t.Context(), roaming.Write{Record: record, Delete: stations == ""}))
}

// pushEach pushes stations one at a time, all with one ConnectorID.
func (w *world) pushEach(stations []evcs.Station, connector string) {
	for _, s := range stations {
		w.pass(time.Second)
		s.ElectricityFee, s.ServiceFee, s.Equipment = "1", "0.2", site("", "", connector).Equipment
		w.east.pushStations(s)
	}
}

func TestAnotherOperatorsStationInheritsNoChargers(t *testing.T) {
	w := newWorld(t, 2)
	require.NoError(t, w.load(0))
	w.stations[1].operator, w.stations[1].spoil = "222", swap("EquipmentInfos", "Other")
	require.NoError(t, w.load(aDay))
	assert.Equal(t, "nowhere", w.at("C001"))
}

func TestAStationLosesItsIDOnlyToAListThatProvesItGone(t *testing.T) {
	for name, spoil := range map[string]func([]evcs.Station) []evcs.Station{
		"a much shorter list": func(all []evcs.Station) []evcs.Station { return all[9:] },
		"no StationID":        func(all []evcs.Station) []evcs.Station { all[0].StationID = " "; return all },
		"a blank entry":       func(all []evcs.Station) []evcs.Station { all[0] = evcs.Station{StationID: " "}; return all },
		"no OperatorID":       func(all []evcs.Station) []evcs.Station { all[0].OperatorID = ""; return all },
	} {
		t.Run(name, func(t *testing.T) {
			r, all := newOverlapRig(t)
			rival := site("S000", "", "other")
			rival.OperatorID = "222"
			r.east.list(append([]evcs.Station{rival}, spoil(slices.Clone(all))...))
			require.Error(t, r.reloadAfter(time.Hour))
			assert.Equal(t, "nowhere", r.at("other"))

			r.east.list(append(all[1:], rival))
			require.NoError(t, r.reloadAfter(time.Hour))
			assert.Equal(t, "S000 idle", r.at("other"))
		})
	}
}

func TestAStationKeepsItsIDIfTheSecondListHasIt(t *testing.T) {
	r, all := newOverlapRig(t)
	rival := site("S000", "", "other")
	rival.OperatorID = "222"
	r.east.list(append(slices.Clone(all[2:]), rival))
	r.onceAtPage(1, func() { r.east.list(append(all, rival)) })
	require.ErrorIs(t, r.reloadAfter(time.Hour), roaming.ErrBadStation)
	assert.Equal(t, "nowhere", r.at("other"))
}
