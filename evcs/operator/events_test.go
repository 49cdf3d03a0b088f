package operator_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func at(clock string) time.Time { return kit.Beijing("2000-01-01 " + clock) }

func TestEventsInAnyOrderGiveOneBill(t *testing.T) {
	for seed := range uint64(30) {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			time.Sleep(time.Until(at("13:00:00")))
			// By noon 12 kWh are drawn, at 0.70 yuan, and then 8 kWh at 0.60.
			readings := []operator.Event{
				event(id, operator.Started, at("11:00:00"), "100"), event(id, operator.Meter, at("11:10:00"), "101"),
				event(id, operator.Meter, at("11:30:00"), "102"), event(id, operator.Meter, at("11:50:00"), "110"),
				event(id, operator.Meter, at("12:10:00"), "114"), event(id, operator.Meter, at("12:30:00"), "119"),
				event(id, operator.Ended, at("13:00:00"), "120"),
			}
			// The bill is made when the start and the end are there, so one of them is last.
			last := int(seed%2) * 6
			final := readings[last]
			events := slices.Repeat(slices.Delete(readings, last, last+1), 2)
			rand.New(rand.NewPCG(seed, 0)).Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			events = append(events, final, final, operator.Event{Charge: id, Kind: operator.Failed}, event(id, operator.Ended, at("13:15:00"), "120"))
			var energy decimal.Decimal
			for _, e := range events {
				require.NoError(t, w.Report(t.Context(), e))
				shown := kit.Must(w.east.status("A")).Energy
				require.False(t, shown.LessThan(energy), "seed %d", seed)
				energy = shown
			}
			w.sweep(0, 0)
			assert.Equal(t, "start stop order", w.east.ops())
			assert.Equal(t, []string{"2000-01-01 11:00:00 20.00 13.20 20.20"}, w.east.got("order", "StartTime", "TotalPower", "TotalElecMoney", "TotalMoney"), "seed %d", seed)
			assert.Empty(t, w.problems())
		})
	}
}

func TestAnEndWithoutAStartIsNotBilledAsNothing(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Ended, "120")
		w.sweep(2*time.Minute, time.Minute)
		assert.Equal(t, "start stop", w.east.ops())
		assert.Contains(t, w.problem(operator.Quiet).Detail, "reading of its start")
		require.NoError(t, w.Report(t.Context(), event(id, operator.Started, at("07:59:00"), "100")))
		w.sweep(0, 0)
		assert.Equal(t, []string{"20.00"}, w.east.got("order", "TotalPower"))
		assert.Empty(t, w.problems())
	})
}

func TestZeroIsAReadingAndABill(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		require.NoError(t, w.Report(t.Context(), operator.Event{Charge: id, Kind: operator.Started, Time: time.Now(), Energy: new(decimal.Zero)}))
		unpriced := &evcs.Bill{Energy: kit.Dec("7")}
		err := w.Report(t.Context(), operator.Event{Charge: id, Kind: operator.Ended, Time: time.Now(), Bill: unpriced})
		require.ErrorContains(t, err, "TotalMoney is missing")
		free := &evcs.Bill{Energy: kit.Dec("7"), TotalMoney: decimal.NewFromInt(0)}
		require.NoError(t, w.Report(t.Context(), operator.Event{Charge: id, Kind: operator.Ended, Time: time.Now(), Bill: free}))
		w.sweep(0, 0)
		assert.Equal(t, []string{"7.00 0.00"}, w.east.got("order", "TotalPower", "TotalMoney"))
	})
}

func TestEnergyNeverFalls(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		for _, energy := range []string{"105", "0", "104"} {
			pass(time.Second)
			w.report(id, operator.Meter, energy)
			assert.Equal(t, "5", kit.Must(w.east.status("A")).Energy.String())
		}
		w.report(id, operator.Ended, "103")
		w.sweep(0, 0)
		assert.Equal(t, []string{"5.00"}, w.east.got("order", "TotalPower"))
		require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID))
		assert.Empty(t, w.problems())
	})
}

func TestTheUsersOwnBillIsSent(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		pass(30 * time.Minute)
		end := operator.Event{
			Charge: id, Kind: operator.Ended, Time: at("08:30:00"), StopReason: evcs.StoppedByBMS,
			Bill: &evcs.Bill{Energy: kit.Dec("7"), ElecMoney: kit.Dec("1"), ServiceMoney: kit.Dec("2"), TotalMoney: kit.Dec("4")},
		}
		require.ErrorContains(t, w.Report(t.Context(), end), "Bill: TotalMoney")
		end.Bill.TotalMoney = kit.Dec("3")
		require.NoError(t, w.Report(t.Context(), end))
		w.sweep(0, 0)
		assert.Equal(t, []string{`{"StartChargeSeq":"A","ConnectorID":"1001","StartTime":"2000-01-01 08:00:00","EndTime":"2000-01-01 08:30:00",` +
			`"TotalPower":7.00,"TotalElecMoney":1.00,"TotalSeviceMoney":2.00,"TotalMoney":3.00,"StopReason":2}`}, w.east.got("order"))
		assert.Equal(t, "3", kit.Must(w.east.status("A")).TotalMoney.String())
		assert.Empty(t, w.problems())
	})
}

func TestAChargeBegunAtTheChargerGoesToTheRegulatorAlone(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		e := event("card-1", operator.Started, time.Now(), "5")
		e.ConnectorID, e.Model, e.SOC, e.Voltage = "1001", evcs.StartedByCard, kit.Dec("40"), kit.Dec("380")
		require.NoError(t, w.Report(t.Context(), e))
		w.sweep(0, 0)
		assert.Equal(t, "4 3", w.east.start("A", "1001"))
		w.report("card-1", operator.Ended, "6")
		w.sweep(0, 0)
		assert.Equal(t, []string{"40 380"}, w.regulator.got("progress", "Soc", "VoltageA"))
		assert.Equal(t, []string{"2 1.05"}, w.regulator.got("order", "ChargeModel", "TotalMoney"))
		assert.Empty(t, w.east.pushes.All())
	})
}

func TestABadEventNamesItsFieldAndChangesNothing(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		written := w.store.counts.written
		for want, spoil := range map[string]func(*operator.Event){
			"Charge: must":                 func(e *operator.Event) { e.Charge = "" },
			"Kind: is":                     func(e *operator.Event) { e.Kind = "over" },
			"ConnectorID: is missing":      func(e *operator.Event) { e.Charge = "new" },
			`ConnectorID "9"`:              func(e *operator.Event) { e.Charge, e.ConnectorID = "new", "9" },
			`ConnectorID: is "1002"`:       func(e *operator.Event) { e.ConnectorID = "1002" },
			"Time: is missing":             func(e *operator.Event) { e.Time = time.Time{} },
			"Time: is over a day":          func(e *operator.Event) { e.Time = e.Time.AddDate(1, 0, 0) },
			"over a year apart":            func(e *operator.Event) { e.Time = e.Time.AddDate(-2, 0, 0) },
			"Time: puts the end before":    func(e *operator.Event) { e.Time = e.Time.Add(-time.Hour) },
			"Energy: is missing":           func(e *operator.Event) { e.Energy = nil },
			"Energy: is negative":          func(e *operator.Event) { e.Energy = new(kit.Dec("-1")) },
			"Energy: makes the meter fall": func(e *operator.Event) { e.Energy = new(kit.Dec("99")) },
			"over 10000 kWh":               func(e *operator.Event) { e.Energy = new(kit.Dec("4294967.295")) },
			"Energy: has too many":         func(e *operator.Event) { e.Energy = new(decimal.New(1, 2e9)) },
			"SOC: is":                      func(e *operator.Event) { e.SOC = kit.Dec("101") },
			"StopReason: ":                 func(e *operator.Event) { e.StopReason = -1 },
			"Model: ":                      func(e *operator.Event) { e.Model = 9 },
			"Bill: is only":                func(e *operator.Event) { e.Kind, e.Bill = operator.Meter, new(evcs.Bill) },
			"Bill: TotalMoney":             func(e *operator.Event) { e.Bill = &evcs.Bill{ElecMoney: kit.Dec("1")} },
			"TotalMoney is negative":       func(e *operator.Event) { e.Bill = &evcs.Bill{ElecMoney: kit.Dec("-1"), TotalMoney: kit.Dec("-1")} },
			"Bill: TotalPower":             func(e *operator.Event) { e.Bill = &evcs.Bill{Energy: decimal.New(1, 2e9), TotalMoney: kit.Dec("0")} },
		} {
			e := event(id, operator.Ended, time.Now(), "101")
			spoil(&e)
			require.ErrorContains(t, w.Report(t.Context(), e), want, want)
		}
		assert.Equal(t, written, w.store.counts.written)
	})
}

func TestAUsersBillThatOvertakesTheStartWaitsForIt(t *testing.T) {
	for _, reached := range []string{"50007", "50008"} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			own := &evcs.Bill{Energy: kit.Dec("7"), ElecMoney: kit.Dec("3"), TotalMoney: kit.Dec("3")}
			end := operator.Event{Charge: id, Kind: operator.Ended, Time: at("08:10:00"), Bill: own}
			for _, e := range []operator.Event{
				end, end, event(id, operator.Meter, at("08:09:00"), reached), event(id, operator.Started, at("08:00:05"), "50000"),
			} {
				require.NoError(t, w.Report(t.Context(), e))
			}
			w.sweep(0, 0)
			assert.Equal(t, []string{"2000-01-01 08:00:05 2000-01-01 08:10:00 3.00"}, w.east.got("order", "StartTime", "EndTime", "TotalMoney"))
			assert.Equal(t, reached == "50008", len(w.problems()) == 1)
		})
	}
}

func TestWhatComesTooLateForTheBillIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.charged(w.east, "A")
		w.report(id, operator.Meter, "110.004")
		assert.Empty(t, w.problems())
		own := &evcs.Bill{Energy: kit.Dec("10"), ElecMoney: kit.Dec("3"), TotalMoney: kit.Dec("3")}
		for _, e := range []operator.Event{
			event(id, operator.Meter, time.Now(), "120"), event(id, operator.Ended, time.Now(), "140"),
			{Charge: id, Kind: operator.Ended, Time: time.Now(), Bill: own},
		} {
			require.NoError(t, w.Report(t.Context(), e))
			require.NoError(t, w.Dismiss(t.Context(), w.problem(operator.Doubtful).ID))
			require.NoError(t, w.Report(t.Context(), e))
			assert.Empty(t, w.problems())
		}
		w.sweep(0, 0)
		assert.Equal(t, []string{"10.50"}, w.east.got("order", "TotalMoney"))

		id = w.commanded(w.east, "B", "1001")
		w.report(id, operator.Ended, "150")
		w.report(id, operator.Meter, "160")
		w.report(id, operator.Started, "140")
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "160 kWh")
	})
}

func TestABillByAWrongClockIsListed(t *testing.T) {
	for off, listed := range map[time.Duration]int{-8 * time.Hour: 1, -5 * time.Minute: 0, 5 * time.Minute: 0, 8 * time.Hour: 1} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			require.NoError(t, w.Report(t.Context(), event(id, operator.Started, time.Now().Add(off), "100")))
			require.NoError(t, w.Report(t.Context(), event(id, operator.Ended, time.Now().Add(off), "110")))
			w.sweep(0, 0)
			assert.Len(t, w.east.got("order"), 1)
			assert.Len(t, w.problems(), listed, off)
		})
	}
}

func TestAnImpossibleSampleIsNotBilled(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		w.report(id, operator.Started, "100")
		pass(time.Minute)
		require.ErrorContains(t, w.Report(t.Context(), event(id, operator.Meter, time.Now(), "655.35")), "Energy: has risen")
		w.report(id, operator.Meter, "120")
		w.report(id, operator.Ended, "120")
		w.sweep(0, 0)
		assert.Equal(t, []string{"20.00"}, w.east.got("order", "TotalPower"))
	})
}

func TestABillThatNoChargerCouldDeliverIsDoubted(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		require.NoError(t, w.Report(t.Context(), event(id, operator.Started, at("07:50:00"), "1000")))
		w.report(id, operator.Ended, "3000") // in Wh
		assert.Contains(t, w.problem(operator.Doubtful).Detail, "2000 kWh in 10m0s")
	})
}

func TestAWrongSampleThatOvertakesTheStartIsDropped(t *testing.T) {
	for _, wrong := range []operator.Event{
		event("", operator.Meter, at("08:00:10"), "0"),
		event("", operator.Meter, at("08:00:10"), "55000"),
		event("", operator.Meter, at("08:00:10"), "429496.7295"),
		event("", operator.Meter, at("08:00:10").AddDate(-2, 0, 0), "50000"),
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			wrong.Charge = id
			for _, e := range []operator.Event{
				wrong, event(id, operator.Started, at("08:00:05"), "50000"), event(id, operator.Ended, at("08:10:00"), "50010"),
			} {
				require.NoError(t, w.Report(t.Context(), e), wrong)
			}
			w.sweep(0, 0)
			assert.Equal(t, []string{"10.00"}, w.east.got("order", "TotalPower"), wrong)
			assert.Equal(t, wrong.Energy.GreaterThan(kit.Dec("50010")), len(w.problems()) == 1, "a reading above the end is listed")
		})
	}
}

func TestASampleFromTheFutureHidesNoLaterOnes(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		pass(6 * time.Hour)
		for _, e := range []operator.Event{
			event(id, operator.Started, at("11:00:00"), "0"), event(id, operator.Meter, at("19:01:00"), "1"),
			event(id, operator.Meter, at("12:00:00"), "60"),
			event(id, operator.Ended, at("14:00:00"), "60"),
		} {
			require.NoError(t, w.Report(t.Context(), e))
		}
		w.sweep(0, 0)
		assert.Equal(t, []string{"60.00 42.00"}, w.east.got("order", "TotalPower", "TotalElecMoney"), "all was drawn at 0.70")
	})
}

func TestAUsersBillIsHeldAgainstItsReadingAndItsTime(t *testing.T) {
	for detail, c := range map[string]struct{ reading, billed string }{
		"its readings give 50 kWh":     {"50", "10"},
		"no charger delivers 5000 kWh": {"5", "5000"},
	} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "0")
			pass(time.Hour)
			end := event(id, operator.Ended, time.Now(), c.reading)
			end.Bill = &evcs.Bill{Energy: kit.Dec(c.billed), ElecMoney: kit.Dec("3"), TotalMoney: kit.Dec("3")}
			require.NoError(t, w.Report(t.Context(), end))
			assert.Contains(t, w.problem(operator.Doubtful).Detail, detail)
		})
	}
}

func TestAVINCountsWithoutANewReading(t *testing.T) {
	for _, kind := range []operator.EventKind{operator.Meter, operator.Started} {
		stepped(t, func(t *testing.T, w *world) {
			id := w.commanded(w.east, "A", "1001")
			w.report(id, operator.Started, "0")
			e := event(id, kind, time.Now(), "0")
			e.VIN = "LSGAR5AL0HH123456"
			require.NoError(t, w.Report(t.Context(), e))
			w.report(id, operator.Ended, "1")
			assert.Equal(t, "LSGAR5AL0HH123456", kit.Must(w.Charge(t.Context(), id)).Order.VIN, kind)
		})
	}
}

func TestAChargeThatRunsWithoutItsStartIsListed(t *testing.T) {
	stepped(t, func(t *testing.T, w *world) {
		id := w.commanded(w.east, "A", "1001")
		for _, energy := range []string{"101", "102", "103", "104"} {
			w.sweep(time.Minute, time.Minute)
			w.report(id, operator.Meter, energy)
		}
		assert.Contains(t, w.problem(operator.Quiet).Detail, "progress shows no energy")
		require.NoError(t, w.Report(t.Context(), event(id, operator.Started, at("08:00:00"), "100")))
		w.sweep(3*time.Minute, time.Minute)
		assert.Empty(t, w.problems())
		assert.Equal(t, "4", kit.Must(w.east.status("A")).Energy.String())
	})
}
