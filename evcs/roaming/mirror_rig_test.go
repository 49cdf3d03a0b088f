package roaming_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// site returns a station with one charger.
func site(id, name string, connectors ...string) evcs.Station {
	charger := evcs.Equipment{EquipmentID: "E" + id}
	for _, c := range connectors {
		charger.Connectors = append(charger.Connectors, evcs.Connector{ConnectorID: c})
	}
	return evcs.Station{StationID: id, Name: name, Latitude: kit.Dec("31.2"), Longitude: kit.Dec("121.5"), Equipment: []evcs.Equipment{charger}}
}

// sites returns the stations S000, S001 and so on, with the connectors C000, C001 and so on.
func sites(count int) (stations []evcs.Station) {
	for i := range count {
		stations = append(stations, site(fmt.Sprintf("S%03d", i), "", fmt.Sprintf("C%03d", i)))
	}
	return stations
}

// A stationOperator lists the stations that a test gives it, and pushes to the mirror.
type stationOperator struct {
	evcs.UnimplementedOperator
	rig    *mirrorRig
	pusher *evcs.Client
	skew   time.Duration // how far its clock is ahead

	mu       sync.Mutex
	stations []evcs.Station
	changed  map[string]time.Time
	states   map[string]evcs.ConnectorState // idle unless it is listed
	// These run after a reply is made, and before it is sent.
	onPage   func(context.Context, *evcs.StationsRequest, *evcs.StationsReply) error
	onStatus func(*evcs.StationStatusRequest, *evcs.StationStatusReply) error
	lists    kit.List[string] // the LastQueryTime of each list
}

func (o *stationOperator) now() time.Time { return o.rig.now().Add(o.skew) }

func (o *stationOperator) put(stations ...evcs.Station) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stations = slices.Clone(o.stations)
	for _, s := range stations {
		if _, known := o.changed[s.StationID]; known {
			o.stations[slices.IndexFunc(o.stations, func(old evcs.Station) bool { return old.StationID == s.StationID })] = s
		} else {
			o.stations = append(o.stations, s)
		}
		o.changed[s.StationID] = o.now()
	}
}

func (o *stationOperator) remove(id string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stations = slices.DeleteFunc(slices.Clone(o.stations), func(s evcs.Station) bool { return s.StationID == id })
	delete(o.changed, id)
}

func (o *stationOperator) QueryStations(ctx context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	o.mu.Lock()
	reply := r.Page(slices.DeleteFunc(slices.Clone(o.stations), func(s evcs.Station) bool { return o.changed[s.StationID].Before(r.LastQueryTime) }))
	o.mu.Unlock()
	if r.PageNo == 1 && r.PageSize > 1 {
		since := "all"
		if !r.LastQueryTime.IsZero() {
			since = r.LastQueryTime.Format("02 15:04")
		}
		o.lists.Add(since)
	}
	if o.onPage != nil {
		return reply, o.onPage(ctx, r, reply)
	}
	return reply, nil
}

func (o *stationOperator) QueryStationStatus(_ context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	o.mu.Lock()
	reply := new(evcs.StationStatusReply)
	for _, s := range o.stations {
		if !slices.Contains(r.StationIDs, s.StationID) {
			continue
		}
		answer := evcs.StationStatus{StationID: s.StationID}
		for _, c := range s.Equipment[0].Connectors {
			state, listed := o.states[c.ConnectorID]
			if !listed {
				state = evcs.ConnectorIdle
			}
			answer.Connectors = append(answer.Connectors, evcs.ConnectorStatus{ConnectorID: c.ConnectorID, State: state})
		}
		reply.Stations = append(reply.Stations, answer)
	}
	o.mu.Unlock()
	if o.onStatus != nil {
		return reply, o.onStatus(r, reply)
	}
	return reply, nil
}

// QueryPolicy knows one price.
func (o *stationOperator) QueryPolicy(_ context.Context, r *evcs.PolicyRequest) (*evcs.PolicyReply, error) {
	if r.ConnectorID != "priced" {
		return &evcs.PolicyReply{SuccStat: 1, FailReason: 1}, nil
	}
	return &evcs.PolicyReply{Policies: []evcs.Policy{{ElecPrice: kit.Dec("0.77"), ServicePrice: kit.Dec("0.11")}}}, nil
}

func (o *stationOperator) tryStatus(connector string, state evcs.ConnectorState) error {
	o.mu.Lock()
	o.states[connector] = state
	o.mu.Unlock()
	_, err := o.pusher.NotifyConnectorStatus(o.rig.t.Context(), &evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: connector, State: state}})
	return err
}

func (o *stationOperator) pushStatus(connector string, state evcs.ConnectorState) {
	require.NoError(o.rig.t, o.tryStatus(connector, state))
}

func (o *stationOperator) pushStations(stations ...evcs.Station) {
	_, err := o.pusher.NotifyStations(o.rig.t.Context(), &evcs.StationsPush{Stations: stations})
	require.NoError(o.rig.t, err)
}

// pushFee pushes one price for the whole day.
func (o *stationOperator) pushFee(station string, kind evcs.EquipmentType, price string) {
	period := evcs.FeePeriod{End: new(24*time.Hour - time.Minute), ElecPrice: kit.Dec(price), ServicePrice: kit.Dec("0.2"), EquipmentType: kind}
	_, err := o.pusher.NotifyStationFee(o.rig.t.Context(), &evcs.StationFeePush{Fee: evcs.StationFee{StationID: station, ChargeFees: evcs.FeePeriods{period}}})
	require.NoError(o.rig.t, err)
}

// A mirrorRig is a mirror between two operators. All that passes between them
// goes through clients and handlers.
type mirrorRig struct {
	*roaming.Mirror
	t          testing.TB
	config     roaming.MirrorConfig
	store      *hookedStore
	log        kit.Log
	now        func() time.Time
	elapsed    atomic.Int64
	east, west stationOperator
	handler    http.Handler
	held       atomic.Pointer[func(*http.Request)]
}

// newMirrorRig uses real HTTP, and a clock that only the test moves.
func newMirrorRig(t testing.TB) *mirrorRig {
	r := new(mirrorRig)
	r.now = func() time.Time { return kit.Beijing("2026-03-01 09:30:00").Add(time.Duration(r.elapsed.Load())) }
	return r.connect(t, func(h http.Handler) (string, *http.Client) { return kit.Serve(t, h), nil })
}

// newMirrorBubble is for a synctest bubble.
func newMirrorBubble(t testing.TB) *mirrorRig {
	return (&mirrorRig{now: time.Now}).connect(t, func(h http.Handler) (string, *http.Client) { return "http://peer.invalid", kit.Direct(h) })
}

func (r *mirrorRig) connect(t testing.TB, serve func(http.Handler) (string, *http.Client)) *mirrorRig {
	us := evcstest.SamplePartner()
	dial := func(h http.Handler, as string, clock func() time.Time) *evcs.Client {
		url, client := serve(h)
		return kit.Must(evcs.NewClient(evcs.ClientConfig{
			BaseURL: url, HTTPClient: client, OperatorID: as, Keys: us.Keys, Clock: clock, Logger: r.log.Logger(),
			Retry: evcs.Retry{Attempts: 1}, Limits: evcs.Limits{Timeout: 24 * time.Hour},
		}))
	}
	handle := func(config evcs.HandlerConfig, callers ...string) http.Handler {
		for _, id := range callers {
			config.Partners = append(config.Partners, evcs.Partner{OperatorID: id, Keys: us.Keys})
		}
		config.Clock, config.Logger, config.Limits.Timeout = r.now, r.log.Logger(), 24*time.Hour
		return kit.Must(evcs.NewHandler(config))
	}
	r.t, r.store = t, &hookedStore{Store: new(roaming.MemoryStore)}
	r.config = roaming.MirrorConfig{Store: r.store, Clock: r.now, Logger: r.log.Logger()}
	for i, o := range []*stationOperator{&r.east, &r.west} {
		id := []string{eastID, westID}[i]
		o.rig, o.changed, o.states, o.pusher = r, map[string]time.Time{}, map[string]evcs.ConnectorState{}, dial(r, id, o.now)
		client := dial(handle(evcs.HandlerConfig{Operator: o}, us.OperatorID), us.OperatorID, r.now)
		r.config.Partners = append(r.config.Partners, roaming.Partner{ID: id, OurID: us.OperatorID, Client: client})
	}
	r.Mirror = r.replica()
	fees := evcs.NotifyStationFee.Route(r.NotifyStationFee)
	r.handler = handle(evcs.HandlerConfig{Platform: roaming.Pushes(nil, r.Mirror), Routes: []evcs.Route{fees}}, eastID, westID)
	return r
}

func (r *mirrorRig) replica() *roaming.Mirror { return kit.Must(roaming.NewMirror(r.config)) }

func (r *mirrorRig) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if hold := r.held.Load(); hold != nil && !strings.HasSuffix(request.URL.Path, "query_token") {
		(*hold)(request)
		reply := kit.Success(`{"Status":0}`)
		_, _ = io.WriteString(w, reply.Body)
		return
	}
	r.handler.ServeHTTP(w, request)
}

// delay holds back the request of a push, and returns a function that delivers it.
func (r *mirrorRig) delay(push func()) (deliver func()) {
	var held kit.List[func()]
	hold := func(request *http.Request) {
		body, path, header := kit.Must(io.ReadAll(request.Body)), request.URL.Path, request.Header.Clone()
		held.Add(func() {
			again, reply := httptest.NewRequest(http.MethodPost, path, bytes.NewReader(body)), httptest.NewRecorder()
			again.Header = header
			r.handler.ServeHTTP(reply, again)
			require.Contains(r.t, reply.Body.String(), `"Ret":0`)
		})
	}
	r.held.Store(&hold)
	defer r.held.Store(nil)
	push()
	return held.All()[0]
}

func (r *mirrorRig) pass(d time.Duration) { r.elapsed.Add(int64(d)) }

// syncAfter and reloadAfter let time pass, and then load.
func (r *mirrorRig) syncAfter(d time.Duration) {
	r.pass(d)
	require.NoError(r.t, r.Sync(r.t.Context()))
}

func (r *mirrorRig) reloadAfter(d time.Duration) error {
	r.pass(d)
	return r.Reload(r.t.Context(), eastID)
}

// names returns a partner's stations, each as its ID followed by its name.
func (r *mirrorRig) names(partner string) (names []string) {
	for s, err := range r.Stations(r.t.Context(), partner) {
		require.NoError(r.t, err)
		names = append(names, s.Info.StationID+s.Info.Name)
	}
	return names
}

// at returns the station and the state of one of the east's connectors.
func (r *mirrorRig) at(connector string) string {
	c, err := r.Connector(r.t.Context(), eastID, connector)
	if err != nil {
		require.ErrorIs(r.t, err, roaming.ErrNotFound)
		return "nowhere"
	}
	if c.Status == nil {
		return c.Station.Info.StationID + " unknown"
	}
	return kit.Join(c.Station.Info.StationID, c.Status.State)
}

// onceAtPage runs a function after the east has made a page of a list, and before that is sent.
func (r *mirrorRig) onceAtPage(number int, run func()) {
	var done atomic.Bool
	r.east.onPage = func(_ context.Context, request *evcs.StationsRequest, _ *evcs.StationsReply) error {
		if request.PageNo == number && request.PageSize > 1 && !done.Swap(true) {
			run()
		}
		return nil
	}
}
