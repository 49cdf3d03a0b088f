package operator_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestNoDoubtHidesAnother(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.commanded(w.east, "A", "1001")
		e := event("mistaken", operator.Started, time.Now(), "100")
		e.ConnectorID = "1001"
		require.NoError(t, w.Report(t.Context(), e))
		w.report("mistaken", operator.Meter, "101.004")
		w.report("mistaken", operator.Ended, "101")
		w.report("mistaken", operator.Meter, "102")
		w.report("mistaken", operator.Meter, "103")
		assert.Regexp(t, `^[^;]*; .* has no order; and its end was reported at 101 kWh[^;]* 103 kWh$`, w.problem(operator.Doubtful).Detail)
	})
}

func TestABillThatCameBeforeItsStartIsHeldAgainstIt(t *testing.T) {
	for end, doubts := range map[string]int{"0": 0, "105": 0, "130": 1} {
		stepped(t, func(t *testing.T, w *world) {
			id, began := w.commanded(w.east, "A", "1001"), time.Now().Truncate(time.Second)
			pass(time.Hour)
			e, tariff := event(id, operator.Ended, time.Now(), end), kit.Must(evcs.ParseTariff("1", "0"))
			e.Bill = kit.Must(tariff.Bill(evcs.Reading{Time: began}, evcs.Reading{Time: began.Add(time.Hour), Energy: kit.Dec("5")}))
			require.NoError(t, w.Report(t.Context(), e))
			require.NoError(t, w.Report(t.Context(), event(id, operator.Started, began, "100")))
			w.sweep(0, 0)
			assert.Len(t, w.problems(), doubts, end)
			assert.Equal(t, []string{"5.00"}, w.east.got("order", "TotalPower"))
		})
	}
}

func TestADoubtThatHasGrownIsNotDismissedUnseen(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.charged(w.east, "A")
		w.report(id, operator.Meter, "110.02")
		seen := w.problem(operator.Doubtful)
		w.report(id, operator.Meter, "160")
		require.ErrorIs(t, w.Dismiss(t.Context(), seen.ID), operator.ErrNotFound)
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID))
	})
}

func TestADaysDisputeIsNotDismissedAsItsFailure(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.fails(kit.Reply{Status: 400}, "check")
		w.sweep(untilClosing, untilClosing)
		seen := w.problem(operator.Unreconciled)
		w.east.fails(kit.Reply{Status: 403}, "check")
		w.sweep(time.Minute, time.Minute)
		assert.Equal(t, seen.ID, w.problem(operator.Unreconciled).ID)
		w.east.answers(func(_, payload string) *kit.Reply { return new(disputes(payload, "other 2")) })
		w.sweep(time.Minute, time.Minute)
		assert.ErrorIs(t, w.Dismiss(t.Context(), seen.ID), operator.ErrNotFound)
	})
}

func TestADisputeOfAnUnconfirmedOrderOutlastsItsConfirmation(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		w.east.answers(func(op, payload string) *kit.Reply {
			return map[string]*kit.Reply{"order": {Status: 400}, "check": new(disputes(payload, "A 2"))}[op]
		})
		w.charged(w.east, "A")
		w.sweep(untilClosing, untilClosing)
		w.east.answers(nil)
		w.sweep(time.Hour, time.Hour)
		assert.Len(t, w.east.got("order"), 1)
		assert.Contains(t, w.problem(operator.Unreconciled).Detail, `for "A"`)
	})
}

func TestAnyOtherEndIsDoubtedOnce(t *testing.T) {
	lower, other := event("", operator.Ended, at("08:00:00"), "104"), event("", operator.Ended, at("08:00:00"), "110")
	other.Bill = &evcs.Bill{Energy: kit.Dec("20"), ElecMoney: kit.Dec("10.5"), TotalMoney: kit.Dec("10.5")}
	for detail, e := range map[string]operator.Event{"end was reported at 104 kWh": lower, "10 and 20 kWh": other} {
		stepped(t, func(t *testing.T, w *world) {
			e.Charge = w.charged(w.east, "A")
			require.NoError(t, w.Report(t.Context(), e))
			problem := w.problem(operator.Doubtful)
			assert.Contains(t, problem.Detail, detail)
			require.NoError(t, w.Dismiss(t.Context(), problem.ID))
			require.NoError(t, w.Report(t.Context(), e))
			assert.Empty(t, w.problems())
		})
	}
}

func TestAnEndBelowItsLateStartCanBeCorrected(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Ended, "0")
		require.ErrorIs(t, w.Report(t.Context(), event(id, operator.Started, time.Now(), "100")), evcs.ErrInvalidMessage)
		w.report(id, operator.Ended, "110")
		w.report(id, operator.Started, "100")
		w.sweep(0, 0)
		assert.Equal(t, []string{"10.50"}, w.east.got("order", "TotalMoney"))
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "end was reported at 0 kWh")
	})
}

func TestABillIsHeldAgainstItsConnectorsPower(t *testing.T) {
	for end, doubts := range map[string]int{"220": 0, "221": 1} { // the connector has 60 kW
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "0")
			pass(time.Hour)
			w.report(id, operator.Ended, end)
			assert.Len(t, w.problems(), doubts, end)
		})
	}
}

func TestAFastClockIsDoubtedThoughTheOtherEventIsLate(t *testing.T) {
	for _, first := range []int{0, 1} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			events := []operator.Event{event(id, operator.Started, at("16:00:00"), "100"), event(id, operator.Ended, at("16:01:00"), "101")}
			require.NoError(t, w.Report(t.Context(), events[first]))
			pass(9 * time.Hour)
			require.NoError(t, w.Report(t.Context(), events[1-first]))
			assert.Contains(t, w.problem(operator.Doubtful).Detail, "clock")
		})
	}
}

func TestAWrongStartOrEndThatCameFirstCanBeCorrected(t *testing.T) {
	right := map[operator.EventKind]operator.Event{
		operator.Started: event("", operator.Started, at("08:00:00"), "20100"),
		operator.Ended:   event("", operator.Ended, at("09:00:00"), "20110"),
	}
	other := map[operator.EventKind]operator.EventKind{operator.Started: operator.Ended, operator.Ended: operator.Started}
	for _, wrong := range []operator.Event{
		event("", operator.Started, at("08:00:00"), "0"),
		event("", operator.Started, at("08:00:00"), "4294967.295"),
		event("", operator.Started, at("16:00:00"), "20100"),
		event("", operator.Started, at("08:00:00").AddDate(-10, 0, 0), "20100"),
		event("", operator.Ended, at("09:00:00"), "4294967.295"),
		event("", operator.Ended, at("01:00:00"), "20110"),
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			report := func(e operator.Event) error { e.Charge = id; return w.Report(t.Context(), e) }
			pass(time.Hour)
			require.NoError(t, report(wrong))
			require.ErrorIs(t, report(right[other[wrong.Kind]]), evcs.ErrInvalidMessage)
			for _, e := range []operator.Event{right[wrong.Kind], wrong, right[other[wrong.Kind]]} {
				require.NoError(t, report(e), wrong)
			}
			w.sweep(0, 0)
			assert.Equal(t, []string{"2000-01-01 08:00:00 2000-01-01 09:00:00 10.50"},
				w.east.got("order", "StartTime", "EndTime", "TotalMoney"), wrong)
		})
	}
}

func TestAWrongSampleAndTheEndMayBothOvertakeTheStart(t *testing.T) {
	for _, sample := range []string{"6553.5", "4294967.295"} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Meter, sample)
			w.report(id, operator.Ended, "110")
			w.report(id, operator.Started, "100")
			w.sweep(0, 0)
			assert.Equal(t, []string{"10.50"}, w.east.got("order", "TotalMoney"))
			assert.Contains(t, w.problem(operator.Doubtful).Detail, sample)
		})
	}
}

func TestAnyOtherStartIsDoubtedOnce(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "0")
		w.report(id, operator.Started, "90")
		w.report(id, operator.Ended, "95")
		problem := w.problem(operator.Doubtful)
		assert.Equal(t, "its start was reported at 90 kWh, and another reading was 0 kWh", problem.Detail)
		require.NoError(t, w.Dismiss(t.Context(), problem.ID))
		w.report(id, operator.Started, "90")
		assert.Empty(t, w.problems())
	})
}

func TestTheTimeOfAUsersBillThatCameFirstCanBeCorrected(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		bill := &evcs.Bill{Energy: kit.Dec("10"), ElecMoney: kit.Dec("7"), TotalMoney: kit.Dec("7")}
		for _, end := range []string{"00:01:00", "08:01:00"} {
			require.NoError(t, w.Report(t.Context(), operator.Event{Charge: id, Kind: operator.Ended, Time: at(end), Bill: bill}))
		}
		w.report(id, operator.Started, "100")
		w.sweep(0, 0)
		assert.Equal(t, []string{"2000-01-01 08:01:00 7.00"}, w.east.got("order", "EndTime", "TotalMoney"))
	})
}

func TestALateStartFindsTheReadingsThatItsTariffNeeds(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		time.Sleep(2 * time.Hour)
		flat := sample(1)
		flat.ElectricityFee = "1.0"
		w.grant(flat, "regulator")
		time.Sleep(4 * time.Hour)
		for _, e := range []operator.Event{
			event("own", operator.Meter, at("11:00:00"), "50"), event("own", operator.Meter, at("12:00:00"), "100"),
			event("own", operator.Ended, at("14:00:00"), "100"), event("own", operator.Started, at("09:00:00"), "0"),
		} {
			e.ConnectorID = "1001"
			require.NoError(t, w.Report(t.Context(), e))
		}
		w.sweep(0, 0)
		assert.Equal(t, []string{"105.00"}, w.regulator.got("order", "TotalMoney"), "all was drawn before noon")
	})
}

func TestABillAboveTheEndsReadingIsDoubted(t *testing.T) {
	for reading, doubts := range map[string]int{"110": 1, "119.991": 0, "": 0} {
		for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}, {2, 1, 0}} {
			stepped(t, func(t *testing.T, w *world) {
				id := w.commanded(w.east, "A", "1001")
				bill := &evcs.Bill{Energy: kit.Dec("20"), ElecMoney: kit.Dec("9"), TotalMoney: kit.Dec("9")}
				own := operator.Event{Charge: id, Kind: operator.Ended, Time: time.Now(), Bill: bill}
				events := []operator.Event{event(id, operator.Started, time.Now(), "100"), own, own}
				if reading != "" {
					events[2].Energy = new(kit.Dec(reading))
				}
				for _, i := range order {
					require.NoError(t, w.Report(t.Context(), events[i]))
				}
				assert.Len(t, w.problems(), doubts, "%s %v", reading, order)
			})
		}
	}
}

func TestACorrectedStartBringsItsTariff(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		time.Sleep(90 * time.Minute)
		dear := sample(1)
		dear.ElectricityFee = "2.0"
		w.grant(dear, "regulator")
		time.Sleep(time.Hour)
		for _, e := range []operator.Event{
			event("own", operator.Started, at("10:20:00"), "0"), event("own", operator.Started, at("09:00:00"), "0"),
			event("own", operator.Ended, at("10:00:00"), "10"),
		} {
			e.ConnectorID = "1001"
			require.NoError(t, w.Report(t.Context(), e))
		}
		w.sweep(0, 0)
		assert.Equal(t, []string{"10.50"}, w.regulator.got("order", "TotalMoney"))
	})
}

func TestALaterBillIsCheckedLikeTheFirst(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		e := operator.Event{Charge: id, Kind: operator.Ended, Time: time.Now()}
		own := evcs.Bill{Energy: kit.Dec("10"), ElecMoney: kit.Dec("5"), TotalMoney: kit.Dec("5")}
		for range 2 {
			for _, bad := range []evcs.Bill{{}, {Energy: kit.Dec("1e9999"), ElecMoney: own.ElecMoney, TotalMoney: own.TotalMoney}} {
				e.Bill = &bad
				require.ErrorIs(t, w.Report(t.Context(), e), evcs.ErrInvalidMessage)
			}
			e.Bill = &own
			require.NoError(t, w.Report(t.Context(), e))
			assert.Empty(t, w.problems())
		}
		e.Energy = new(kit.Dec("150"))
		require.NoError(t, w.Report(t.Context(), e))
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "its readings give 50 kWh")
	})
}

func TestATariffsBillForNothingIsTaken(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		e, idle := event(w.commanded(w.east, "A", "1001"), operator.Ended, time.Now(), "0"), evcs.Reading{Time: at("08:00:00")}
		e.Bill = kit.Must(kit.Must(evcs.ParseTariff("0", "0")).Bill(idle, idle))
		require.NoError(t, w.Report(t.Context(), e))
		w.sweep(0, 0)
		assert.Equal(t, []string{"0.00"}, w.east.got("order", "TotalMoney"))
	})
}

// inEveryOrder visits each order of some events.
func inEveryOrder(done, rest []operator.Event, visit func([]operator.Event)) {
	if len(rest) == 0 {
		visit(done)
	}
	for i := range rest {
		inEveryOrder(slices.Concat(done, rest[i:i+1]), slices.Concat(rest[:i], rest[i+1:]), visit)
	}
}

func TestABillAtTheWrongPricesIsListed(t *testing.T) {
	// 30 kWh by noon at 1.05 yuan, and then 10 kWh at 0.95, cost 41 yuan.
	start, end := event("", operator.Started, at("11:00:00"), "100"), event("", operator.Ended, at("14:00:00"), "140")
	lateStart, earlyEnd := event("", operator.Started, at("12:30:00"), "100"), event("", operator.Ended, at("11:30:00"), "140")
	noon := event("", operator.Meter, at("12:00:00"), "130")
	for name, events := range map[string][]operator.Event{
		"a late sample": {start, noon, end, event("", operator.Meter, at("13:00:00"), "138")},
		"an idle meter": {start, noon, end, event("", operator.Meter, at("14:30:00"), "140")},
		"a wrong start": {lateStart, noon, end},
		"a wrong end":   {start, noon, earlyEnd},
		"two starts":    {start, lateStart, end},
		"two ends":      {start, earlyEnd, end},
	} {
		inEveryOrder(nil, events, func(events []operator.Event) {
			stepped(t, func(t *testing.T, w *world) {
				id := w.commanded(w.east, "A", "1001")
				time.Sleep(7 * time.Hour)
				report := func() {
					for _, e := range events {
						e.Charge = id
						require.NoError(t, w.Report(t.Context(), e))
					}
				}
				report()
				if kit.Must(w.Charge(t.Context(), id)).Order.TotalMoney.String() != "41" {
					require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID), name)
				}
				report()
				assert.Empty(t, w.problems(), name)
			})
		})
	}
}

func TestLateSamplesSayWhatAMeteredChargeWouldCost(t *testing.T) {
	for noon, doubts := range map[string]int{"121": 0, "140": 1} { // the bill assumes 120 kWh
		for _, own := range []bool{false, true} {
			stepped(t, func(t *testing.T, w *world) {
				id := w.commanded(w.east, "A", "1001")
				time.Sleep(7 * time.Hour)
				end, want := event(id, operator.Ended, at("13:00:00"), "140"), doubts
				if own {
					end.Bill, want = &evcs.Bill{Energy: kit.Dec("40"), ElecMoney: kit.Dec("9"), TotalMoney: kit.Dec("9")}, 0
				}
				for _, e := range []operator.Event{
					event(id, operator.Started, at("11:00:00"), "100"), end, event(id, operator.Meter, at("12:00:00"), noon),
					event(id, operator.Meter, at("14:30:00"), "0"), // the meter was reset
				} {
					require.NoError(t, w.Report(t.Context(), e))
				}
				require.Len(t, w.problems(), want)
				if want > 0 {
					assert.Regexp(t, "^[^;]*about 42 yuan$", w.problem(operator.Doubtful).Detail)
				}
			})
		}
	}
}

func TestASampleThatContradictsTheOthersIsListed(t *testing.T) {
	// Until noon a kWh costs 1.05 yuan, and then 0.95.
	start, end := event("", operator.Started, at("11:00:00"), "100"), event("", operator.Ended, at("14:00:00"), "140")
	sample := func(clock, energy string) operator.Event { return event("", operator.Meter, at(clock), energy) }
	for name, test := range map[string]struct {
		samples []operator.Event
		doubts  int
	}{
		"too high, across a change of price": {[]operator.Event{sample("11:59:00", "139"), sample("12:01:00", "110")}, 1},
		"too high, within one price":         {[]operator.Event{sample("12:00:00", "120"), sample("13:00:00", "139"), sample("13:30:00", "130")}, 1},
		"below the start":                    {[]operator.Event{sample("11:10:00", "95")}, 1},
		"a meter that was reset":             {[]operator.Event{sample("11:10:00", "0"), sample("14:05:00", "0.3")}, 0},
		"above the end by rounding":          {[]operator.Event{sample("14:00:00", "140.004")}, 0},
	} {
		inEveryOrder(nil, append(test.samples, start, end), func(events []operator.Event) {
			last := events[len(events)-1].Kind
			if test.doubts == 0 && last == operator.Meter {
				return // a bill that lacked a true sample may be listed
			}
			stepped(t, func(t *testing.T, w *world) {
				id := w.commanded(w.east, "A", "1001")
				time.Sleep(7 * time.Hour)
				for _, e := range events {
					e.Charge = id
					require.NoError(t, w.Report(t.Context(), e))
				}
				assert.Len(t, w.problems(), test.doubts, name)
			})
		})
	}
}

func TestAMeterThatJumpsAboutDoesNotGrowItsCharge(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		for i := range 200 {
			time.Sleep(time.Second)
			w.report(id, operator.Meter, []string{"101", "150", "0", "120"}[i%4])
		}
		for _, r := range w.dump() {
			assert.Less(t, len(r.Data), 2000, r.Kind)
		}
	})
}
