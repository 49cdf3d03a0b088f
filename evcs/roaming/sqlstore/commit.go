package sqlstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// A transaction takes no further commit once it has this much.
const rowsPerTransaction, bytesPerTransaction = 2000, 8 << 20

// A commit is a set of writes that are made together or not at all.
type commit struct {
	rows []row
	size int // in bytes

	done bool
	err  error
}

// A row is a write as the table takes it.
type row struct {
	roaming.RecordID
	commit int // its place among the commits of a transaction

	// old is 0 for an insert, and next is 0 for a delete. Versions are random,
	// as a counter would start again after a delete.
	old, next int64
	// A probe checks that a record does not exist. It is inserted and deleted
	// again, because only an INSERT locks a missing row in all three databases.
	probe bool

	sortKey []byte // nil without an index
	data    []byte
}

func (r row) size() int {
	return len(r.Kind) + len(r.Partner) + len(r.Key) + len(r.sortKey) + len(r.data)
}

func compareIDs(a, b roaming.RecordID) int {
	return cmp.Or(strings.Compare(a.Kind, b.Kind), strings.Compare(a.Partner, b.Partner), strings.Compare(a.Key, b.Key))
}

func newCommit(writes []roaming.Write) *commit {
	if err := roaming.CheckWrites(writes); err != nil || len(writes) == 0 {
		return &commit{done: true, err: err}
	}
	c := &commit{rows: make([]row, len(writes))}
	for i, w := range writes {
		// nil would be NULL.
		r := row{RecordID: w.RecordID, old: w.Version, probe: w.Delete && w.Version == 0, data: []byte{}}
		if !w.Delete || r.probe {
			r.next = 1 + rand.Int64N(math.MaxInt64)
		}
		if !w.Delete {
			r.data = append(r.data, w.Data...) // a batch may go on after this caller has left
		}
		if !w.Delete && w.Index != "" {
			r.sortKey = sortKey(w.Kind, w.Cursor())
		}
		c.rows[i] = r
		c.size += r.size()
	}
	return c
}

func finish(commits []*commit, err error) {
	for _, c := range commits {
		c.done, c.err = true, err
	}
}

// Commit implements [roaming.Store].
func (s *Store) Commit(ctx context.Context, writes ...roaming.Write) error {
	c := newCommit(writes)
	if !c.done && len(c.rows) <= sharedRecords && c.size <= sharedBytes {
		leave, err := s.commits.enter(ctx, c)
		if err != nil {
			return fmt.Errorf("sqlstore: writing: %w", err)
		}
		defer leave()
	}
	if !c.done {
		s.settle(ctx, []*commit{c})
	}
	return c.err
}

// shareCommits makes one attempt for several callers. If the database refuses
// it, each caller goes on alone, so a bad record or a locked row costs only its
// own caller.
func (s *Store) shareCommits(ctx context.Context, commits []*commit) {
	group, _ := nextGroup(commits)
	err := s.attempt(ctx, group)
	if err != nil && !nothingWritten(err) {
		finish(group, fmt.Errorf("sqlstore: writing: %w", err))
	}
}

// CommitEach implements [roaming.Batcher].
func (s *Store) CommitEach(ctx context.Context, commits ...[]roaming.Write) []error {
	if len(commits) == 1 { // it can share a transaction with other callers
		return []error{s.Commit(ctx, commits[0]...)}
	}
	all := make([]*commit, len(commits))
	for i, writes := range commits {
		all[i] = newCommit(writes)
	}
	for group, rest := nextGroup(all); len(group) > 0; group, rest = nextGroup(rest) {
		s.settle(ctx, group)
		failRivals(group, rest)
	}
	errs := make([]error, len(all))
	for i, c := range all {
		errs[i] = c.err
	}
	return errs
}

// nextGroup picks unfinished commits that fit one transaction, and have no
// record in common.
func nextGroup(commits []*commit) (group, rest []*commit) {
	taken, size := map[roaming.RecordID]bool{}, 0
	isTaken := func(r row) bool { return taken[r.RecordID] }
	for _, c := range commits {
		switch {
		case c.done:
		case len(taken) >= rowsPerTransaction || size >= bytesPerTransaction || slices.ContainsFunc(c.rows, isTaken):
			rest = append(rest, c)
		default:
			group, size = append(group, c), size+c.size
			for _, r := range c.rows {
				taken[r.RecordID] = true
			}
		}
	}
	return group, rest
}

// failRivals gives a conflict to each of the rest that names a record which the
// group has written.
func failRivals(group, rest []*commit) {
	if len(rest) == 0 {
		return
	}
	written := map[roaming.RecordID]bool{}
	for _, c := range group {
		for _, r := range c.rows {
			written[r.RecordID] = c.err == nil && !r.probe
		}
	}
	for _, c := range rest {
		if slices.ContainsFunc(c.rows, func(r row) bool { return written[r.RecordID] }) {
			c.done, c.err = true, roaming.ErrConflict
		}
	}
}

// settle finishes a group of commits. If the database refuses the group, it
// looks for the commit that is to blame by halves.
func (s *Store) settle(ctx context.Context, group []*commit) {
	err := retry(ctx, "writing", func() error { return s.attempt(ctx, group) })
	if err == nil {
		return
	}
	refused := nothingWritten(err) && !contention(err) && ctx.Err() == nil
	if len(group) > 1 && (refused || errors.Is(err, roaming.ErrConflict)) {
		s.settle(ctx, group[:len(group)/2])
		s.settle(ctx, group[len(group)/2:])
		return
	}
	finish(group, err)
}

// attempt runs one transaction, and finishes the commits unless it fails. It
// returns ErrConflict if it cannot tell which of them has the conflict. A
// transaction of several commits waits only a second for a lock, since it keeps
// the rows of all of them locked meanwhile.
func (s *Store) attempt(ctx context.Context, group []*commit) error {
	size := 0
	for _, c := range group {
		size += len(c.rows)
	}
	t := transaction{statements: s.sql, db: s.db, rows: make([]row, 0, size), commits: len(group)}
	for i, c := range group {
		for _, r := range c.rows {
			r.commit = i
			t.rows = append(t.rows, r)
		}
	}
	// Every replica locks rows in the same order, which prevents most deadlocks.
	slices.SortFunc(t.rows, func(a, b row) int { return compareIDs(a.RecordID, b.RecordID) })

	if s.writer != nil {
		select {
		case s.writer <- struct{}{}:
			defer func() { <-s.writer }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	stale, err := t.run(ctx)
	if err != nil {
		return err
	}
	finish(group, nil)
	for i := range stale {
		group[i].err = roaming.ErrConflict
	}
	return nil
}
