package roaming_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// The first copy arrived before the query was sent, which proves that the push is
// older, whatever its TimeStamp says.
func TestARepeatedPushDoesNotOverwriteALaterQuery(t *testing.T) {
	for skew, pause := range map[time.Duration]time.Duration{0: 300 * time.Millisecond, 4 * time.Minute: 30 * time.Second} {
		r := newLoadedRig(t)
		r.east.skew = skew
		r.pass(time.Minute)
		pushes := []func(){
			r.delay(func() { r.east.pushStatus("a", evcs.ConnectorCharging) }),
			r.delay(func() { r.east.pushStations(site("A", " old", "a"), site("B", "", "b")) }),
		}
		for _, deliver := range pushes {
			deliver()
		}
		r.east.put(site("A", " new", "a"))
		r.east.states["a"] = evcs.ConnectorFault
		require.NoError(t, r.reloadAfter(pause))

		r.pass(pause)
		for _, deliver := range pushes {
			deliver()
		}
		assert.Equal(t, "[A new] A fault", kit.Join(r.names(eastID), r.at("a")), "skew %v", skew)
	}
}

func TestARepeatedFeeDoesNotOverwriteLaterFeeTexts(t *testing.T) {
	r := newLoadedRig(t)
	r.east.skew = 4 * time.Minute
	deliver := r.delay(func() { r.east.pushFee("A", 0, "9.9") })
	deliver()
	changed := site("A", "", "a")
	changed.ElectricityFee = "以现场为准"
	r.east.put(changed)
	r.syncAfter(30 * time.Second)
	deliver()
	_, err := r.Tariff(t.Context(), eastID, "a")
	assert.ErrorIs(t, err, evcs.ErrRefused, "the partner was asked")
}

func TestPushesWithOneTimeStampAndSeqCountInTheOrderOfArrival(t *testing.T) {
	r := newLoadedRig(t)
	r.pass(time.Minute)
	for _, state := range []evcs.ConnectorState{evcs.ConnectorCharging, evcs.ConnectorFault, evcs.ConnectorCharging} {
		r.pass(100 * time.Millisecond)
		require.NoError(t, r.Reload(t.Context(), eastID))
		r.pass(100 * time.Millisecond)
		// Each new client starts at the Seq 0001.
		r.east.pusher = kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: kit.Serve(t, r), OperatorID: eastID, Keys: evcstest.SamplePartner().Keys, Clock: r.now}))
		r.east.pushStatus("a", state)
		assert.Equal(t, kit.Join("A", state), r.at("a"))
	}
}
