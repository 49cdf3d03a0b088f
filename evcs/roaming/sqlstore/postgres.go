package sqlstore

import (
	"context"
	"database/sql"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// These statements take their rows as arrays, so each has one text and one plan
// for any number of rows. A subquery around a parameter hides its value from the
// planner, which would otherwise plan again at each call.

// For IN or a join, PostgreSQL may read all of a partner's rows, and keep that
// plan while a first load fills the table.
const postgresGet = `unnest((SELECT ?::bytea[]), (SELECT ?::bytea[]), (SELECT ?::bytea[])) AS wanted (k, p, r),
	LATERAL (SELECT * FROM {table} WHERE kind = k AND partner = p AND record_key = r LIMIT 1) AS found`

// postgresWrite locks the rows that exist, writes the commits whose versions all
// match, and returns the others. If another transaction creates one of the new
// rows first, the whole statement fails. An update is an upsert, which needs no join.
const postgresWrite = `WITH writes AS (
	SELECT w.*, was <> COALESCE((SELECT version FROM {table} WHERE kind = k AND partner = p AND record_key = r FOR UPDATE), 0) AS stale
	FROM {timeout}unnest(
		(SELECT ?::bytea[]), (SELECT ?::bytea[]), (SELECT ?::bytea[]), (SELECT ?::bytea[]),
		(SELECT ?::int[]), (SELECT ?::bigint[]), (SELECT ?::bigint[]), (SELECT ?::int[]), (SELECT ?::int[])
	) AS w (k, p, r, s, c, was, becomes, data_at, data_size)
), good AS (
	SELECT k, p, r, was, becomes, NULLIF(s, '') AS s, substring((SELECT ?::bytea) FROM data_at FOR data_size) AS d
	FROM writes WHERE c NOT IN (SELECT c FROM writes WHERE stale)
), inserted AS (
	INSERT INTO {table} (kind, partner, record_key, version, sort_key, data) SELECT k, p, r, becomes, s, d FROM good WHERE was = 0
), updated AS (
	INSERT INTO {table} (kind, partner, record_key, version, sort_key, data) SELECT k, p, r, becomes, s, d FROM good WHERE was <> 0 AND becomes <> 0` +
	standardReplace + `
), deleted AS (
	DELETE FROM {table} USING good WHERE becomes = 0 AND kind = k AND partner = p AND record_key = r
)
SELECT c FROM writes WHERE stale`

// runOnPostgres needs one statement, which is its own transaction, unless there
// are probes to delete again or one commit is huge.
func (t transaction) runOnPostgres(ctx context.Context, probes bool) (staleCommits, error) {
	stale := staleCommits{}
	chunks := slices.Collect(t.chunks(nil, func(row) bool { return true }))
	if len(chunks) == 1 && !probes {
		return stale, onConnection(ctx, t.db, func(conn session) error { return t.writeArrays(ctx, conn, t.rows, stale) })
	}
	return stale, t.transact(ctx, t.db, func(tx session) error {
		for _, rows := range chunks {
			if err := t.writeArrays(ctx, tx, rows, stale); err != nil {
				return err
			}
			if len(chunks) > 1 && len(stale) > 0 { // a commit may be in several
				return roaming.ErrConflict
			}
		}
		for rows := range t.chunks(stale, func(r row) bool { return r.probe }) {
			for i := range rows {
				rows[i].old, rows[i].next = rows[i].next, 0
			}
			if err := t.writeArrays(ctx, tx, rows, stale); err != nil {
				return err
			}
		}
		return nil
	})
}

func (t transaction) writeArrays(ctx context.Context, to session, rows []row, stale staleCommits) error {
	size := 0
	for _, r := range rows {
		size += len(r.data)
	}
	data := make([]byte, 0, size) // of all rows, which spares it the hexadecimal form
	starts := make([]int, len(rows))
	for i, r := range rows {
		starts[i], data = len(data)+1, append(data, r.data...)
	}
	args := append(idArrays(idsOf(rows)),
		bytesArray(rows, func(r row) []byte { return r.sortKey }),
		intArray(rows, func(r row) int { return r.commit }),
		intArray(rows, func(r row) int64 { return r.old }),
		intArray(rows, func(r row) int64 { return r.next }),
		intArray(starts, func(start int) int { return start }),
		intArray(rows, func(r row) int { return len(r.data) }),
		data)

	timeout := ""
	if t.commits > 1 {
		timeout = "set_config('lock_timeout', '1s', true), "
	}
	err := eachRow(ctx, to, t.expand(strings.Replace(postgresWrite, "{timeout}", timeout, 1)), args, func(result *sql.Rows) error {
		var commit int
		err := result.Scan(&commit)
		stale[commit] = true
		return err
	})
	if sqlState(err) == "23505" { // unique_violation
		return roaming.ErrConflict
	}
	return err
}

func idArrays(ids []roaming.RecordID) []any {
	return []any{
		bytesArray(ids, func(id roaming.RecordID) string { return id.Kind }),
		bytesArray(ids, func(id roaming.RecordID) string { return id.Partner }),
		bytesArray(ids, func(id roaming.RecordID) string { return id.Key }),
	}
}

// bytesArray returns PostgreSQL's text form of an array, which every driver can
// send. There is at least one item.
func bytesArray[T any, B string | []byte](items []T, element func(T) B) string {
	const prefix = `,\\x`
	size := 0
	for _, item := range items {
		size += len(prefix) + hex.EncodedLen(len(element(item)))
	}
	list := make([]byte, 0, size)
	for _, item := range items {
		list = hex.AppendEncode(append(list, prefix...), []byte(element(item)))
	}
	return "{" + string(list[1:]) + "}"
}

// intArray is bytesArray for numbers.
func intArray[T any, N int | int64](items []T, element func(T) N) string {
	list := make([]byte, 0, 8*len(items))
	for _, item := range items {
		list = strconv.AppendInt(append(list, ','), int64(element(item)), 10)
	}
	return "{" + string(list[1:]) + "}"
}
