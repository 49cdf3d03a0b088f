package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	_ "modernc.org/sqlite" // the driver, which needs no C compiler
)

// With synchronous(FULL), and on macOS fullfsync, a commit waits for the disk.
// The timeout and the immediate lock let list and resend work beside a running relay.
const sqliteOptions = "?_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=fullfsync(ON)&_txlock=immediate"

type sqlite struct {
	*river.Client[*sql.Tx]
	pool *sql.DB
}

func openSQLite(ctx context.Context, path string, config *river.Config) (database, error) {
	path, err := filepath.Abs(path) // so that even :memory: is a file
	if err != nil {
		return nil, err
	}
	pool, err := sql.Open("sqlite", "file:"+url.PathEscape(filepath.ToSlash(path))+sqliteOptions)
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(1) // SQLite has one writer at a time
	client, err := river.NewClient(riversqlite.New(pool), config)
	if err := errors.Join(err, pool.PingContext(ctx)); err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", path, err), pool.Close())
	}
	return sqlite{client, pool}, nil
}

func (db sqlite) migrate(ctx context.Context) error {
	if _, err := db.pool.ExecContext(ctx, createOrders); err != nil {
		return err
	}
	return migrateRiver(ctx, db.Driver())
}

func (sqlite) storable(text string) string { return text }

func (db sqlite) query(ctx context.Context, sql string, args ...any) row {
	return db.pool.QueryRowContext(ctx, sql, args...)
}

func (db sqlite) transact(ctx context.Context, f func(transaction) error) error {
	tx, err := db.pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails after a commit
	if err := f(sqliteTx{db.Client, tx}); err != nil {
		return err
	}
	return tx.Commit()
}

func (db sqlite) close() { _ = db.pool.Close() } // every commit is on disk already

type sqliteTx struct {
	client *river.Client[*sql.Tx]
	tx     *sql.Tx
}

func (t sqliteTx) query(ctx context.Context, sql string, args ...any) row {
	return t.tx.QueryRowContext(ctx, sql, args...)
}

func (t sqliteTx) enqueue(ctx context.Context, job river.JobArgs) error {
	_, err := t.client.InsertTx(ctx, t.tx, job, nil)
	return err
}
