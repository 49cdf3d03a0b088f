package roaming_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// Each story leaves the mirror with two statements on the connector C000.
func TestStatementsWithoutAPlainOrderGiveNoStoredPrice(t *testing.T) {
	for name, story := range map[string]func(*sequence){
		"a backlog arrives after a newer push": func(q *sequence) {
			var backlog []func()
			for range 5 {
				backlog = append(backlog, q.delay(q.pushStation))
				q.pass(time.Minute)
			}
			q.pass(time.Minute)
			q.rewrite()
			q.pushStation()
			q.viaSecond = true // to which the steady delay looks like a slow clock
			for _, deliver := range backlog[:4] {
				deliver()
				q.pass(time.Minute)
			}
		},
		"a slow replica gets two pushes out of order": func(q *sequence) {
			late := q.delay(q.pushStation)
			q.pass(5 * time.Minute)
			q.rewrite()
			q.onSecond(-5*time.Minute, func() { q.pushStation(); late() })
		},
		"the partner's clock is set back": func(q *sequence) {
			q.east.skew = 4 * time.Minute
			for range 5 {
				q.pushStation()
				q.pass(time.Minute)
			}
			q.east.skew = 30 * time.Second
			q.rewrite()
			q.pushStation()
		},
		"a push that seems old moves the connector": func(q *sequence) {
			q.east.skew = 4 * time.Minute
			for range 5 {
				q.pushTogether(*q.stations[1])
				q.pass(time.Minute)
			}
			q.east.skew = 30 * time.Second
			q.at.connector, q.at = "gone", q.stations[1]
			q.at.connector = "C000"
			q.rewrite()
			q.pushStation()
		},
		"a push has the StationID under two operators": func(q *sequence) {
			twin := *q.at
			twin.operator, twin.text = "222", "9"
			q.reprice()
			q.pushTogether(*q.at, twin)
		},
	} {
		for _, hasClient := range []bool{true, false} {
			w := newWorld(t, 2)
			q := &sequence{world: w, at: w.stations[0]}
			require.NoError(t, q.load(0))
			if !hasClient {
				require.NoError(t, q.SetPartners([]roaming.Partner{{ID: eastID}}))
			}
			q.pushStation()
			q.onSecond(0, func() { q.east.pushStatus("C000", evcs.ConnectorIdle) }) // to get a token
			q.pass(time.Minute)
			story(q)
			if hasClient {
				assert.Equal(t, q.at.price+" 0.2 true", q.asked("C000"), name)
			} else {
				_, err := q.Tariff(t.Context(), eastID, "C000")
				assert.ErrorContains(t, err, "does not confirm", name)
			}
		}
	}
}

func TestAPlainlyOlderPushDoesNotCostAPartnerWithoutAClientItsPrice(t *testing.T) {
	w := newWorld(t, 1)
	q := &sequence{world: w, at: w.stations[0]}
	require.NoError(t, q.SetPartners([]roaming.Partner{{ID: eastID}}))
	q.pushStation()
	late := q.delay(q.pushStation)
	q.pass(5 * time.Minute)
	q.rewrite()
	q.pushStation()
	late()
	assert.Equal(t, "2 0.2", q.price("C000"))
}

func TestAPushThatRepeatsTheDoubtedPricesDecidesNothing(t *testing.T) {
	w := newWorld(t, 1)
	q := &sequence{world: w, at: w.stations[0]}
	require.NoError(t, q.load(0))
	q.pushStation()
	q.pass(time.Minute)
	late := q.delay(q.pushStation)
	q.east.skew = -5 * time.Minute
	q.rewrite()
	q.pushStation()
	late()
	assert.Equal(t, "2 0.2", q.price("C000"))
}

func TestAPushThatWasMadeBeforeALoadDoesNotEndItsDoubt(t *testing.T) {
	for _, crashes := range []bool{false, true} {
		w := newWorld(t, 3)
		q := &sequence{world: w, at: w.stations[0]}
		require.NoError(t, q.load(0))
		q.pushStation()
		q.pass(time.Minute)
		late := q.delay(q.pushStation)
		q.rewrite()
		q.at.crashes, q.at.spoil = crashes, spoilers["a word for a number"]
		require.Error(t, q.load(time.Minute))
		late()
		assert.Equal(t, "2 0.2", q.price("C000"))
	}
}

func TestAPushDuringALoadDoesNotSilenceItsLaterPage(t *testing.T) {
	for _, spoil := range []func(string) string{nil, spoilers["a word for a number"]} {
		w := newWorld(t, 3)
		q := &sequence{world: w, at: w.stations[0]}
		require.NoError(t, q.load(0))
		q.afterListCalls(1, func() {
			q.pass(5 * time.Second)
			q.pushStation()
			q.rewrite()
			q.spoil(spoil)
		})
		assert.Equal(t, spoil == nil, q.load(aDay) == nil)
		assert.Equal(t, "2 0.2", q.price("C000"))
	}
}

func TestANegativePriceIsNoPrice(t *testing.T) {
	w := newWorld(t, 1)
	w.stations[0].text = "见现场"
	require.NoError(t, w.load(0))
	w.pass(time.Minute)
	w.east.pushFee("S000", evcs.EquipmentDC, "-1")
	assert.Equal(t, "1 0.2 true", w.asked("C000"))

	w.stations[0].price = "-1"
	_, err := w.Tariff(t.Context(), eastID, "C000")
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
}

// Only a handler with a raised MaxSkew lets such a push in.
func TestPricesWithATimeStampFarInTheFutureAreReplaced(t *testing.T) {
	for lead, want := range map[time.Duration]string{
		9 * time.Minute: "2 0.2 true", // a slow replica and a delay can look the same
		8 * time.Hour:   "2 0.2 false",
		400 * aDay:      "2 0.2 false",
	} {
		w := newWorld(t, 1)
		w.stations[0].price, w.stations[0].text = "2", "见现场"
		require.NoError(t, w.load(0))
		keys := evcstest.SamplePartner().Keys
		url := kit.Serve(t, kit.Must(evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{{OperatorID: eastID, Keys: keys}}, Clock: w.now, MaxSkew: -1,
			Routes: []evcs.Route{evcs.NotifyStationFee.Route(w.NotifyStationFee)},
		})))
		push := func(lead time.Duration, price string) {
			clock := func() time.Time { return w.now().Add(lead) }
			w.east.pusher = kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: eastID, Keys: keys, Clock: clock}))
			w.east.pushFee("S000", evcs.EquipmentDC, price)
			w.pass(time.Minute)
		}
		push(lead, "1")
		push(0, "2")
		assert.Equal(t, want, w.asked("C000"), "lead %v", lead)
		push(-2*time.Hour, "1")
		assert.Equal(t, want, w.asked("C000"), "an old push after a lead of %v", lead)
	}
}
