package databases

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// releasedStore opens a dump of a database that the tracker of commit 247414f
// wrote. Each charge's Reference and idempotency key say what became of it.
func releasedStore(t *testing.T) (server, roaming.Store) {
	s := servers["SQLite"](t)
	execute(t, s.open(t), string(kit.Must(os.ReadFile("testdata/released-charges.sqlite.sql"))))
	return s, s.store(t, "")
}

func TestChargesOfTheReleaseAreListedAndPruned(t *testing.T) {
	s, store := releasedStore(t)
	ctx, now := t.Context(), kit.Beijing("2026-04-01 00:00:00")
	tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{
		Store: store, Partners: []roaming.Partner{{ID: "395815801", OurID: "123456789"}}, Clock: func() time.Time { return now },
	}))
	list := func(f roaming.Filter) (lines []string, charges []roaming.Charge) {
		charges, _, err := tracker.List(ctx, f)
		require.NoError(t, err)
		for _, c := range charges {
			lines = append(lines, kit.Join(c.Reference, c.State(), c.Flags()))
		}
		return lines, charges
	}
	all, _ := list(roaming.Filter{})
	assert.Equal(t, []string{
		" billed []", " billed [stray]", "respelled starting [unknown]", "quiet starting [unknown]", "unbilled ended [unbilled]",
		"disputed billed [disputed]", "failed failed []", "paid billed []", "reconciled billed []",
	}, all)

	_, quiet := list(roaming.Filter{Reference: "quiet"})
	billed := kit.Must(tracker.Merge(ctx, "395815801", &evcs.ChargeOrder{StartChargeSeq: strings.ToLower(quiet[0].Seq)}))
	assert.Equal(t, "quiet", billed.Reference)

	assert.Equal(t, 4, kit.Must(tracker.Prune(ctx, now)))
	left, _ := list(roaming.Filter{})
	assert.Len(t, left, 5)
	var keys int
	require.NoError(t, s.open(t).QueryRowContext(ctx, `SELECT count(*) FROM roaming_records WHERE kind = ?`, []byte("start-key")).Scan(&keys))
	assert.Equal(t, 4, keys, "of seven")
}

func TestAStoreThatCannotShowAllOldChargesSaysSo(t *testing.T) {
	_, store := releasedStore(t)
	plain := kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: struct{ roaming.Store }{store}}))
	charges, _, err := plain.List(t.Context(), roaming.Filter{})
	assert.ErrorIs(t, err, errors.ErrUnsupported)
	assert.Len(t, charges, 6, "those that wait for a sweep or a reconciliation")

	charges, _, err = kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: store})).List(t.Context(), roaming.Filter{})
	assert.NoError(t, err)
	assert.Len(t, charges, 9)
}
