package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// An INSERT stays below SQLite's oldest limit on parameters, and far below MySQL's packet size.
const rowsPerInsert, bytesPerInsert = 150, 1 << 20

// A step is a statement that changes a known number of rows, unless there is a conflict.
type step struct {
	query string
	args  []any
	rows  int64
}

// Commit implements [roaming.Store].
func (s *Store) Commit(ctx context.Context, writes ...roaming.Write) error {
	if err := roaming.CheckWrites(writes); err != nil || len(writes) == 0 {
		return err
	}
	steps := s.plan(writes)
	return retry(ctx, "writing", func() error {
		if s.writer != nil {
			select {
			case s.writer <- struct{}{}:
				defer func() { <-s.writer }()
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		if len(writes) == 1 && len(steps) == 1 { // one row needs no transaction
			return steps[0].run(ctx, s.db.ExecContext)
		}
		return s.transact(ctx, func(tx *sql.Tx) error {
			for _, step := range steps {
				if err := step.run(ctx, tx.ExecContext); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// plan turns writes into statements. Every replica locks rows in the same order, which prevents most deadlocks.
func (s *Store) plan(writes []roaming.Write) (steps []step) {
	writes = slices.Clone(writes)
	slices.SortFunc(writes, func(a, b roaming.Write) int {
		return cmp.Or(strings.Compare(a.Kind, b.Kind), strings.Compare(a.Partner, b.Partner), strings.Compare(a.Key, b.Key))
	})
	const row = " WHERE kind = ? AND partner = ? AND record_key = ?"
	for len(writes) > 0 {
		w, count := writes[0], 1
		id := []any{[]byte(w.Kind), []byte(w.Partner), []byte(w.Key)}
		switch {
		case w.Delete && w.Version == 0:
			// Only an INSERT locks a row that does not exist, in all three databases.
			steps = append(steps, s.insert([]roaming.Write{{Record: roaming.Record{RecordID: w.RecordID}}}),
				step{s.sql.expand("DELETE FROM {table}" + row), id, 1})
		case w.Delete:
			steps = append(steps, step{s.sql.expand("DELETE FROM {table}" + row + " AND version = ?"), append(id, w.Version), 1})
		case w.Version != 0:
			query := s.sql.expand("UPDATE {table} SET version = ?, sort_key = ?, data = ?" + row + " AND version = ?")
			steps = append(steps, step{query, slices.Concat(values(w.Record), id, []any{w.Version}), 1})
		default:
			count = creations(writes)
			steps = append(steps, s.insert(writes[:count]))
		}
		writes = writes[count:]
	}
	return steps
}

// creations returns how many writes fit one INSERT, given that the first creates a record.
func creations(writes []roaming.Write) int {
	size := 0
	for i, w := range writes {
		if size += len(w.Data); i > 0 && (w.Delete || w.Version != 0 || i == rowsPerInsert || size > bytesPerInsert) {
			return i
		}
	}
	return len(writes)
}

// insert skips the rows that exist, so a duplicate key shows in the count of rows. Each driver would report its error differently.
func (s *Store) insert(writes []roaming.Write) step {
	var args []any
	for _, w := range writes {
		args = append(append(args, []byte(w.Kind), []byte(w.Partner), []byte(w.Key)), values(w.Record)...)
	}
	rows := "(?, ?, ?, ?, ?, ?)" + strings.Repeat(", (?, ?, ?, ?, ?, ?)", len(writes)-1)
	return step{s.sql.insertNew("{table} (kind, partner, record_key, version, sort_key, data) VALUES " + rows), args, int64(len(writes))}
}

// values returns the columns that a write sets. The version is random, as a counter would start again after a delete.
func values(r roaming.Record) []any {
	key := sql.Null[[]byte]{V: sortKey(r.Kind, r.Cursor()), Valid: r.Index != ""}
	if r.Data == nil {
		r.Data = []byte{} // drivers write nil as NULL
	}
	return []any{1 + rand.Int64N(math.MaxInt64), key, r.Data}
}

func (s step) run(ctx context.Context, exec func(context.Context, string, ...any) (sql.Result, error)) error {
	result, err := exec(ctx, s.query, s.args...)
	if err != nil {
		return err
	}
	rows, err := result.RowsAffected()
	if err == nil && rows != s.rows {
		return roaming.ErrConflict
	}
	return err
}

func (s *Store) transact(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, &sql.TxOptions{Isolation: s.sql.isolation})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // if it fails, the transaction has ended or its connection is closed
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}
