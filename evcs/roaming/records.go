package roaming

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// maxAttempts bounds update. A conflict means that another writer succeeded, so only extreme contention reaches it.
const maxAttempts = 64

// update is the read-modify-write loop. plan reads from the store and returns the writes to make, with the versions that it read.
// After a conflict plan runs again, so it must start from scratch and have no other effect. If it returns no writes, nothing is committed.
func update(ctx context.Context, store Store, plan func() ([]Write, error)) error {
	for attempt := 1; ; attempt++ {
		writes, err := plan()
		if err != nil || len(writes) == 0 {
			return err
		}
		if err := store.Commit(ctx, writes...); !errors.Is(err, ErrConflict) {
			return err
		}
		if err := pauseAfterConflict(ctx, attempt); err != nil {
			return err
		}
	}
}

// pauseAfterConflict returns nil when it is time for the next attempt. The
// random pause keeps writers that collided from colliding again.
func pauseAfterConflict(ctx context.Context, attempt int) error {
	if attempt == maxAttempts {
		return fmt.Errorf("%w, %d times in a row", ErrConflict, attempt)
	}
	if rpc.Sleep(ctx, rand.N(100*time.Microsecond<<min(attempt, 10))) != nil {
		return ctx.Err()
	}
	return nil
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

// inPages groups records. An error comes after the records before it, and
// ends the sequence.
func inPages(records iter.Seq2[Record, error], size int) iter.Seq2[[]Record, error] {
	return func(yield func([]Record, error) bool) {
		var batch []Record
		var failure error
		for record, err := range records {
			if failure = err; err != nil {
				break
			}
			batch = append(batch, record)
			if len(batch) == size {
				if !yield(batch, nil) {
					return
				}
				batch = nil
			}
		}
		if (len(batch) == 0 || yield(batch, nil)) && failure != nil {
			yield(nil, failure)
		}
	}
}

// getOne reads a single record. Its Version is 0 if it does not exist.
func getOne(ctx context.Context, store Store, id RecordID) (Record, error) {
	records, err := store.Get(ctx, id)
	if err != nil {
		return Record{}, err
	}
	return records[0], nil
}

// scanAll yields every record of a range, and reads r.Limit of them at a time, or 256 if that is 0. The loop may write to the store.
func scanAll(ctx context.Context, store Store, r Range) iter.Seq2[Record, error] {
	if r.Limit <= 0 {
		r.Limit = 256
	}
	return func(yield func(Record, error) bool) {
		for r := r; ; {
			page, err := store.Scan(ctx, r)
			if err != nil {
				yield(Record{}, err)
				return
			}
			for _, record := range page {
				if !yield(record, nil) {
					return
				}
			}
			if len(page) < r.Limit {
				return
			}
			r.After = page[len(page)-1].Cursor()
		}
	}
}

// partnerIndex starts an Index that groups records by partner. The length comes first, so no partner's prefix starts another's.
func partnerIndex(partner string) string { return fmt.Sprintf("%03d%s/", len(partner), partner) }

// timeIndex returns a part of an Index that sorts as the time does, from the year 0 to the year 9999.
func timeIndex(t time.Time) string { return t.UTC().Format(timeIndexLayout) }

const timeIndexLayout = "20060102T150405.000000000"

// prefixRange selects the records of a kind whose Index starts with prefix.
func prefixRange(kind, prefix string) Range {
	end := []byte(prefix)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return Range{Kind: kind, From: prefix, To: string(end)}
}

// shortKey lets a peer's ID of any length be stored, so that no message is refused for it. A digest is longer than any plain key.
func shortKey(id string) string {
	if len(id) >= 2*sha256.Size {
		return digest(id)
	}
	return id
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func unreadable(r Record, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("roaming: the %s record %q of partner %q cannot be read: %w", r.Kind, r.Key, r.Partner, err)
}

// exactJSON is json.Marshal without the escaping of <, > and &, which would change the bytes of an Extra.
func exactJSON[T any](value T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}
