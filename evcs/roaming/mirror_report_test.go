package roaming_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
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
		r.syncAfter(time.Hour)
		loads, err := r.Loads(t.Context())
		require.NoError(t, err)
		assert.WithinDuration(t, good, loads[0].Queried, 0)
	}
}
