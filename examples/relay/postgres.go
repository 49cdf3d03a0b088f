package main

import (
	"context"
	"errors"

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
	options, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	// A server that is tuned for speed reports a commit before it is on disk.
	options.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`)
		return err
	}
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), options)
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

// migrate takes a lock, since replicas start together. The lock ends with its connection.
func (db postgres) migrate(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, db.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(ctx) //nolint:errcheck // it closes even if it fails
	for _, sql := range []string{`SELECT pg_advisory_lock(hashtext('relay migration'))`, createOrders} {
		if _, err := conn.Exec(ctx, sql); err != nil {
			return err
		}
	}
	return migrateRiver(ctx, db.Driver())
}

func (db postgres) query(ctx context.Context, sql string, args ...any) row {
	return db.pool.QueryRow(ctx, sql, args...)
}

func (db postgres) transact(ctx context.Context, f func(transaction) error) error {
	return pgx.BeginFunc(ctx, db.pool, func(tx pgx.Tx) error { return f(postgresTx{db.Client, tx}) })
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
