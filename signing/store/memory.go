package store

import (
	"bytes"
	"container/heap"
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	defaultMaxBytes = 128 << 20
	// entryOverhead is roughly what an entry, its map slot and its heap slot take.
	entryOverhead = 128
)

// Memory is a [Store] in this process's memory. The zero value is ready to
// use. Set its fields before its first use, and do not copy it afterwards.
type Memory struct {
	// MaxBytes limits the memory in use. At the limit, a new key gets [ErrFull]
	// until an old one expires. An existing key can still be replaced, so that a
	// request that is already running can store its reply. The default is 128 MiB.
	MaxBytes int64
	// Clock returns the current time. The default is [time.Now].
	Clock func() time.Time

	mu      sync.Mutex
	entries map[string]*entry
	queue   expiryQueue
	used    int64
}

type entry struct {
	key     string
	value   []byte
	expires time.Time
	index   int // in the queue
}

func (e *entry) size() int64 { return int64(len(e.key) + len(e.value) + entryOverhead) }

// Get implements [Store].
func (m *Memory) Get(ctx context.Context, key string) ([]byte, error) {
	// Swapping nothing for nothing changes nothing, and tells what is there.
	return m.Swap(ctx, key, nil, nil, 0)
}

// Swap implements [Store].
func (m *Memory) Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(next) > 0 && ttl <= 0 {
		return nil, fmt.Errorf("store: the ttl is %v, and must be positive", ttl)
	}
	m.mu.Lock()
	defer m.mu.Unlock()

	now := m.now()
	for len(m.queue) > 0 && !m.queue[0].expires.After(now) {
		m.remove(m.queue[0])
	}
	held, exists := m.entries[key]
	switch {
	case !exists && len(old) > 0:
		return nil, nil
	case exists && !bytes.Equal(held.value, old):
		return bytes.Clone(held.value), nil
	case exists:
		m.remove(held)
	}
	if len(next) == 0 {
		return nil, nil
	}
	e := &entry{key: key, value: bytes.Clone(next), expires: now.Add(ttl)}
	if limit := m.limit(); !exists && m.used+e.size() > limit {
		return nil, fmt.Errorf("%w: MaxBytes is %d", ErrFull, limit)
	}
	m.add(e)
	return next, nil
}

func (m *Memory) now() time.Time {
	if m.Clock == nil {
		return time.Now()
	}
	return m.Clock()
}

func (m *Memory) limit() int64 {
	if m.MaxBytes <= 0 {
		return defaultMaxBytes
	}
	return m.MaxBytes
}

func (m *Memory) add(e *entry) {
	if m.entries == nil {
		m.entries = make(map[string]*entry)
	}
	m.entries[e.key] = e
	heap.Push(&m.queue, e)
	m.used += e.size()
}

func (m *Memory) remove(e *entry) {
	delete(m.entries, e.key)
	heap.Remove(&m.queue, e.index)
	m.used -= e.size()
}

// expiryQueue is a heap of entries, the first to expire on top.
type expiryQueue []*entry

func (q *expiryQueue) Len() int           { return len(*q) }
func (q *expiryQueue) Less(i, j int) bool { return (*q)[i].expires.Before((*q)[j].expires) }

func (q *expiryQueue) Swap(i, j int) {
	s := *q
	s[i], s[j] = s[j], s[i]
	s[i].index, s[j].index = i, j
}

func (q *expiryQueue) Push(x any) {
	e := x.(*entry)
	e.index = len(*q)
	*q = append(*q, e)
}

func (q *expiryQueue) Pop() any {
	s := *q
	last := len(s) - 1
	e := s[last]
	s[last], *q = nil, s[:last]
	return e
}
