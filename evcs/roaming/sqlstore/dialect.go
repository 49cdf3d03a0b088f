package sqlstore

import (
	"database/sql"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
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
	tables []string // creates the table of records; each statement can run again
	lock   string   // makes replicas create the tables in turn, where IF NOT EXISTS is not enough

	postgres  bool               // it has arrays, and its parameters are $1, $2 and so on
	isolation sql.IsolationLevel // of a transaction
	// mostRows and mostBytes limit one statement.
	mostRows, mostBytes int

	comparesRows bool // its planner serves (a, b) >= (x, y) from an index

	// What follows FROM:
	byID string // before a WHERE that lists IDs
	scan string // its parameters are the two bounds and the limit
	walk string // its parameters are those of walkFrom

	// An INSERT skips duplicate keys, so they show in the count of rows. Each
	// driver would report the error differently.
	ignore   string // the word before INTO that does so
	conflict string // or the clause at the end
	replace  string // the clause that overwrites them instead

	begin      string // locks the whole database for a transaction
	forUpdate  string // or the clause that locks the rows of a query
	deleteFrom string // what precedes byID in a DELETE
}

const (
	scanClauses     = " WHERE sort_key >= ? AND sort_key < ? ORDER BY sort_key LIMIT ?"
	standardReplace = " ON CONFLICT (kind, partner, record_key) DO UPDATE SET " +
		"version = excluded.version, sort_key = excluded.sort_key, data = excluded.data"
)

// Every string is stored as bytes, so that no collation, padding or character set applies to it.
var dialects = map[Dialect]dialect{
	SQLite: {
		tables:   standardTables("BLOB"),
		mostRows: 150, mostBytes: 1 << 20, // older versions allow 999 parameters

		comparesRows: true,

		byID: "{table}",
		scan: "{table}" + scanClauses,
		walk: "{table} WHERE (kind, partner, record_key) >= (?, ?, ?) AND kind <= ? ORDER BY kind, partner, record_key LIMIT ?",

		conflict: " ON CONFLICT DO NOTHING", replace: standardReplace,
		// A transaction that reads first would not wait for another process's write.
		begin: "DELETE FROM {table} WHERE 0", deleteFrom: "DELETE FROM ",
	},
	PostgreSQL: {
		tables:   standardTables("BYTEA"),
		lock:     "SELECT pg_advisory_xact_lock(7163082351321642857)", // "chargewi" as a number
		postgres: true, comparesRows: true, isolation: sql.LevelReadCommitted,
		mostRows: 10_000, mostBytes: 16 << 20,

		// Where it expects few rows, PostgreSQL reads and sorts the whole range,
		// however many there are. Subqueries hide the values from the planner,
		// which then prefers the plan that starts fastest.
		scan: "{table} WHERE sort_key >= (SELECT ?::bytea) AND sort_key < (SELECT ?::bytea) ORDER BY sort_key LIMIT (SELECT ?::bigint)",
		walk: "{table} WHERE (kind, partner, record_key) >= ((SELECT ?::bytea), (SELECT ?::bytea), (SELECT ?::bytea)) " +
			"AND kind <= (SELECT ?::bytea) ORDER BY kind, partner, record_key LIMIT (SELECT ?::bigint)",

		conflict: " ON CONFLICT DO NOTHING",
	},
	MySQL: {
		mostRows: 2000, mostBytes: 1 << 20, // far below the size of a packet

		byID: "{table} FORCE INDEX (PRIMARY)",
		scan: "{table} FORCE INDEX ({table}_sort)" + scanClauses,
		walk: "{table} FORCE INDEX (PRIMARY) WHERE kind = ? AND (partner > ? OR partner = ? AND record_key >= ?) " +
			"ORDER BY partner, record_key LIMIT ?",

		// ON DUPLICATE KEY UPDATE would count a duplicate as a changed row under
		// the driver's option clientFoundRows.
		ignore:    "IGNORE ",
		replace:   " ON DUPLICATE KEY UPDATE version = VALUES(version), sort_key = VALUES(sort_key), data = VALUES(data)",
		forUpdate: " FOR UPDATE", deleteFrom: "DELETE {table} FROM ",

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
	if !s.postgres {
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

// lookUp returns what follows FROM in a query for sorted IDs, and its parameters.
func (d dialect) lookUp(ids []roaming.RecordID) (string, []any) {
	if d.postgres {
		return postgresGet, idArrays(ids)
	}
	where, args := whereIDs(ids)
	return d.byID + where, args
}

// walkFrom returns the parameters of a page of a walk.
func (d dialect) walkFrom(first roaming.RecordID, limit int) []any {
	kind, partner, key := []byte(first.Kind), []byte(first.Partner), []byte(first.Key)
	if d.comparesRows {
		return []any{kind, partner, key, kind, limit}
	}
	return []any{kind, partner, partner, key, limit}
}

// whereIDs lists sorted IDs, by kind and partner.
func whereIDs(ids []roaming.RecordID) (where string, args []any) {
	// MariaDB turns a list of 1,000 into a join, which may read and lock other rows.
	const keysPerList = 500
	var terms []string
	for len(ids) > 0 {
		kind, partner, keys := ids[0].Kind, ids[0].Partner, 0
		args = append(args, []byte(kind), []byte(partner))
		for ; keys < min(len(ids), keysPerList) && ids[keys].Kind == kind && ids[keys].Partner == partner; keys++ {
			args = append(args, []byte(ids[keys].Key))
		}
		terms = append(terms, "kind = ? AND partner = ? AND record_key IN (?"+strings.Repeat(", ?", keys-1)+")")
		ids = ids[keys:]
	}
	return " WHERE " + strings.Join(terms, " OR "), args
}
