package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/riverqueue/river"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
)

// The files testdata/format1.* stand for databases that are in use. Never change
// them: a new format gets files of its own, and these must go on being read.

func readFile(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

// A storedJob is a job's arguments as they are in the database.
type storedJob struct{ json.RawMessage }

func (storedJob) Kind() string { return "deliver_order" }

// restore makes the database that an earlier run left, with its order still queued.
func restore(t *testing.T, address, job string) database {
	db := inspect(t, address)
	execute(t, db, readFile(t, "testdata/format1.sql"))
	require.NoError(t, db.migrate(t.Context()))
	require.NoError(t, db.transact(t.Context(), func(tx transaction) error { return tx.enqueue(t.Context(), storedJob{[]byte(job)}) }))
	return db
}

func TestFormat1IsWritten(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		newRig(t, address).start().push(sampleOrder(orderNumber))
		db := inspect(t, address)
		page, err := db.JobList(t.Context(), river.NewJobListParams().Kinds("deliver_order").Queues("default"))
		require.NoError(t, err)
		require.Len(t, page.Jobs, 1)
		assert.JSONEq(t, readFile(t, "testdata/format1.json"), string(page.Jobs[0].EncodedArgs))
		assert.Equal(t, "123456789|123456789202603011200000001|1|5.682 kWh, 4.35 + 0.29 = 4.64 yuan|1",
			scalar[string](t, db, `SELECT concat_ws('|', operator, number, format, amounts, copies) FROM relay_order`))
	})
}

func TestFormat1IsRead(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		restore(t, address, readFile(t, "testdata/format1.json"))
		r := newRig(t, address).start()
		r.push(sampleOrder(orderNumber))
		r.settle(`relay_orders_total{outcome="repeated"} 1`)
		require.Equal(t, map[string]int{orderNumber: 1}, r.received())
		got, _ := r.vendor.Order(orderNumber)
		assert.Equal(t, sampleRecord(orderNumber), inUTC(*got.Record))
	})
}

// testdata/released.sqlite.sql is a dump of a database that the relay of commit
// 86bd1cb wrote, with one order waiting after Retry-After and one set aside.
func TestTheReleasedRelaysDatabaseKeepsWorking(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t))
	db := inspect(t, r.database)
	execute(t, db, readFile(t, "testdata/released.sqlite.sql"))
	execute(t, db, `UPDATE river_job SET scheduled_at = '2000-01-01 00:00:00'`)
	platform := r.addTarget("new", "")
	r.start().push(sampleOrder(orderNumber))
	r.settle(`relay_orders_total{outcome="repeated"} 1`, "relay_orders_set_aside 1")

	got, _ := r.vendor.Order(orderNumber)
	assert.Equal(t, sampleRecord(orderNumber), inUTC(*got.Record))
	assert.Contains(t, r.list()[0].Reason, `connector "2001"`)
	assert.Empty(t, platform.Orders(), "an order gets its jobs when it first arrives")
}

func TestALaterFormatIsLeftForALaterRelease(t *testing.T) {
	t.Parallel()
	address := sqliteFile(t)
	db := restore(t, address, strings.Replace(readFile(t, "testdata/format1.json"), `"format": 1`, `"format": 2`, 1))
	execute(t, db, `UPDATE relay_order SET format = 2`)
	r := newRig(t, address).start()

	_, err := r.operator().NotifyChargeOrder(t.Context(), sampleOrder(orderNumber))
	assert.ErrorIs(t, err, evcs.ErrRetryable)
	require.Eventually(t, func() bool { return scalar[bool](t, db, `SELECT errors IS NOT NULL FROM river_job`) }, patience, tick)
	assert.Contains(t, scalar[string](t, db, `SELECT json(errors) FROM river_job`), "it is stored in format 2, and this release reads format 1")
	awaitMetrics(t, r.origin, "relay_orders_waiting 1", "relay_orders_set_aside 0")
	assert.Empty(t, r.received())
}
