package records

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"time"
)

// Scan yields the records of one page after another, until a page has fewer
// than size. read gets the last record so far, which is nil at first.
func Scan[R any](size int, read func(last *R) ([]R, error)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		for last := (*R)(nil); ; {
			page, err := read(last)
			if err != nil {
				yield(*new(R), err)
				return
			}
			for _, record := range page {
				if !yield(record, nil) {
					return
				}
			}
			if len(page) < size {
				return
			}
			last = &page[len(page)-1]
		}
	}
}

// InPages groups records. An error comes after the records before it, and
// ends the sequence.
func InPages[R any](records iter.Seq2[R, error], size int) iter.Seq2[[]R, error] {
	return func(yield func([]R, error) bool) {
		var batch []R
		var failure error
		for record, err := range records {
			failure = err
			if err != nil {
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

// GroupIndex returns a part of an Index that groups records, for example by
// partner. The length comes first, so no group's prefix starts another's.
func GroupIndex(group string) string { return fmt.Sprintf("%03d%s/", len(group), group) }

// TimeIndex returns a part of an Index that sorts as the time does, from the
// year 0 to the year 9999.
func TimeIndex(t time.Time) string { return t.UTC().Format(TimeIndexLayout) }

// TimeIndexLayout is the layout of a [TimeIndex].
const TimeIndexLayout = "20060102T150405.000000000"

// PrefixEnd returns the first Index after all that start with prefix, or "" if
// there is none.
func PrefixEnd(prefix string) string {
	end := []byte(prefix)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return string(end)
}

// ShortKey lets a peer's ID of any length be stored, so that no message is
// refused for it. A digest is longer than any plain key.
func ShortKey(id string) string {
	if len(id) >= 2*sha256.Size {
		return Digest(id)
	}
	return id
}

// Digest returns the SHA-256 of a text, in hexadecimal.
func Digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
