package rpc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestInOrderBoundsItsCallsAndKeepsTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int32
		var got []int
		for n, err := range InOrder(t.Context(), 3, slices.Values([]int{9, 1, 5, 2, 0, 7, 8, 3}), func(_ context.Context, n int) (int, error) {
			started.Add(1)
			time.Sleep(time.Duration(n) * time.Second)
			if n == 0 {
				return n, errors.New("failed")
			}
			return n, nil
		}) {
			time.Sleep(time.Minute) // a slow consumer
			assert.LessOrEqual(t, int(started.Load()), len(got)+3)
			assert.Equal(t, n == 0, err != nil)
			got = append(got, n)
		}
		assert.Equal(t, []int{9, 1, 5, 2, 0}, got)
	})
}

func TestLeavingTheLoopEndsTheCallsInFlight(t *testing.T) {
	var ended atomic.Int32
	for _, err := range InOrder(t.Context(), 4, slices.Values([]int{0, 1, 2, 3, 4, 5}), func(ctx context.Context, n int) (int, error) {
		if n > 0 {
			<-ctx.Done()
			ended.Add(1)
		}
		return n, nil
	}) {
		assert.NoError(t, err)
		break
	}
	assert.EqualValues(t, 3, ended.Load())
}

func TestAnErrorAmongTheLastCallsEndsTheLoop(t *testing.T) {
	yields := 0
	for _, err := range InOrder(t.Context(), 8, slices.Values([]int{1, 2}), func(context.Context, int) (int, error) { return 0, errors.New("failed") }) {
		assert.EqualError(t, err, "failed")
		yields++
	}
	assert.Equal(t, 1, yields)
}

func TestAPanicInACallReachesTheLoop(t *testing.T) {
	assert.PanicsWithValue(t, "in the transport", func() {
		for _, err := range InOrder(t.Context(), 2, slices.Values([]int{1, 2}), func(context.Context, int) (int, error) { panic("in the transport") }) {
			t.Error("it yielded", err)
		}
	})
}

// Whatever the peer's figures and pages, concurrency changes nothing that is yielded.
func TestPagesYieldTheSameAtAnyConcurrency(t *testing.T) {
	p := &Protocol{Name: "test", Export: func(f *Failure) error { return f }}
	figure := rapid.OneOf(rapid.IntRange(-1, 20), rapid.Int())
	kit.Check(t, func(t *rapid.T) {
		pages := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Page[int] {
			return Page[int]{
				Items: rapid.SliceOfN(rapid.IntRange(0, 40), 0, 4).Draw(t, "items"),
				More:  rapid.Bool().Draw(t, "more"), Total: figure.Draw(t, "total"), Count: figure.Draw(t, "count"),
			}
		}), 0, 8).Draw(t, "pages")
		list := func(concurrency int) (all []string) {
			for item, err := range Pages(context.Background(), p, "list", concurrency, func(n *int) int { return *n }, func(_ context.Context, number int) (Page[int], error) {
				if number > len(pages) {
					return Page[int]{}, fmt.Errorf("no page %d", number)
				}
				return pages[number-1], nil
			}) {
				all = append(all, fmt.Sprint(item, err))
			}
			return all
		}
		assert.Equal(t, list(1), list(5))
	})
}
