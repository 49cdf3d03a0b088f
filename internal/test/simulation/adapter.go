package simulation

import (
	"context"
	"fmt"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// Only this file and desk.go may use what commit 247414f lacks. Replace them to
// run the simulation against that release.

// payable returns the bill that the manual's loop settles, or nil.
func payable(c roaming.Charge) *evcs.ChargeOrder {
	if c.Reference == "" || len(c.Flags()) > 0 {
		return nil
	}
	return c.Bill()
}

// complaints makes a full load, and returns all that it tells a person.
func complaints(ctx context.Context, r *replica) string {
	err := r.mirror.Reload(ctx, operatorID)
	return fmt.Sprintln(err, r.logs.String())
}
