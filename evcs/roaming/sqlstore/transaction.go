package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// A transaction writes the rows of one or more commits.
type transaction struct {
	statements
	db      *sql.DB
	rows    []row // in the order of their IDs, which all differ
	commits int
}

// staleCommits holds the places of the commits that have a conflict.
type staleCommits map[int]bool

// A session is a pool, a connection or a transaction.
type session interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// run makes the commits that are not stale, in the way that takes the fewest
// round trips.
func (t transaction) run(ctx context.Context) (staleCommits, error) {
	probes := slices.ContainsFunc(t.rows, func(r row) bool { return r.probe })
	updates := slices.ContainsFunc(t.rows, func(r row) bool { return r.old != 0 })
	switch {
	case len(t.rows) == 1 && !probes:
		return nil, onConnection(ctx, t.db, func(conn session) error { return t.writeEach(ctx, conn) })
	case t.postgres:
		return t.runOnPostgres(ctx, probes)
	case len(t.rows) == 2 && !probes && updates && t.commits == 1:
		return nil, t.transact(ctx, t.db, func(tx session) error { return t.writeEach(ctx, tx) })
	}
	// MySQL locks the gap around a missing row, which makes other inserts wait
	// or deadlock. So new rows are looked for only after one has proved to exist.
	stale, err := t.lockAndWrite(ctx, func(r row) bool { return r.old != 0 })
	if errors.Is(err, roaming.ErrConflict) && t.commits > 1 {
		return t.lockAndWrite(ctx, func(row) bool { return true })
	}
	return stale, err
}

// writeEach sends a statement for each row, which checks its version.
func (t transaction) writeEach(ctx context.Context, to session) error {
	const where = " WHERE kind = ? AND partner = ? AND record_key = ? AND version = ?"
	for _, r := range t.rows {
		columns := r.columns()
		query, args := t.expand("DELETE FROM {table}"+where), slices.Concat(columns[:3], []any{r.old})
		switch {
		case r.old == 0:
			query, args = t.insertNew(into(1)), columns
		case r.next != 0:
			query, args = t.expand("UPDATE {table} SET version = ?, sort_key = ?, data = ?"+where), slices.Concat(columns[3:], args)
		}
		if err := change(ctx, to, 1, query, args); err != nil {
			return err
		}
	}
	return nil
}

// lockAndWrite compares the versions of the rows that it locks. It then needs
// one statement each for the updates, the inserts and the deletes.
func (t transaction) lockAndWrite(ctx context.Context, locks func(row) bool) (staleCommits, error) {
	stale := staleCommits{}
	return stale, t.transact(ctx, t.db, func(tx session) error {
		if t.begin != "" {
			if _, err := tx.ExecContext(ctx, t.expand(t.begin)); err != nil {
				return err
			}
		}
		for rows := range t.chunks(stale, locks) {
			if err := t.lock(ctx, tx, rows, stale); err != nil {
				return err
			}
		}
		// The inserts come first, since they can still meet a conflict.
		for rows := range t.chunks(stale, func(r row) bool { return r.old == 0 }) {
			if err := change(ctx, tx, len(rows), t.impatiently(t.insertNew(into(len(rows)))), columns(rows)); err != nil {
				return err
			}
		}
		for rows := range t.chunks(stale, func(r row) bool { return r.old != 0 && r.next != 0 }) {
			if _, err := tx.ExecContext(ctx, t.expand("INSERT INTO "+into(len(rows))+t.replace), columns(rows)...); err != nil {
				return err
			}
		}
		for rows := range t.chunks(stale, func(r row) bool { return r.next == 0 || r.probe }) {
			where, args := whereIDs(idsOf(rows))
			if err := change(ctx, tx, len(rows), t.expand(t.deleteFrom+t.byID+where), args); err != nil {
				return err
			}
		}
		return nil
	})
}

// lock locks rows, and adds to stale the commits that expect other versions.
func (t transaction) lock(ctx context.Context, tx session, rows []row, stale staleCommits) error {
	where, args := whereIDs(idsOf(rows))
	query := t.impatiently(t.expand("SELECT kind, partner, record_key, version FROM " + t.byID + where + t.forUpdate))
	versions := make(map[roaming.RecordID]int64, len(rows))
	err := eachRow(ctx, tx, query, args, func(result *sql.Rows) error {
		var r roaming.Record
		err := result.Scan(&r.Kind, &r.Partner, &r.Key, &r.Version)
		versions[r.RecordID] = r.Version
		return err
	})
	for _, r := range rows {
		if versions[r.RecordID] != r.old {
			stale[r.commit] = true
		}
	}
	return err
}

// impatiently limits a statement's wait for a lock, if other commits wait too.
// Each server takes what is meant for the other as a comment.
func (t transaction) impatiently(query string) string {
	if t.commits == 1 || t.forUpdate == "" {
		return query
	}
	return "/*M!100102 SET STATEMENT innodb_lock_wait_timeout = 1 FOR */ " +
		strings.Replace(query, "SELECT", "SELECT /*+ MAX_EXECUTION_TIME(1000) */", 1)
}

// chunks yields the wanted rows of the commits that are not stale, in pieces
// that fit one statement.
func (t transaction) chunks(stale staleCommits, wanted func(row) bool) iter.Seq[[]row] {
	return func(yield func([]row) bool) {
		var chunk []row
		size := 0
		for i, r := range t.rows {
			if stale[r.commit] || !wanted(r) {
				continue
			}
			if len(chunk) == t.mostRows || len(chunk) > 0 && size+r.size() > t.mostBytes {
				if !yield(chunk) {
					return
				}
				chunk, size = nil, 0
			}
			if chunk == nil {
				chunk = make([]row, 0, min(len(t.rows)-i, t.mostRows))
			}
			chunk, size = append(chunk, r), size+r.size()
		}
		if len(chunk) > 0 {
			yield(chunk)
		}
	}
}

func into(rows int) string {
	return "{table} (kind, partner, record_key, version, sort_key, data) VALUES (?, ?, ?, ?, ?, ?)" +
		strings.Repeat(", (?, ?, ?, ?, ?, ?)", rows-1)
}

func (r row) columns() []any {
	key := sql.Null[[]byte]{V: r.sortKey, Valid: r.sortKey != nil}
	return []any{[]byte(r.Kind), []byte(r.Partner), []byte(r.Key), r.next, key, r.data}
}

func columns(rows []row) (args []any) {
	for _, r := range rows {
		args = append(args, r.columns()...)
	}
	return args
}

func idsOf(rows []row) []roaming.RecordID {
	ids := make([]roaming.RecordID, len(rows))
	for i, r := range rows {
		ids[i] = r.RecordID
	}
	return ids
}

// change runs a statement that changes a known number of rows, unless there is
// a conflict.
func change(ctx context.Context, to session, rows int, query string, args []any) error {
	result, err := to.ExecContext(ctx, query, args...)
	if err != nil {
		return err
	}
	changed, err := result.RowsAffected()
	if err == nil && changed != int64(rows) {
		return roaming.ErrConflict
	}
	return err
}

func eachRow(ctx context.Context, from session, query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := from.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }() // Err reports a failure
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// onConnection runs a statement that commits itself. A sql.DB would send it
// again after lib/pq has lost the reply, and the write would conflict with itself.
func onConnection(ctx context.Context, db *sql.DB, work func(session) error) error {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // it fails only if the connection is closed
	return work(conn)
}

func (d dialect) transact(ctx context.Context, db *sql.DB, work func(session) error) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: d.isolation})
	if err != nil {
		return err
	}
	// If it fails, the transaction has ended or its connection is closed.
	defer func() { _ = tx.Rollback() }()
	switch err := work(tx); {
	case err == nil:
		return tx.Commit()
	case errors.Is(err, roaming.ErrConflict):
		return err
	default:
		return rolledBack{err}
	}
}
