package operator_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAFailureUnderAnUnknownIDMustBeOneAtTheCharger(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		kit.Must(w.Prune(t.Context(), time.Now()))
		id := w.commanded(w.east, "A", "1001")
		fail := func(connector string) error {
			return w.Report(t.Context(), operator.Event{Charge: "mistyped", Kind: operator.Failed, ConnectorID: connector})
		}
		before := w.dump()
		require.ErrorIs(t, fail(""), evcs.ErrInvalidMessage)
		require.ErrorIs(t, fail("9"), operator.ErrNotFound)
		require.ErrorContains(t, fail("1001"), id)
		require.NoError(t, fail("1002"))
		assert.ElementsMatch(t, before, w.dump())
	})
}

func TestAChargeThatMayBeAPlatformsStartIsDoubted(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		for _, connector := range []string{"1001", "1002"} {
			started := event("at "+connector, operator.Started, time.Now(), "0")
			started.ConnectorID = connector
			require.NoError(t, w.Report(t.Context(), started))
			w.report(started.Charge, operator.Ended, "5")
		}
		require.Len(t, w.problems(), 1)
		problem := w.problem(operator.Doubtful)
		assert.Equal(t, "at 1001", problem.Charge)
		assert.Contains(t, problem.Detail, id)
	})
}
