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

func TestAStartThatMakesASentBillImpossibleListsIt(t *testing.T) {
	for name, c := range map[string]struct {
		start        time.Duration // from the bill's end
		energy, want string
	}{
		"after the end":  {8 * time.Hour, "19990", "its start was reported for"},
		"two years back": {-2 * 365 * 24 * time.Hour, "19990", "its start was reported for"},
		"too far below":  {-time.Hour, "0", "its bill has 10 kWh, and its readings give 20000 kWh"},
	} {
		running(t, func(t *testing.T, w *world) {
			end := event("W", operator.Ended, time.Now().Add(-8*time.Hour), "20000")
			end.ConnectorID, end.Bill = "1001", &evcs.Bill{
				Energy: kit.Dec("10"), ElecMoney: kit.Dec("7"), TotalMoney: kit.Dec("7"),
				Details: []evcs.ChargeDetail{{StartTime: end.Time.Add(-time.Hour), EndTime: end.Time, Energy: kit.Dec("10")}},
			}
			require.NoError(t, w.Report(t.Context(), end), name)
			require.Empty(t, w.problems(), name)

			require.NoError(t, w.Report(t.Context(), event("W", operator.Started, end.Time.Add(c.start), c.energy)), name)
			assert.Contains(t, w.problem(operator.Doubtful).Detail, c.want, name)
			pass(time.Second)
			seq := w.regulator.got("order", "StartChargeSeq")
			require.Len(t, seq, 1, name)
			assert.Equal(t, "7", kit.Must(w.regulator.status(seq[0])).TotalMoney.String(), name)
		})
	}
}

// The charger's clock is an hour fast, which only an event that comes at once can show.
func TestAnEventFromTheFutureIsDoubtedBeforeAndAfterTheBill(t *testing.T) {
	for _, script := range []string{"M 10:05 10, S 09:00 0, E 09:10 10", "S 09:00 0, E 09:10 10, M 10:05 10"} {
		running(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			pass(65 * time.Minute)
			w.play(id, script)
			assert.Contains(t, w.problem(operator.Doubtful).Detail, "dated in the future", script)
		})
	}
}

func TestTheDetailsOfEveryBillShowAWrongClock(t *testing.T) {
	right := detailed(at("09:00:00"), at("10:00:00"), "6")
	long, slow := detailed(at("01:00:00"), right.Time, "6"), detailed(at("01:00:00"), at("02:00:00"), "6")
	fast := detailed(at("09:00:00"), at("10:20:00"), "6")
	slow.Time, fast.Time = right.Time, at("10:10:00")
	for doubt, events := range map[string][]operator.Event{
		"its start was reported for": {long, right},
		"its end was reported for":   {right, slow},
		"dated in the future":        {fast},
	} {
		stepped(t, func(t *testing.T, w *world) {
			time.Sleep(time.Until(right.Time))
			report := func() {
				for _, e := range events {
					require.NoError(t, w.Report(t.Context(), e))
				}
			}
			report()
			if listed := w.problems(); assert.Len(t, listed, 1, doubt) {
				assert.Contains(t, listed[0].Detail, doubt)
				require.NoError(t, w.Dismiss(t.Context(), listed[0].ID))
				report()
				assert.Empty(t, w.problems(), doubt)
			}
		})
	}
}
