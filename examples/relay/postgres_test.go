package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
)

// PgBouncer gives each transaction any of its connections, and keeps them open
// after their clients have gone.
func TestBehindPgBouncer(t *testing.T) {
	t.Parallel()
	direct := testserver.StartPostgres(t, "synchronous_commit=off")
	r := newRig(t, testserver.StartPgBouncer(t, direct)+"&default_query_exec_mode=exec")
	platform := r.addTarget("east", "")
	r.start().push(sampleOrder(orderNumber))
	r.settle()
	assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
	assert.Len(t, platform.Orders(), 1)
	r.stop()
	assert.Zero(t, scalar[int](t, inspect(t, direct), `SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'`), "it would block the next start")

	// The server's connections are replaced, and the relay's stay open.
	db, other := inspect(t, r.database), inspect(t, r.database)
	execute(t, inspect(t, direct), `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
		WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`)
	require.Eventually(t, func() bool { return other.query(t.Context(), `SELECT 1`).Scan(new(int)) == nil }, patience, tick)
	assert.Equal(t, "on", synchronousCommit(t, db))
}

func synchronousCommit(t *testing.T, db database) (setting string) {
	require.NoError(t, db.transact(t.Context(), func(tx transaction) error {
		return tx.query(t.Context(), `SHOW synchronous_commit`).Scan(&setting)
	}))
	return setting
}

// Some chargers pad their strings with NUL, which PostgreSQL's text and JSON cannot hold.
func TestAnOrderWithNULIsKept(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address)
		platform := r.addTarget("east", "")
		padded, unknown := sampleOrder("12345678901\x00"), sampleOrder("12345678901")
		unknown.ConnectorID = "1003\x00"
		r.start().push(padded, padded, unknown)
		r.settle(`relay_orders_total{outcome="queued"} 2`, `relay_orders_total{outcome="repeated"} 1`, "relay_orders_set_aside 1")

		var forwarded []string
		for _, o := range platform.Orders() {
			forwarded = append(forwarded, o.StartChargeSeq+" "+o.ConnectorID)
		}
		assert.ElementsMatch(t, []string{"12345678901\x00 1003", "12345678901 1003\x00"}, forwarded)
		assert.Len(t, r.received(), 1)
		assert.Contains(t, r.list()[0].Reason, "is not in the connector file")
	})
}
