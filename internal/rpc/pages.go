package rpc

import (
	"fmt"
	"iter"
)

// A Page is one page of a list, with what the peer claims of the whole.
type Page[T any] struct {
	Items []T
	// More means that the peer's figures, or a full page, suggest another.
	More bool
	// Total is how many items the peer says there are, or 0.
	Total int
}

// MaxPages ends the list of a peer that invents items without end.
const MaxPages = 100_000

// Pages yields each item of a paged list once, whatever the peer's figures. It
// ends at a page that brings nothing new. If that page only repeats earlier
// ones while the peer's total promises more, the list is known to be
// incomplete, and the last thing yielded is an error.
func Pages[T any, K comparable](p *Protocol, op string, key func(*T) K, fetch func(number int) (Page[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		fail := func(format string, args ...any) {
			yield(none, p.Error(op, Because(BadReply, fmt.Errorf(format, args...))))
		}
		seen := make(map[K]bool)
		for number := 1; number <= MaxPages; number++ {
			page, err := fetch(number)
			if err != nil {
				yield(none, err)
				return
			}
			before := len(seen)
			for i := range page.Items {
				if k := key(&page.Items[i]); !seen[k] {
					if seen[k] = true; !yield(page.Items[i], nil) {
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
		}
		fail("the list has not ended after %d pages", MaxPages)
	}
}
