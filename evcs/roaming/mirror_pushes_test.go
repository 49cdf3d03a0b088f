package roaming_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// newLoadedRig has loaded the east's station A, whose connector a is idle.
func newLoadedRig(t *testing.T) *mirrorRig {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"))
	r.syncAfter(0)
	return r
}

func TestPushesInAnyOrderLeaveTheNewestStatus(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, skew := range []time.Duration{0, -4 * time.Minute, 4 * time.Minute} {
		r := newLoadedRig(t)
		r.east.skew = skew
		for round := range 12 {
			r.pass(5 * time.Minute)
			var pushes []func()
			for _, state := range []evcs.ConnectorState{evcs.ConnectorOffline, evcs.ConnectorFault, evcs.ConnectorReserved, evcs.ConnectorState(1 + round%3)} {
				r.pass(time.Duration(random.IntN(2)) * 20 * time.Second) // within one second, only the Seq tells them apart
				deliver := r.delay(func() { r.east.pushStatus("a", state) })
				pushes = append(pushes, deliver, deliver)
			}
			for _, i := range random.Perm(len(pushes)) {
				r.pass(time.Second)
				pushes[i]()
			}
			assert.Equal(t, kit.Join("A", evcs.ConnectorState(1+round%3)), r.at("a"), "skew %v, round %d", skew, round)
		}
	}
}

func TestAPushBeatsASlowerQuery(t *testing.T) {
	r := newLoadedRig(t)
	r.east.onStatus = func(*evcs.StationStatusRequest, *evcs.StationStatusReply) error { // the reply already says idle
		r.pass(2 * time.Second)
		err := r.east.tryStatus("a", evcs.ConnectorCharging)
		r.pass(10 * time.Second)
		return err
	}
	r.syncAfter(time.Minute)
	c := kit.Must(r.Connector(t.Context(), eastID, "a"))
	assert.Equal(t, evcs.ConnectorCharging, c.Status.State)
	assert.WithinDuration(t, kit.Beijing("2026-03-01 09:31:02"), c.Status.Updated, 0)
}

func TestAPushAndAQueryAreOrderedWhateverThePartnersClock(t *testing.T) {
	for _, skew := range []time.Duration{0, -5 * time.Minute, 5 * time.Minute} {
		r := newLoadedRig(t)
		r.east.skew = skew
		if skew != 0 {
			for range 3 { // from these the mirror learns the difference
				r.east.pushStatus("other", evcs.ConnectorIdle)
				r.pass(time.Minute)
			}
		}
		late := r.delay(func() { r.east.pushStatus("a", evcs.ConnectorCharging) })
		r.east.states["a"] = evcs.ConnectorFault // its push is lost
		r.syncAfter(10 * time.Second)
		r.pass(10 * time.Second)
		late()
		assert.Equal(t, "A fault", r.at("a"), "skew %v: a push that is older than the query", skew)

		r.east.pushStatus("a", evcs.ConnectorOccupied)
		assert.Equal(t, "A occupied", r.at("a"), "skew %v: a push that is newer", skew)

		r.east.states["a"] = evcs.ConnectorIdle
		r.syncAfter(2 * time.Second)
		assert.Equal(t, "A idle", r.at("a"), "skew %v: a query that is newer", skew)
	}
}

func TestABurstOfDelayedPushesIsNotTakenForASlowClock(t *testing.T) {
	r := newLoadedRig(t)
	var burst []func()
	for range 30 {
		burst = append(burst, r.delay(func() { r.east.pushStatus("a", evcs.ConnectorCharging) }))
		r.pass(time.Second)
	}
	r.east.states["a"] = evcs.ConnectorIdle
	r.syncAfter(5 * time.Minute)
	for _, deliver := range burst {
		r.pass(time.Second)
		deliver()
	}
	assert.Equal(t, "A idle", r.at("a"))
}

func TestAClockThatIsSetBackBlocksPushesOnlyForAMinute(t *testing.T) {
	r := newLoadedRig(t)
	r.east.skew = 9 * time.Minute
	r.east.pushStatus("a", evcs.ConnectorCharging)
	r.east.skew = 0
	r.pass(61 * time.Second)
	// A client's TimeStamp might never go back, so this is the operator after a restart.
	restarted := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: kit.Serve(t, r), OperatorID: eastID, Keys: evcstest.SamplePartner().Keys, Clock: r.now}))
	r.east.pusher = restarted
	r.east.pushStatus("a", evcs.ConnectorOccupied)
	assert.Equal(t, "A occupied", r.at("a"))
}

func TestAnOlderQueryDoesNotOverwriteANewerOne(t *testing.T) {
	r, first := newLoadedRig(t), true
	r.east.onStatus = func(*evcs.StationStatusRequest, *evcs.StationStatusReply) error {
		if !first {
			return nil
		}
		first, r.east.states["a"] = false, evcs.ConnectorFault
		r.pass(time.Second)
		return r.replica().Reload(t.Context(), eastID)
	}
	r.syncAfter(time.Minute)
	assert.Equal(t, "A fault", r.at("a"))

	r.east.onStatus = func(_ *evcs.StationStatusRequest, reply *evcs.StationStatusReply) error {
		reply.Stations = []evcs.StationStatus{{StationID: "A"}, {StationID: "never listed"}}
		return nil
	}
	r.syncAfter(time.Minute)
	assert.Equal(t, "A fault", r.at("a"), "an answer that leaves a connector out")
	assert.Equal(t, []string{"A"}, r.names(eastID))
}

func TestAStatusWaitsForItsStation(t *testing.T) {
	r := newLoadedRig(t)
	for _, connector := range []string{"a", "b", "never"} {
		r.east.pushStatus(connector, evcs.ConnectorCharging)
	}
	assert.Equal(t, "nowhere", r.at("b"))
	r.east.pushStations(site("B", "", "b", "c"))
	assert.Equal(t, "B charging B unknown", kit.Join(r.at("b"), r.at("c")))

	waiting := func() (keys []string) {
		for _, record := range kit.Must(r.store.Scan(t.Context(), roaming.Range{Kind: "status", Limit: 10})) {
			keys = append(keys, record.Key)
		}
		return keys
	}
	require.NoError(t, r.reloadAfter(time.Hour))
	assert.Equal(t, []string{"a", "b", "never"}, waiting())
	require.NoError(t, r.reloadAfter(24*time.Hour))
	assert.Equal(t, []string{"a"}, waiting(), "those that no station lists are deleted after a day")
}

func TestAnOlderStationDoesNotOverwriteANewerOne(t *testing.T) {
	r := newLoadedRig(t)
	r.pass(time.Minute)
	late := r.delay(func() { r.east.pushStations(site("A", " 1", "a"), site("B", " 1", "b")) })
	r.east.pushStations(site("A", " 2", "a"), site("A", " 3", "a"))
	late()
	assert.Equal(t, []string{"A 3", "B 1"}, r.names(eastID))

	late = r.delay(func() { r.east.pushStations(site("A", " 4", "a"), site("B", " 4", "b")) })
	r.east.put(site("A", " 5", "a"))
	require.NoError(t, r.reloadAfter(time.Minute))
	late()
	assert.Equal(t, []string{"A 5"}, r.names(eastID), "nor does it bring back a retired one")
}

func TestAStationWithoutEquipmentInfosKeepsItsChargers(t *testing.T) {
	r := newLoadedRig(t)
	push := func(payload string) {
		r.pass(time.Second)
		// A client always writes EquipmentInfos, so the payload replaces that of a real request.
		url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			if data, stamp := kit.Encrypt(payload), r.now().Format("20060102150405"); !strings.HasSuffix(request.URL.Path, "query_token") {
				body := fmt.Sprintf(`{"OperatorID":%q,"Data":%q,"TimeStamp":%q,"Seq":"0001","Sig":%q}`, eastID, data, stamp, kit.HMAC(eastID+data+stamp+"0001"))
				request.Body, request.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
			}
			r.ServeHTTP(w, request)
		}))
		r.east.pusher = kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: eastID, Keys: evcstest.SamplePartner().Keys, Clock: r.now}))
		r.east.pushStations(site("A", ""))
	}
	push(`{"StationInfo":{"StationID":"A","StationName":" renamed"}}`)
	assert.Equal(t, "[A renamed] A idle", kit.Join(r.names(eastID), r.at("a")))
	push(`{"StationInfo":{"StationID":"A","EquipmentInfos":[]}}`)
	assert.Equal(t, "nowhere", r.at("a"))
}

func TestConnectorsThatMoveOrVanish(t *testing.T) {
	left, arrived := site("A", "", "stays"), site("B", "", "moves")
	for name, pushes := range map[string][][]evcs.Station{
		"it leaves first":         {{left}, {arrived}},
		"it arrives first":        {{arrived}, {left}},
		"in one push":             {{left, arrived}},
		"it never seems to leave": {{site("A", "", "stays", "moves")}, {arrived}},
	} {
		r := newMirrorRig(t)
		r.east.put(site("A", "", "stays", "moves", "vanishes"))
		r.syncAfter(0)
		r.east.pushStatus("moves", evcs.ConnectorCharging)
		for _, stations := range pushes {
			r.pass(time.Second)
			r.east.pushStations(stations...)
		}
		assert.Equal(t, "A idle B charging nowhere", kit.Join(r.at("stays"), r.at("moves"), r.at("vanishes")), name)
		assert.NotContains(t, kit.Must(r.Station(t.Context(), eastID, "A")).Statuses, "vanishes", name)
	}

	r := newLoadedRig(t)
	r.pass(time.Second)
	late := r.delay(func() { r.east.pushStations(site("A", "", "a", "moves")) })
	r.pass(10 * time.Second)
	r.east.pushStations(arrived)
	late()
	assert.Equal(t, "B unknown", r.at("moves"), "old news of the old station")
}

func TestOnePartnerCannotTouchAnothersStation(t *testing.T) {
	r := newLoadedRig(t)
	claim := site("A", " of the west", "a")
	claim.OperatorID = eastID
	r.pass(time.Second)
	r.west.pushStations(claim)
	r.west.pushStatus("a", evcs.ConnectorFault)
	assert.Equal(t, "[A] A idle", kit.Join(r.names(eastID), r.at("a")))
	assert.Equal(t, []string{"A", "A of the west"}, r.names(""))

	r.pass(time.Second)
	r.west.put(site("W", "", "w"), site("X", "", "x"))
	require.NoError(t, r.Reload(t.Context(), westID))
	assert.Equal(t, []string{"A", "W", "X"}, r.names(""))
}

func TestAnyIDCanBeMirrored(t *testing.T) {
	r, long := newMirrorRig(t), strings.Repeat("站", 200)
	ids := []string{"a", "A", "a\x00b", long, long + "2"}
	for _, id := range ids {
		r.east.put(site(id, "", id))
	}
	r.syncAfter(0)
	r.east.pushStatus(long, evcs.ConnectorCharging)
	assert.ElementsMatch(t, ids, r.names(eastID))
	assert.Equal(t, kit.Join(long, "charging", long+"2", "idle"), kit.Join(r.at(long), r.at(long+"2")))
	assert.Len(t, kit.Must(r.Near(t.Context(), evcs.GCJ02{Lat: 31.2, Lng: 121.5}, 10, 10)), 5)
	r.east.remove(long)
	require.NoError(t, r.reloadAfter(time.Second))
	assert.Len(t, r.names(eastID), 4)
}

func TestAStationsPushIsAcknowledgedOnlyOnceItIsSaved(t *testing.T) {
	r := newLoadedRig(t)
	r.store.hook(func(func() error) error { return errDisk })
	assert.ErrorIs(t, r.east.tryStatus("a", evcs.ConnectorCharging), evcs.ErrRetryable)
	_, err := r.east.pusher.NotifyStations(t.Context(), &evcs.StationsPush{Stations: sites(1)})
	assert.ErrorIs(t, err, evcs.ErrRetryable)
	assert.Equal(t, "[A] A idle", kit.Join(r.names(eastID), r.at("a")))

	_, err = r.NotifyStations(t.Context(), &evcs.StationsPush{Stations: sites(1)})
	assert.ErrorIs(t, err, roaming.ErrUnknownPartner, "outside a handler there is no caller")
}

func TestAPushReadsTheSameWhateverTheSize(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(300)...)
	r.syncAfter(0)
	r.store.read.Store(0)
	r.east.pushStatus("C100", evcs.ConnectorCharging)
	assert.EqualValues(t, 1, r.store.read.Swap(0))
	r.east.pushStations(site("S100", "", "C100", "new"))
	assert.EqualValues(t, 4, r.store.read.Load(), "the station, its listing, its place and the new connector")
}

func TestPushesServesATrackerAndAMirror(t *testing.T) {
	r, keys := newLoadedRig(t), evcstest.SamplePartner().Keys
	tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: r.store}))
	send := func(platform evcs.Platform) (orderErr, stationErr error) {
		handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{Platform: platform, Clock: r.now, Partners: []evcs.Partner{{OperatorID: eastID, Keys: keys}}}))
		client := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: kit.Serve(t, handler), OperatorID: eastID, Keys: keys, Clock: r.now}))
		_, orderErr = client.NotifyChargeOrder(t.Context(), billOf("card", "3"))
		_, stationErr = client.NotifyStations(t.Context(), &evcs.StationsPush{Stations: sites(1)})
		return orderErr, stationErr
	}
	orderErr, stationErr := send(roaming.Pushes(nil, nil))
	assert.ErrorIs(t, orderErr, evcs.ErrNotImplemented)
	assert.ErrorIs(t, stationErr, evcs.ErrNotImplemented)

	orderErr, stationErr = send(roaming.Pushes(tracker, r.Mirror))
	require.NoError(t, orderErr)
	require.NoError(t, stationErr)
	assert.Equal(t, roaming.Billed, kit.Must(tracker.Charge(t.Context(), eastID, "card")).State())
	assert.Equal(t, []string{"A", "S000"}, r.names(eastID))
}

func TestAPushedStationWithABlankIDIsNotSaved(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	w.stations[0].price = "2"
	w.pass(time.Minute)
	w.east.pushStations(site("  ", "", "C000"), site("B", "", "b"))
	assert.Equal(t, []string{"B", "S000站000"}, w.names(eastID))
	assert.Equal(t, "2 0.2 true", w.asked("C000"))
}

func TestAClockThatIsPutRightCostsNoPush(t *testing.T) {
	w := newWorld(t, 1)
	w.viaSecond = true
	w.skew.Store(int64(-9 * time.Minute))
	for range 15 {
		w.east.pushStatus("C000", evcs.ConnectorIdle)
		w.pass(time.Minute)
	}
	w.skew.Store(0)
	require.NoError(t, w.load(time.Hour))
	w.pass(time.Minute)
	w.east.pushStatus("C000", evcs.ConnectorCharging)
	assert.Equal(t, kit.Join("S000", evcs.ConnectorCharging), w.at("C000"))
}
