package roaming

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/records"
)

// Package records explains the functions here that only call it.

func update(ctx context.Context, store Store, plan func() ([]Write, error)) error {
	return records.Update(ctx, store, plan)
}

// commitEach is [Batcher.CommitEach] on any store.
func commitEach(ctx context.Context, store Store, commits [][]Write) []error {
	if batcher, ok := store.(Batcher); ok && len(commits) > 1 {
		return batcher.CommitEach(ctx, commits...)
	}
	if len(commits) == 0 {
		return nil
	}
	err := store.Commit(ctx, slices.Concat(commits...)...)
	if len(commits) > 1 && (errors.Is(err, ErrConflict) || errors.Is(err, ErrInvalidRecord)) {
		half := len(commits) / 2
		return append(commitEach(ctx, store, commits[:half]), commitEach(ctx, store, commits[half:])...)
	}
	return slices.Repeat([]error{err}, len(commits))
}

// getRecords is Get that makes no call for no records.
func getRecords(ctx context.Context, store Store, ids []RecordID) ([]Record, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	records, err := store.Get(ctx, ids...)
	if err != nil {
		return nil, fmt.Errorf("roaming: reading %s records: %w", ids[0].Kind, err)
	}
	return records, nil
}

// deletion returns the write that deletes a record as it was read.
func deletion(r Record) Write {
	return Write{Record: Record{RecordID: r.RecordID, Version: r.Version}, Delete: true}
}

func inPages(all iter.Seq2[Record, error], size int) iter.Seq2[[]Record, error] {
	return records.InPages(all, size)
}

// getOne reads a single record. Its Version is 0 if it does not exist.
func getOne(ctx context.Context, store Store, id RecordID) (Record, error) {
	records, err := store.Get(ctx, id)
	if err != nil {
		return Record{}, err
	}
	return records[0], nil
}

// scanAll yields every record of a range, and reads r.Limit of them at a time, or
// 256 if that is 0. The loop may write to the store.
func scanAll(ctx context.Context, store Store, r Range) iter.Seq2[Record, error] {
	if r.Limit <= 0 {
		r.Limit = 256
	}
	return records.Scan(r.Limit, func(last *Record) ([]Record, error) {
		page := r
		if last != nil {
			page.After = last.Cursor()
		}
		return store.Scan(ctx, page)
	})
}

func partnerIndex(partner string) string { return records.GroupIndex(partner) }

func timeIndex(t time.Time) string { return records.TimeIndex(t) }

const timeIndexLayout = records.TimeIndexLayout

// prefixRange selects the records of a kind whose Index starts with prefix.
func prefixRange(kind, prefix string) Range {
	return Range{Kind: kind, From: prefix, To: records.PrefixEnd(prefix)}
}

func shortKey(id string) string { return records.ShortKey(id) }

func digest(text string) string { return records.Digest(text) }

func unreadable(r Record, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("roaming: the %s record %q of partner %q cannot be read: %w", r.Kind, r.Key, r.Partner, err)
}

func exactJSON[T any](value T) ([]byte, error) { return records.JSON(value) }
