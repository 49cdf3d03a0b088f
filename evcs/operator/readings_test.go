package operator_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// play reports events that are written as "S 11:00 100, M 12:00 130, E 14:00 140".
func (w *world) play(charge, script string) {
	kinds := map[string]operator.EventKind{"S": operator.Started, "M": operator.Meter, "E": operator.Ended}
	for step := range strings.SplitSeq(script, ",") {
		f := strings.Fields(step)
		require.NoError(w.tb, w.Report(w.tb.Context(), event(charge, kinds[f[0]], at(f[1]+":00"), f[2])), step)
	}
}

func TestNoSampleHidesWhatTheOthersShow(t *testing.T) {
	// Until noon a kWh costs 1.05 yuan, and then 0.95.
	for name, test := range map[string]struct{ script, amount, doubt string }{
		"a counter that begins again": {
			"S 10:00 0, M 10:10 2, M 10:20 15, M 10:30 3, M 10:40 16, M 10:50 18, M 10:55 19, E 11:00 20", "21", "fell after 15 kWh",
		},
		"a zero before a reading below the start": {
			"S 10:00 100, M 10:01 0, M 10:10 95, M 10:20 105, M 10:30 108, E 11:00 110", "10.5", "another reading was 95 kWh",
		},
		"a fall from a standstill": {
			"S 10:00 0, M 10:05 1, M 10:10 2, M 10:20 15, M 10:25 15, M 10:27 15, M 10:30 3, E 11:00 20", "21", "fell after 15 kWh",
		},
		"a zero after a change of price": {
			"S 11:00 100, M 11:40 110, M 12:01 0, M 12:10 140, M 13:00 140, M 13:30 140, E 14:00 140", "41", "",
		},
		"a start that is dated late": {
			"S 11:50 100, M 11:00 100, M 11:10 110, M 11:52 120, M 11:55 130, E 11:58 140", "42", "start was reported for 2000-01-01 11:10:00",
		},
		"an end that is dated early": {
			"S 12:00 100, M 12:10 110, M 12:20 120, M 13:30 139, M 13:40 140, M 13:50 140, E 12:30 140", "38", "and for 2000-01-01 13:30:00",
		},
		"a start ten minutes late, across a change of price": {"S 12:05 100, M 11:55 120, M 12:00 130, E 12:30 140", "38", "about 41 yuan"},
		"an end ten minutes early, across a change of price": {"S 11:00 100, M 12:00 120, M 12:05 130, E 11:55 140", "42", "about 40 yuan"},
		"a start ten minutes late, within one price":         {"S 12:15 100, M 12:05 120, E 12:30 140", "38", ""},
		"late samples that bear out the bill":                {"S 11:00 100, E 13:00 140, M 11:30 119, M 12:00 120", "40", ""},
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(7 * time.Hour)
			w.play(id, test.script)
			assert.Equal(t, test.amount, kit.Must(w.Charge(t.Context(), id)).Order.TotalMoney.String(), name)
			if listed := w.problems(); test.doubt != "" && assert.Len(t, listed, 1, name) {
				assert.Contains(t, listed[0].Detail, test.doubt, name)
				require.NoError(t, w.Dismiss(t.Context(), listed[0].ID))
				w.play(id, test.script)
			}
			assert.Empty(t, w.problems(), name)
		})
	}
}

func TestEachChargeUnderAUsedIDIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		time.Sleep(12 * time.Hour)
		w.play(id, "S 09:00 0, E 10:00 30")
		for _, script := range []string{"S 11:00 0, E 12:00 10", "S 13:00 0, E 14:00 20"} {
			w.play(id, script)
			require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID))
		}
	})
}

func TestSamplesByAFastClockAreDoubted(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		time.Sleep(time.Until(at("11:30:00")))
		w.play(id, "S 11:00 100, M 12:00 100, M 12:30 140") // all was drawn by 11:30
		time.Sleep(2 * time.Hour)
		w.play(id, "E 13:30 140")
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "future")
	})
}

func TestTheTimesOfAUsersBillAreDoubtedToo(t *testing.T) {
	const h = time.Hour
	for _, off := range []struct{ events, details time.Duration }{{0, 0}, {8 * h, 8 * h}, {-8 * h, -8 * h}, {0, 8 * h}, {0, -8 * h}} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(h)
			e := event(id, operator.Ended, at("09:00:00").Add(off.events), "10")
			e.Bill = kit.Must(kit.Must(evcs.ParseTariff("1", "0")).Bill(
				evcs.Reading{Time: at("08:00:00").Add(off.details)}, evcs.Reading{Time: at("09:00:00").Add(off.details), Energy: kit.Dec("10")}))
			require.NoError(t, w.Report(t.Context(), e))
			assert.Equal(t, off.details != 0, len(w.problems()) == 1, off)
		})
	}
}

func TestAUsersBillWithoutReadingsIsHeldAgainstTheTimesOfItsSamples(t *testing.T) {
	const samples = "M 09:00 102, M 10:00 104, M 11:00 106, M 12:00 106"
	for _, c := range []struct{ script, from, to, doubt string }{
		{"S 08:00 100, " + samples, "08:00:00", "11:00:00", ""},
		{"S 08:00 100, " + samples, "08:00:00", "08:30:00", "its end was reported for"},
		{samples, "08:00:00", "11:00:00", ""},
		{samples, "08:00:00", "09:30:00", "its end was reported for"},
		{samples, "10:30:00", "11:00:00", "its start was reported for"},
	} {
		stepped(t, func(t *testing.T, w *world) {
			e := detailed(at(c.from), at(c.to), "6")
			e.Charge = w.commanded(w.east, "A", "1001")
			time.Sleep(5 * time.Hour)
			w.play(e.Charge, c.script)
			require.NoError(t, w.Report(t.Context(), e))
			if c.doubt == "" {
				assert.Empty(t, w.problems(), c)
			} else {
				assert.Contains(t, w.problem(operator.Doubtful).Detail, c.doubt)
			}
		})
	}
}

func TestAPrunedBillIsNotTakenAgainThoughItsEventIsLater(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		e := detailed(at("23:00:00"), at("23:59:55"), "6")
		e.Time = e.Time.Add(10 * time.Second)
		time.Sleep(time.Until(e.Time))
		require.NoError(t, w.Report(t.Context(), e))
		w.sweep(time.Hour, 20*time.Minute)
		require.Equal(t, 1, kit.Must(w.Prune(t.Context(), time.Now())))
		require.ErrorIs(t, w.Report(t.Context(), e), evcs.ErrInvalidMessage)
	})
}

func TestALaterBillWithOtherPartsIsDoubted(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		e := event(w.charged(w.east, "A"), operator.Ended, time.Now(), "110")
		e.Bill = &evcs.Bill{Energy: kit.Dec("10"), ElecMoney: kit.Dec("7"), ServiceMoney: kit.Dec("3.5"), TotalMoney: kit.Dec("10.5")}
		require.NoError(t, w.Report(t.Context(), e))
		assert.Empty(t, w.problems())
		e.Bill.ElecMoney, e.Bill.ServiceMoney = kit.Dec("3.5"), kit.Dec("7")
		require.NoError(t, w.Report(t.Context(), e))
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "3.5 and 7 yuan for service")
	})
}

// detailed returns the end of a charge that was begun at the charger, with a bill of one detail.
func detailed(from, to time.Time, energy string) operator.Event {
	return operator.Event{Charge: "own", ConnectorID: "1001", Kind: operator.Ended, Time: to, Bill: &evcs.Bill{
		Energy: kit.Dec(energy), ElecMoney: kit.Dec("7"), TotalMoney: kit.Dec("7"),
		Details: []evcs.ChargeDetail{{StartTime: from, EndTime: to, Energy: kit.Dec(energy)}},
	}}
}

func TestAUsersBillLastsAYearAtMost(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		err := w.Report(t.Context(), detailed(time.Unix(0, 0), time.Now(), "10"))
		require.ErrorIs(t, err, evcs.ErrInvalidMessage)
		assert.ErrorContains(t, err, "Bill: its Details last over a year")
	})
}

func TestTheTimesOfAUsersBillCountToTheSecond(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		began := at("07:00:00").Add(700 * time.Millisecond)
		e := detailed(began, at("08:00:00").Add(300*time.Millisecond), "1000")
		require.NoError(t, w.Report(t.Context(), e))
		problem := w.problem(operator.Doubtful)
		assert.Contains(t, problem.Detail, "1000 kWh in 1h0m0s")
		require.NoError(t, w.Dismiss(t.Context(), problem.ID))
		require.NoError(t, w.Report(t.Context(), e))
		assert.Empty(t, w.problems())
		assert.Equal(t, began, e.Bill.Details[0].StartTime, "the caller's bill is left alone")
	})
}

func TestTheGaugesAreThoseOfTheLatestReading(t *testing.T) {
	for last, want := range map[string]string{"90": "90", "": "70"} {
		events := []operator.Event{
			event("", operator.Started, at("08:00:00"), "100"), event("", operator.Meter, at("08:10:00"), "105"),
			event("", operator.Meter, at("08:20:00"), "110"),
		}
		for i, soc := range []string{"30", "50", "70"} {
			events[i].SOC = kit.Dec(soc)
		}
		inEveryOrder(nil, events, func(events []operator.Event) {
			stepped(t, func(t *testing.T, w *world) {
				id := w.commanded(w.east, "A", "1001")
				time.Sleep(time.Hour)
				for _, e := range events {
					e.Charge = id
					require.NoError(t, w.Report(t.Context(), e))
				}
				assert.Equal(t, "70", kit.Must(w.east.status("A")).SOC.String())
				end := event(id, operator.Ended, at("08:30:00"), "115")
				if last != "" {
					end.SOC = kit.Dec(last)
				}
				require.NoError(t, w.Report(t.Context(), end))
				assert.Equal(t, want, kit.Must(w.east.status("A")).SOC.String())
			})
		})
	}
}

func TestALeapBetweenAnyTwoReadingsIsDoubted(t *testing.T) {
	// The connector has 60 kW, so each total is possible.
	for script, doubt := range map[string]string{
		"S 09:00 0, M 14:59 20, E 15:00 500":              "480 kWh in 1m0s",
		"S 09:00 0, E 15:00 500, M 14:59 20":              "480 kWh in 1m0s",
		"M 09:01 480, S 09:00 0, E 15:00 500":             "480 kWh in 1m0s",
		"S 09:00 0, M 09:30 480, E 15:00 500":             "480 kWh in 30m0s",
		"S 13:00 0, M 13:01 60, M 13:02 120, E 15:00 130": "120 kWh in 2m0s",
		"S 13:00 900, M 14:59 0, E 15:00 950":             "",
		"S 13:00 0, M 14:59 20, E 15:00 122":              "",
		"S 12:01 0, M 12:10 1, M 12:20 2, M 12:30 3, M 12:40 4, M 13:00 404, M 16:00 405, M 16:10 406, E 17:00 408": "400 kWh in 20m0s",
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(10 * time.Hour)
			w.play(id, script)
			if doubt != "" {
				listed := w.problem(operator.Doubtful)
				assert.Contains(t, listed.Detail, doubt, script)
				require.NoError(t, w.Dismiss(t.Context(), listed.ID))
				w.play(id, script)
			}
			assert.Empty(t, w.problems(), script)
		})
	}
}

func TestAUsersBillThatLeapsFromTheLastSampleIsDoubted(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		e := detailed(at("09:00:00"), at("15:00:00"), "500")
		e.Charge = w.commanded(w.east, "A", "1001")
		time.Sleep(7 * time.Hour)
		w.play(e.Charge, "S 09:00 100, M 14:59 120")
		require.NoError(t, w.Report(t.Context(), e))
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "480 kWh in 1m0s")
	})
}

func TestEveryDetailOfAUsersBillIsHeldAgainstItsTimes(t *testing.T) {
	for from, doubt := range map[string]string{"10:00:00": "", "18:00:00": "its end was", "02:00:00": "its start was"} {
		stepped(t, func(t *testing.T, w *world) {
			time.Sleep(4 * time.Hour)
			e := detailed(at("09:00:00"), at("10:00:00"), "6")
			e.Time = at("12:00:00")
			e.Bill.Details = append(e.Bill.Details,
				evcs.ChargeDetail{StartTime: at(from), EndTime: at(from).Add(time.Hour)},
				evcs.ChargeDetail{StartTime: at("11:00:00"), EndTime: e.Time})
			require.NoError(t, w.Report(t.Context(), e))
			if doubt == "" {
				assert.Empty(t, w.problems())
			} else {
				assert.Contains(t, w.problem(operator.Doubtful).Detail, doubt)
			}
		})
	}
}

func TestALeapThatIsSpreadOverManySamplesIsDoubted(t *testing.T) {
	for _, script := range []string{
		"S 12:01 0, M 12:10 1, M 12:20 2, M 15:00 4, M 15:01 34, M 15:02 64, M 15:03 94, M 15:04 124, E 15:30 125",
		"M 12:02 60, M 12:03 90, M 12:04 130, M 13:00 131, M 14:00 132, M 15:00 133, S 12:01 0, E 16:00 134",
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(10 * time.Hour)
			w.play(id, script)
			if listed := w.problems(); assert.Len(t, listed, 1, script) {
				assert.Contains(t, listed[0].Detail, "no charger delivers")
			}
		})
	}
}
