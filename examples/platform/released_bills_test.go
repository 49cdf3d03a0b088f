package main

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// testdata/released.sqlite.sql is a dump of a database in which the platform of
// commit 247414f billed the charges S1 and s1. Never change it.
func TestTheReleasedPlatformsBillsAreKeptAndNotRepeated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "released.db")
	pool := kit.Must(sql.Open("sqlite", path))
	kit.Must(pool.ExecContext(t.Context(), string(kit.Must(os.ReadFile("testdata/released.sqlite.sql")))))
	require.NoError(t, pool.Close())

	db := kit.Must(openDatabase(t.Context(), path))
	defer db.Close()
	for _, seq := range []string{"S1", "S2"} {
		order := &evcs.ChargeOrder{TotalMoney: kit.Dec("7")}
		require.NoError(t, db.settle(t.Context(), roaming.Charge{Partner: "395815801", Seq: seq, Requested: time.Now(), Order: order}))
	}
	const query = `SELECT group_concat(concat_ws(' ', partner, seq, total_money), ', ' ORDER BY seq) FROM bills`
	var bills string
	require.NoError(t, db.Pool.QueryRowContext(t.Context(), query).Scan(&bills))
	assert.Equal(t, "395815801 S1 4.50, 395815801 S2 7.00, 395815801 s1 0.005", bills)
}

// A replica of that release inserts a bill without naming the columns, so the
// table may not gain any.
func TestTheReleasedPlatformCanBillInANewDatabase(t *testing.T) {
	db := kit.Must(openDatabase(t.Context(), sqliteFile(t)))
	defer db.Close()
	var table string
	require.NoError(t, db.Pool.QueryRowContext(t.Context(), `SELECT sql FROM sqlite_schema WHERE name = 'bills'`).Scan(&table))
	assert.Contains(t, string(kit.Must(os.ReadFile("testdata/released.sqlite.sql"))), table+";")
}
