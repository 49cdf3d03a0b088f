package once_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/once"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing/store"
)

const timeout = 5 * time.Second

var errDown = errors.New("the store is down")

// A remote is a store at the far end of a network. fault is asked about each swap, counted from 1.
type remote struct {
	store.Store
	there, back time.Duration
	fault       func(n int32) (arrives, returns bool)
	swaps       atomic.Int32
}

func (r *remote) Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	arrives, returns := true, true
	n := r.swaps.Add(1)
	if r.fault != nil {
		arrives, returns = r.fault(n)
	}
	time.Sleep(r.there)
	if !arrives {
		return nil, errDown
	}
	held, err := r.Store.Swap(ctx, key, old, next, ttl)
	time.Sleep(r.back)
	if !returns {
		return nil, errDown
	}
	return held, err
}

func keeper(s store.Store) *once.Keeper {
	return &once.Keeper{Store: s, TTL: time.Hour, Timeout: timeout, Logger: kit.Quiet}
}

// do returns what a caller of k would answer: the result of its own work, an
// earlier result, or the error.
func do(ctx context.Context, k *once.Keeper, takes time.Duration, result string) string {
	ran := false
	first, err := k.Do(ctx, "key", func() []byte {
		ran = true
		time.Sleep(takes)
		if result == "" {
			return nil
		}
		return []byte(result)
	})
	switch {
	case err != nil:
		return err.Error()
	case first != nil && ran:
		return "ran, but gave " + string(first)
	case first != nil:
		return "gave " + string(first)
	}
	return "ran " + result
}

// later starts do, and returns once that is blocked.
func later(ctx context.Context, k *once.Keeper, takes time.Duration, result string) <-chan string {
	done := make(chan string, 1)
	go func() { done <- do(ctx, k, takes, result) }()
	synctest.Wait()
	return done
}

func within(t *testing.T, d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), d)
	t.Cleanup(cancel)
	return ctx
}

func TestAResultLastsForTheTTLAndAFailureRunsAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := keeper(new(store.Memory))
		assert.Equal(t, "ran ", do(t.Context(), k, 0, ""))
		assert.Equal(t, "ran a", do(t.Context(), k, 0, "a"))
		time.Sleep(time.Hour - time.Second)
		assert.Equal(t, "gave a", do(t.Context(), k, 0, "b"))
		time.Sleep(time.Second)
		assert.Equal(t, "ran c", do(t.Context(), k, 0, "c"))
	})
}

func TestCopiesInOneProcessDoNotPoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &remote{Store: new(store.Memory)}
		k := keeper(s)
		first := later(t.Context(), k, time.Second, "a")
		var copies sync.WaitGroup
		for range 10 {
			copies.Go(func() { assert.Equal(t, "gave a", do(t.Context(), k, 0, "b")) })
		}
		copies.Wait()
		assert.Equal(t, "ran a", <-first)
		assert.EqualValues(t, 12, s.swaps.Load())
	})
}

func TestAWaitThatEndsSaysThatTheWorkIsUnderWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := new(store.Memory)
		k := keeper(shared)
		first := later(t.Context(), k, 3*time.Second, "a")
		for _, waiter := range []*once.Keeper{k, keeper(shared)} {
			_, err := waiter.Do(within(t, time.Second), "key", func() []byte { panic("it ran") })
			assert.ErrorIs(t, err, once.ErrUnderWay)
			assert.ErrorIs(t, err, context.DeadlineExceeded)
		}
		assert.Equal(t, "ran a", <-first)
	})
}

func TestWorkThatIsInTimeRunsOnceBehindTheSlowestStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := new(store.Memory)
		slow := &remote{Store: shared, back: once.StoreTimeout - time.Millisecond}
		slow.fault = func(n int32) (bool, bool) {
			if n == 2 { // the claim was slow to return, and the result is slow to arrive
				slow.there, slow.back = slow.back, 0
			}
			return true, true
		}
		first := later(t.Context(), keeper(slow), timeout, "a")
		assert.Equal(t, "gave a", do(t.Context(), keeper(shared), 0, "b"))
		assert.Equal(t, "ran a", <-first)
	})
}

func TestWorkThatOutlastsItsLease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := new(store.Memory)
		first := later(t.Context(), keeper(shared), time.Minute, "a")
		begin := time.Now()
		assert.Equal(t, "ran b", do(t.Context(), keeper(shared), 0, "b"))
		assert.InDelta(t, 11.625, time.Since(begin).Seconds(), 0.125, "5 s, a tenth more and twice 3 s, then the next poll")
		assert.Equal(t, "ran, but gave b", <-first)

		alone := keeper(new(store.Memory))
		assert.Equal(t, "ran a", do(t.Context(), alone, time.Minute, "a"))
		assert.Equal(t, "gave a", do(t.Context(), alone, 0, "b"), "with no successor it is still recorded")
	})
}

func TestTheLongestTimeoutStillGivesALease(t *testing.T) {
	k := keeper(new(store.Memory))
	k.Timeout = math.MaxInt64
	assert.Equal(t, "ran a", do(t.Context(), k, 0, "a"))
}

func TestOneLostReplyGoesUnnoticed(t *testing.T) {
	for _, lost := range []int32{1, 2} {
		var log kit.Log
		k := keeper(&remote{Store: new(store.Memory), fault: func(n int32) (bool, bool) { return true, n != lost }})
		k.Logger = log.Logger()
		assert.Equal(t, "ran a", do(t.Context(), k, 0, "a"))
		assert.Equal(t, "gave a", do(t.Context(), k, 0, "b"))
		assert.Empty(t, log.String())
	}
}

func TestAKeeperTakesOverItsOwnUnconfirmedClaim(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := new(store.Memory)
		k := keeper(&remote{Store: shared, fault: func(n int32) (bool, bool) { return true, n > 2 }})
		assert.Equal(t, "the store: the store is down", do(t.Context(), k, 0, "a"))
		time.Sleep(10 * time.Second)
		second := later(within(t, time.Second), k, timeout, "b")
		assert.Equal(t, "gave b", do(t.Context(), keeper(shared), 0, "c"), "the lease starts anew")
		assert.Equal(t, "ran b", <-second)
	})
}

func TestAKeeperRespectsItsLeaseOnWorkThatWasNotRecorded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log kit.Log
		k := keeper(&remote{Store: new(store.Memory), fault: func(n int32) (bool, bool) { return n != 2 && n != 3, true }})
		k.Logger = log.Logger()
		assert.Equal(t, "ran a", do(t.Context(), k, 0, "a"))
		assert.Contains(t, log.String(), "the answer was not recorded")
		assert.Contains(t, do(within(t, timeout), k, 0, "b"), "still being served")

		k = keeper(new(store.Memory))
		assert.Panics(t, func() { _, _ = k.Do(t.Context(), "key", func() []byte { panic("half way") }) })
		assert.Contains(t, do(within(t, timeout), k, 0, "b"), "still being served")
	})
}

func TestTheResultIsRecordedAfterTheContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := keeper(new(store.Memory))
		assert.Equal(t, "ran a", do(within(t, time.Second), k, 2*time.Second, "a"))
		assert.Equal(t, "gave a", do(t.Context(), k, 0, "b"))
	})
}

type hanging struct{ store.Store }

func (hanging) Swap(ctx context.Context, _ string, _, _ []byte, _ time.Duration) ([]byte, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestAStoreThatHangsCountsAsDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		begin, s := time.Now(), &remote{Store: hanging{}}
		assert.Equal(t, "the store: context deadline exceeded", do(t.Context(), keeper(s), 0, "a"))
		assert.Equal(t, "3s 1", kit.Join(time.Since(begin), s.swaps.Load()))
	})
}

func TestARecordOfALaterFormatStopsTheWork(t *testing.T) {
	shared := new(store.Memory)
	_, err := shared.Swap(t.Context(), "key", nil, []byte("v2 result"), time.Hour)
	require.NoError(t, err)
	assert.Equal(t, "the store holds a record of a later format", do(t.Context(), keeper(shared), 0, "a"))
}

func TestAKeeperTakesOverTheLeaseThatItCouldNotRelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := keeper(&remote{Store: new(store.Memory), fault: func(n int32) (bool, bool) { return n != 2 && n != 3, true }})
		assert.Equal(t, "ran ", do(t.Context(), k, 0, ""))
		assert.Equal(t, "ran a", do(within(t, time.Second), k, 0, "a"))
	})
}

func TestAClaimThatExpiresWhileItIsTakenOverIsMadeAnew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := keeper(&remote{Store: new(store.Memory), fault: func(n int32) (bool, bool) {
			if n == 4 {
				time.Sleep(time.Second)
			}
			return true, n > 2
		}})
		assert.Equal(t, "the store: the store is down", do(t.Context(), k, 0, "a"))
		time.Sleep(11 * time.Second)
		assert.Equal(t, "ran b", do(t.Context(), k, 0, "b"))
	})
}
