package operator_test

import (
	"encoding/json"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var update = flag.Bool("update", false, "write testdata/records.jsonl, which must not change once it is released")

var kinds = []string{"op-station", "op-connector", "op-listing", "op-edition", "op-charge", "op-task", "op-order", "op-usage", "op-pruned"}

func (w *world) dump() (all []roaming.Record) {
	for _, kind := range kinds {
		for r, err := range w.memory.Walk(w.tb.Context(), kind) {
			require.NoError(w.tb, err)
			all = append(all, r)
		}
	}
	return all
}

type goldenRecord struct {
	Kind, Partner, Key, Index string
	Data                      json.RawMessage
}

const golden = "testdata/records.jsonl"

func TestTheStoredForm(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		kit.Must(w.Prune(t.Context(), at("00:00:00")))
		w.grant(numbered(0, 1), "east")
		w.grant(numbered(0, 1))
		w.east.fails(dispute, "order")
		ended := w.charged(w.east, "A")
		running := w.commanded(w.west, "B", "1002")
		w.west.fails(down)
		w.set("1002", evcs.ConnectorCharging)
		e := event(running, operator.Started, time.Now(), "7.5")
		e.SOC, e.VIN, e.Model = kit.Dec("40"), "LSVAU2180N2183294", evcs.StartedByPlatform
		require.NoError(t, w.Report(t.Context(), e))
		w.report(running, operator.Meter, "8")
		later := event(ended, operator.Ended, time.Now(), "110")
		reading := evcs.Reading{Time: at("08:00:00")}
		later.Bill = kit.Must(kit.Must(evcs.ParseTariff("1", "0")).Bill(reading, evcs.Reading{Time: at("08:00:01"), Energy: kit.Dec("10")}))
		require.NoError(t, w.Report(t.Context(), later))
		w.west.stop("B")
		w.sweep(0, 0)

		copies := w.regulator.got("start", "StartChargeSeq")
		random := strings.NewReplacer(ended, "ENDED", running, "RUNNING", copies[0], ourID+"1", copies[1], ourID+"2")
		revision := regexp.MustCompile(`"revision":\d+`) // it depends on the order of the workers
		var lines []string
		for _, r := range w.dump() {
			line := random.Replace(string(kit.Must(json.Marshal(goldenRecord{r.Kind, r.Partner, r.Key, r.Index, r.Data}))))
			lines = append(lines, revision.ReplaceAllString(line, `"revision":1`)+"\n")
		}
		slices.Sort(lines)
		if *update {
			require.NoError(t, os.WriteFile(golden, []byte(strings.Join(lines, "")), 0o600))
		}
		assert.Equal(t, string(kit.Must(os.ReadFile(golden))), strings.Join(lines, ""))
	}, func(c *operator.Config) { c.Clock = kit.At(at("08:00:00")) })
}

func TestWorkGoesOnFromTheStoredForm(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.store.Store = new(roaming.MemoryStore)
		var found []string
		for _, r := range kit.Lines[goldenRecord](t, golden) {
			record := roaming.Record{RecordID: roaming.RecordID{Kind: r.Kind, Partner: r.Partner, Key: r.Key}, Index: r.Index, Data: r.Data}
			require.NoError(t, w.store.Commit(t.Context(), roaming.Write{Record: record}))
			found = append(found, r.Kind)
		}
		assert.ElementsMatch(t, kinds, slices.Compact(found))
		assert.Equal(t, []string{"1 50 示例充电站1号", "s0 5 示例充电站1号"}, w.east.list(at("08:00:00")))
		require.NoError(t, w.Dismiss(t.Context(), w.problems()[0].ID))
		require.NoError(t, w.Resend(t.Context(), w.problem(operator.Disputed).ID))
		w.report("RUNNING", operator.Ended, "9.5")
		w.sweep(untilClosing, untilClosing)
		assert.Equal(t, []string{"A 10.50"}, w.east.got("order", "StartChargeSeq", "TotalMoney"))
		assert.Equal(t, []string{"B 2.10 LSVAU2180N2183294"}, w.west.got("order", "StartChargeSeq", "TotalMoney", "Vin"))
		assert.Equal(t, []string{"12.60"}, w.regulator.got("check", "TotalOrderMoney"))
	})
}
