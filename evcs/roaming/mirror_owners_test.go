package roaming_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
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
