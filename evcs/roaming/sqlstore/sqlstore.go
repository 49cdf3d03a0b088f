// Package sqlstore implements [roaming.Store] on SQLite, PostgreSQL and MySQL or MariaDB.
//
// It imports no driver. Open the database with the driver that you prefer, and name its dialect:
//
//	db, err := sql.Open("pgx", "postgres://...")
//	...
//	store, err := sqlstore.New(ctx, db, sqlstore.Config{Dialect: sqlstore.PostgreSQL})
//
// Any number of replicas can use the same tables, and can start at the same time.
// Connect them to the primary server: a read replica does not show a write at
// once.
package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// Config configures a [Store]. Dialect is required.
type Config struct {
	// Dialect is the kind of database.
	Dialect Dialect
	// Table names the table of records, and is the prefix of the other names. It
	// has up to 48 lower-case letters, digits and underscores. The default is
	// roaming_records.
	Table string
}

var tableName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,47}$`)

func (c Config) statements() (statements, error) {
	table := cmp.Or(c.Table, "roaming_records")
	if !tableName.MatchString(table) {
		return statements{}, fmt.Errorf("sqlstore: Table %q must start with a letter and have up to 48 lower-case letters, digits and underscores", table)
	}
	d, ok := dialects[c.Dialect]
	if !ok {
		return statements{}, fmt.Errorf("sqlstore: Dialect is %q, and must be %q, %q or %q", c.Dialect, SQLite, PostgreSQL, MySQL)
	}
	return statements{d, table}, nil
}

// A Store keeps records in a database. It is safe for concurrent use.
//
// Concurrent calls share queries and transactions, so use one Store for each
// database. A lone call waits for no other, and one call's conflict, bad record
// or cancellation does not fail another.
//
// Shared work runs in a goroutine of its own, and sees the context values of one
// of its callers. A caller that cancels returns at once while others still wait
// for that work, so its write may yet be made. The last caller waits for the
// work to end. So once all calls have returned, none of the Store's goroutines
// has work left. Package sql may still be rolling back a canceled transaction.
//
// If a shared transaction waits a second for a locked row, its calls go on
// separately. That of [Store.CommitEach] releases its rows after that second and
// tries again, and fails if the lock outlasts the retries. The exception is an
// insert on Oracle's MySQL, which keeps waiting with its whole transaction.
//
// After a deadlock, a lock timeout or a busy SQLite file, it retries for up to
// 30 seconds, or until the context ends. It does not retry after a lost
// connection, because the write may have succeeded.
//
// # Round trips
//
//	                               PostgreSQL  MySQL with interpolateParams
//	reading any 1,000 records      1           1
//	writing one record             1           1
//	updating two records           1           4
//	500 updates and 500 inserts    1           5
//
// The last row holds for one commit or for many. MySQL needs a further statement
// for each MiB. A check that a record does not exist needs a transaction on
// PostgreSQL too, which makes 4 round trips.
type Store struct {
	db  *sql.DB
	sql statements

	reads   queue[read]
	commits queue[commit]
	// writer is held during each write to SQLite, which has one writer at a time
	// and would make the others poll. It is nil for a server.
	writer chan struct{}
}

var _ interface {
	roaming.Store
	roaming.Walker
	roaming.Batcher
} = (*Store)(nil)

// New creates the tables unless they exist, and returns a Store. If a later
// release has upgraded them, it returns [ErrLaterSchema]. The caller still owns
// db, and closes it.
func New(ctx context.Context, db *sql.DB, config Config) (*Store, error) {
	statements, err := config.statements()
	if err != nil {
		return nil, err
	}
	if db == nil {
		return nil, errors.New("sqlstore: the database is nil")
	}
	s := &Store{db: db, sql: statements}
	s.reads.serve, s.commits.serve = s.shareReads, s.shareCommits
	if config.Dialect == SQLite {
		s.writer = make(chan struct{}, 1)
	}
	if err := retry(ctx, "preparing the tables", func() error { return s.migrate(ctx) }); err != nil {
		return nil, err
	}
	if config.Dialect == MySQL {
		if err := requireAutocommit(ctx, db); err != nil {
			return nil, fmt.Errorf("sqlstore: %w", err)
		}
	}
	return s, nil
}

func requireAutocommit(ctx context.Context, db *sql.DB) error {
	var on bool
	if err := db.QueryRowContext(ctx, "SELECT @@autocommit = 1").Scan(&on); err != nil || on {
		return err
	}
	return errors.New("autocommit is off, so writes would be lost: add autocommit=1 to the DSN")
}
