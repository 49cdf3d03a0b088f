package sqlstore

import (
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A slowQueue starts with its turn taken. Its batches last until they are
// released or canceled, and take a millisecond to wind up.
type slowQueue struct {
	queue[string]
	leave   func()
	release chan struct{}
	batches chan []string
	ended   chan error
}

func newSlowQueue(t *testing.T) *slowQueue {
	q := &slowQueue{release: make(chan struct{}), batches: make(chan []string, 9), ended: make(chan error, 9)}
	q.serve = func(ctx context.Context, calls []*string) {
		var names []string
		for _, call := range calls {
			names = append(names, *call)
		}
		q.batches <- names
		select {
		case <-q.release:
		case <-ctx.Done():
		}
		time.Sleep(time.Millisecond)
		q.ended <- ctx.Err()
	}
	start := time.Now()
	var err error
	q.leave, err = q.enter(t.Context(), new("lone"))
	require.NoError(t, err)
	assert.Zero(t, time.Since(start), "a lone caller does not wait")
	return q
}

// call starts a caller, and returns once it waits.
func (q *slowQueue) call(t *testing.T, name string) (result chan error, cancel func()) {
	ctx, cancel := context.WithCancel(t.Context())
	result = make(chan error, 1)
	go func() {
		_, err := q.enter(ctx, &name)
		result <- err
	}()
	synctest.Wait()
	return result, cancel
}

func TestALateCallJoinsNoRunningBatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newSlowQueue(t)
		a, _ := q.call(t, "a")
		b, _ := q.call(t, "b")
		q.leave()
		late, _ := q.call(t, "late")
		assert.Equal(t, []string{"a", "b"}, <-q.batches)
		assert.Empty(t, a)
		close(q.release)
		assert.Equal(t, []error{nil, nil, nil}, []error{<-a, <-b, <-late})
		assert.Equal(t, []string{"late"}, <-q.batches)
		assert.False(t, q.busy)
	})
}

func TestACallerLeavesWithoutHarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newSlowQueue(t)
		first, cancelFirst := q.call(t, "first")
		second, cancelSecond := q.call(t, "second")
		stays, _ := q.call(t, "stays")
		cancelFirst()
		assert.ErrorIs(t, <-first, context.Canceled)
		q.leave()
		assert.Equal(t, []string{"second", "stays"}, <-q.batches)
		cancelSecond()
		assert.ErrorIs(t, <-second, context.Canceled)
		close(q.release)
		assert.NoError(t, <-stays)
		assert.NoError(t, <-q.ended)
	})
}

func TestABatchEndsBeforeItsLastCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newSlowQueue(t)
		early, cancel := q.call(t, "early")
		cancel()
		assert.ErrorIs(t, <-early, context.Canceled)
		last, cancel := q.call(t, "last")
		q.leave()
		assert.Equal(t, []string{"last"}, <-q.batches)
		cancel()
		assert.ErrorIs(t, <-last, context.Canceled)
		require.Len(t, q.ended, 1)
		assert.ErrorIs(t, <-q.ended, context.Canceled)
		assert.False(t, q.busy)
	})
}

func TestStuckWorkGivesUpItsTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, start := newSlowQueue(t), time.Now()
		next, _ := q.call(t, "next")
		assert.Equal(t, []string{"next"}, <-q.batches)
		assert.Equal(t, 50*time.Millisecond, time.Since(start))
		q.leave()
		assert.True(t, q.busy, "the turn is given up only once")
		close(q.release)
		assert.NoError(t, <-next)
		assert.False(t, q.busy)
	})
}

func TestNoWorkIsLeftOnceAllCallsHaveReturned(t *testing.T) {
	for seed := range uint64(200) {
		synctest.Test(t, func(t *testing.T) {
			var serving atomic.Int64
			q := queue[time.Duration]{serve: func(_ context.Context, calls []*time.Duration) {
				serving.Add(1)
				time.Sleep(*calls[0]) // like a driver that is slow to cancel
				serving.Add(-1)
			}}
			random := rand.New(rand.NewPCG(seed, 0))
			pick := func() time.Duration { return time.Duration(1+random.IntN(4)) * longestTurn / 2 }
			var callers sync.WaitGroup
			for range 6 {
				delay, patience, work := pick(), pick(), pick()
				callers.Go(func() {
					time.Sleep(delay)
					ctx, cancel := context.WithTimeout(t.Context(), patience)
					defer cancel()
					if leave, err := q.enter(ctx, &work); err == nil {
						time.Sleep(longestTurn)
						leave()
					}
				})
			}
			callers.Wait()
			assert.Zero(t, serving.Load(), "seed %d", seed)
			assert.False(t, q.busy, "seed %d", seed)
		})
	}
}
