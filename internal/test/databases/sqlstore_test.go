package databases

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/roamingtest"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

func TestSQLStore(t *testing.T) {
	for name, start := range servers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := start(t)
			t.Run("ReplicasStartTogether", s.replicasStartTogether)
			t.Run("Version1IsReadAndWritten", s.version1IsReadAndWritten)
			t.Run("ALaterVersionIsRefused", s.aLaterVersionIsRefused)
			t.Run("AnInterruptedSetupIsCompleted", s.anInterruptedSetupIsCompleted)
			t.Run("NoRightToCreateTables", s.noRightToCreateTables)
			t.Run("ContentionIsRetried", s.contentionIsRetried)
			t.Run("RowsReadAreBounded", s.rowsReadAreBounded)
			t.Run("Contract", s.contract)
			t.Run("OtherWaysToPostgreSQL", s.otherWaysToPostgreSQL)
			t.Run("AChangedSnapshotIsRetried", s.aChangedSnapshotIsRetried)
			t.Run("AutocommitIsRequired", s.autocommitIsRequired)
			t.Run("RoundTripsAreFew", s.roundTripsAreFew)
			t.Run("CallersShareRoundTrips", s.callersShareRoundTrips)
			t.Run("OneCallerFailsAlone", s.oneCallerFailsAlone)
			t.Run("AHugeCommitIsAtomic", s.aHugeCommitIsAtomic)
			t.Run("ALockedRowHoldsUpItsOwnCallers", s.aLockedRowHoldsUpItsOwnCallers)
			t.Run("AWaitingBatchLetsOthersThrough", s.aWaitingBatchLetsOthersThrough)
			t.Run("ReplicasShareAMirror", s.replicasShareAMirror)
		})
	}
}

func (s server) contract(t *testing.T) {
	for _, option := range append([]string{""}, s.options...) {
		t.Run(option, func(t *testing.T) {
			s := s.with(option)
			assert.NoError(t, roamingtest.TestStore(t.Context(), s.store(t, "contract"), s.store(t, "contract")))
		})
	}
}

func (s server) replicasStartTogether(t *testing.T) {
	var pools []*sql.DB
	for range 6 {
		pools = append(pools, s.open(t))
	}
	for round := range 5 {
		var group sync.WaitGroup
		for i, db := range pools {
			group.Go(func() {
				store, err := sqlstore.New(t.Context(), db, sqlstore.Config{Dialect: s.dialect, Table: fmt.Sprint("together", round)})
				if assert.NoError(t, err) {
					assert.NoError(t, store.Commit(t.Context(), create(fmt.Sprint(i))))
				}
			})
		}
		group.Wait()
	}
}

func create(key string) roaming.Write {
	return roaming.Write{Record: roaming.Record{RecordID: roaming.RecordID{Kind: "k", Partner: "p", Key: key}}}
}

// version1 returns the statements that created the tables of version 1.
func (s server) version1(t *testing.T, table string) []string {
	script, err := os.ReadFile("../../../evcs/roaming/sqlstore/testdata/version1." + string(s.dialect) + ".sql")
	require.NoError(t, err)
	return strings.Split(strings.Trim(strings.ReplaceAll(string(script), "roaming_records", table), ";\r\n"), ";")
}

func (s server) version1IsReadAndWritten(t *testing.T) {
	const sortKey = "k\x00\x01i\x00\xffj\x00\x01p\x00\x01" // and the key
	literal := func(text string) string {
		if s.dialect == sqlstore.PostgreSQL {
			return fmt.Sprintf(`'\x%x'`, text)
		}
		return fmt.Sprintf("X'%x'", text)
	}
	db := s.open(t)
	execute(t, db, s.version1(t, "roaming_records")...)
	execute(t, db, fmt.Sprintf("INSERT INTO roaming_records VALUES (%s, %s, %s, 7, %s, %s)",
		literal("k"), literal("p"), literal("站"), literal(sortKey+"站"), literal("{}")))

	store := s.store(t, "")
	records, err := store.Scan(t.Context(), roaming.Range{Kind: "k", From: "i", To: "j", Limit: 5})
	require.NoError(t, err)
	assert.Equal(t, []roaming.Record{{RecordID: create("站").RecordID, Version: 7, Index: "i\x00j", Data: []byte("{}")}}, records)

	indexed := create("new")
	indexed.Index = "i\x00j"
	require.NoError(t, store.Commit(t.Context(), indexed, create("plain")))
	var key string
	require.NoError(t, db.QueryRow("SELECT sort_key FROM roaming_records WHERE record_key = "+literal("new")).Scan(&key))
	assert.Equal(t, sortKey+"new", key)
	require.NoError(t, db.QueryRow("SELECT record_key FROM roaming_records WHERE sort_key IS NULL").Scan(&key))
	assert.Equal(t, "plain", key)
}

func (s server) aLaterVersionIsRefused(t *testing.T) {
	s.store(t, "later")
	db := s.open(t)
	execute(t, db, "INSERT INTO later_version VALUES (2)")
	_, err := sqlstore.New(t.Context(), db, sqlstore.Config{Dialect: s.dialect, Table: "later"})
	assert.ErrorIs(t, err, sqlstore.ErrLaterSchema)
	assert.EqualError(t, err, "sqlstore: preparing the tables: the tables belong to a later release: they have version 2, and this release knows version 1")
}

func (s server) anInterruptedSetupIsCompleted(t *testing.T) {
	for done := range len(s.version1(t, "")) {
		db, table := s.open(t), fmt.Sprint("interrupted", done)
		execute(t, db, s.version1(t, table)[:done]...)
		assert.NoError(t, s.store(t, table).Commit(t.Context(), create("a")))
		var version int
		require.NoError(t, db.QueryRow("SELECT version FROM "+table+"_version").Scan(&version))
		assert.Equal(t, 1, version)
	}
}

func (s server) noRightToCreateTables(t *testing.T) {
	db, limited := s.open(t), s
	execute(t, db, s.version1(t, "prepared")...)
	switch s.dialect {
	case sqlstore.SQLite:
		t.Skip("SQLite has no users")
	case sqlstore.PostgreSQL:
		execute(t, db, "CREATE ROLE app", "REVOKE CREATE ON SCHEMA public FROM PUBLIC", "GRANT SELECT, INSERT, UPDATE, DELETE ON prepared, prepared_version TO app")
		limited.dsn += "&role=app"
	case sqlstore.MySQL:
		execute(t, db, "CREATE USER app@'127.0.0.1' IDENTIFIED BY 'app'", "GRANT SELECT, INSERT, UPDATE, DELETE ON test.* TO app@'127.0.0.1'")
		_, address, _ := strings.Cut(s.dsn, "@")
		limited.dsn = "app:app@" + address
	}
	assert.NoError(t, limited.store(t, "prepared").Commit(t.Context(), create("a")))
	_, err := sqlstore.New(t.Context(), limited.open(t), sqlstore.Config{Dialect: s.dialect, Table: "unprepared"})
	assert.ErrorContains(t, err, "denied")
}

// contentionIsRetried makes the server choose the store's transaction as the
// victim of a deadlock. SQLite is simply busy.
func (s server) contentionIsRetried(t *testing.T) {
	store, db := s.store(t, "contended"), s.open(t)
	require.NoError(t, store.Commit(t.Context(), create("a"), create("b"), create("c"), create("d"), create("e")))
	records, err := store.Get(t.Context(), create("a").RecordID, create("b").RecordID)
	require.NoError(t, err)
	commit := func(ctx context.Context) error {
		return store.Commit(ctx, roaming.Write{Record: records[0]}, roaming.Write{Record: records[1]})
	}

	other, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	lock := func(statement string) {
		_, err := other.Exec(statement)
		require.NoError(t, err)
	}
	change := func(key string) {
		lock("UPDATE contended SET data = 'other' WHERE kind = 'k' AND partner = 'p' AND record_key = '" + key + "'")
	}
	for _, key := range []string{"b", "c", "d", "e"} { // InnoDB rolls back the transaction that has changed fewer rows
		change(key)
	}
	switch s.dialect {
	case sqlstore.SQLite:
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		assert.ErrorIs(t, commit(ctx), context.DeadlineExceeded, "it should wait for the lock")
		require.NoError(t, other.Rollback())
		assert.NoError(t, commit(t.Context()))
		return
	case sqlstore.PostgreSQL: // it rolls back the transaction that notices the deadlock
		lock("SET LOCAL deadlock_timeout = '1min'")
		store = s.with("&deadlock_timeout=1500ms").store(t, "contended")
	}
	result := make(chan error, 1)
	go func() { result <- commit(t.Context()) }()
	s.awaitLockWait(t, db)
	change("a")
	require.NoError(t, other.Rollback())
	assert.NoError(t, <-result)
}

// awaitLockWait returns once some transaction waits for a lock.
func (s server) awaitLockWait(t *testing.T, db *sql.DB) {
	waiting := "SELECT COUNT(*) FROM information_schema.innodb_trx WHERE trx_state = 'LOCK WAIT'"
	if s.dialect == sqlstore.PostgreSQL {
		waiting = "SELECT COUNT(*) FROM pg_locks WHERE NOT granted"
	}
	require.Eventually(t, func() bool {
		var count int
		return db.QueryRow(waiting).Scan(&count) == nil && count > 0
	}, time.Minute, 150*time.Millisecond) // InnoDB refreshes its table only when it has not been read for 100 ms
}
