package roaming_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAStationHidesNoOtherHoweverItsPageFails(t *testing.T) {
	for name, crash := range map[string]kit.Reply{
		"busy":            kit.Failure(-1, "系统繁忙"),
		"its own code":    kit.Failure(1, "失败"),
		"a bad parameter": kit.Failure(4004, "参数错误"),
		"a gateway":       {Status: 502},
		"an error page":   {Body: "<html>"},
		"no body":         {},
		"null":            kit.Success(`null`),
		"no members":      kit.Success(`{}`),
		"no stations":     kit.Success(`{"PageNo":1,"ItemSize":0,"StationInfos":[]}`),
	} {
		for at, want := range map[int]string{20: "station number 21:", 110: "station number 111:"} {
			w := newWorld(t, 130)
			w.crash, w.stations[at].crashes = crash, true
			assert.ErrorContains(t, w.load(0), want, name)
			assert.Equal(t, 129, w.withStatus(), name)
		}
	}
}

func TestAStationThatEndsItsPageHidesNoOther(t *testing.T) {
	for _, maxPageSize := range []int{0, 50} {
		for _, at := range []int{0, 37, 100, 128} {
			w := newWorld(t, 130)
			w.maxPageSize, w.stations[at].endsPage = maxPageSize, true
			assert.ErrorContains(t, w.load(0), fmt.Sprintf("station number %d:", at+1))
			assert.Equal(t, 129, w.withStatus(), "station %d, pages of at most %d", at, maxPageSize)
			assert.Less(t, w.calls["query_stations_info"], 60)
		}
	}
}

func TestAnEmptyFirstPageOfManyRetiresNothing(t *testing.T) {
	w := newWorld(t, 30)
	w.countsPage = true
	require.NoError(t, w.load(0))
	w.stations[0].endsPage = true
	for range 2 {
		assert.ErrorContains(t, w.load(25*time.Hour), "station number 1:")
	}
	assert.Len(t, w.names(eastID), 30)
}

func TestAnEntryWithoutAnIDDoesNotMakeUpForAMissingOne(t *testing.T) {
	w := newWorld(t, 23)
	require.NoError(t, w.load(0))
	w.stations[0].skipped, w.stations[22].spoil = true, spoilers["no StationID"]
	assert.ErrorIs(t, w.load(25*time.Hour), roaming.ErrIncompleteLoad)
	assert.Equal(t, "23 1", kit.Join(len(w.names(eastID)), len(w.report().Bad)))
}

func TestAStationThatIsNestedTooDeeplyHidesNoOther(t *testing.T) {
	w := newWorld(t, 30)
	w.stations[20].spoil = swap(`31.2`, strings.Repeat("[", 99)+strings.Repeat("]", 99))
	assert.ErrorContains(t, w.load(0), "station number 21:")
	assert.Equal(t, 29, w.withStatus())
}

func TestBadStationsAtTheStartOfAListHideNoOther(t *testing.T) {
	w := newWorld(t, 30)
	for _, s := range w.stations[:3] {
		s.crashes = true
	}
	assert.ErrorContains(t, w.load(0), "station number 1:")
	assert.Equal(t, 27, w.withStatus())

	w = newWorld(t, 30)
	w.stations[0].crashes, w.stations[1].endsPage = true, true
	assert.ErrorContains(t, w.load(0), "station number 1:")
	assert.Equal(t, 28, w.withStatus())
}

func TestAnOverloadedPartnerIsNotAskedForSmallerPages(t *testing.T) {
	for _, status := range []int{429, 503} {
		w := newWorld(t, 30)
		w.crash, w.stations[20].crashes = kit.Reply{Status: status}, true
		assert.ErrorIs(t, w.load(0), evcs.ErrRetryable)
		assert.Equal(t, 2, w.calls["query_stations_info"], "the count, and one page")
	}
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		var pages kit.List[int]
		r.east.onPage = func(_ context.Context, request *evcs.StationsRequest, _ *evcs.StationsReply) error {
			pages.Add(request.PageNo)
			time.Sleep(25 * time.Hour)
			return nil
		}
		assert.Error(t, r.Sync(t.Context()))
		assert.Equal(t, []int{1}, pages.All(), "after a timeout")
	})
}

func TestASecondEntryThatThePartnerDoesNotCountIsNoticed(t *testing.T) {
	w := newWorld(t, 3)
	w.stations[1].price = "2"
	w.stations[1].spoil = func(entry string) string { return entry + "," + swap("24:00:1", "24:00:2")(entry) }
	assert.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	assert.Equal(t, "2 0.2 true", w.asked("C001"))
	assert.Equal(t, "1 0.2 false", w.asked("C002"))
}

func TestARepeatedEntryMayHaveItsConnectorsInAnotherOrder(t *testing.T) {
	w := newWorld(t, 3)
	w.stations[1].spoil = func(entry string) string {
		return swap(`[{"ConnectorID"`, `[{"ConnectorID":"X"},{"ConnectorID"`)(entry) + "," + swap(`"C001"}`, `"C001"},{"ConnectorID":"X"}`)(entry)
	}
	assert.NoError(t, w.load(0))
}

func TestAStationIDOfPaddingAloneIsNoID(t *testing.T) {
	w := newWorld(t, 20)
	require.NoError(t, w.load(0))
	w.stations[1].spoil, w.stations[2].spoil = swap(`"S001"`, `"  "`), swap(`"S002"`, `"  "`)
	err := w.load(25 * time.Hour)
	assert.ErrorIs(t, err, roaming.ErrBadStation)
	assert.NotErrorIs(t, err, roaming.ErrIncompleteLoad)
	assert.Equal(t, "S001 idle S002 idle 20", kit.Join(w.at("C001"), w.at("C002"), len(w.names(eastID))))
}

func TestAnIncrementBetweenEmptyRepliesLosesNoChange(t *testing.T) {
	w := newWorld(t, 101)
	require.NoError(t, w.load(0))
	w.pass(time.Hour)
	for _, s := range w.stations {
		s.price, s.text, s.changed = "2", "2", w.now()
	}
	// Only the second call, for the first page, gets stations.
	var watch func()
	watch = func() {
		w.hidden, w.before["query_stations_info"] = len(w.stations), watch
		if w.calls["query_stations_info"] == 2 {
			w.hidden = 0
		}
	}
	w.before["query_stations_info"] = watch
	assert.ErrorIs(t, w.load(time.Hour), roaming.ErrIncompleteLoad)

	clear(w.before)
	w.hidden = 0
	require.NoError(t, w.load(time.Hour))
	assert.Equal(t, "2 0.2", w.price("C100"))
}

func TestSmallerPagesHideNoFailureOfAPartnerThatDoesNotCount(t *testing.T) {
	for _, sizes := range [][2]int{{10, 10}, {0, 50}} {
		for _, uncounted := range []bool{false, true} {
			for _, at := range []int{15, 55, 129} {
				w := newWorld(t, 130)
				w.minPageSize, w.maxPageSize, w.countsPage, w.uncounted = sizes[0], sizes[1], true, uncounted
				w.stations[at].crashes = true
				assert.ErrorIs(t, w.load(0), roaming.ErrIncompleteLoad, "pages of %v, uncounted %v, station %d", sizes, uncounted, at)

				w.stations[at].crashes = false
				require.NoError(t, w.load(time.Minute))
				assert.Equal(t, 130, w.withStatus())
			}
		}
	}
}

func TestAnEmptyPageIsNoticedByThePageCountOfAPartnerThatIgnoresPageSize(t *testing.T) {
	w := newWorld(t, 130)
	w.minPageSize, w.maxPageSize, w.countsPage, w.stations[40].endsPage = 10, 10, true, true
	assert.ErrorIs(t, w.load(0), roaming.ErrIncompleteLoad)
	assert.Zero(t, w.report().Listed)
}
