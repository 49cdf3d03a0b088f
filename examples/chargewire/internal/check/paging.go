package check

import (
	"fmt"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// A page is what a server says of one page of a list.
type page struct {
	number, total int
	ids           []string
}

// checkPaging reads small pages, so that even a short list has several: the
// first 20, the last, and the one after it. A larger page has had listed items.
func checkPaging(listed int, fetch func(number, size int) (page, error)) error {
	const size, leading = 2, 20
	seen := make(map[string]int)
	for number, total := 1, 0; ; number++ {
		last := (total + size - 1) / size
		if number > leading && number < last {
			number = last
		}
		p, err := fetch(number, size)
		if err != nil {
			return fmt.Errorf("page %d: %w", number, err)
		}
		if number == 1 {
			total = max(p.total, 0)
		}
		want := max(min(size, total-(number-1)*size), 0)
		switch {
		case p.number != number:
			return fmt.Errorf("page %d was requested, but the reply says that it is page %d", number, p.number)
		case len(p.ids) != want:
			return fmt.Errorf("page %d has %d items, but a total of %d at %d per page means that it should have %d", number, len(p.ids), total, size, want)
		case total < listed:
			return fmt.Errorf("the total is %d, but a larger page had %d items", total, listed)
		case want == 0:
			return nil
		case p.total != total:
			return fmt.Errorf("the total is %d on page 1, and %d on page %d", total, p.total, number)
		}
		for _, id := range p.ids {
			if seen[id] != 0 {
				return fmt.Errorf("%s is on page %d, and again on page %d", console.Quote(id), seen[id], number)
			}
			seen[id] = number
		}
	}
}
