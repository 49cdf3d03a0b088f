package evcs_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestStationsWhateverThePagingSays(t *testing.T) {
	page := func(count, size int, ids ...string) kit.Reply {
		for i, id := range ids {
			ids[i] = `{"StationID":"` + id + `"}`
		}
		return kit.Success(fmt.Sprintf(`{"PageNo":1,"PageCount":%d,"ItemSize":%d,"StationInfos":[%s]}`, count, size, strings.Join(ids, ",")))
	}
	for name, c := range map[string]struct {
		pages []kit.Reply
		want  string
		calls int
	}{
		"honest":                {[]kit.Reply{page(2, 3, "a", "b"), page(2, 3, "c")}, "a b c", 2},
		"no stations":           {[]kit.Reply{page(0, 0)}, "", 1},
		"too many pages":        {[]kit.Reply{page(999, 999, "a"), page(999, 999)}, "a", 2},
		"too few pages":         {[]kit.Reply{page(1, 3, "a", "b"), page(1, 3, "c"), page(1, 3)}, "a b c", 3},
		"no figures":            {[]kit.Reply{page(0, 0, "a"), page(0, 0, "b"), page(0, 0)}, "a b", 3},
		"overlapping pages":     {[]kit.Reply{page(2, 3, "a", "b"), page(2, 3, "b", "c")}, "a b c", 2},
		"the last page forever": {[]kit.Reply{page(9, 2, "a"), page(9, 2, "b")}, "a b", 3},
		"PageNo ignored":        {[]kit.Reply{page(5, 10, "a", "b")}, "a b evcs query_stations_info: invalid reply: page 2 only repeats earlier ones, after 2 of 10 items", 2},
		"a failure":             {[]kit.Reply{page(2, 2, "a"), kit.Failure(4004, "x")}, `a evcs query_stations_info: invalid message: code 4004: "x"`, 2},
	} {
		stub, url := kit.NewStub(t, append([]kit.Reply{kit.Token("abc")}, c.pages...)...)
		var got []string
		for station, err := range newClient(url).Stations(t.Context(), now) {
			if err != nil {
				station.StationID = err.Error()
			}
			got = append(got, station.StationID)
		}
		assert.Equal(t, c.want, strings.Join(got, " "), name)
		require.Len(t, stub.All(), 1+c.calls, name)
		assert.Equal(t, fmt.Sprintf(`{"LastQueryTime":"2026-03-01 09:30:00","PageNo":%d,"PageSize":100}`, c.calls), kit.Open(stub.All()[c.calls].Body).Payload)
	}

	stub, url := kit.NewStub(t, kit.Token("abc"), page(9, 9, "a"))
	for _, err := range newClient(url).Stations(t.Context(), time.Time{}) {
		assert.NoError(t, err)
		break
	}
	assert.Len(t, stub.All(), 2, "no page is fetched before it is needed")
}

func TestStationStatusesInBatches(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`{"Total":1,"StationStatusInfos":[{"StationID":"1"}]}`))
	ids := make([]string, 101)
	for i := range ids {
		ids[i] = strconv.Itoa(i)
	}
	yielded := 0
	for _, err := range newClient(url).StationStatuses(t.Context(), ids) {
		require.NoError(t, err)
		yielded++
	}
	assert.Equal(t, 3, yielded)
	sent := stub.All()
	assert.Equal(t, `{"StationIDs":["`+strings.Join(ids[50:100], `","`)+`"]}`, kit.Open(sent[2].Body).Payload)
	assert.Equal(t, `{"StationIDs":["100"]}`, kit.Open(sent[3].Body).Payload)
}

func TestPage(t *testing.T) {
	all := make([]evcs.Station, 25)
	for request, want := range map[[2]int][3]int{
		{0, 0}: {1, 3, 10}, {3, 0}: {3, 3, 5}, {4, 10}: {4, 3, 0}, {-1, -1}: {1, 3, 10}, {1, math.MaxInt}: {1, 1, 25}, {math.MaxInt, 2}: {math.MaxInt, 13, 0},
	} {
		reply := (&evcs.StationsRequest{PageNo: request[0], PageSize: request[1]}).Page(all)
		assert.Equal(t, want, [3]int{reply.PageNo, reply.PageCount, len(reply.Stations)})
		assert.Equal(t, 25, reply.ItemSize)
	}
}
