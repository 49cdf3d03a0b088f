// Package sqlstore implements [roaming.Store] on SQLite, PostgreSQL and MySQL or MariaDB.
//
// It imports no driver. Open the database with the driver that you prefer, and name its dialect:
//
//	db, err := sql.Open("pgx", "postgres://...")
//	...
//	store, err := sqlstore.New(ctx, db, sqlstore.Config{Dialect: sqlstore.PostgreSQL})
//
// Any number of replicas can use the same tables, and can start at the same time. Connect them to the primary server: a read
// replica does not show a write at once.
package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// Config configures a [Store]. Dialect is required.
type Config struct {
	// Dialect is the kind of database.
	Dialect Dialect
	// Table names the table of records, and is the prefix of the other names. It has up to 48 lower-case letters, digits and
	// underscores. The default is roaming_records.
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
// It retries after a deadlock or a busy database, for up to 30 seconds or until the context ends.
type Store struct {
	db  *sql.DB
	sql statements
	// writer is held during each write to SQLite, which has one writer at a time and would make the others poll. It is nil for a server.
	writer chan struct{}
}

var _ interface {
	roaming.Store
	roaming.Walker
} = (*Store)(nil)

// New creates the tables unless they exist, and returns a Store. If a later release has upgraded them, it returns [ErrLaterSchema].
// The caller still owns db, and closes it.
func New(ctx context.Context, db *sql.DB, config Config) (*Store, error) {
	statements, err := config.statements()
	if err != nil {
		return nil, err
	}
	if db == nil {
		return nil, errors.New("sqlstore: the database is nil")
	}
	s := &Store{db: db, sql: statements}
	if config.Dialect == SQLite {
		s.writer = make(chan struct{}, 1)
	}
	if err := retry(ctx, "preparing the tables", func() error { return s.migrate(ctx) }); err != nil {
		return nil, err
	}
	return s, nil
}

// keysPerQuery stays below the 999 parameters that older versions of SQLite allow.
const keysPerQuery = 500

// Get implements [roaming.Store].
func (s *Store) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	groups := map[roaming.RecordID][]string{} // the keys of each kind and partner
	for _, id := range ids {
		group := roaming.RecordID{Kind: id.Kind, Partner: id.Partner}
		if len(id.Key) <= roaming.MaxKeySize { // a longer one cannot exist, and might exceed the server's packet size
			groups[group] = append(groups[group], id.Key)
		}
	}
	found := make(map[roaming.RecordID]roaming.Record, len(ids))
	for group, keys := range groups {
		for keys := range slices.Chunk(keys, keysPerQuery) {
			var args []any
			for _, key := range keys {
				args = append(args, []byte(key))
			}
			clauses := strings.Replace(s.sql.get, "{keys}", s.sql.key+strings.Repeat(", "+s.sql.key, len(keys)-1), 1)
			records, err := s.query(ctx, clauses, append(args, []byte(group.Kind), []byte(group.Partner))...)
			if err != nil {
				return nil, err
			}
			for _, record := range records {
				found[record.RecordID] = record
			}
		}
	}
	records := make([]roaming.Record, len(ids))
	for i, id := range ids {
		records[i] = found[id]
		records[i].RecordID = id
	}
	return records, nil
}

// Scan implements [roaming.Store].
func (s *Store) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	if r.Limit <= 0 {
		return nil, nil
	}
	from, to := bounds(r)
	return s.query(ctx, s.sql.scan, from, to, r.Limit)
}

// Walk implements [roaming.Walker]. It reads in pages, and holds no connection
// while the loop's body runs.
func (s *Store) Walk(ctx context.Context, kind string) iter.Seq2[roaming.Record, error] {
	const pageSize = 200
	clauses := fmt.Sprint(s.sql.walk, " ORDER BY partner, record_key LIMIT ", pageSize)
	return func(yield func(roaming.Record, error) bool) {
		for partner, key := "", ""; ; {
			page, err := s.query(ctx, clauses, []byte(kind), []byte(partner), []byte(partner), []byte(key))
			if err != nil {
				yield(roaming.Record{}, err)
				return
			}
			for _, record := range page {
				if !yield(record, nil) {
					return
				}
			}
			if len(page) < pageSize {
				return
			}
			partner, key = page[pageSize-1].Partner, page[pageSize-1].Key+"\x00"
		}
	}
}

func (s *Store) query(ctx context.Context, clauses string, args ...any) (records []roaming.Record, err error) {
	query := s.sql.expand("SELECT kind, partner, record_key, version, sort_key, data FROM " + clauses)
	err = retry(ctx, "reading", func() error {
		rows, err := s.db.QueryContext(ctx, query, args...)
		if err != nil {
			return err
		}
		defer func() { _ = rows.Close() }() // Err reports a failure
		for records = nil; rows.Next(); {
			var r roaming.Record
			var key sql.RawBytes
			if err := rows.Scan(&r.Kind, &r.Partner, &r.Key, &r.Version, &key, &r.Data); err != nil {
				return err
			}
			r.Index = indexOf(key)
			records = append(records, r)
		}
		return rows.Err()
	})
	if err != nil {
		return nil, err
	}
	return records, nil
}
