package databases

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

// rowsReadAreBounded counts the rows that the server reads while a new table
// fills, as in a first load. The planner has no statistics then, and may prefer
// to read all of a partner's rows for each query.
func (s server) rowsReadAreBounded(t *testing.T) {
	db := s.open(t)
	db.SetMaxOpenConns(1) // the counters are those of one connection
	store, err := sqlstore.New(t.Context(), db, sqlstore.Config{Dialect: s.dialect, Table: "planned"})
	require.NoError(t, err)
	const rounds, batch = 40, 200
	most := 2.5 * rounds * batch // the walk reads each row, and MariaDB also counts each key that it does not find
	counter := "SELECT SUM(variable_value) FROM information_schema.session_status WHERE variable_name LIKE 'HANDLER_READ%'"
	switch s.dialect {
	case sqlstore.SQLite:
		t.Skip("SQLite has no such counter")
	case sqlstore.MySQL:
		if testserver.OracleMySQL() != "" {
			counter = strings.Replace(counter, "information_schema", "performance_schema", 1)
		}
	case sqlstore.PostgreSQL:
		most = rounds*batch + 25*rounds
		counter = "SELECT seq_tup_read + (SELECT SUM(idx_tup_read) FROM pg_stat_user_indexes WHERE relname = 'planned') FROM pg_stat_user_tables WHERE relname = 'planned'"
	}
	for round := range rounds {
		var ids []roaming.RecordID
		var writes []roaming.Write
		for i := range batch {
			w := create(strconv.Itoa(round*batch + i))
			w.Index = fmt.Sprintf("%05d", round)
			ids, writes = append(ids, w.RecordID), append(writes, w)
		}
		_, err := store.Get(t.Context(), ids...)
		require.NoError(t, err)
		require.NoError(t, store.Commit(t.Context(), writes...))
		page, err := store.Scan(t.Context(), roaming.Range{Kind: "k", Limit: 10})
		require.NoError(t, err)
		require.NoError(t, store.Commit(t.Context(), roaming.Write{Record: page[0]}))
		require.NoError(t, store.Commit(t.Context(),
			roaming.Write{Record: page[1]}, roaming.Write{Record: page[2], Delete: true}, roaming.Write{Record: page[3], Delete: true}))
	}
	for _, err := range store.Walk(t.Context(), "k") {
		require.NoError(t, err)
	}
	if s.dialect == sqlstore.PostgreSQL {
		_, _ = db.Exec("SELECT pg_stat_force_next_flush()") // versions before 15 lack it, and may count too few
	}
	var read float64
	require.NoError(t, db.QueryRow(counter).Scan(&read))
	assert.Less(t, read, most, "reading the table once in each round would be %d rows", rounds*rounds*batch/2)
}
