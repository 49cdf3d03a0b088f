package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func TestWhatMayPassIsRetried(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t))
	r.pyun.Limits.Timeout = 2 * time.Second
	faults := []pyuntest.Fault{{Code: 500}, {Code: 503}, {Code: 1500}, {LoseReply: true}, {Delay: time.Hour}}
	for _, fault := range faults {
		r.vendor.Inject(fault)
	}
	r.start().push(sampleOrder("1"), sampleOrder("2"), sampleOrder("3"), sampleOrder("4"), sampleOrder("5"))
	r.settle(`relay_deliveries_total{outcome="retried"} 5`, `relay_deliveries_total{outcome="accepted"} 5`, "relay_orders_set_aside 0")
	assert.Len(t, r.received(), 5)
}

func TestWhatWillNotPassIsSetAside(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t)).start()
	for _, c := range []struct {
		code   pyun.Code
		change func(*evcs.ChargeOrder)
		reason string
	}{
		{code: 200, reason: "ignored"},
		{code: 400, reason: "code 400"},
		{code: 401, reason: "bad signature"},
		{code: 403, reason: "not authenticated"},
		{change: func(o *evcs.ChargeOrder) { o.ConnectorID = "2001" }, reason: `connector "2001" of operator 123456789 is not in the connector file`},
		{change: func(o *evcs.ChargeOrder) { o.TotalMoney = decimal.NewFromInt(-1) }, reason: "total_value: is negative"},
		{change: func(o *evcs.ChargeOrder) { o.Energy = decimal.New(1, 30) }, reason: "too large"},
	} {
		before := len(r.list())
		o := sampleOrder(string(rune('a' + before)))
		if c.change != nil {
			c.change(o)
		}
		r.vendor.Inject(pyuntest.Fault{Code: c.code})
		r.push(o)
		r.settle()
		lines := r.list()
		require.Len(t, lines, before+1, c.reason)
		assert.Equal(t, o.StartChargeSeq, lines[before].Order.Number)
		assert.Contains(t, lines[before].Reason, c.reason)
	}
	r.settle("relay_orders_set_aside 7", `relay_deliveries_total{outcome="set aside"} 7`)
	assert.Empty(t, r.received())
}

func TestACarThatIsNotParkedEndsTheDelivery(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t)).start()
	r.vendor.SetParked(pyuntest.SamplePlate, false)
	r.push(sampleOrder(orderNumber))
	r.settle(`relay_deliveries_total{outcome="no parking record"} 1`, "relay_orders_set_aside 0")
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	busy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "300")
		http.Error(w, "<html>slow down</html>", http.StatusTooManyRequests)
	}))
	defer busy.Close()
	r := newRig(t, sqliteFile(t))
	r.pyun.BaseURL = busy.URL
	r.start().push(sampleOrder(orderNumber))
	db := inspect(t, r.database)
	require.Eventually(t, func() bool { return scalar[string](t, db, `SELECT state FROM river_job`) == "scheduled" }, patience, tick)
	assert.InDelta(t, 300, scalar[int](t, db, `SELECT unixepoch(scheduled_at) - unixepoch() FROM river_job`), 30)
}

func TestTriesThatRetryAfterPutsOffAreCounted(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		var requests atomic.Int32
		busy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			w.Header().Set("Retry-After", "300")
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		defer busy.Close()
		r := newRig(t, address)
		r.pyun.BaseURL = busy.URL
		r.start().push(sampleOrder(orderNumber))
		db := inspect(t, address)
		for range 2 {
			require.Eventually(t, func() bool { return scalar[bool](t, db, `SELECT state = 'scheduled' FROM river_job`) }, patience, tick)
			execute(t, db, `UPDATE river_job SET max_attempts = 3, state = 'available', scheduled_at = created_at`)
		}
		r.settle("relay_orders_set_aside 1", `relay_deliveries_total{outcome="retried"} 2`)
		assert.EqualValues(t, 3, requests.Load())
	})
}

func TestPausesDoubleForAboutADay(t *testing.T) {
	for try, want := range map[int]time.Duration{1: time.Second, 2: 2 * time.Second, 10: 512 * time.Second, 11: 10 * time.Minute, 5000: 10 * time.Minute} {
		assert.Equal(t, want, pause(try))
	}
	var longest time.Duration
	for try := 1; try < maxTries; try++ {
		longest += pause(try)
	}
	assert.InDelta(t, 24, longest.Hours()*0.75, 1, "jitter takes a quarter off, on average")
}

func TestAnOrderIsSetAsideWhenItsTriesRunOut(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t)).start()
	r.vendor.Inject(pyuntest.Fault{Code: 503, Times: -1})
	r.push(sampleOrder(orderNumber))
	db := inspect(t, r.database)
	assert.Equal(t, 200, scalar[int](t, db, `SELECT max_attempts FROM river_job`))
	execute(t, db, `UPDATE river_job SET max_attempts = attempt + 1`)
	r.settle("relay_orders_set_aside 1", `relay_deliveries_total{outcome="set aside"} 1`)

	r.vendor.ClearFaults()
	require.NoError(t, r.resend(true))
	r.settle("relay_orders_set_aside 0")
	assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
}

func TestResendingAfterTheConnectorFileIsCorrected(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address)
		corrected := r.connectors
		r.connectors = connectors{}
		r.start().push(sampleOrder("a"), sampleOrder("b"), sampleOrder("c"))
		r.settle("relay_orders_set_aside 3")
		r.stop()
		r.connectors = corrected
		r.start()

		assert.EqualError(t, r.resend(false), "give either job numbers or --all")
		assert.EqualError(t, r.resend(true, 1), "give either job numbers or --all")
		assert.EqualError(t, r.resend(false, 1, 99), "job 99 is not set aside")
		require.NoError(t, r.resend(false, 2))
		r.settle("relay_orders_set_aside 2")
		assert.Equal(t, map[string]int{"123456789-b": 1}, r.received())
		assert.EqualError(t, r.resend(false, 2), "job 2 is not set aside")

		require.NoError(t, r.resend(true))
		r.settle()
		assert.Equal(t, map[string]int{"123456789-a": 1, "123456789-b": 1, "123456789-c": 1}, r.received())
		assert.Empty(t, r.list())
	})
}

func TestListIsNotCutOffAtAPage(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		db := inspect(t, address)
		require.NoError(t, db.migrate(t.Context()))
		execute(t, db, `
			WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1001)
			INSERT INTO river_job (kind, args, max_attempts, state, finalized_at)
			SELECT 'deliver_order', '{}', 1, 'cancelled', CURRENT_TIMESTAMP FROM n`)
		assert.Len(t, newRig(t, address).list(), 1001)
	})
}

func TestListMakesNoDatabase(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mistyped.db")
	assert.ErrorIs(t, (&listCommand{databaseFlag{path}}).Run(t.Context(), t.Output()), os.ErrNotExist)
	assert.NoFileExists(t, path)
}

func TestPlateOf(t *testing.T) {
	for members, want := range map[string]string{
		`"PlateNum":"川A660N2"`:                                 "川A660N2",
		`"licensePlate":" 京a·Ｄ06088 "`:                         "京AD06088",
		`"plate_no":"粤Z1234港"`:                                 "粤Z1234港",
		`"CarNo":"224578使"`:                                    "224578使",
		`"PlateNumber":"WJ京12345"`:                             "WJ京12345",
		`"PlateNum":"","LicensePlate":"鲁B12345"`:               "鲁B12345",
		`"PlateNum":"川A660N2","CarNo":"鲁B12345"`:               "川A660N2",
		`"Vin":"鲁B12345"`:                                      "鲁B12345",
		`"Vin":"LSVAU2180N2183294","PlateNum":"川A660N2"`:       "川A660N2",
		`"Vin":"LSVAU2180N2183294"`:                            "",
		`"PlateNum":"LSVAU2180N2183294"`:                       "",
		`"PlateNum":"无牌车","LicensePlate":null,"CarNo":1234567`: "",
		`"Remark":"川A660N2"`:                                   "",
	} {
		var o evcs.ChargeOrder
		_, err := evcs.Unmarshal(json.RawMessage(`{"StartChargeSeq":"1","TotalPower":0,"TotalElecMoney":0,"TotalSeviceMoney":0,"TotalMoney":0,`+members+`}`), &o)
		require.NoError(t, err)
		assert.Equal(t, want, newOrder(operatorID, &o).Plate, members)
	}
}
