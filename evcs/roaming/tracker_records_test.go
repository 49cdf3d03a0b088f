package roaming_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type storedLine struct {
	Kind, Partner, Key, Index string
	Data                      json.RawMessage
}

func TestTheStoredFormOfListsNumbersAndDecisions(t *testing.T) {
	r, ctx := newTrackerRig(t), t.Context()
	r.push(billOf("old", "1"))
	r.debits()
	r.wait(2 * time.Hour)
	require.Equal(t, 1, kit.Must(r.Prune(ctx, r.now())))
	r.acceptAs("T1", nil)
	seq := kit.Must(r.Start(ctx, tap("k"))).Seq
	r.push(billOf("old", "1"))
	r.resolve(seq, roaming.Decision{Stray: "old"})
	for range 2 {
		r.wait(time.Minute)
		r.push(r.sample("T1", evcs.ChargeRunning, 9, 0))
	}

	var lines []string
	anonymous := strings.NewReplacer(seq, "SEQ", strings.ToLower(seq), "seq")
	for _, kind := range []string{"charge", "change", "start-key", "list", "number", "horizon", "upgrade"} {
		for record, err := range r.store.Store.(roaming.Walker).Walk(ctx, kind) {
			require.NoError(t, err)
			lines = append(lines, anonymous.Replace(string(kit.Must(json.Marshal(storedLine{kind, record.Partner, record.Key, record.Index, record.Data})))))
		}
	}
	slices.Sort(lines)
	assert.Equal(t, strings.Fields(string(kit.Must(os.ReadFile("testdata/tracker-records2.jsonl")))), strings.Fields(strings.Join(lines, "\n")))

	stored := newTrackerRig(t)
	stored.wait(3 * time.Hour)
	for _, l := range kit.Lines[storedLine](t, "testdata/tracker-records2.jsonl") {
		id := roaming.RecordID{Kind: l.Kind, Partner: l.Partner, Key: l.Key}
		require.NoError(t, stored.store.Commit(ctx, roaming.Write{Record: roaming.Record{RecordID: id, Index: l.Index, Data: l.Data}}))
	}
	c := stored.charge("t1")
	assert.Equal(t, "SEQ charging doubtful checked old 1", kit.Join(c.Seq, summary(c), c.Decisions[0].Note, c.Decisions[0].Stray, c.Bill().TotalMoney))
	assert.Equal(t, "billed SEQ", kit.Join(summary(stored.charge("old")), stored.charge("old").AttachedTo))
	assert.Equal(t, []string{"SEQ"}, stored.list(roaming.Filter{Reference: "driver-7", Flag: roaming.FlagDoubtful}))
}
