package roaming

import (
	"bytes"
	"context"
	"iter"
	"math/rand/v2"
	"sync"
)

// A MemoryStore is a [Store] for a single process, which loses everything when
// the process ends. It suits tests, and a [Mirror] that loads again at each
// start. The zero value is an empty store.
type MemoryStore struct {
	mu      sync.RWMutex
	version int64 // the last one given to any record
	records map[RecordID]*node
	indexes map[string]*node // the root of each kind's tree
}

// Get implements [Store].
func (s *MemoryStore) Get(ctx context.Context, ids ...RecordID) ([]Record, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	records := make([]Record, len(ids))
	for i, id := range ids {
		records[i].RecordID = id
		if n := s.records[id]; n != nil {
			records[i] = n.clone()
		}
	}
	return records, nil
}

// Commit implements [Store].
func (s *MemoryStore) Commit(ctx context.Context, writes ...Write) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := CheckWrites(writes); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range writes {
		var stored int64
		if n := s.records[w.RecordID]; n != nil {
			stored = n.Version
		}
		if w.Version != stored {
			return ErrConflict
		}
	}
	if s.records == nil {
		s.records, s.indexes = map[RecordID]*node{}, map[string]*node{}
	}
	for _, w := range writes {
		s.apply(w)
	}
	return nil
}

func (s *MemoryStore) apply(w Write) {
	n := s.records[w.RecordID]
	if n != nil && n.Index != "" && (w.Delete || w.Index != n.Index) {
		s.indexes[w.Kind] = s.indexes[w.Kind].remove(n)
	}
	if w.Delete {
		delete(s.records, w.RecordID)
		return
	}
	if n == nil {
		n = &node{Record: Record{RecordID: w.RecordID}, priority: rand.Uint64()}
		s.records[w.RecordID] = n
	}
	s.version++
	n.Version, n.Data = s.version, bytes.Clone(w.Data)
	if w.Index != n.Index {
		n.Index = w.Index
		if n.Index != "" {
			s.indexes[w.Kind] = s.indexes[w.Kind].insert(n)
		}
	}
}

// Scan implements [Store].
func (s *MemoryStore) Scan(ctx context.Context, r Range) ([]Record, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.indexes[r.Kind].collect(&r, nil), nil
}

// Walk implements [Walker].
func (s *MemoryStore) Walk(ctx context.Context, kind string) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		for _, id := range s.ids(kind) {
			record, err := getOne(ctx, s, id)
			if err != nil {
				yield(Record{}, err)
				return
			}
			if record.Version != 0 && !yield(record, nil) {
				return
			}
		}
	}
}

func (s *MemoryStore) ids(kind string) []RecordID {
	s.mu.RLock()
	defer s.mu.RUnlock()
	var ids []RecordID
	for id := range s.records {
		if id.Kind == kind {
			ids = append(ids, id)
		}
	}
	return ids
}

// A node is a record in a treap: a search tree by cursor and a heap by random
// priority, whose expected depth is logarithmic whatever keys a partner chooses.
// The nil node is the empty tree.
type node struct {
	Record
	priority    uint64
	left, right *node
}

func (t *node) clone() Record {
	r := t.Record
	r.Data = bytes.Clone(r.Data)
	return r
}

func (t *node) before(other *node) bool { return t.Cursor().Compare(other.Cursor()) < 0 }

// insert adds n to the tree and returns the new root.
func (t *node) insert(n *node) *node {
	switch {
	case t == nil || n.priority > t.priority:
		n.left, n.right = t.split(n)
		return n
	case n.before(t):
		t.left = t.left.insert(n)
	default:
		t.right = t.right.insert(n)
	}
	return t
}

// remove takes n, which is in the tree, out of it and returns the new root.
func (t *node) remove(n *node) *node {
	switch {
	case t == n:
		root := n.left.join(n.right)
		n.left, n.right = nil, nil
		return root
	case n.before(t):
		t.left = t.left.remove(n)
	default:
		t.right = t.right.remove(n)
	}
	return t
}

// split divides the tree into the nodes before at and those after it.
func (t *node) split(at *node) (before, after *node) {
	switch {
	case t == nil:
		return nil, nil
	case t.before(at):
		t.right, after = t.right.split(at)
		return t, after
	default:
		before, t.left = t.left.split(at)
		return before, t
	}
}

// join is the reverse of split.
func (t *node) join(after *node) *node {
	switch {
	case t == nil:
		return after
	case after == nil:
		return t
	case t.priority > after.priority:
		t.right = t.right.join(after)
		return t
	default:
		after.left = t.join(after.left)
		return after
	}
}

// collect appends the tree's records that are in r, in order, until it has r.Limit.
func (t *node) collect(r *Range, records []Record) []Record {
	if t == nil || len(records) >= r.Limit {
		return records
	}
	started := t.Index >= r.From && t.Cursor().Compare(r.After) > 0
	if started {
		records = t.left.collect(r, records)
	}
	if len(records) >= r.Limit || r.To != "" && t.Index >= r.To {
		return records
	}
	if started {
		records = append(records, t.clone())
	}
	return t.right.collect(r, records)
}
