package rpc

import (
	"context"
	"iter"
	"sync"
)

// A callQueue has a few calls in flight, and gives their results in the order of
// their arguments. With a size of 1 it starts no goroutine.
type callQueue[A, R any] struct {
	ctx     context.Context
	cancel  context.CancelFunc
	size    int
	call    func(context.Context, A) (R, error)
	results []func() (R, error) // each waits for its call
	running sync.WaitGroup
}

func newCallQueue[A, R any](ctx context.Context, size int, call func(context.Context, A) (R, error)) *callQueue[A, R] {
	q := &callQueue[A, R]{size: max(size, 1), call: call}
	q.ctx, q.cancel = context.WithCancel(ctx)
	return q
}

func (q *callQueue[A, R]) full() bool { return len(q.results) == q.size }

// add starts a call. The queue must not be full.
func (q *callQueue[A, R]) add(argument A) {
	// A panic is kept too, and reaches the goroutine that takes the result.
	result := sync.OnceValues(func() (R, error) { return q.call(q.ctx, argument) })
	if q.size > 1 {
		done := make(chan struct{})
		q.running.Go(func() {
			defer close(done)
			_ = Protect(func() error { _, err := result(); return err })
		})
		q.results = append(q.results, func() (R, error) { <-done; return result() })
		return
	}
	q.results = append(q.results, result)
}

// take returns the result of the oldest call. The queue must not be empty.
func (q *callQueue[A, R]) take() (R, error) {
	result := q.results[0]
	q.results[0], q.results = nil, q.results[1:]
	return result()
}

// close cancels the calls that are in flight, and waits for them to end.
func (q *callQueue[A, R]) close() {
	q.cancel()
	q.running.Wait()
}

// InOrder yields the result of a call for each argument, with up to concurrency
// calls in flight. The iteration ends after an error.
func InOrder[A, R any](ctx context.Context, concurrency int, arguments iter.Seq[A], call func(context.Context, A) (R, error)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		calls := newCallQueue(ctx, concurrency, call)
		defer calls.close()
		deliver := func() bool {
			result, err := calls.take()
			return yield(result, err) && err == nil
		}
		for argument := range arguments {
			calls.add(argument)
			if calls.full() && !deliver() {
				return
			}
		}
		for len(calls.results) > 0 {
			if !deliver() {
				return
			}
		}
	}
}
