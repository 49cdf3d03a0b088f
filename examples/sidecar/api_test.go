package main

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/examples/service"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func newOperator(store roaming.Store) *operator.Operator {
	ignore := func(context.Context, operator.Command) error { return nil }
	return kit.Must(operator.New(operator.Config{
		Store: store, Platforms: []operator.Platform{{Name: "east", ID: east}}, Start: ignore, Stop: ignore,
	}))
}

func answer(h http.Handler, route, body string) (status int, reason string) {
	method, path, _ := strings.Cut(route, " ")
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, path, strings.NewReader(body)))
	var reply struct{ Error string }
	_ = json.Unmarshal(w.Body.Bytes(), &reply) // a success has no body
	return w.Code, reply.Error
}

type countingStore struct {
	roaming.Store
	writes int
}

func (s *countingStore) Commit(ctx context.Context, writes ...roaming.Write) error {
	s.writes += len(writes)
	return s.Store.Commit(ctx, writes...)
}

const stationBody = `{"station":` + demoStation + `,"platforms":["east"]}`

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	const station, connector, events = "PUT /api/stations/1", "PUT /api/connectors/101", "POST /api/charges/c/events"
	const resend = "POST /api/platforms/east/resend"
	store := &countingStore{Store: new(roaming.MemoryStore)}
	routes := api{newOperator(store)}.routes()
	for _, good := range [][2]string{{station, stationBody}, {events, event("started", "101", "09:00:00", "5")}} {
		status, reason := answer(routes, good[0], good[1])
		require.Equal(t, http.StatusNoContent, status, reason)
	}
	require.NotZero(t, store.writes)
	store.writes = 0

	edit := func(from, to string) string { return strings.Replace(stationBody, from, to, 1) }
	ended := func(from, to string) string {
		return strings.Replace(event("ended", "101", "10:00:00", "9"), from, to, 1)
	}
	for _, test := range []struct{ route, body, want string }{
		{station, ``, `body: must be one JSON object`},
		{station, `[]`, `body: must be one JSON object`},
		{station, stationBody + `{}`, `body: must be one JSON object`},
		{station, edit("示例", "\xca\xbe\xc0\xfd"), `body: must be one JSON object, in UTF-8`},
		{station, `{"platforms":[]}`, `station: is missing`},
		{station, `{"station":7,"platforms":[]}`, `station: `},
		{station, edit(`["east"]`, `null`), `platforms: is missing`},
		{station, edit(`["east"]`, `"east"`), `platforms: must be a list of names`},
		{station, edit(`["east"]`, `["east","north"]`), `platforms[1]: no platform is named "north"`},
		{station, edit(`"platforms"`, `"platform"`), `"platform": is not a key`},
		{station, edit(`"StationID":"1"`, `"StationID":"2"`), `station.StationID: is "2", and the path has "1"`},
		{station, edit(`"StationID":"1",`, ``), `station.StationID: `},
		{station, edit(`"StationLng":121.48,`, ``), `station.StationLng: `},
		{station, edit(`121.48`, `"east"`), `station.StationLng: `},
		{station, edit(`121.48`, `121.4812345`), `station.StationLng: `},
		{station, edit(`"ConnectorType":4`, `"ConnectorType":44`), `station.EquipmentInfos[0].ConnectorInfos[0].ConnectorType: `},
		{station, edit(`1.00元/度`, `面议`), `station.ElectricityFee: `},
		{station, edit(`"ElectricityFee":"1.00元/度",`, ``), `station.ElectricityFee: `},
		{station, edit(`1.00元/度`, `0.668875元/度`), `station.ElectricityFee or ServiceFee: `},
		{station, edit(`0.50元/度`, `0.3-0.8元/度`), `station.ServiceFee: `},
		{"PUT /api/stations/2", edit(`"StationID":"1"`, `"StationID":"2"`), `station: ConnectorID: "101" belongs to station "1"`},

		{connector, `{}`, `status: is missing`},
		{connector, `{"status":"idle"}`, `status: must be a number`},
		{connector, `{"status":77}`, `status: 77`},
		{connector, `{"status":1}` + strings.Repeat(" ", 1<<15), `body: http: request body too large`},
		{"PUT /api/connectors/" + strings.Repeat("1", 27), `{"status":1}`, `id: `},

		{events, `{}`, `kind: is missing`},
		{events, ended(`ended`, `paused`), `kind: is "paused"`},
		{events, ended(`"101"`, `101`), `connector_id: must be a string`},
		{events, ended(`"101"`, `"102"`), `connector_id: is "102", and the charge is at "101"`},
		{events, ended(`+08:00`, ``), `time: must be in RFC 3339`},
		{events, ended(`T10`, `T08`), `time: puts the end before the start`},
		{events, `{"kind":"ended","energy":"9"}`, `time: is missing`},
		{events, ended(`"9"`, `null`), `energy: is missing`},
		{events, ended(`"9"`, `""`), `energy: must be the meter's reading`},
		{events, ended(`"9"`, `"9 kWh"`), `energy: must be the meter's reading`},
		{events, ended(`"9"`, `"-9"`), `energy: is negative`},
		{events, ended(`"9"`, `"4"`), `energy: makes the meter fall from 5 kWh`},
		{events, ended(`"9"`, `"1e99"`), `energy: has too many digits`},
		{events, ended(`}`, `,"stop_reason":1.5}`), `stop_reason: must be a number`},
		{events, ended(`}`, `,"stop_reason":-1}`), `stop_reason: -1`},
		{events, ended(`}`, `,"stopReason":1}`), `"stopReason": is not a key`},
		{"POST /api/charges/new/events", ended(`"101"`, `""`), `connector_id: is missing`},
		{"POST /api/charges/new/events", ended(`"101"`, `"9"`), `connector_id: no station has the connector "9"`},
		{"POST /api/charges/new/events", `{"kind":"failed"}`, `connector_id: is missing, and the charge "new" is not known`},
		{"POST /api/charges/%ff/events", ended(``, ``), `id: `},

		{resend, `{}`, `body: must have either seq, or both from and to`},
		{resend, `{"to":"2026-03-02T00:00:00Z"}`, `body: must have either`},
		{resend, `{"seq":"1","to":"2026-03-02T00:00:00Z"}`, `body: must have either`},
		{resend, `{"from":"2026-03-01","to":"2026-03-02"}`, `from: must be in RFC 3339`},
		{resend, `{"from":"2026-03-02T00:00:00Z","to":"2026-03-01T00:00:00Z"}`, `to: must be after from`},
	} {
		status, reason := answer(routes, test.route, test.body)
		assert.Equal(t, http.StatusBadRequest, status, test.want)
		assert.True(t, strings.HasPrefix(reason, test.want), "got  %s\nwant %s", reason, test.want)
	}
	status, reason := answer(routes, "PUT /api/connectors/9", `{"status":1}`)
	assert.Equal(t, `404 operator: ConnectorID "9": not found`, kit.Join(status, reason))
	assert.Zero(t, store.writes)
}

func TestADatabaseErrorIsNeitherHiddenNorShown(t *testing.T) {
	db := kit.Must(service.Open(t.Context(), sqliteFile(t)))
	db.Close()
	op := newOperator(db.Store)
	for route, body := range map[string]string{
		"PUT /api/stations/1": stationBody, "PUT /api/connectors/101": `{"status":1}`,
		"POST /api/charges/c/events": `{"kind":"failed"}`, "GET /api/problems": "",
	} {
		assert.Equal(t, "500 internal error", kit.Join(answer(api{op}.routes(), route, body)), route)
	}
	assert.Equal(t, "500 internal error", kit.Join(answer(metrics(op), "GET /metrics", "")))
	status, _ := answer(http.HandlerFunc(db.Health), "GET /healthz", "")
	assert.Equal(t, http.StatusServiceUnavailable, status)
}

func TestABodyThatDidNotArriveIsNotCalledWrong(t *testing.T) {
	body := io.MultiReader(strings.NewReader(`{"kind":`), iotest.ErrReader(os.ErrDeadlineExceeded))
	w := httptest.NewRecorder()
	api{newOperator(new(roaming.MemoryStore))}.routes().ServeHTTP(w, httptest.NewRequest("POST", "/api/charges/c/events", body))
	assert.Equal(t, http.StatusInternalServerError, w.Code, "only a 500 has the event sent again")
}
