package main

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

// How long, and how often, a test polls for what the queue does.
const (
	patience = time.Minute
	tick     = 20 * time.Millisecond
)

const (
	operatorID  = "123456789"
	orderNumber = "123456789202603011200000001"
)

var quiet = slog.New(slog.DiscardHandler)

// onEachDatabase runs a test on an empty database of each kind. The two mostly
// wait, so they run together.
func onEachDatabase(t *testing.T, test func(t *testing.T, address string)) {
	t.Parallel()
	var both sync.WaitGroup
	both.Go(func() { t.Run("SQLite", func(t *testing.T) { test(t, sqliteFile(t)) }) })
	both.Go(func() { t.Run("PostgreSQL", func(t *testing.T) { test(t, testserver.StartPostgres(t)) }) })
	both.Wait()
}

func sqliteFile(t *testing.T) string { return filepath.Join(t.TempDir(), "订单 #1 100%.db") }

func sampleOrder(number string) *evcs.ChargeOrder {
	beijing := time.FixedZone("", 8*3600)
	return &evcs.ChargeOrder{
		StartChargeSeq: number, ConnectorID: "1003", StopReason: new(evcs.StoppedByBMS),
		StartTime: time.Date(2026, 3, 1, 7, 30, 0, 0, beijing), EndTime: time.Date(2026, 3, 1, 8, 45, 10, 0, beijing),
		Energy: decimal.RequireFromString("5.682"), ElecMoney: decimal.RequireFromString("4.35"),
		ServiceMoney: decimal.RequireFromString("0.29"), TotalMoney: decimal.RequireFromString("4.64"),
		Extra: map[string]json.RawMessage{"PlateNum": json.RawMessage(`"川A660N2"`)},
	}
}

// sampleRecord is what sampleOrder must become.
func sampleRecord(number string) *pyun.Record {
	return &pyun.Record{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "E1003", PortNo: "1", EnergyCode: "CN_AC",
		Order: number, VIN: "川A660N2", Plate: "川A660N2",
		StartTime: time.Date(2026, 2, 28, 23, 30, 0, 0, time.UTC), EndTime: time.Date(2026, 3, 1, 0, 45, 10, 0, time.UTC),
		Energy: 5682, ElecMoney: 435, ServiceMoney: 29, TotalMoney: 464,
	}
}

func inUTC(r pyun.Record) *pyun.Record {
	r.StartTime, r.EndTime = r.StartTime.UTC(), r.EndTime.UTC()
	return &r
}

// A rig is a relay in this process, with a fake 4pyun. Change its settings before start.
type rig struct {
	settings
	t      *testing.T
	vendor *pyuntest.Service
	origin string
	stop   func()
}

func newRig(t *testing.T, address string) *rig {
	vendor, err := pyuntest.NewService(pyuntest.Config{Handler: pyun.HandlerConfig{LaterRevision: true}})
	require.NoError(t, err)
	t.Cleanup(vendor.Close)
	table, err := loadConnectors("connectors.csv")
	require.NoError(t, err)
	r := &rig{t: t, vendor: vendor, settings: settings{
		database: address, operators: []evcs.Partner{evcstest.SamplePartner()}, connectors: table, pyun: vendor.ClientConfig(), log: quiet,
	}}
	// With one attempt in the client, every resend is the queue's.
	r.pyun.Limits.Timeout, r.pyun.Retry.Attempts = 10*time.Second, 1
	return r
}

// launch starts the relay, and start also waits until it answers.
func (r *rig) launch() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(r.t, err)
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(r.t, serve(ctx, listener, r.settings)) })
	r.origin, r.stop = "http://"+listener.Addr().String(), func() { cancel(); running.Wait() }
	r.t.Cleanup(r.stop)
}

func (r *rig) start() *rig {
	r.launch()
	r.requireHealthy()
	return r
}

func (r *rig) requireHealthy() {
	status, body := get(r.origin + "/healthz")
	require.Equal(r.t, "ok\n", body)
	require.Equal(r.t, http.StatusOK, status)
}

// get returns the status 0 and the error's text if there is no answer.
func get(url string) (status int, body string) {
	response, err := (&http.Client{Timeout: patience}).Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func dial(t *testing.T, origin string, as evcs.Partner) *evcs.Client {
	client, err := evcs.NewClient(evcs.ClientConfig{
		BaseURL: origin + "/evcs/v1", OperatorID: as.OperatorID, Keys: as.Keys, Retry: evcs.Retry{Attempts: 1}, Logger: quiet,
		HTTPClient: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}},
	})
	require.NoError(t, err)
	return client
}

func (r *rig) operator() *evcs.Client { return dial(r.t, r.origin, r.operators[0]) }

// push sends orders, each under a signature of its own.
func (r *rig) push(orders ...*evcs.ChargeOrder) {
	r.t.Helper()
	client := r.operator()
	for _, o := range orders {
		_, err := client.NotifyChargeOrder(r.t.Context(), o)
		require.NoError(r.t, err)
	}
}

// awaitMetrics waits until a relay's metrics have all the lines.
func awaitMetrics(t *testing.T, origin string, lines ...string) {
	t.Helper()
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		_, body := get(origin + "/metrics")
		var ours []string
		for line := range strings.Lines(body) {
			if strings.HasPrefix(line, "relay_") && !strings.Contains(line, "_bucket") {
				ours = append(ours, strings.TrimSpace(line))
			}
		}
		assert.Subset(t, ours, lines)
	}, patience, tick)
}

// settle waits until nothing is left to deliver.
func (r *rig) settle(metrics ...string) {
	r.t.Helper()
	awaitMetrics(r.t, r.origin, "relay_orders_waiting 0")
	awaitMetrics(r.t, r.origin, metrics...)
}

// received returns how often 4pyun has got each order.
func (r *rig) received() map[string]int {
	counts := make(map[string]int)
	for _, o := range r.vendor.Orders() {
		counts[o.Number] = o.Received
	}
	return counts
}

// inspect opens a database beside the relay.
func inspect(t *testing.T, address string) database {
	db, err := openDatabase(t.Context(), address, &river.Config{})
	require.NoError(t, err)
	t.Cleanup(db.close)
	return db
}

func scalar[T any](t *testing.T, db database, sql string) (value T) {
	t.Helper()
	require.NoError(t, db.query(t.Context(), sql).Scan(&value))
	return value
}

func execute(t *testing.T, db database, sql string) {
	t.Helper()
	var err error
	switch db := db.(type) {
	case sqlite:
		_, err = db.pool.ExecContext(t.Context(), sql)
	case postgres:
		_, err = db.pool.Exec(t.Context(), sql)
	}
	require.NoError(t, err)
}

type listed struct {
	Job    int64
	Reason string
	Order  struct{ Number, Target string }
}

func (r *rig) list() (lines []listed) {
	r.t.Helper()
	var out strings.Builder
	require.NoError(r.t, (&listCommand{databaseFlag{r.database}}).Run(r.t.Context(), &out))
	for text := range strings.Lines(out.String()) {
		var line listed
		require.NoError(r.t, json.Unmarshal([]byte(text), &line))
		lines = append(lines, line)
	}
	return lines
}

func (r *rig) resend(all bool, jobs ...int64) error {
	return (&resendCommand{databaseFlag{r.database}, all, jobs}).Run(r.t.Context(), io.Discard)
}
