package roaming_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestThePriceAtABadStationIsAskedFor(t *testing.T) {
	for name, spoil := range spoilers {
		w := newWorld(t, 2)
		require.NoError(t, w.load(0))
		s := w.stations[1]
		s.price, s.text, s.spoil, s.changed = "2", "2", spoil, w.now()
		require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
		assert.Equal(t, "1 0.2 2 0.2 1", kit.Join(w.price("C000"), w.price("C001"), w.calls["query_equip_business_policy"]), name)
	}
}

func TestAWrongClockDoesNotKeepAnOutdatedPushInForce(t *testing.T) {
	for _, skew := range []time.Duration{8 * time.Hour, -8 * time.Hour} {
		w := newWorld(t, 1)
		s := w.stations[0]
		s.text = "见现场"
		require.NoError(t, w.load(0))
		w.east.pushFee("S000", evcs.EquipmentDC, "1")
		w.pass(time.Hour)
		s.price, s.text, s.changed = "2", "已调价", w.now()
		w.skew.Store(int64(skew))
		require.NoError(t, w.second.Sync(t.Context()))
		require.NoError(t, w.load(time.Minute))
		assert.Equal(t, "2 0.2", w.price("C000"), "skew %v", skew)
	}
}

func TestAPushForEitherTypeCanContradictTheTextOfAMixedCharger(t *testing.T) {
	for _, kind := range []evcs.EquipmentType{evcs.EquipmentACDC, 0} {
		w := newWorld(t, 1)
		w.stations[0].spoil = swap(`"EquipmentType":1`, fmt.Sprintf(`"EquipmentType":%d`, kind))
		require.NoError(t, w.load(0))
		w.east.pushFee("S000", evcs.EquipmentDC, "1")
		assert.Equal(t, "1 0.2 0", kit.Join(w.price("C000"), w.calls["query_equip_business_policy"]))
		w.stations[0].price = "2"
		w.east.pushFee("S000", evcs.EquipmentDC, "2")
		assert.Equal(t, "2 0.2", w.price("C000"))
	}
}

func TestOneReadableTextCanContradictAPush(t *testing.T) {
	for _, c := range []struct{ elec, service, want string }{
		{"2", "", "2 0.2"}, {"2", "以现场为准", "2 0.2"}, {"以现场为准", "0.3", "2 0.2"},
		{"1.00", "", "1 0.2"}, {"", "0.2", "1 0.2"},
		{"1.5-2.5元/度", "0.2", "2 0.2"}, {"1", "0.1-0.15元/度", "2 0.2"}, {"1-2元/度", "0.1-0.2元/度", "1 0.2"},
	} {
		w := newWorld(t, 1)
		w.stations[0].price = "2"
		w.stations[0].spoil = strings.NewReplacer("00:00~24:00:1", c.elec, "00:00~24:00:0.2", c.service).Replace
		require.NoError(t, w.load(0))
		w.east.pushFee("S000", evcs.EquipmentDC, "1")
		assert.Equal(t, c.want, w.price("C000"), c)
	}
}

func TestThePriceOfAConnectorAtChargersOfTwoTypesIsAskedFor(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].text = "见现场"
	w.stations[0].spoil = swap(`}]}]}`, `}]},{"EquipmentID":"F","EquipmentType":2,"ConnectorInfos":[{"ConnectorID":"C000"}]}]}`)
	require.NoError(t, w.load(0))
	w.east.pushFee("S000", evcs.EquipmentAC, "0.5")
	assert.Equal(t, "1 0.2", w.price("C000"))
}

func TestThePriceAtANamelessEntryOfAnIncompleteListIsAskedFor(t *testing.T) {
	for _, renamed := range []string{`"StationName"`, `"ConnectorID"`} {
		w := newWorld(t, 30)
		require.NoError(t, w.load(0))
		s := w.stations[1]
		s.price, s.text, s.spoil = "2", "2", strings.NewReplacer(`"StationID"`, `"Site"`, renamed, `"Other"`).Replace
		w.stations[20].crashes = true
		require.ErrorIs(t, w.load(aDay), roaming.ErrIncompleteLoad)
		assert.Equal(t, "1 0.2 2 0.2 1", kit.Join(w.price("C000"), w.price("C001"), w.calls["query_equip_business_policy"]), renamed)
	}
}

func TestThePriceAtABadStationThatTheReportLeavesOutIsAskedFor(t *testing.T) {
	w := newWorld(t, 1001)
	require.NoError(t, w.load(0))
	for _, s := range w.stations {
		s.price, s.text, s.changed, s.spoil = "2", "2", w.now(), spoilers["a word for a number"]
	}
	require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
	assert.Equal(t, "2 0.2", w.price("C1000"))
}

func TestASlowReplicaDoesNotLetAnOlderPushWin(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].price, w.stations[0].text = "2", "见现场"
	require.NoError(t, w.load(0))
	w.east.pushStatus("C000", evcs.ConnectorIdle) // to get a token
	lateFee := w.delay(func() { w.east.pushFee("S000", evcs.EquipmentDC, "1") })
	lateStation := w.delay(func() { w.east.pushStations(site("A", " old", "a")) })
	w.pass(20 * time.Second)
	w.skew.Store(int64(-8 * time.Hour))
	w.viaSecond = true
	w.east.pushFee("S000", evcs.EquipmentDC, "2")
	w.east.pushStations(site("A", " new", "a"))
	w.viaSecond = false
	lateFee()
	lateStation()
	assert.Equal(t, "2 0.2 [A new S000站000]", kit.Join(w.price("C000"), w.names(eastID)))
}

func TestAPriceThatIsPushedAfterAClockWasSetBackIsNotLost(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].price, w.stations[0].text = "2", "见现场"
	require.NoError(t, w.load(0))
	w.east.skew = 9 * time.Minute
	for range 5 {
		w.east.pushFee("S000", evcs.EquipmentDC, "1")
		w.pass(2 * time.Minute)
	}
	w.east.pusher = kit.Must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: kit.Serve(t, w), OperatorID: eastID, Keys: evcstest.SamplePartner().Keys, Clock: w.now,
	}))
	w.east.pushFee("S000", evcs.EquipmentDC, "2")
	require.NoError(t, w.load(aDay))
	assert.Equal(t, "2 0.2", w.price("C000"))
	w.east.pushFee("S000", evcs.EquipmentDC, "3")
	assert.Equal(t, "3 0.2", w.price("C000"), "the next push ends the doubt")
}

func TestAPushWithoutPricesForATypeDoesNotEraseThem(t *testing.T) {
	for name, later := range map[string]func(*world){
		"the other type": func(w *world) { w.east.pushFee("S000", evcs.EquipmentAC, "1") },
		"no prices": func(w *world) {
			kit.Must(w.east.pusher.NotifyStationFee(t.Context(), &evcs.StationFeePush{Fee: evcs.StationFee{StationID: "S000"}}))
		},
	} {
		w := newWorld(t, 1)
		require.NoError(t, w.load(0))
		s := w.stations[0]
		s.price = "2"
		w.east.pushFee("S000", evcs.EquipmentDC, "2")
		for range 2 {
			w.pass(time.Second)
			later(w)
			assert.Equal(t, "2 0.2", w.price("C000"), name)
		}
		w.east.pushFee("S000", evcs.EquipmentDC, "2")
		s.text, s.changed = "2", w.now()
		require.NoError(t, w.load(time.Minute))
		assert.Equal(t, "2 0.2 0", kit.Join(w.price("C000"), w.calls["query_equip_business_policy"]), name)
	}
}

func TestAPushForOneTypeCountsAfterALaterOneForAnother(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	w.stations[0].price = "2"
	w.east.pushStatus("C000", evcs.ConnectorIdle) // to get a token
	late := w.delay(func() { w.east.pushFee("S000", evcs.EquipmentDC, "2") })
	w.pass(time.Second)
	w.east.pushFee("S000", evcs.EquipmentAC, "1")
	late()
	assert.Equal(t, "2 0.2", w.price("C000"))
}

func TestThePriceAtAStationIDOfTwoOperatorsIsAskedFor(t *testing.T) {
	for name, hinder := range map[string]func(*world){
		"its entry is bad":       func(w *world) { w.stations[1].spoil = spoilers["a word for a number"] },
		"the list is incomplete": func(w *world) { w.stations[20].crashes = true },
	} {
		w := newWorld(t, 30)
		require.NoError(t, w.load(0))
		s := w.stations[1]
		s.operator, s.price, s.text, s.changed = "222", "2", "2", w.now()
		hinder(w)
		require.ErrorContains(t, w.load(time.Minute), "bad station")
		w.stations[20].crashes = false
		_ = w.load(time.Minute)
		assert.Equal(t, "2 0.2", w.price("C001"), name)
	}
}

func TestAnotherOperatorsPushDoesNotConfirmAText(t *testing.T) {
	w := newWorld(t, 1)
	twin := w.open("twin")
	twin.id, twin.operator = "S000", "222"
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	w.stations[0].price = "2"
	w.east.pushFee("S000", evcs.EquipmentDC, "2")
	w.east.pushFee("S000", evcs.EquipmentDC, "1") // the twin's
	assert.Equal(t, "2 0.2", w.price("C000"))
}

func TestPricesForOneTypeCanContradictTheGeneralOnesOfAMixedCharger(t *testing.T) {
	for _, kind := range []evcs.EquipmentType{evcs.EquipmentACDC, 0} {
		for _, dc := range []string{"1", "2"} {
			w := newWorld(t, 1)
			w.stations[0].price, w.stations[0].text = "3", "见现场"
			w.stations[0].spoil = swap(`"EquipmentType":1`, fmt.Sprintf(`"EquipmentType":%d`, kind))
			require.NoError(t, w.load(0))
			general := evcs.FeePeriod{End: new(24*time.Hour - time.Minute), ElecPrice: kit.Dec("1"), ServicePrice: kit.Dec("0.2")}
			special := general
			special.EquipmentType, special.ElecPrice = evcs.EquipmentDC, kit.Dec(dc)
			fee := evcs.StationFee{StationID: "S000", ChargeFees: evcs.FeePeriods{general, special}}
			kit.Must(w.east.pusher.NotifyStationFee(t.Context(), &evcs.StationFeePush{Fee: fee}))
			assert.Equal(t, map[string]string{"1": "1 0.2", "2": "3 0.2"}[dc], w.price("C000"), kind)
		}
	}
}

func TestAPushedTextThatTheNextLoadDoesNotBringIsAskedFor(t *testing.T) {
	w := newWorld(t, 2)
	require.NoError(t, w.load(0))
	old := kit.Must(w.Station(t.Context(), eastID, "S000")).Info
	s := w.stations[0]
	s.price, s.text, s.changed = "2", "2", w.now()
	require.NoError(t, w.load(time.Hour))
	w.pass(time.Minute)
	w.east.pushStations(old, kit.Must(w.Station(t.Context(), eastID, "S001")).Info)
	require.NoError(t, w.load(time.Minute))
	assert.Equal(t, "2 0.2 1 0.2 1", kit.Join(w.price("C000"), w.price("C001"), w.calls["query_equip_business_policy"]))
	require.NoError(t, w.load(aDay))
	assert.Equal(t, "2 0.2 0", kit.Join(w.price("C000"), w.calls["query_equip_business_policy"]))
}

func TestPushedPricesDoNotPassToAStationsNewOperator(t *testing.T) {
	w := newWorld(t, 1)
	s := w.stations[0]
	s.text = "见现场"
	require.NoError(t, w.load(0))
	w.east.pushFee("S000", evcs.EquipmentDC, "1")
	s.operator, s.price, s.changed = "222", "2", w.now()
	require.NoError(t, w.load(time.Minute))
	assert.Equal(t, "2 0.2", w.price("C000"))
}

func TestAFastClockDoesNotVouchForTheTextOfABlankEntry(t *testing.T) {
	w := newWorld(t, 20)
	w.skew.Store(int64(8 * time.Hour))
	require.NoError(t, w.second.Sync(t.Context()))
	w.stations[0].price, w.stations[0].spoil = "2", spoilers["null"]
	require.ErrorIs(t, w.load(time.Minute), roaming.ErrBadStation)
	assert.Equal(t, "2 0.2", w.price("C000"))
}

func TestABacklogOfPushesDoesNotBringAnOldPriceBack(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].price, w.stations[0].text = "2", "见现场"
	require.NoError(t, w.load(0))
	w.east.pushStatus("C000", evcs.ConnectorIdle) // to get a token
	var backlog []func()
	for range 5 {
		backlog = append(backlog, w.delay(func() { w.east.pushFee("S000", evcs.EquipmentDC, "1") }))
		w.pass(time.Minute)
	}
	w.pass(time.Minute)
	w.east.pushFee("S000", evcs.EquipmentDC, "2")
	w.viaSecond = true // to which the steady delay looks like a slow clock
	for _, deliver := range backlog {
		deliver()
		w.pass(time.Minute)
		assert.Equal(t, "2 0.2", w.price("C000"))
	}
}

// asked returns the price at a connector, and whether the partner was asked for it.
func (w *world) asked(connector string) string {
	clear(w.calls)
	return kit.Join(w.price(connector), w.calls["query_equip_business_policy"] > 0)
}

func TestAStoredPriceNeedsARecentLoadThatConfirmsIt(t *testing.T) {
	w := newWorld(t, 3)
	require.NoError(t, w.load(0))
	w.broken["query_stations_info"] = true
	require.Error(t, w.load(time.Minute))
	assert.Equal(t, "1 0.2 true", w.asked("C000"), "the load has failed")

	clear(w.broken)
	for _, pause := range []time.Duration{time.Minute, time.Hour} {
		require.NoError(t, w.load(pause))
		assert.Equal(t, "1 0.2 false", w.asked("C000"), "even an empty increment confirms it")
	}

	w.stations[1].crashes, w.stations[1].changed = true, w.now()
	require.ErrorIs(t, w.load(time.Minute), roaming.ErrIncompleteLoad)
	assert.Equal(t, "1 0.2 false 1 0.2 true", kit.Join(w.asked("C000"), w.asked("C001")), "one station costs no other")

	w.stations[1].crashes = false
	require.NoError(t, w.load(time.Minute))
	ctx, cancel := context.WithCancel(t.Context())
	w.before["query_stations_info"] = cancel
	w.pass(time.Minute)
	require.Error(t, w.Sync(ctx))
	assert.Equal(t, "1 0.2 false", w.asked("C000"), "a shutdown is no failure")

	w.pass(aDay + 10*time.Minute)
	assert.Equal(t, "1 0.2 true", w.asked("C000"), "loads have stopped")

	w.east.pushStations(kit.Must(w.Station(t.Context(), eastID, "S000")).Info)
	assert.Equal(t, "1 0.2 false", w.asked("C000"), "a push confirms it")
	w.pass(aDay + 11*time.Minute)
	assert.Equal(t, "1 0.2 true", w.asked("C000"), "but not for ever")
}

func TestAPartnerWithoutAClientIsTakenAtItsWord(t *testing.T) {
	w := newWorld(t, 0)
	require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
	written, vague := site("A", "", "a"), site("B", "", "b")
	written.ElectricityFee, written.ServiceFee, written.Equipment[0].Type = "1", "0.2", evcs.EquipmentDC
	w.east.pushStations(written, vague)
	w.east.pushFee("A", evcs.EquipmentDC, "1")
	w.east.pushFee("A", evcs.EquipmentAC, "0.5")
	w.east.pushFee("B", 0, "2")
	w.pass(365 * aDay)
	assert.Equal(t, "1 0.2 2 0.2", kit.Join(w.price("a"), w.price("b")))
}

func TestAStationPushThatSeemsOldPutsThePriceInDoubt(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	pushed, s := kit.Must(w.Station(t.Context(), eastID, "S000")).Info, w.stations[0]
	w.east.skew = -5 * time.Minute
	s.price, s.text, s.changed, pushed.ElectricityFee = "2", "2", w.east.now(), "2"
	w.east.pushStations(pushed)
	assert.Equal(t, "2 0.2 true", w.asked("C000"))
	require.NoError(t, w.load(time.Minute))
	assert.Equal(t, "2 0.2 false", w.asked("C000"))
}

func TestAStationThatIsListedTwiceWithTwoPricesIsBad(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].price = "2"
	w.stations[0].spoil = func(entry string) string { return entry + "," + swap("24:00:1", "24:00:2")(entry) }
	assert.ErrorContains(t, w.load(0), "bad station")
	assert.Equal(t, "2 0.2 true", w.asked("C000"))
}

func TestTheStoredFormOfPrices(t *testing.T) {
	w := newWorld(t, 0)
	w.east.pushFee("S000", evcs.EquipmentDC, "1")
	record := kit.Must(w.store.Get(t.Context(), roaming.RecordID{Kind: "prices", Partner: eastID, Key: "S000"}))[0]
	assert.Equal(t, `{"format":1,"value":{"live":{"1":[{"fee":{"OperatorID":"","StationID":"S000","ChargeFees":[{"Start":0,"End":86340000000000,`+
		`"ElecPrice":"1","ServicePrice":"0.2","EquipmentType":1,"Extra":null}],"DiscountFees":null,"OriginalFees":null,"Extra":null},`+
		`"pushed":{"stamp":"2026-03-01T02:30:00Z","seq":2,"sent":"2026-03-01T02:30:00Z","received":"2026-03-01T02:30:00Z"}}]}}}`, string(record.Data))
}

func TestALoadThatFailsOnASlowReplicaConfirmsNoEarlierPush(t *testing.T) {
	w := newWorld(t, 1)
	require.NoError(t, w.load(0))
	w.pass(time.Minute)
	w.east.pushStations(kit.Must(w.Station(t.Context(), eastID, "S000")).Info)
	w.pass(time.Minute)
	w.skew.Store(int64(-8 * time.Hour))
	w.broken["query_stations_info"] = true
	require.Error(t, w.second.Sync(t.Context()))
	assert.Equal(t, "1 0.2 true", w.asked("C000"))
}
