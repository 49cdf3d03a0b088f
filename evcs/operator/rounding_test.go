package operator_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A charger may give its samples more decimals than its start and its end.
func TestASampleThatIsOffByRoundingStillPricesItsCharge(t *testing.T) {
	// Until noon a kWh costs 1.05 yuan, and then 0.95.
	for _, c := range []struct{ script, amount, doubt string }{
		{"S 11:00 100, M 11:50 140.004, E 14:00 140", "42", ""},
		{"M 11:50 140.004, E 14:00 140, S 11:00 100", "42", ""},
		{"S 11:00 100, E 14:00 140, M 11:50 140.004", "39.33", "about 42 yuan"},
		{"S 11:00 100, M 12:00 99.996, E 13:00 140", "38", ""},
		{"S 11:00 100, E 13:00 140, M 12:00 99.996", "40", "about 38 yuan"},
		{"S 10:00 100, M 11:00 110.004, M 12:00 110, E 13:00 140", "39", ""},
		{"S 11:00 100, M 11:50 139.996, E 11:50 140, M 14:00 139.996", "42", ""},
		{"M 09:00 100.004, S 11:00 100, E 11:50 140", "42", ""},
		{"S 12:00 100, M 12:10 110, M 12:20 120, M 13:30 139, M 13:40 139.996, M 13:50 140, E 12:30 140", "38", "for 2000-01-01 13:30:00"},
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(7 * time.Hour)
			w.play(id, c.script)
			assert.Equal(t, c.amount, kit.Must(w.Charge(t.Context(), id)).Order.TotalMoney.String(), c.script)
			if listed := w.problems(); c.doubt == "" {
				assert.Empty(t, listed, c.script)
			} else if assert.Len(t, listed, 1, c.script) {
				assert.Contains(t, listed[0].Detail, c.doubt)
			}
		})
	}
}

func TestAMeterThatStandsStillWithinRoundingIsNotQuiet(t *testing.T) {
	for energy, listed := range map[string]int{"99.996": 0, "99.99": 1} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "100")
			for range 2 {
				w.sweep(20*time.Minute, 20*time.Minute)
				w.report(id, operator.Meter, energy)
			}
			w.sweep(20*time.Minute, 20*time.Minute)
			assert.Len(t, w.problems(), listed, energy)
			w.play(id, "M 08:30 "+energy) // an old sample is no news
			w.sweep(15*time.Minute, 15*time.Minute)
			w.problem(operator.Quiet)
		})
	}
}

// A charge that delivers nothing may end a little below its start.
func TestAnEndThatIsBelowItsStartByRoundingIsBilledAsNothing(t *testing.T) {
	for _, script := range []string{
		"S 08:00 100.004, E 08:01 100",
		"E 08:01 100, S 08:00 100.004",
		"S 08:00 100, M 08:01 99.996, E 08:02 99.991",
		"S 08:00 0.004, E 08:01 0",
	} {
		running(t, func(t *testing.T, w *world) {
			w.play(w.commanded(w.east, "A", "1001"), script)
			pass(time.Second)
			assert.Equal(t, []string{"0.00 0.00"}, w.east.got("order", "TotalPower", "TotalMoney"), script)
			assert.Empty(t, w.problems(), script)
			assert.Equal(t, "1 0", w.east.start("B", "1001"), script)
		})
	}
}

func TestAnEndThatIsBelowItsStartByMoreThanRoundingIsRefused(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		assert.ErrorContains(t, w.Report(t.Context(), event(id, operator.Ended, time.Now(), "99.99")), "makes the meter fall")
	})
}
