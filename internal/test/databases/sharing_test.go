package databases

import (
	"context"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

var tables atomic.Int64

func newTable() string { return fmt.Sprint("table", tables.Add(1)) }

// get returns writes that would replace the records as they are now.
func get(t *testing.T, store roaming.Store, of ...roaming.Write) (now []roaming.Write) {
	var ids []roaming.RecordID
	for _, w := range of {
		ids = append(ids, w.RecordID)
	}
	records, err := store.Get(t.Context(), ids...)
	require.NoError(t, err)
	for _, r := range records {
		now = append(now, roaming.Write{Record: r})
	}
	return now
}

// creations returns new records of mixed kinds and partners.
func creations(prefix string, count int) (writes []roaming.Write) {
	for i := range count {
		w := create(prefix + strconv.Itoa(i))
		w.Kind, w.Partner = "k"+strconv.Itoa(i%3), "p"+strconv.Itoa(i%5)
		writes = append(writes, w)
	}
	return writes
}

// together calls do with each number below count, all at once.
func together(count int, do func(i int) error) []error {
	var group sync.WaitGroup
	errs := make([]error, count)
	for i := range errs {
		group.Go(func() { errs[i] = do(i) })
	}
	group.Wait()
	return errs
}

func (s server) roundTripsAreFew(t *testing.T) {
	// With these options a statement is one round trip, even the first time.
	option, column := "&default_query_exec_mode=exec", 0
	if s.dialect == sqlstore.MySQL {
		option, column = "?interpolateParams=true", 1
	}
	s, proxy := s.with(option).behindProxy(t, 0)
	db := s.open(t)
	db.SetMaxOpenConns(1)
	store, err := sqlstore.New(t.Context(), db, sqlstore.Config{Dialect: s.dialect, Table: newTable()})
	require.NoError(t, err)
	expect := func(what string, want [2]int64, do func()) {
		// pgx pings a connection that was idle for a second, so a slow run may add one.
		before, start := proxy.Trips.Load(), time.Now()
		do()
		assert.InDelta(t, want[column], proxy.Trips.Load()-before, float64(time.Since(start)/time.Second), what)
	}
	commit := func(writes ...roaming.Write) func() {
		return func() { require.NoError(t, store.Commit(t.Context(), writes...)) }
	}
	old := creations("old", 1000)
	get(t, store, old[0])
	expect("1,000 creations", [2]int64{1, 3}, commit(old...))
	expect("reading them", [2]int64{1, 1}, func() { old = get(t, store, old...) })
	expect("one update", [2]int64{1, 1}, commit(old[0]))
	expect("two updates", [2]int64{1, 4}, commit(old[1:3]...))
	expect("500 updates and 500 creations", [2]int64{1, 5}, commit(append(creations("new", 500), old[500:]...)...))

	absent := create("absent")
	absent.Delete = true
	expect("a creation and a check for absence", [2]int64{4, 4}, commit(create("present"), absent))

	old = get(t, store, old...)
	var commits [][]roaming.Write
	for i := range 500 {
		old[500+i].Delete = true
		commits = append(commits, []roaming.Write{old[i], old[500+i]})
	}
	commits[7][0].Version++
	expect("500 commits of an update and a delete, with a conflict", [2]int64{1, 5}, func() {
		want := make([]error, 500)
		want[7] = roaming.ErrConflict
		assert.Equal(t, want, store.CommitEach(t.Context(), commits...))
	})
}

func (s server) callersShareRoundTrips(t *testing.T) {
	s, proxy := s.behindProxy(t, 2*time.Millisecond)
	db := s.open(t)
	db.SetMaxOpenConns(2)
	store, err := sqlstore.New(t.Context(), db, sqlstore.Config{Dialect: s.dialect, Table: newTable()})
	require.NoError(t, err)
	const count = 500
	writes, before := creations("", count), proxy.Trips.Load()
	errs := together(count, func(i int) error {
		writes[i].Data = []byte(writes[i].Key)
		if err := store.Commit(t.Context(), writes[i]); err != nil {
			return err
		}
		records, err := store.Get(t.Context(), writes[i].RecordID)
		if err == nil {
			assert.Equal(t, writes[i].Key, string(records[0].Data), "a Get sees the Commit before it")
		}
		return err
	})
	assert.Equal(t, make([]error, count), errs)
	assert.Less(t, proxy.Trips.Load()-before, int64(count), "each caller alone needs at least two")
}

// oneCallerFailsAlone mixes good commits with conflicts, with records that the
// database refuses, and with callers that give up.
func (s server) oneCallerFailsAlone(t *testing.T) {
	table := newTable()
	store := s.store(t, table)
	execute(t, s.open(t), map[sqlstore.Dialect]string{
		sqlstore.PostgreSQL: "ALTER TABLE " + table + " ADD CONSTRAINT poison CHECK (data <> 'bad')",
		sqlstore.MySQL:      "ALTER TABLE " + table + " ADD CONSTRAINT " + table + "_poison CHECK (data <> 'bad')",
		sqlstore.SQLite: "CREATE TRIGGER poison BEFORE UPDATE ON " + table +
			" WHEN CAST(new.data AS TEXT) = 'bad' BEGIN SELECT RAISE(ABORT, 'poison'); END",
	}[s.dialect])

	const count, stale, exists, refused, givesUp = 120, 11, 13, 17, 19
	check := func(prefix string, commitAll func([][]roaming.Write) []error) {
		require.NoError(t, store.Commit(t.Context(), creations(prefix, count)...))
		created := creations(prefix+"new", count)
		var commits [][]roaming.Write
		for i, w := range get(t, store, creations(prefix, count)...) {
			switch i % 40 {
			case stale:
				w.Version++
			case exists:
				w.Version = 0
			case refused:
				w.Data = []byte("bad")
			}
			commits = append(commits, []roaming.Write{created[i], w})
		}
		errs := commitAll(commits)
		for i, w := range get(t, store, created...) {
			switch i % 40 {
			case stale, exists:
				assert.ErrorIs(t, errs[i], roaming.ErrConflict)
			case refused:
				assert.ErrorContains(t, errs[i], "poison")
			case givesUp:
				if errs[i] != nil {
					assert.ErrorIs(t, errs[i], context.DeadlineExceeded)
					continue // it may have been made
				}
			default:
				assert.NoError(t, errs[i])
			}
			assert.Equal(t, errs[i] == nil, w.Version != 0, "commit %d returned %v", i, errs[i])
		}
	}
	check("each", func(commits [][]roaming.Write) []error { return store.CommitEach(t.Context(), commits...) })
	check("callers", func(commits [][]roaming.Write) []error {
		return together(count, func(i int) error {
			ctx, cancel := t.Context(), func() {}
			if i%40 == givesUp {
				ctx, cancel = context.WithTimeout(ctx, time.Duration(i)*20*time.Microsecond)
			}
			defer cancel()
			return store.Commit(ctx, commits[i]...)
		})
	})
}

// A replica that froze in a transaction keeps its locks for a long time.
func (s server) aLockedRowHoldsUpItsOwnCallers(t *testing.T) {
	if s.dialect == sqlstore.SQLite {
		t.Skip("SQLite locks the whole file")
	}
	const count, locked = 60, 6
	table := newTable()
	store := s.store(t, table)
	require.NoError(t, store.Commit(t.Context(), creations("", count)...))
	writes := get(t, store, creations("", count)...)
	frozen, err := s.open(t).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	for i := 0; i < count; i += count / locked {
		w := writes[i]
		_, err := frozen.Exec(fmt.Sprintf("UPDATE %s SET data = 'x' WHERE kind = '%s' AND partner = '%s' AND record_key = '%s'", table, w.Kind, w.Partner, w.Key))
		require.NoError(t, err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	var returned atomic.Int64
	errs := together(count, func(i int) error {
		err := store.Commit(ctx, writes[i])
		if returned.Add(1) == count-locked {
			assert.NoError(t, frozen.Rollback())
		}
		return err
	})
	assert.Equal(t, make([]error, count), errs)
}

// While a batch waits for one row, it must not keep the others locked.
func (s server) aWaitingBatchLetsOthersThrough(t *testing.T) {
	if s.dialect == sqlstore.SQLite {
		t.Skip("SQLite locks the whole file")
	}
	table, db := newTable(), s.open(t)
	store := s.store(t, table)
	require.NoError(t, store.Commit(t.Context(), create("free"), create("locked")))
	writes := get(t, store, create("free"), create("locked"))
	frozen, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = frozen.Exec("UPDATE " + table + " SET data = 'x' WHERE kind = 'k' AND partner = 'p' AND record_key = 'locked'")
	require.NoError(t, err)

	batch := make(chan []error)
	go func() { batch <- store.CommitEach(t.Context(), writes[:1], writes[1:]) }()
	s.awaitLockWait(t, db)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	err = store.Commit(ctx, writes[0])
	assert.NoError(t, frozen.Rollback())
	// Either of the two can be first to write the free row.
	errs := <-batch
	assert.ElementsMatch(t, []error{nil, roaming.ErrConflict}, []error{err, errs[0]})
	assert.NoError(t, errs[1])
}

// A commit that needs several statements is still atomic, and is the only one to fail.
func (s server) aHugeCommitIsAtomic(t *testing.T) {
	store, huge := s.store(t, newTable()), creations("huge", 3)
	for i := range huge {
		huge[i].Data = make([]byte, 6<<20)
	}
	last := create("z")
	last.Kind, last.Version = "z", 1
	errs := store.CommitEach(t.Context(), []roaming.Write{create("small")}, append(huge[:3:3], last))
	assert.Equal(t, []error{nil, roaming.ErrConflict}, errs)
	stored := get(t, store, create("small"), huge[0])
	assert.NotZero(t, stored[0].Version)
	assert.Zero(t, stored[1].Version)

	require.NoError(t, store.Commit(t.Context(), huge...))
	for _, w := range get(t, store, huge...) {
		assert.Equal(t, 6<<20, len(w.Data)) //nolint:testifylint // Len would print it all
	}
}
