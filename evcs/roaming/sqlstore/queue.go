package sqlstore

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	callsPerBatch = 256
	// longestTurn is how long one piece of work can keep others waiting. It may
	// itself wait for a lock, or for a connection that has died.
	longestTurn = 50 * time.Millisecond
)

// A queue lets concurrent calls share the database's work. A call that finds it
// idle takes the turn, and does its own work at once. The others wait, and are
// served together in the next turn.
//
// A batch has a goroutine and a context of its own, so each caller can leave
// without harm to the rest. The last to leave ends the batch and waits for it.
type queue[T any] struct {
	serve func(context.Context, []*T)

	mu      sync.Mutex
	busy    bool
	waiting []*batch[T] // the last one takes new calls
}

type batch[T any] struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}

	calls   []*T // fixed once the batch has started
	callers int  // that have not left
	started bool
}

// enter returns at once if the queue is idle, and otherwise after a batch has had
// the call. The caller then does what remains to be done, and calls leave.
// After an error, a batch may still be using the call.
func (q *queue[T]) enter(ctx context.Context, call *T) (leave func(), err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b := q.join(ctx, call)
	if b == nil {
		return q.occupy(), nil
	}
	select {
	case <-b.done:
		return func() {}, nil
	case <-ctx.Done():
		q.abandon(b, call)
		return nil, ctx.Err()
	}
}

// join adds a call to a batch, or takes the turn and returns nil.
func (q *queue[T]) join(ctx context.Context, call *T) *batch[T] {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.busy {
		q.busy = true
		return nil
	}
	if n := len(q.waiting); n == 0 || len(q.waiting[n-1].calls) == callsPerBatch {
		b := &batch[T]{done: make(chan struct{})}
		b.ctx, b.cancel = context.WithCancel(context.WithoutCancel(ctx))
		q.waiting = append(q.waiting, b)
	}
	b := q.waiting[len(q.waiting)-1]
	b.calls = append(b.calls, call)
	b.callers++
	return b
}

func (q *queue[T]) abandon(b *batch[T], call *T) {
	q.mu.Lock()
	b.callers--
	last, started := b.callers == 0, b.started
	if !started {
		b.calls = slices.DeleteFunc(b.calls, func(other *T) bool { return other == call })
		q.waiting = slices.DeleteFunc(q.waiting, func(b *batch[T]) bool { return b.callers == 0 })
	}
	q.mu.Unlock()
	if last {
		b.cancel()
	}
	if last && started {
		<-b.done
	}
}

// occupy holds the turn until leave is called, or for longestTurn.
func (q *queue[T]) occupy() (leave func()) {
	passed := make(chan struct{})
	pass := func() {
		q.passTurn()
		close(passed)
	}
	timer := time.AfterFunc(longestTurn, pass)
	return func() {
		if timer.Stop() {
			pass()
		}
		<-passed // the timer's goroutine must not outlive the call
	}
}

// passTurn gives the turn to the batch that has waited longest, if there is one.
func (q *queue[T]) passTurn() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		q.busy = false
		return
	}
	b := q.waiting[0]
	q.waiting = slices.Delete(q.waiting, 0, 1)
	b.started = true
	go q.run(b)
}

func (q *queue[T]) run(b *batch[T]) {
	defer close(b.done)
	defer b.cancel()
	leave := q.occupy()
	defer leave()
	q.serve(b.ctx, b.calls)
}
