package main

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
)

type postgres struct {
	*river.Client[pgx.Tx]
	pool *pgxpool.Pool
}

func openPostgres(ctx context.Context, url string, config *river.Config) (database, error) {
	pool, err := pgxpool.New(context.WithoutCancel(ctx), url)
	if err != nil {
		return nil, err
	}
	client, err := river.NewClient(riverpgxv5.New(pool), config)
	if err := errors.Join(err, pool.Ping(ctx)); err != nil {
		pool.Close()
		return nil, err
	}
	return postgres{client, pool}, nil
}

// migrate takes a lock, since replicas start together. The lock belongs to a
// transaction, because behind PgBouncer a session outlives its client.
func (db postgres) migrate(ctx context.Context) error {
	// The pool may have room for only one.
	conn, err := pgx.ConnectConfig(ctx, db.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(ctx) //nolint:errcheck // it closes even if it fails
	return pgx.BeginFunc(ctx, conn, func(lock pgx.Tx) error {
		if _, err := lock.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtext('relay migration'))`); err != nil {
			return err
		}
		if _, err := db.pool.Exec(ctx, createOrders); err != nil {
			return err
		}
		return migrateRiver(ctx, db.Driver())
	})
}

// storable replaces NUL, which PostgreSQL's text and JSON cannot hold, with its symbol.
func (postgres) storable(text string) string { return strings.ReplaceAll(text, "\x00", "␀") }

func (db postgres) query(ctx context.Context, sql string, args ...any) row {
	return db.pool.QueryRow(ctx, sql, args...)
}

// A server that is tuned for speed reports a commit before it is on disk. Behind
// PgBouncer, a setting of the session would not reach the next transaction.
const beginDurably = `BEGIN; SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`

func (db postgres) transact(ctx context.Context, f func(transaction) error) error {
	return pgx.BeginTxFunc(ctx, db.pool, pgx.TxOptions{BeginQuery: beginDurably}, func(tx pgx.Tx) error {
		return f(postgresTx{db.Client, tx})
	})
}

func (db postgres) close() { db.pool.Close() }

type postgresTx struct {
	client *river.Client[pgx.Tx]
	tx     pgx.Tx
}

func (t postgresTx) query(ctx context.Context, sql string, args ...any) row {
	return t.tx.QueryRow(ctx, sql, args...)
}

func (t postgresTx) enqueue(ctx context.Context, job river.JobArgs) error {
	_, err := t.client.InsertTx(ctx, t.tx, job, nil)
	return err
}
