package sqlstore

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"iter"
	"slices"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// A call with more records or bytes gains little from sharing, and would delay
// the others.
const sharedRecords, sharedBytes = 32, 64 << 10

// A read is one call of Get.
type read struct {
	ids     []roaming.RecordID
	records []roaming.Record // nil until it is done
}

// Get implements [roaming.Store].
func (s *Store) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	r := &read{ids: slices.Clone(ids)}
	if len(ids) > 0 && len(ids) <= sharedRecords {
		// A batch starts after its last call has joined, so it sees every earlier commit.
		leave, err := s.reads.enter(ctx, r)
		if err != nil {
			return nil, fmt.Errorf("sqlstore: reading: %w", err)
		}
		defer leave()
	}
	if r.records != nil {
		return r.records, nil
	}
	err := s.read(ctx, r)
	return r.records, err
}

// shareReads leaves the reads to their callers if it fails.
func (s *Store) shareReads(ctx context.Context, reads []*read) { _ = s.read(ctx, reads...) }

func (s *Store) read(ctx context.Context, reads ...*read) error {
	var ids []roaming.RecordID
	for _, r := range reads {
		ids = append(ids, r.ids...)
	}
	ids = slices.DeleteFunc(ids, func(id roaming.RecordID) bool {
		// It cannot exist, and might exceed the server's packet size.
		return len(id.Kind) > roaming.MaxKindSize || len(id.Partner) > roaming.MaxPartnerSize || len(id.Key) > roaming.MaxKeySize
	})
	slices.SortFunc(ids, compareIDs)
	distinct := slices.Compact(ids)

	found := make(map[roaming.RecordID]roaming.Record, len(distinct))
	for ids := range slices.Chunk(distinct, s.sql.mostRows) {
		clauses, args := s.sql.lookUp(ids)
		records, err := s.query(ctx, clauses, args...)
		if err != nil {
			return err
		}
		for _, record := range records {
			found[record.RecordID] = record
		}
	}
	for _, r := range reads {
		r.records = make([]roaming.Record, len(r.ids))
		for i, id := range r.ids {
			record := found[id]
			record.RecordID = id
			if len(distinct) < len(ids) { // another caller may get the same record
				record.Data = bytes.Clone(record.Data)
			}
			r.records[i] = record
		}
	}
	return nil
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
	return func(yield func(roaming.Record, error) bool) {
		next := roaming.RecordID{Kind: kind}
		for {
			page, err := s.query(ctx, s.sql.walk, s.sql.walkFrom(next, pageSize)...)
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
			next = page[pageSize-1].RecordID
			next.Key += "\x00"
		}
	}
}

func (s *Store) query(ctx context.Context, clauses string, args ...any) (records []roaming.Record, err error) {
	query := s.sql.expand("SELECT kind, partner, record_key, version, sort_key, data FROM " + clauses)
	err = retry(ctx, "reading", func() error {
		records = nil
		return eachRow(ctx, s.db, query, args, func(rows *sql.Rows) error {
			var r roaming.Record
			var key sql.RawBytes
			err := rows.Scan(&r.Kind, &r.Partner, &r.Key, &r.Version, &key, &r.Data)
			r.Index = indexOf(key)
			records = append(records, r)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return records, nil
}
