package rpc

import (
	"context"
	"iter"
	"sync"
)

// A window has a few calls in flight, and gives their results in the order of
// their arguments. With a size of 1 it starts no goroutine.
type window[A, R any] struct {
	ctx     context.Context
	cancel  context.CancelFunc
	size    int
	call    func(context.Context, A) (R, error)
	results []func() (R, error) // each waits for its call
	running sync.WaitGroup
}

func newWindow[A, R any](ctx context.Context, size int, call func(context.Context, A) (R, error)) *window[A, R] {
	w := &window[A, R]{size: max(size, 1), call: call}
	w.ctx, w.cancel = context.WithCancel(ctx)
	return w
}

func (w *window[A, R]) full() bool { return len(w.results) == w.size }

// add starts a call. The window must not be full.
func (w *window[A, R]) add(argument A) {
	// A panic is kept too, and reaches the goroutine that takes the result.
	result := sync.OnceValues(func() (R, error) { return w.call(w.ctx, argument) })
	if w.size > 1 {
		done := make(chan struct{})
		w.running.Go(func() {
			defer close(done)
			_ = Protect(func() error { _, err := result(); return err })
		})
		w.results = append(w.results, func() (R, error) { <-done; return result() })
		return
	}
	w.results = append(w.results, result)
}

// take returns the result of the oldest call. The window must not be empty.
func (w *window[A, R]) take() (R, error) {
	result := w.results[0]
	w.results[0], w.results = nil, w.results[1:]
	return result()
}

// close cancels the calls that are in flight, and waits for them to end.
func (w *window[A, R]) close() {
	w.cancel()
	w.running.Wait()
}

// InOrder yields the result of a call for each argument, with up to concurrency
// calls in flight. The iteration ends after an error.
func InOrder[A, R any](ctx context.Context, concurrency int, arguments iter.Seq[A], call func(context.Context, A) (R, error)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		calls := newWindow(ctx, concurrency, call)
		defer calls.close()
		deliver := func() bool {
			result, err := calls.take()
			return yield(result, err) && err == nil
		}
		for argument := range arguments {
			if calls.add(argument); calls.full() && !deliver() {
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
