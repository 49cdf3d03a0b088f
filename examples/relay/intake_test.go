package main

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestAnOrderBecomesOneRecord(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address).start()
		r.push(sampleOrder(orderNumber), sampleOrder(orderNumber))
		r.settle(
			`relay_orders_total{outcome="queued"} 1`,
			`relay_orders_total{outcome="repeated"} 1`,
			`relay_deliveries_total{outcome="accepted"} 1`,
			`relay_exchange_seconds_count{code="0",failed="false",op="notification_charge_order_info",partner="123456789",protocol="evcs"} 2`,
			fmt.Sprintf(`relay_exchange_seconds_count{code="1001",failed="false",op="replenish",partner=%q,protocol="pyun"} 1`, r.vendor.URL()[len("http://"):]),
		)
		got, _ := r.vendor.Order(orderNumber)
		assert.Equal(t, sampleRecord(orderNumber), inUTC(*got.Record))
		assert.Equal(t, 1, got.Received)
		assert.NotZero(t, got.Discounted)
	})
}

func TestPruningForgetsNeitherANumberNorWhatWasSetAside(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address).start()
		cancelled, discarded := sampleOrder("cancelled"), sampleOrder("discarded")
		cancelled.ConnectorID, discarded.ConnectorID = "unmapped", "unmapped"
		r.push(sampleOrder(orderNumber), cancelled, discarded)
		r.settle()
		r.stop()
		db := inspect(t, address)
		execute(t, db, `UPDATE river_job SET state = 'discarded' WHERE id = 3`) // as after a crash in its last try
		execute(t, db, `UPDATE river_job SET finalized_at = '2020-01-01 00:00:00.000'`)

		r.start() // River prunes when it starts
		require.Eventually(t, func() bool { return scalar[int](t, db, `SELECT count(*) FROM river_job WHERE id = 1`) == 0 }, patience, tick)
		r.push(sampleOrder(orderNumber))
		r.settle(`relay_orders_total{outcome="repeated"} 1`, "relay_orders_set_aside 2")
		assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
		assert.Len(t, r.list(), 2)
	})
}

func TestARepeatWithOtherAmountsIsDisputed(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address)
		var log bytes.Buffer
		r.log = slog.New(slog.NewTextHandler(&log, nil))
		padded := sampleOrder(orderNumber)
		padded.TotalMoney = decimal.RequireFromString("4.6400")
		r.start().push(sampleOrder(orderNumber), padded)

		for i := range 4 {
			o := sampleOrder(orderNumber)
			*[]*decimal.Decimal{&o.Energy, &o.ElecMoney, &o.ServiceMoney, &o.TotalMoney}[i] = decimal.NewFromInt(9)
			reply, err := r.operator().NotifyChargeOrder(t.Context(), o)
			require.ErrorIs(t, err, evcs.ErrRefused)
			assert.Equal(t, evcs.OrderDisputed, reply.Result)
		}
		r.settle(`relay_orders_total{outcome="disputed"} 4`, `relay_deviations_total{op="notification_charge_order_info",partner="123456789",protocol="evcs"} 3`)
		r.stop()
		assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
		assert.Contains(t, log.String(), `first="5.682 kWh, 4.35 + 0.29 = 4.64 yuan" now="5.682 kWh, 4.35 + 0.29 = 9 yuan"`)
	})
}

func TestTwoOperatorsMayUseOneNumber(t *testing.T) {
	t.Parallel()
	r, other := newRig(t, sqliteFile(t)), evcstest.SamplePartner()
	other.OperatorID = "MA01H3BQ1"
	r.operators = append(r.operators, other)
	r.connectors[connector{"MA01H3BQ1", "1003"}] = place{"other station", "7", "2", "CN_DC"}
	r.start().push(sampleOrder("42"))
	_, err := dial(t, r.origin, other).NotifyChargeOrder(t.Context(), sampleOrder("42"))
	require.NoError(t, err)
	r.settle()

	require.Equal(t, map[string]int{"123456789-42": 1, "MA01H3BQ1-42": 1}, r.received())
	got, _ := r.vendor.Order("MA01H3BQ1-42")
	assert.Equal(t, "other station", got.Record.StationUUID)
}

func TestAnOrderThatIsNotStoredIsNotAcknowledged(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address).start()
		db := inspect(t, address)
		for _, table := range []string{"river_job", "relay_order"} {
			execute(t, db, `ALTER TABLE `+table+` RENAME TO away`)
			_, err := r.operator().NotifyChargeOrder(t.Context(), sampleOrder(orderNumber))
			require.ErrorIs(t, err, evcs.ErrRetryable, table)
			if table == "relay_order" {
				status, _ := get(r.origin + "/healthz")
				assert.Equal(t, http.StatusServiceUnavailable, status)
			} else {
				awaitMetrics(t, r.origin, "relay_orders_set_aside NaN")
			}
			execute(t, db, `ALTER TABLE away RENAME TO `+table)
		}

		r.requireHealthy()
		r.push(sampleOrder(orderNumber))
		r.settle(`relay_orders_total{outcome="queued"} 1`)
		assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
	})
}

func TestACommitWaitsForTheDisk(t *testing.T) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) {
		assert.Equal(t, 2, scalar[int](t, inspect(t, sqliteFile(t)), `PRAGMA synchronous`), "2 is FULL")
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		db := inspect(t, testserver.StartPostgres(t, "synchronous_commit=off"))
		assert.Equal(t, "on", synchronousCommit(t, db))
	})
}

func TestReplicasOnPostgreSQLMakeOneJobOfAnOrder(t *testing.T) {
	t.Parallel()
	first := newRig(t, testserver.StartPostgres(t))
	replicas := []*rig{first, new(*first), new(*first)}
	for _, r := range replicas {
		r.launch() // together, on an empty database
	}
	want := make(map[string]int)
	for i := range 30 {
		number := fmt.Sprint(operatorID, i)
		want[number] = 1
		var copies sync.WaitGroup
		for _, r := range replicas {
			client := r.operator()
			copies.Go(func() {
				_, err := client.NotifyChargeOrder(t.Context(), sampleOrder(number))
				assert.NoError(t, err)
			})
		}
		copies.Wait()
	}
	first.settle()
	assert.Equal(t, want, first.received())
}

func TestAWholeChargeNeedsNoResend(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t)).start()
	operator, err := evcstest.NewOperator(evcstest.Config{})
	require.NoError(t, err)
	defer operator.Close()
	require.NoError(t, operator.Connect(evcs.ClientConfig{BaseURL: r.origin + "/evcs/v1", OperatorID: operatorID, Keys: r.operators[0].Keys}))
	require.NoError(t, operator.UpdateStation(evcstest.SampleStations()[0]))
	number, err := operator.StartByCard("1001")
	require.NoError(t, err)
	operator.Advance(time.Hour)
	r.settle()

	for _, x := range operator.Exchanges() {
		assert.NoError(t, x.Err)
	}
	got, ok := r.vendor.Order(number)
	require.True(t, ok)
	assert.EqualValues(t, 48000, got.Record.Energy, "from 20% of 60 kWh")
	assert.Empty(t, got.Record.VIN)
}
