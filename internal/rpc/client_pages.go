package rpc

import (
	"context"
	"fmt"
	"iter"
)

// A Page is one page of a list, with what the peer claims of the whole.
type Page[T any] struct {
	Items []T
	// More means that the peer's figures, or a full page, suggest another.
	More bool
	// Total is how many items the peer says there are, and Count how many pages. Either may be 0.
	Total, Count int
}

// MaxPages ends the list of a peer that invents items without end.
const MaxPages = 100_000

type keepRepeatsKey struct{}

// KeepRepeats returns a context with which [Pages] also yields the items whose key
// it has seen, for a caller that checks whether they agree.
func KeepRepeats(ctx context.Context) context.Context {
	return context.WithValue(ctx, keepRepeatsKey{}, true)
}

// Pages yields each item of a paged list once, whatever the peer's figures. It
// ends at a page that has no new item. If that page only repeats earlier ones
// while the peer's total promises more, the list is known to be incomplete, and
// the iteration ends with an error.
//
// It fetches up to concurrency pages at once, but only those that the peer's
// figures promise, and yields the same whatever the concurrency.
func Pages[T any, K comparable](
	ctx context.Context, p *Protocol, op string, concurrency int, key func(*T) K, fetch func(ctx context.Context, number int) (Page[T], error),
) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		fail := func(format string, args ...any) {
			yield(none, p.Error(op, Because(BadReply, fmt.Errorf(format, args...))))
		}
		seen, repeats := make(map[K]bool), ctx.Value(keepRepeatsKey{}) != nil
		calls := newCallQueue(ctx, concurrency, fetch)
		defer calls.close()
		for number, asked, promised := 1, 0, 1; number <= MaxPages; number++ {
			for ; asked < min(promised, MaxPages) && !calls.full(); asked++ {
				calls.add(asked + 1)
			}
			page, err := calls.take()
			if err != nil {
				yield(none, err)
				return
			}
			before := len(seen)
			for i := range page.Items {
				if k := key(&page.Items[i]); !seen[k] || repeats {
					seen[k] = true
					if !yield(page.Items[i], nil) {
						return
					}
				}
			}
			short := len(seen) < page.Total
			if len(seen) == before && len(page.Items) > 0 && short {
				fail("page %d only repeats earlier ones, after %d of %d items", number, len(seen), page.Total)
			}
			if len(seen) == before || !page.More && !short {
				return
			}
			// The page after a full last one is fetched too, and is empty.
			promised = max(page.Count, number+1+min((max(page.Total, len(seen))-len(seen))/len(page.Items), MaxPages))
		}
		fail("the list has not ended after %d pages", MaxPages)
	}
}
