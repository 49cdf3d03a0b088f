package sqlstore

import (
	"database/sql"
	"strconv"
	"strings"
)

// A Dialect is a kind of database.
type Dialect string

// The values of [Dialect].
const (
	SQLite     Dialect = "sqlite"
	PostgreSQL Dialect = "postgresql"
	MySQL      Dialect = "mysql" // also MariaDB
)

type dialect struct {
	tables    []string           // creates the table of records; each statement can run again
	lock      string             // makes replicas create the tables in turn, where IF NOT EXISTS is not enough
	ignore    string             // the word before INTO that skips duplicate keys
	conflict  string             // or the clause at the end that does
	numbered  bool               // parameters are $1, $2 and so on
	isolation sql.IsolationLevel // of writes
}

// Every string is stored as bytes, so that no collation, padding or character set applies to it.
var dialects = map[Dialect]dialect{
	SQLite: {tables: standardTables("BLOB"), conflict: " ON CONFLICT DO NOTHING"},
	PostgreSQL: {
		tables: standardTables("BYTEA"), conflict: " ON CONFLICT DO NOTHING", numbered: true, isolation: sql.LevelReadCommitted,
		lock: "SELECT pg_advisory_xact_lock(7163082351321642857)", // "chargewi" as a number
	},
	MySQL: {
		// ON DUPLICATE KEY UPDATE would count a duplicate as a changed row under the driver's option clientFoundRows.
		ignore: "IGNORE ",
		tables: []string{`CREATE TABLE IF NOT EXISTS {table} (
	kind VARBINARY(32) NOT NULL,
	partner VARBINARY(128) NOT NULL,
	record_key VARBINARY(255) NOT NULL,
	version BIGINT NOT NULL,
	sort_key VARBINARY(1605),
	data MEDIUMBLOB NOT NULL,
	PRIMARY KEY (kind, partner, record_key),
	KEY {table}_sort (sort_key)
) ENGINE=InnoDB ROW_FORMAT=DYNAMIC`},
	},
}

func standardTables(bytes string) []string {
	return []string{
		strings.ReplaceAll(`CREATE TABLE IF NOT EXISTS {table} (
	kind {bytes} NOT NULL,
	partner {bytes} NOT NULL,
	record_key {bytes} NOT NULL,
	version BIGINT NOT NULL,
	sort_key {bytes},
	data {bytes} NOT NULL,
	PRIMARY KEY (kind, partner, record_key)
)`, "{bytes}", bytes),
		"CREATE INDEX IF NOT EXISTS {table}_sort ON {table} (sort_key) WHERE sort_key IS NOT NULL",
	}
}

// statements writes SQL for one table in one dialect.
type statements struct {
	dialect
	table string
}

// expand fills in the table's name, and writes the parameters as the dialect does.
func (s statements) expand(query string) string {
	query = strings.ReplaceAll(query, "{table}", s.table)
	if !s.numbered {
		return query
	}
	var text strings.Builder
	for i, part := range strings.Split(query, "?") {
		if i > 0 {
			text.WriteString("$" + strconv.Itoa(i))
		}
		text.WriteString(part)
	}
	return text.String()
}

// insertNew returns an INSERT that skips the rows whose key exists.
func (s statements) insertNew(into string) string {
	return s.expand("INSERT " + s.ignore + "INTO " + into + s.conflict)
}
