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
		if contention(err) && time.Since(start) < retryFor && rpc.Sleep(ctx, rand.N(pause)) == nil {
			continue
		}
		if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
			// Some drivers have their own words for it.
			return fmt.Errorf("sqlstore: %s: %w, after %w", action, ctx.Err(), err)
		}
		return fmt.Errorf("sqlstore: %s: %w", action, err)
	}
}

// The MySQL driver's error has no method that gives its number, and the SQLite
// drivers' errors have none in common. MySQL's 1205 is a lock timeout, and 1213
// is a deadlock. MariaDB's 1020 is a row that changed after the snapshot.
var contentionText = regexp.MustCompile(`^Error (1020|1205|1213)\b|\bdatabase (table |schema )?is locked`)

// contention reports whether the database refused a transaction because of
// another one. Nothing was written in that case.
func contention(err error) bool {
	if state := sqlState(err); state != "" {
		// These are serialization_failure, deadlock_detected and lock_not_available.
		return slices.Contains([]string{"40001", "40P01", "55P03"}, state)
	}
	return contentionText.MatchString(err.Error())
}

// sqlState returns the code of an error from PostgreSQL, or "".
func sqlState(err error) string {
	type postgresError interface {
		error
		SQLState() string
	}
	if e, ok := errors.AsType[postgresError](err); ok {
		return e.SQLState()
	}
	return ""
}

// rolledBack marks an error in a transaction whose COMMIT was never sent.
type rolledBack struct{ error }

func (r rolledBack) Unwrap() error { return r.error }

// PostgreSQL refuses a statement with these: bad data, a constraint, a right, a
// limit, a timeout, a trigger. A broken connection or a shutdown proves nothing.
var refusedState = regexp.MustCompile(`^(22|23|42|54|57014|P0)`)

// nothingWritten reports whether a transaction reached the database and
// certainly failed there, so that its commits can be tried in other company.
func nothingWritten(err error) bool {
	_, early := errors.AsType[rolledBack](err)
	return early || errors.Is(err, roaming.ErrConflict) || contention(err) || refusedState.MatchString(sqlState(err))
}
