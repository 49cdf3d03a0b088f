package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivermigrate"
	"github.com/riverqueue/river/rivertype"
)

// probeTimeout bounds a query for the health route or a metric.
const probeTimeout = 3 * time.Second

// A database is SQLite or PostgreSQL, with River's client on it. Both take the same SQL.
type database interface {
	Start(context.Context) error
	Stopped() <-chan struct{}
	JobList(context.Context, *river.JobListParams) (*river.JobListResult, error)
	JobRetry(ctx context.Context, id int64) (*rivertype.JobRow, error)

	// migrate makes the tables, or brings them up to date.
	migrate(context.Context) error
	// storable returns a partner's text in a form that the database can hold.
	storable(text string) string
	query(ctx context.Context, sql string, args ...any) row
	// transact commits what f did, unless it fails. A nil error means that it is on disk.
	transact(ctx context.Context, f func(transaction) error) error
	close()
}

type transaction interface {
	query(ctx context.Context, sql string, args ...any) row
	enqueue(context.Context, river.JobArgs) error
}

type row interface{ Scan(into ...any) error }

func isURL(address string) bool { return strings.Contains(address, "://") }

func openDatabase(ctx context.Context, address string, config *river.Config) (database, error) {
	switch {
	case strings.HasPrefix(address, "postgres://"), strings.HasPrefix(address, "postgresql://"):
		return openPostgres(ctx, address, config)
	case isURL(address), address == "":
		// The error leaves out the name, which may hold a password.
		return nil, errors.New("the database must be a file's path or a postgres:// URL")
	}
	return openSQLite(ctx, address, config)
}

func migrateRiver[Tx any](ctx context.Context, driver riverdriver.Driver[Tx]) error {
	migrator, err := rivermigrate.New(driver, nil)
	if err == nil {
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
	}
	if err != nil {
		return fmt.Errorf("making River's tables: %w", err)
	}
	return nil
}
