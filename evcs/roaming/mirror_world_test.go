package roaming_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A realStation is the truth about a station that has one connector.
type realStation struct {
	id, operator, name, connector string
	price, text                   string // what it charges, and what its fee text says
	state                         evcs.ConnectorState
	changed                       time.Time

	spoil              func(entry string) string // of its entry in the list
	crashes, hasNoData bool                      // in the list, and in a status query
	endsPage, skipped  bool                      // in the list, without an error
}

func (s *realStation) entry() string {
	entry := fmt.Sprintf(`{"StationID":%q,"OperatorID":%q,"StationName":%q,"StationLng":121.5,"StationLat":31.2,`+
		`"ElectricityFee":"00:00~24:00:%s","ServiceFee":"00:00~24:00:0.2",`+
		`"EquipmentInfos":[{"EquipmentID":"E","EquipmentType":1,"ConnectorInfos":[{"ConnectorID":%q}]}]}`,
		s.id, s.operator, s.name, s.text, s.connector)
	if s.spoil != nil {
		return s.spoil(entry)
	}
	return entry
}

func swap(old, with string) func(string) string {
	return func(entry string) string { return strings.Replace(entry, old, with, 1) }
}

// spoilers make an entry unreadable.
var spoilers = map[string]func(string) string{
	"a connector without an ID": swap(`"ConnectorID"`, `"Plug"`),
	"a word for a number":       swap(`31.2`, `"北纬"`),
	"a number over the limits":  swap(`31.2`, `4.9E-324`),
	"no StationID":              swap(`"StationID"`, `"Site"`),
	"null":                      func(string) string { return "null" },
	"a text":                    func(string) string { return `"error"` },
}

// A world is a mirror whose east is an operator that writes its JSON by hand.
type world struct {
	*mirrorRig
	stations     []*realStation
	hidden       int // how many of the last stations the list leaves out
	ignoresPages bool
	countsPage   bool // its ItemSize is the size of the page
	maxPageSize  int
	minPageSize  int
	uncounted    bool                         // it gives neither ItemSize nor PageCount
	crash        kit.Reply                    // its answer for a page with a station that crashes
	broken       map[string]bool              // operations that it answers with HTTP 500
	statusReply  func(ids []string) kit.Reply // replaces its answers to status queries
	calls        map[string]int
	before       map[string]func() // runs once, before an operation is answered
	skew         atomic.Int64      // of the second replica's clock
	second       *roaming.Mirror   // takes the pushes while viaSecond is set
	viaSecond    bool
}

func newWorld(t *testing.T, size int) *world {
	r := new(mirrorRig)
	r.now = func() time.Time { return kit.Beijing("2026-03-01 09:30:00").Add(time.Duration(r.elapsed.Load())) }
	r.connect(t, func(h http.Handler) (string, *http.Client) { return "http://peer.invalid", kit.Direct(h) })
	w := &world{mirrorRig: r, broken: map[string]bool{}, calls: map[string]int{}, before: map[string]func(){}}
	w.crash = kit.Failure(500, "NullPointerException")
	keys := evcstest.SamplePartner().Keys
	r.config.Partners = r.config.Partners[:1]
	r.config.Partners[0].Client = kit.Must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: "http://peer.invalid", HTTPClient: kit.Direct(http.HandlerFunc(w.operate)), OperatorID: "123456789", Keys: keys,
		Clock: r.now, Logger: r.log.Logger(), Retry: evcs.Retry{Attempts: 1},
	}))
	config := r.config
	config.Clock = func() time.Time { return r.now().Add(time.Duration(w.skew.Load())) }
	r.Mirror, w.second = r.replica(), kit.Must(roaming.NewMirror(config))
	handlers := make(map[bool]http.Handler)
	for second, m := range map[bool]*roaming.Mirror{false: r.Mirror, true: w.second} {
		handlers[second] = kit.Must(evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{{OperatorID: eastID, Keys: keys}}, Clock: r.now, Logger: r.log.Logger(),
			Platform: roaming.Pushes(nil, m), Routes: []evcs.Route{evcs.NotifyStationFee.Route(m.NotifyStationFee)},
		}))
	}
	r.handler = http.HandlerFunc(func(out http.ResponseWriter, in *http.Request) { handlers[w.viaSecond].ServeHTTP(out, in) })
	for i := range size {
		w.open(fmt.Sprintf("%03d", i))
	}
	r.pass(time.Hour)
	return w
}

// open adds the station S<n>, with the connector C<n>.
func (w *world) open(n string) *realStation {
	s := &realStation{
		id: "S" + n, operator: "111", name: "站" + n, connector: "C" + n, price: "1", text: "1", state: evcs.ConnectorIdle, changed: w.now(),
	}
	w.stations = append(w.stations, s)
	return s
}

type worldRequest struct {
	LastQueryTime, ConnectorID, EquipBizSeq string
	PageNo, PageSize                        int
	StationIDs                              []string
}

func (w *world) operate(out http.ResponseWriter, in *http.Request) {
	var q worldRequest
	assert.NoError(w.t, json.Unmarshal([]byte(kit.Open(string(kit.Must(io.ReadAll(in.Body)))).Payload), &q))
	op, reply := path.Base(in.URL.Path), kit.Token("token")
	w.calls[op]++
	if run := w.before[op]; run != nil {
		delete(w.before, op)
		run()
	}
	switch {
	case w.broken[op]:
		reply = kit.Reply{Status: 500}
	case op == "query_stations_info":
		reply = w.page(q)
	case op == "query_station_status" && w.statusReply != nil:
		reply = w.statusReply(q.StationIDs)
	case op == "query_station_status":
		reply = w.statuses(q)
	case op == "query_equip_business_policy":
		s := w.stations[slices.IndexFunc(w.stations, func(s *realStation) bool { return s.connector == q.ConnectorID })]
		reply = kit.Success(fmt.Sprintf(`{"EquipBizSeq":%q,"SuccStat":0,"PolicyInfos":[{"StartTime":"000000","ElecPrice":%s,"SevicePrice":0.2}]}`,
			q.EquipBizSeq, s.price))
	}
	out.WriteHeader(cmp.Or(reply.Status, http.StatusOK))
	_, _ = io.WriteString(out, reply.Body)
}

func (w *world) page(q worldRequest) kit.Reply {
	all := slices.Clone(w.stations[:max(0, len(w.stations)-w.hidden)])
	if q.LastQueryTime != "" {
		since := kit.Beijing(q.LastQueryTime)
		all = slices.DeleteFunc(all, func(s *realStation) bool { return s.changed.Before(since) })
	}
	number := q.PageNo
	q.PageSize = max(w.minPageSize, min(q.PageSize, cmp.Or(w.maxPageSize, q.PageSize)))
	if w.ignoresPages {
		q.PageNo, q.PageSize = 1, max(1, len(all))
	}
	var entries []string
	for _, s := range all[min(len(all), (q.PageNo-1)*q.PageSize):min(len(all), q.PageNo*q.PageSize)] {
		if s.crashes {
			return w.crash
		}
		if s.endsPage {
			break
		}
		if !s.skipped {
			entries = append(entries, s.entry())
		}
	}
	if w.uncounted {
		return kit.Success(fmt.Sprintf(`{"PageNo":%d,"StationInfos":[%s]}`, number, strings.Join(entries, ",")))
	}
	itemSize := len(all)
	if w.countsPage {
		itemSize = len(entries)
	}
	return kit.Success(fmt.Sprintf(`{"PageNo":%d,"PageCount":%d,"ItemSize":%d,"StationInfos":[%s]}`,
		number, (len(all)+q.PageSize-1)/q.PageSize, itemSize, strings.Join(entries, ",")))
}

func (w *world) statuses(q worldRequest) kit.Reply {
	var entries []string
	for _, s := range w.stations {
		if !slices.Contains(q.StationIDs, s.id) {
			continue
		}
		if s.hasNoData {
			return kit.Failure(500, "NullPointerException")
		}
		entries = append(entries, fmt.Sprintf(`{"StationID":%q,"ConnectorStatusInfos":[{"ConnectorID":%q,"Status":%d}]}`, s.id, s.connector, s.state))
	}
	return kit.Success(fmt.Sprintf(`{"Total":%d,"StationStatusInfos":[%s]}`, len(entries), strings.Join(entries, ",")))
}

// load lets time pass and loads. It counts the calls afresh.
func (w *world) load(after time.Duration) error {
	w.pass(after)
	clear(w.calls)
	return w.Sync(w.t.Context())
}

func (w *world) report() roaming.Load { return kit.Must(w.Loads(w.t.Context()))[0] }

// bad returns the IDs of the stations that are reported for an operation.
func (w *world) bad(op string) (ids []string) {
	for _, b := range w.report().Bad {
		if b.Op == op {
			ids = append(ids, b.StationID)
		}
	}
	return ids
}

// withStatus counts the stations that have a status.
func (w *world) withStatus() (n int) {
	for s, err := range w.Stations(w.t.Context(), "") {
		require.NoError(w.t, err)
		n += len(s.Statuses)
	}
	return n
}

// afterListCalls runs a function once a load has made some calls for the list.
func (w *world) afterListCalls(n int, run func()) {
	w.before["query_stations_info"] = func() {
		if w.calls["query_stations_info"] > n {
			run()
		} else {
			w.afterListCalls(n, run)
		}
	}
}
