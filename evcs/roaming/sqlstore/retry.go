package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/rpc"
)

const retryFor = 30 * time.Second

// retry calls attempt until it ends with something other than contention.
func retry(ctx context.Context, action string, attempt func() error) error {
	start := time.Now()
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := attempt()
		if err == nil || errors.Is(err, roaming.ErrConflict) {
			return err
		}
		if !contention(err) || time.Since(start) >= retryFor {
			return fmt.Errorf("sqlstore: %s: %w", action, err)
		}
		if rpc.Sleep(ctx, rand.N(pause)) != nil {
			return fmt.Errorf("sqlstore: %s: %w, after %w", action, ctx.Err(), err)
		}
	}
}

// The MySQL driver's error has no method that gives its number, and the SQLite drivers' errors have none in common.
// MySQL's 1205 is a lock timeout, and 1213 is a deadlock.
var contentionText = regexp.MustCompile(`^Error (1205|1213)\b|\bdatabase (table |schema )?is locked`)

// contention reports whether the database refused a transaction because of another one. Nothing was written in that case.
func contention(err error) bool {
	type postgresError interface {
		error
		SQLState() string
	}
	if e, ok := errors.AsType[postgresError](err); ok {
		// These are serialization_failure, deadlock_detected and lock_not_available.
		return slices.Contains([]string{"40001", "40P01", "55P03"}, e.SQLState())
	}
	return contentionText.MatchString(err.Error())
}
