package roaming_test

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// newOverlapRig returns a mirror that has loaded ten stations with prices.
func newOverlapRig(t *testing.T) (*mirrorRig, []evcs.Station) {
	r, all := newMirrorRig(t), sites(10)
	for i := range all {
		all[i].OperatorID, all[i].ElectricityFee, all[i].ServiceFee = "111", "1", "0.5"
	}
	r.east.put(all...)
	r.syncAfter(0)
	return r, all
}

// reloadAround makes a full load, whose first page is older than an event.
func (r *mirrorRig) reloadAround(event func()) {
	r.onceAtPage(1, func() {
		r.pass(5 * time.Second)
		event()
	})
	require.NoError(r.t, r.reloadAfter(10*time.Minute))
}

func (o *stationOperator) list(stations []evcs.Station) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stations = stations
}

func TestAWholeListRefutesAnEmptyOneThatItOverlapped(t *testing.T) {
	r, all := newOverlapRig(t)
	r.reloadAround(func() {
		r.east.list(nil)
		assert.ErrorIs(t, r.replica().Reload(t.Context(), eastID), roaming.ErrIncompleteLoad)
		r.east.list(all)
	})
	r.syncAfter(10 * time.Minute)

	r.east.list(nil)
	require.ErrorIs(t, r.reloadAfter(24*time.Hour), roaming.ErrIncompleteLoad)
	assert.Len(t, r.names(eastID), 10)
}

func TestHourlyLoadsFollowAShortListThatTwoLoadsConfirmed(t *testing.T) {
	r, all := newOverlapRig(t)
	r.east.list(all[:3])
	require.ErrorIs(t, r.reloadAfter(time.Hour), roaming.ErrIncompleteLoad)
	r.reloadAround(func() { assert.NoError(t, r.replica().Reload(t.Context(), eastID)) })
	require.Len(t, r.names(eastID), 3)

	r.east.list(all)
	r.syncAfter(time.Hour)
	assert.Len(t, r.names(eastID), 10)
}

func TestALoadEndsOnlyTheDoubtsThatAreOlderThanItself(t *testing.T) {
	r, all := newOverlapRig(t)
	twin := all[1]
	twin.OperatorID, twin.ElectricityFee = "222", "9"
	r.reloadAround(func() { r.east.pushStations(twin) })
	_, err := r.Tariff(t.Context(), eastID, "C001")
	require.ErrorContains(t, err, "does not confirm")

	require.NoError(t, r.reloadAfter(time.Minute))
	_, err = r.Tariff(t.Context(), eastID, "C001")
	assert.NoError(t, err)
}

func TestAnOlderListLeavesAConnectorAmbiguous(t *testing.T) {
	r, all := newOverlapRig(t)
	r.reloadAround(func() {
		r.east.put(site("new", "", "C002"))
		assert.NoError(t, r.replica().Reload(t.Context(), eastID))
	})
	r.pass(time.Minute)
	r.east.pushStations(all[2])
	_, err := r.Connector(t.Context(), eastID, "C002")
	require.ErrorIs(t, err, roaming.ErrAmbiguousConnector)

	r.east.remove("new")
	require.NoError(t, r.reloadAfter(time.Minute))
	assert.Equal(t, "S002 idle", r.at("C002"))
}

func TestAnOlderStatusQueryLeavesAStationBad(t *testing.T) {
	r, _ := newOverlapRig(t)
	var broken atomic.Bool
	r.east.onStatus = func(_ *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
		if !broken.Swap(true) {
			assert.ErrorIs(t, r.replica().Reload(t.Context(), eastID), roaming.ErrBadStation)
			return nil
		}
		for _, station := range reply.Stations {
			if station.StationID == "S001" {
				return assert.AnError
			}
		}
		return nil
	}
	require.NoError(t, r.reloadAfter(time.Minute))
	loads, err := r.Loads(t.Context())
	require.NoError(t, err)
	require.Len(t, loads[0].Bad, 1)

	r.east.onStatus = nil
	assert.NoError(t, r.reloadAfter(time.Minute))
}

func TestAnOlderFailedLoadConfirmsNoPriceAfterANewerOne(t *testing.T) {
	r, _ := newOverlapRig(t)
	var down atomic.Bool
	r.east.onPage = func(_ context.Context, request *evcs.StationsRequest, reply *evcs.StationsReply) error {
		if down.Load() {
			return assert.AnError
		}
		reply.ItemSize++
		if request.PageSize > 1 {
			down.Store(true)
			r.pass(5 * time.Second)
			assert.Error(t, r.replica().Reload(t.Context(), eastID))
		}
		return nil
	}
	require.Error(t, r.reloadAfter(time.Minute))
	_, err := r.Tariff(t.Context(), eastID, "C001")
	assert.ErrorContains(t, err, "does not confirm")
}
