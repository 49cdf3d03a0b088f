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

func TestAStationThatSilencesItsBatchCostsOnlyItself(t *testing.T) {
	for _, size := range []int{8, 120} {
		for _, failure := range []error{nil, evcs.ErrNotImplemented} {
			r := newMirrorRig(t)
			r.east.put(sites(size)...)
			r.east.onStatus = func(request *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
				if !slices.Contains(request.StationIDs, "S007") {
					return nil
				}
				reply.Stations = []evcs.StationStatus{}
				return failure
			}
			for range 2 {
				require.ErrorIs(t, r.reloadAfter(time.Minute), roaming.ErrBadStation)
				bad := kit.Must(r.Loads(t.Context()))[0].Bad
				assert.Equal(t, "1 S007 S006 idle", kit.Join(len(bad), bad[0].StationID, r.at("C006")))
			}
		}
	}
}

func TestStationsThatStatusRepliesLeaveOutAreNotSearchedFor(t *testing.T) {
	w := newWorld(t, 100)
	require.NoError(t, w.load(0))
	w.stations = w.stations[:50]
	require.NoError(t, w.load(time.Hour))
	assert.Equal(t, 1+2*4, w.calls["query_station_status"], "one batch, and twice the other with a probe and two halves")
	assert.Equal(t, 50, w.report().Omitted)
	require.NoError(t, w.load(time.Hour))
	assert.Equal(t, 50, w.report().Omitted, "it counts the last load alone")
}

func TestStatusesOfOtherStationsAreNoGoodLoad(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(1)...)
	r.east.onStatus = func(_ *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
		reply.Stations[0].StationID = "0"
		return nil
	}
	r.syncAfter(0)
	assert.Zero(t, kit.Must(r.Loads(t.Context()))[0].Queried)
}

func TestAStationThatSilencesItsBatchIsFoundWhicheverIsProbed(t *testing.T) {
	for bad := range 4 {
		r := newMirrorRig(t)
		r.east.put(sites(4)...)
		id := sites(4)[bad].StationID
		r.east.onStatus = func(request *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
			if slices.Contains(request.StationIDs, id) {
				reply.Stations = []evcs.StationStatus{}
			}
			return nil
		}
		assert.ErrorIs(t, r.reloadAfter(time.Minute), roaming.ErrBadStation, id)
		assert.NotZero(t, kit.Must(r.Loads(t.Context()))[0].Queried, id)
	}
}

func TestNoStationIsBlamedForAnOutageThatBeginsDuringASearch(t *testing.T) {
	w := newWorld(t, 50)
	require.NoError(t, w.load(0))
	queried := w.report().Queried
	w.stations[7].hasNoData = true
	var watch func()
	watch = func() {
		w.broken["query_station_status"], w.before["query_station_status"] = w.calls["query_station_status"] > 3, watch
	}
	w.before["query_station_status"] = watch
	require.Error(t, w.load(time.Hour))
	assert.Empty(t, w.report().Bad)
	assert.Equal(t, queried, w.report().Queried)
	assert.Less(t, w.calls["query_station_status"], 15)
}

func TestNoStationIsBlamedForALimitOfThePartners(t *testing.T) {
	w := newWorld(t, 8)
	limited := "S002"
	w.statusReply = func(ids []string) kit.Reply {
		switch {
		case slices.Contains(ids, limited):
			return kit.Reply{Status: 429}
		case len(ids) > 1:
			return kit.Failure(500, "one station at a time")
		}
		return w.statuses(worldRequest{StationIDs: ids})
	}
	require.Error(t, w.load(0))
	assert.Empty(t, w.report().Bad)
	assert.Equal(t, 7, w.withStatus())

	limited = ""
	require.NoError(t, w.load(time.Hour))
	assert.Equal(t, 8, w.withStatus())
}

func TestAStationThatEndsItsStatusReplyCostsOnlyItself(t *testing.T) {
	for _, id := range []string{"S001", "S049", "S059"} {
		w := newWorld(t, 60)
		w.statusReply = func(ids []string) kit.Reply {
			if i := slices.Index(ids, id); i >= 0 {
				ids = ids[:i]
			}
			return w.statuses(worldRequest{StationIDs: ids})
		}
		assert.ErrorIs(t, w.load(0), roaming.ErrBadStation)
		assert.Equal(t, []string{id}, w.bad("query_station_status"))
		assert.Equal(t, 59, w.withStatus())
	}
}

func TestAPartnerThatCapsItsStatusRepliesIsAskedForTheRest(t *testing.T) {
	w := newWorld(t, 100)
	w.statusReply = func(ids []string) kit.Reply { return w.statuses(worldRequest{StationIDs: ids[:min(20, len(ids))]}) }
	require.NoError(t, w.load(0))
	assert.Equal(t, "100 6", kit.Join(w.withStatus(), w.calls["query_station_status"]))
}

func TestARemovedStationIsNotBadIfAQueryWithoutResultsFails(t *testing.T) {
	w := newWorld(t, 5)
	require.NoError(t, w.load(0))
	w.stations = w.stations[:4]
	w.statusReply = func(ids []string) kit.Reply {
		if slices.Equal(ids, []string{"S004"}) {
			return kit.Failure(4004, "充电站不存在")
		}
		return w.statuses(worldRequest{StationIDs: ids})
	}
	assert.NoError(t, w.load(time.Hour))
}

func TestAStatusQueryThatDisappearsIsAnErrorForADay(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	w.statusReply = func([]string) kit.Reply { return kit.Reply{Status: 404} }
	assert.ErrorIs(t, w.load(time.Hour), evcs.ErrNotImplemented)
	assert.NoError(t, w.load(23*time.Hour))
}

func TestEmptyStatusRepliesForAWhileAreMadeUpForOrAnError(t *testing.T) {
	const size = 510 // more than one page of records
	for _, c := range []struct {
		from, to int // the calls whose replies are empty
		want     string
	}{
		{0, 99, "failed"}, {1, 99, "failed"}, {9, 16, "failed"}, {1, 2, "loaded"}, {0, 12, "loaded"},
	} {
		w := newWorld(t, size)
		require.NoError(t, w.load(0))
		queried, calls, answered := w.report().Queried, 0, map[string]bool{}
		w.statusReply = func(ids []string) kit.Reply {
			if c.from <= calls && calls < c.to {
				ids = nil
			}
			calls++
			for _, id := range ids {
				answered[id] = true
			}
			return w.statuses(worldRequest{StationIDs: ids})
		}
		err := w.load(time.Hour)
		assert.Empty(t, w.report().Bad, c)
		if c.want == "loaded" {
			assert.NoError(t, err, c)
			assert.Len(t, answered, size, c)
		} else {
			assert.ErrorContains(t, err, "the reply has none of the stations", c)
			assert.Equal(t, queried, w.report().Queried, c)
		}
	}
}

func TestEmptyStatusRepliesClearNoBadStation(t *testing.T) {
	w := newWorld(t, 5)
	w.stations[1].hasNoData = true
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	w.statusReply = func([]string) kit.Reply { return w.statuses(worldRequest{}) }
	assert.Error(t, w.load(time.Hour))
	assert.Equal(t, []string{"S001"}, w.bad("query_station_status"))
}

func TestAStatusUnderAnotherConnectorIDCountsAsOmitted(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	w.stations[0].connector = "c000" // no increment brings that
	for range 2 {
		require.NoError(t, w.load(time.Hour))
		assert.Equal(t, 1, w.report().Omitted)
	}

	good := w.now()
	w.stations[1].connector, w.stations[2].connector = "01", "02"
	require.NoError(t, w.load(time.Hour))
	assert.WithinDuration(t, good, w.report().Queried, 0)
}

func TestAStationWhoseStatusIsForbiddenIsBad(t *testing.T) {
	for _, status := range []int{401, 403} {
		w := newWorld(t, 60)
		w.statusReply = func(ids []string) kit.Reply {
			if slices.Contains(ids, "S007") {
				return kit.Reply{Status: status}
			}
			return w.statuses(worldRequest{StationIDs: ids})
		}
		assert.ErrorIs(t, w.load(0), roaming.ErrBadStation)
		assert.Equal(t, "[S007] 59", kit.Join(w.bad("query_station_status"), w.withStatus()))

		w.statusReply = func([]string) kit.Reply { return kit.Reply{Status: status} }
		assert.ErrorIs(t, w.load(time.Hour), evcs.ErrAuthentication)
		assert.Equal(t, []string{"S007"}, w.bad("query_station_status"), "no station is blamed for our credentials")
	}
}

func TestStatusQueriesThatFailLaterStillReportABadStation(t *testing.T) {
	w := newWorld(t, 120)
	w.stations[110].hasNoData = true
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	good, down := w.now(), false
	w.stations[3].hasNoData = true
	w.statusReply = func(ids []string) kit.Reply {
		down = down || slices.Contains(ids, "S100")
		if down {
			return kit.Reply{Status: 503}
		}
		return w.statuses(worldRequest{StationIDs: ids})
	}
	err := w.load(time.Hour)
	require.Error(t, err)
	assert.NotErrorIs(t, err, roaming.ErrBadStation)
	assert.Equal(t, []string{"S003", "S110"}, w.bad("query_station_status"))
	assert.WithinDuration(t, good, w.report().Queried, 0)
}
