package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// schemaVersion is the version of the tables that this release reads and writes.
const schemaVersion = 1

// ErrLaterSchema means that a later release has upgraded the tables, so this one must not use them.
var ErrLaterSchema = errors.New("the tables belong to a later release")

// Schema returns the SQL script that [New] runs on an empty database. If your
// service may not create tables, run it in advance: New then needs only to read
// and write rows.
//
// The table of records has these columns:
//
//   - kind, partner and record_key are the primary key. They are binary, so no
//     collation can treat two different IDs as equal.
//   - version is a random number for optimistic locking. Each write checks it
//     and replaces it.
//   - sort_key joins the kind, index, partner and key, so that a scan reads one
//     range of one database index. It is NULL for a record that has no index.
//   - data is JSON with a format number. A record of a later format causes an
//     error, and is never overwritten.
func Schema(config Config) (string, error) {
	s, err := config.statements()
	if err != nil {
		return "", err
	}
	return strings.Join(s.schema(), ";\n") + ";\n", nil
}

// schema records the version last. MySQL commits each statement separately, and
// the next start completes an interrupted run.
func (s statements) schema() []string {
	var script []string
	for _, statement := range s.tables {
		script = append(script, s.expand(statement))
	}
	return append(script,
		s.expand("CREATE TABLE IF NOT EXISTS {table}_version (version BIGINT NOT NULL PRIMARY KEY)"),
		s.insertNew("{table}_version (version) VALUES ("+strconv.Itoa(schemaVersion)+")"))
}

func (s *Store) migrate(ctx context.Context) error {
	versionQuery := s.sql.expand("SELECT MAX(version) FROM {table}_version")
	var version int64
	// Drivers have no common error for a missing table. If this fails for another
	// reason, so does the script.
	err := s.db.QueryRowContext(ctx, versionQuery).Scan(&version)
	if err == nil {
		return checkVersion(version)
	}
	if contention(err) {
		return err
	}
	script := s.sql.schema()
	if s.sql.lock != "" {
		script = append([]string{s.sql.lock}, script...)
	}
	return s.sql.transact(ctx, s.db, func(tx session) error {
		for _, statement := range script {
			if _, err := tx.ExecContext(ctx, statement); err != nil {
				return err
			}
		}
		if err := tx.QueryRowContext(ctx, versionQuery).Scan(&version); err != nil {
			// A later release may have been first.
			return err
		}
		return checkVersion(version)
	})
}

func checkVersion(version int64) error {
	if version > schemaVersion {
		return fmt.Errorf("%w: they have version %d, and this release knows version %d", ErrLaterSchema, version, schemaVersion)
	}
	return nil
}
