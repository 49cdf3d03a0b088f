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
	get       string             // what follows FROM in Get, whose parameters are the keys, the kind and the partner
	key       string             // one of those keys
	scan      string             // what follows FROM in Scan, whose parameters are the two bounds and the limit
	walk      string             // what follows FROM in Walk, whose parameters are the kind, the first partner twice and the first key
	numbered  bool               // parameters are $1, $2 and so on
	isolation sql.IsolationLevel // of writes
}

const (
	getClauses  = " WHERE record_key IN ({keys}) AND kind = ? AND partner = ?"
	scanClauses = " WHERE sort_key >= ? AND sort_key < ? ORDER BY sort_key LIMIT ?"
)

// Every string is stored as bytes, so that no collation, padding or character set applies to it.
var dialects = map[Dialect]dialect{
	SQLite: {
		tables: standardTables("BLOB"), conflict: " ON CONFLICT DO NOTHING",
		get: "{table}" + getClauses, key: "?", scan: "{table}" + scanClauses,
		walk: "{table} WHERE kind = ? AND partner >= ? AND (partner, record_key) >= (?, ?)",
	},
	PostgreSQL: {
		tables: standardTables("BYTEA"), conflict: " ON CONFLICT DO NOTHING", numbered: true, isolation: sql.LevelReadCommitted,
		lock: "SELECT pg_advisory_xact_lock(7163082351321642857)", // "chargewi" as a number
		// For IN, PostgreSQL may read all of a partner's rows, and keep that plan while a first load fills the table.
		get: "(VALUES {keys}) AS wanted (k), LATERAL (SELECT * FROM {table} WHERE record_key = k AND kind = ? AND partner = ? LIMIT 1) AS found",
		key: "(?::bytea)",
		// Where it expects few rows, PostgreSQL reads and sorts the whole range, however many there are. Subqueries hide the values
		// from the planner, which then prefers the plan that starts fastest.
		scan: "{table} WHERE sort_key >= (SELECT ?::bytea) AND sort_key < (SELECT ?::bytea) ORDER BY sort_key LIMIT (SELECT ?::bigint)",
		walk: "{table} WHERE kind = (SELECT ?::bytea) AND partner >= (SELECT ?::bytea) AND " +
			"(partner, record_key) >= ((SELECT ?::bytea), (SELECT ?::bytea))",
	},
	MySQL: {
		// ON DUPLICATE KEY UPDATE would count a duplicate as a changed row under the driver's option clientFoundRows.
		ignore: "IGNORE ",
		get:    "{table} FORCE INDEX (PRIMARY)" + getClauses, key: "?",
		scan: "{table} FORCE INDEX ({table}_sort)" + scanClauses,
		walk: "{table} FORCE INDEX (PRIMARY) WHERE kind = ? AND (partner > ? OR partner = ? AND record_key >= ?)",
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
