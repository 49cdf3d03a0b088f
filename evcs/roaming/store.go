package roaming

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"strings"

	"github.com/chargewire/chargewire/internal/records"
)

// A Store keeps the records of a [Tracker] and a [Mirror]. Replicas that use the
// same Store share their charges and stations.
//
// [MemoryStore] and package sqlstore implement it, and package roamingtest tests
// an implementation of your own. A Store is safe for concurrent use. Its strings
// are arbitrary bytes, which it compares and orders as Go does: case, trailing
// spaces and NUL are significant, and they need not be UTF-8. It does not keep or
// change a slice that a caller holds.
type Store interface {
	// Get returns one record for each ID, in the same order. A record that does
	// not exist has its ID and nothing else, so its Version is 0. Get sees every
	// Commit that returned before Get was called, but the records need not be of
	// a single instant.
	Get(ctx context.Context, ids ...RecordID) ([]Record, error)

	// Commit makes all of the writes or none. If the Version of a write is not
	// the stored one, it makes none and returns [ErrConflict]. It refuses what
	// [CheckWrites] refuses. After any other error the caller cannot know whether
	// it made them.
	Commit(ctx context.Context, writes ...Write) error

	// Scan returns the first records of a range, ordered by Index, then Partner,
	// then Key. It returns fewer than Limit only at the end of the range. Its
	// cost must not depend on the records that it does not return.
	Scan(ctx context.Context, r Range) ([]Record, error)
}

// A Walker is a [Store] that can also read the records that no scan returns.
// Listing and pruning need it to find all of what commit 247414f stored.
//
// That commit kept no lists. So for a week after an upgrade, each process reads
// all charges once, in [Tracker.Run] or at its first List, Count or Prune. Run
// repeats that while older replicas may still write: after 5 minutes, and less
// often the longer it finds nothing. After that week, Prune repeats it weekly.
// Without Walk, some old charges cannot be found, and those three methods return
// [errors.ErrUnsupported] with their result.
type Walker interface {
	// Walk yields every record of a kind once, with or without an Index, in any
	// order. The loop may write to the store. A record that is created or
	// deleted meanwhile may be left out. An error ends the walk.
	Walk(ctx context.Context, kind string) iter.Seq2[Record, error]
}

// A Batcher is a [Store] that can make many independent commits at about the
// cost of one.
type Batcher interface {
	// CommitEach is Commit for each of the commits, and returns one error or
	// nil for each, in the same order. A conflict or an invalid record fails
	// only its own commit. Of two commits that write the same record, at most
	// one succeeds.
	CommitEach(ctx context.Context, commits ...[]Write) []error
}

// The sizes that every [Store] can hold, in bytes.
const (
	MaxKindSize    = 32
	MaxPartnerSize = 128
	MaxKeySize     = 255
	MaxIndexSize   = 512
	MaxDataSize    = 8 << 20
)

var (
	// ErrConflict means that a record changed after it was read, and that nothing was written.
	ErrConflict = records.ErrConflict
	// ErrInvalidRecord means that no Store can hold a record, for example because
	// its key is too long. Nothing was written.
	ErrInvalidRecord = records.ErrInvalid
)

// A RecordID identifies a record. If an ID in a message has 64 bytes or more, Key
// is its SHA-256 digest, so no message is rejected for the length of an ID.
type RecordID struct {
	Kind    string // what the record holds, such as "station"; never empty
	Partner string // the partner's ID; may be empty
	Key     string // usually an ID that the partner chose; may be empty
}

// A Record is the unit that a [Store] reads and writes.
type Record struct {
	RecordID
	// Version is 0 if the record does not exist. The Store chooses a new one at
	// each write, in no particular order. It does not reuse one for the same ID,
	// even after a delete, because a writer that read the deleted record must
	// still get a conflict.
	Version int64
	// Index is the record's position in scans of its kind. It need not be unique.
	// No scan returns a record with an empty Index.
	Index string
	// Data is opaque to the Store.
	Data []byte
}

// Cursor returns the record's position in a scan.
func (r Record) Cursor() Cursor { return Cursor{r.Index, r.Partner, r.Key} }

// A Write replaces the Index and the Data of a record, or deletes it. Its Version
// is the one that was read, so 0 creates the record. A delete with Version 0 only
// checks that the record does not exist.
type Write struct {
	Record
	Delete bool
}

// A Range selects the records of one kind, of all partners, whose Index is at
// least From and less than To.
type Range struct {
	Kind string
	From string
	To   string // empty for no upper bound
	// After skips the records up to this one, which need not exist any more. It is
	// zero for the first page.
	After Cursor
	Limit int // the most records to return; none are returned unless it is positive
}

// A Cursor is a position in a scan.
type Cursor struct{ Index, Partner, Key string }

// Compare returns -1, 0 or +1 as c is before, at or after other.
func (c Cursor) Compare(other Cursor) int {
	if order := strings.Compare(c.Index, other.Index); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(c.Partner, other.Partner), strings.Compare(c.Key, other.Key))
}

// CheckWrites returns an [ErrInvalidRecord] if a write has no kind, if it exceeds
// one of the sizes, or if two writes have the same ID. A [Store] calls it at the
// start of Commit, so that no database truncates a key.
func CheckWrites(writes []Write) error {
	seen := make(map[RecordID]bool, len(writes))
	for _, w := range writes {
		if err := w.check(); err != nil {
			return err
		}
		if seen[w.RecordID] {
			return fmt.Errorf("%w: %q %q of partner %q is written twice in one commit", ErrInvalidRecord, w.Kind, w.Key, w.Partner)
		}
		seen[w.RecordID] = true
	}
	return nil
}

func (r Record) check() error {
	if r.Kind == "" {
		return fmt.Errorf("%w: its Kind is empty", ErrInvalidRecord)
	}
	for _, field := range [...]struct {
		name       string
		size, most int
	}{
		{"Kind", len(r.Kind), MaxKindSize},
		{"Partner", len(r.Partner), MaxPartnerSize},
		{"Key", len(r.Key), MaxKeySize},
		{"Index", len(r.Index), MaxIndexSize},
		{"Data", len(r.Data), MaxDataSize},
	} {
		if field.size > field.most {
			return fmt.Errorf("%w: the %s of %.32q %.32q has %d bytes, and the limit is %d",
				ErrInvalidRecord, field.name, r.Kind, r.Key, field.size, field.most)
		}
	}
	return nil
}
