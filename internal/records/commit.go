// Package records is what evcs/roaming and evcs/operator share to keep their
// state in a roaming.Store. That package imports this one, so its types are
// type parameters here: W is a Write, and R is a Record.
package records

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// Package roaming exports and documents these errors.
var (
	ErrConflict = errors.New("roaming: the record was changed by another writer")
	ErrInvalid  = errors.New("roaming: the record cannot be stored")
)

// A Committer is the part of a store that writes.
type Committer[W any] interface {
	Commit(ctx context.Context, writes ...W) error
}

// maxAttempts bounds Update. A conflict means that another writer succeeded, so
// only extreme contention reaches it.
const maxAttempts = 64

// Update is the read-modify-write loop. plan reads from the store and returns
// the writes to make, with the versions that it read. After a conflict plan
// runs again, so it must start from scratch and have no other effect. If it
// returns no writes, nothing is committed.
func Update[W any](ctx context.Context, store Committer[W], plan func() ([]W, error)) error {
	for attempt := 1; ; attempt++ {
		writes, err := plan()
		if err != nil || len(writes) == 0 {
			return err
		}
		if err := store.Commit(ctx, writes...); !errors.Is(err, ErrConflict) {
			return err
		}
		if err := PauseAfterConflict(ctx, attempt); err != nil {
			return err
		}
	}
}

// PauseAfterConflict returns nil when it is time for the next attempt. The
// random pause keeps writers that collided from colliding again.
func PauseAfterConflict(ctx context.Context, attempt int) error {
	if attempt == maxAttempts {
		return fmt.Errorf("%w, %d times in a row", ErrConflict, attempt)
	}
	if rpc.Sleep(ctx, rand.N(100*time.Microsecond<<min(attempt, 10))) != nil {
		return ctx.Err()
	}
	return nil
}
