package roaming_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestALoadThatIsInterruptedKeepsWhatItFound(t *testing.T) {
	w := newWorld(t, 10)
	interrupted := func(after time.Duration) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		w.before["query_station_status"] = cancel
		w.pass(after)
		require.Error(t, w.Sync(ctx))
	}
	w.stations[1].spoil = spoilers["a word for a number"]
	interrupted(0)
	assert.ErrorIs(t, w.load(time.Hour), roaming.ErrBadStation)

	w.hidden = 5
	interrupted(aDay)
	interrupted(time.Hour)
	assert.Len(t, w.names(eastID), 4, "the second list confirms the first")
}

func TestAnIncrementKeepsWhatAnotherReplicaReportsMeanwhile(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	w.stations[1].spoil = spoilers["a word for a number"]
	w.before["query_station_status"] = func() { assert.ErrorIs(t, w.second.Reload(t.Context(), eastID), roaming.ErrBadStation) }
	require.NoError(t, w.load(time.Hour))
	assert.Equal(t, []string{"S001"}, w.bad("query_stations_info"))
}

func TestAnswersWithoutAStatusAreNoGoodLoad(t *testing.T) {
	for _, empty := range [][]evcs.StationStatus{{}, {{StationID: "S000", Connectors: []evcs.ConnectorStatus{}}}} {
		r := newMirrorRig(t)
		r.east.put(sites(2)...)
		r.syncAfter(0)
		good := r.now()
		r.east.onStatus = func(_ *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
			reply.Stations = empty
			return nil
		}
		assert.Equal(t, len(empty) == 0, r.reloadAfter(time.Hour) != nil, "only a reply without stations is a failure")
		loads, err := r.Loads(t.Context())
		require.NoError(t, err)
		assert.WithinDuration(t, good, loads[0].Queried, 0)
	}
}

func TestAListInDoubtClearsNoBadStation(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	s := w.stations[1]
	s.price, s.text, s.changed, s.spoil = "2", "2", w.now(), spoilers["a word for a number"]
	require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
	w.hidden = 3
	require.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad)
	assert.Equal(t, "[S001] 2 0.2", kit.Join(w.bad("query_stations_info"), w.price("C001")))
	assert.NoError(t, w.load(time.Hour), "the empty list is confirmed")
}

func TestWhatOnlyTheSecondListShowsIsKept(t *testing.T) {
	w := newWorld(t, 3)
	twin := w.open("twin")
	twin.id, twin.operator, twin.connector = "S000", "222", "C000"
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	w.stations[2].spoil, w.hidden = spoilers["a word for a number"], 4
	var recoverLater func()
	recoverLater = func() {
		w.before["query_stations_info"] = recoverLater
		if w.calls["query_stations_info"] > 2 {
			w.hidden = 0
		}
	}
	w.before["query_stations_info"] = recoverLater
	assert.ErrorIs(t, w.load(aDay), roaming.ErrBadStation)
	assert.ElementsMatch(t, []string{"S000", "S002"}, w.bad("query_stations_info"))
	_, err := w.Tariff(t.Context(), eastID, "C000")
	assert.ErrorIs(t, err, roaming.ErrAmbiguousConnector)
}

func TestStationsThatAFastReplicaRetiredReturnWithinAnHour(t *testing.T) {
	w := newWorld(t, 10)
	require.NoError(t, w.load(0))
	w.hidden = 5
	w.skew.Store(int64(3650 * aDay))
	require.ErrorIs(t, w.second.Sync(t.Context()), roaming.ErrIncompleteLoad)
	w.pass(10 * time.Minute)
	require.NoError(t, w.second.Sync(t.Context()))
	require.NoError(t, w.load(time.Minute))
	require.Len(t, w.names(eastID), 5)
	w.hidden = 0
	require.NoError(t, w.load(time.Hour))
	assert.Len(t, w.names(eastID), 10)

	require.NoError(t, w.load(aDay))
	w.hidden = 1
	require.NoError(t, w.load(time.Hour))
	assert.Len(t, w.names(eastID), 10, "the hourly full loads have ended")
}

func TestTwoEmptyListsWithAFailedOneBetweenThemRetireNothing(t *testing.T) {
	w := newWorld(t, 20)
	require.NoError(t, w.load(0))
	w.stations[19].crashes = true
	for _, w.hidden = range []int{20, 0, 20} {
		assert.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad)
		assert.Len(t, w.names(eastID), 20)
	}
	require.NoError(t, w.load(time.Hour))
	assert.Empty(t, w.names(eastID))
}

func TestEmptyIncrementsLoseNoChange(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	s := w.stations[1]
	s.price, s.text, s.changed, w.hidden = "2", "2", w.now(), 3
	for range 3 {
		require.NoError(t, w.load(10*time.Minute))
	}
	assert.WithinDuration(t, w.now(), w.report().Listed, 0)
	w.hidden = 0
	require.NoError(t, w.load(10*time.Minute))
	assert.Equal(t, "2 0.2", w.price("C001"))
}

func TestALoadRetiresNothingIfEitherOfItsListsIsMuchShorter(t *testing.T) {
	for _, hidden := range [][2]int{{20, 3}, {3, 20}, {10, 1}} {
		w := newWorld(t, 20)
		require.NoError(t, w.load(0))
		w.hidden = hidden[0]
		w.afterListCalls(2, func() { w.hidden = hidden[1] })
		assert.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad, hidden)
		assert.Len(t, w.names(eastID), 20, hidden)
	}
}

func TestASecondListThatFailsInterruptsAConfirmation(t *testing.T) {
	w := newWorld(t, 20)
	require.NoError(t, w.load(0))
	w.hidden = 20
	require.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad)
	w.afterListCalls(2, func() { w.broken["query_stations_info"] = true })
	require.Error(t, w.load(time.Minute))
	clear(w.broken)
	assert.ErrorIs(t, w.load(time.Hour), roaming.ErrIncompleteLoad)
	assert.Len(t, w.names(eastID), 20)
}

func TestABadStationOfAnIncrementIsReportedIfTheFullListFails(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	s := w.stations[1]
	s.price, s.text, s.changed, s.spoil = "2", "2", w.now(), spoilers["no StationID"]
	w.afterListCalls(3, func() { w.broken["query_stations_info"] = true })
	require.Error(t, w.load(time.Minute))
	assert.Equal(t, "1 2 0.2", kit.Join(len(w.report().Bad), w.price("C001")))
}

func TestAStationThatCrashesACappedPageHidesNoOther(t *testing.T) {
	for _, size := range []int{10, 25, 50} {
		for _, bad := range []int{7, 60, 129} {
			w := newWorld(t, 130)
			w.maxPageSize, w.stations[bad].crashes = size, true
			require.ErrorIs(t, w.load(0), roaming.ErrIncompleteLoad)
			assert.Equal(t, 129, w.withStatus(), "pages of %d, station %d", size, bad)
		}
	}
}

func TestAConnectorIDThatABadStationSharesIsAmbiguous(t *testing.T) {
	for name, share := range map[string]func(*world) *realStation{
		"unreadable": func(w *world) *realStation {
			w.stations[1].spoil = spoilers["a word for a number"]
			return w.stations[1]
		},
		"another operator's": func(w *world) *realStation {
			twin := w.open("twin")
			twin.id, twin.operator = "S001", "222"
			return twin
		},
	} {
		w := newWorld(t, 2)
		require.NoError(t, w.load(0))
		s := share(w)
		s.connector = "C000"
		require.ErrorIs(t, w.load(aDay), roaming.ErrBadStation)
		_, err := w.Tariff(t.Context(), eastID, "C000")
		require.ErrorIs(t, err, roaming.ErrAmbiguousConnector, name)

		s.id, s.connector, s.spoil = "S002", "C002", nil
		require.NoError(t, w.load(aDay))
		assert.Equal(t, "1 0.2", w.price("C000"), name)
	}
}

func TestAnIncrementEndsTheReportOfAnEntryThatHadNoOperatorID(t *testing.T) {
	w := newWorld(t, 2)
	s := w.stations[0]
	s.spoil = strings.NewReplacer(`"OperatorID"`, `"Owner"`, `31.2`, `"北纬"`).Replace
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	s.spoil, s.changed = nil, w.now()
	assert.NoError(t, w.load(time.Minute))
}

func TestARetiredStationIsNotReportedWhileStatusQueriesFail(t *testing.T) {
	w := newWorld(t, 10)
	w.stations[8].hasNoData, w.stations[9].hasNoData = true, true
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	w.stations, w.broken["query_station_status"] = w.stations[:9], true
	require.Error(t, w.load(aDay))
	assert.Equal(t, []string{"S008"}, w.bad("query_station_status"))
}

func TestAnIncrementThatOverlapsOneWithAFastClockLosesNoLaterChange(t *testing.T) {
	w := newWorld(t, 2)
	require.NoError(t, w.load(0))
	w.skew.Store(int64(8 * time.Hour))
	w.afterListCalls(1, func() { // only the fast replica's increment has a station
		w.stations[0].changed = w.now()
		require.NoError(t, w.second.Sync(t.Context()))
		w.stations[0].changed = time.Time{}
	})
	require.NoError(t, w.load(time.Hour))
	s := w.stations[1]
	s.price, s.text, s.changed = "2", "2", w.now()
	require.NoError(t, w.load(time.Minute))
	assert.Equal(t, "2 0.2", w.price("C001"))
}

func TestAFailureDoesNotPassForABadStation(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(append(sites(2), site(" ", "blank", "C"))...)
	require.ErrorIs(t, r.Sync(t.Context()), roaming.ErrBadStation)
	down := func(context.Context, *evcs.StationsRequest, *evcs.StationsReply) error { return evcs.ErrNotImplemented }

	r.west.onPage = down
	another := r.Sync(t.Context())
	r.east.onPage = down
	for _, err := range []error{another, r.reloadAfter(time.Hour)} {
		assert.ErrorIs(t, err, evcs.ErrNotImplemented)
		assert.NotErrorIs(t, err, roaming.ErrBadStation)
		assert.ErrorContains(t, err, "its StationID is blank")
	}
}
