package databases

import (
	"sync"
	"testing"

	_ "github.com/lib/pq"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func (s server) libPQ() server {
	return server{dialect: s.dialect, driver: "postgres", dsn: s.dsn}
}

func (s server) otherWaysToPostgreSQL(t *testing.T) {
	if s.dialect != sqlstore.PostgreSQL {
		t.Skip("this is another database")
	}
	t.Run("lib/pq", func(t *testing.T) {
		s.libPQ().contract(t)
		s.libPQ().aLostReplyIsNoConflict(t)
		s.libPQ().with("&binary_parameters=yes").aLostReplyIsNoConflict(t)
		s.libPQ().aFailureAtCommitIsReported(t)
	})
	t.Run("pgx", s.aFailureAtCommitIsReported)
	t.Run("PgBouncer", func(t *testing.T) {
		pooled := server{dialect: s.dialect, driver: "pgx", dsn: testserver.StartPgBouncer(t, s.dsn)}
		pooled.with("&default_query_exec_mode=exec").contract(t)
		pooled.libPQ().with("&binary_parameters=yes").contract(t)
	})
}

// A conflict says that nothing was written, so the caller would do its work again.
func (s server) aLostReplyIsNoConflict(t *testing.T) {
	s, proxy := s.behindProxy(t, 0)
	store := s.store(t, newTable())
	for _, writes := range [][]roaming.Write{{create("a")}, {create("b"), create("c")}} {
		require.NoError(t, store.Commit(t.Context(), renamed(writes, "prepares")...))
		proxy.LoseReply.Store(true)
		err := store.Commit(t.Context(), writes...)
		assert.NotErrorIs(t, err, roaming.ErrConflict)
		if stored := get(t, store, writes...); err == nil {
			assert.NotZero(t, stored[0].Version)
		}
	}
}

func renamed(writes []roaming.Write, suffix string) (others []roaming.Write) {
	for _, w := range writes {
		others = append(others, create(w.Key+suffix))
	}
	return others
}

// PostgreSQL sends a statement's rows before it commits the statement.
func (s server) aFailureAtCommitIsReported(t *testing.T) {
	table := newTable()
	store := s.store(t, table)
	execute(t, s.open(t),
		"CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE 'too late'; END$$",
		"CREATE CONSTRAINT TRIGGER late AFTER INSERT ON "+table+" INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse()")
	assert.ErrorContains(t, store.Commit(t.Context(), create("a"), create("b")), "too late")
}

// Under snapshot isolation, which is the default since 11.6, MariaDB refuses to
// lock a row that changed after the transaction's snapshot was taken.
func (s server) aChangedSnapshotIsRetried(t *testing.T) {
	if s.dialect != sqlstore.MySQL || testserver.OracleMySQL() != "" {
		t.Skip("only MariaDB has error 1020")
	}
	store, db := s.with("?innodb_snapshot_isolation=ON&tx_isolation='SERIALIZABLE'").store(t, "snapshot"), s.open(t)
	require.NoError(t, store.Commit(t.Context(), create("b")))
	other, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = other.Exec("UPDATE snapshot SET data = 'other' WHERE kind = 'k' AND partner = 'p' AND record_key = 'b'")
	require.NoError(t, err)
	var group sync.WaitGroup
	b := get(t, store, create("b"))[0]
	group.Go(func() { assert.NoError(t, store.Commit(t.Context(), create("a"), b)) })
	s.awaitLockWait(t, db)
	require.NoError(t, other.Commit())
	group.Wait()
}

// Without autocommit, a write of one record would be acknowledged and never committed.
func (s server) autocommitIsRequired(t *testing.T) {
	if s.dialect != sqlstore.MySQL {
		t.Skip("only MySQL has the setting")
	}
	_, err := sqlstore.New(t.Context(), s.with("?autocommit=0").open(t), sqlstore.Config{Dialect: s.dialect, Table: newTable()})
	assert.ErrorContains(t, err, "autocommit is off")
}
