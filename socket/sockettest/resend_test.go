package sockettest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func ops(exchanges []socket.Exchange) (names []string) {
	for _, x := range exchanges {
		names = append(names, x.Op)
	}
	return names
}

func TestResends(t *testing.T) {
	gateway, backend := pair(t)
	backend.Inject(sockettest.Fault{Op: "notify.cardCharge", LoseReply: true})
	_, err := gateway.ChargeByCard(device, 1, card)
	assert.ErrorIs(t, err, socket.ErrOutcomeUnknown)
	gateway.Advance(2 * time.Minute)
	assert.True(t, backend.Exchanges()[3].Repeat, "the same nonce gets the first answer")
	assert.EqualValues(t, 200, gateway.Status(device)[0].Power)

	backend.Inject(sockettest.Fault{Op: "notify.stop", Code: -1, Times: 2})
	require.NoError(t, gateway.SetLoad(device, 1, 0))
	gateway.Advance(5*time.Minute - time.Second)
	assert.Empty(t, backend.Settled())
	gateway.Advance(time.Second)
	assert.Len(t, backend.Settled(), 1)
}

func TestAnUnknownReplyFieldCausesResends(t *testing.T) {
	gateway := kit.Must(sockettest.NewGateway(sockettest.Config{Devices: []sockettest.Device{{DeviceID: device, Plugs: 1}}}))
	defer gateway.Close()
	stub, url := kit.NewStub(t, kit.OK(`{"returnCode":-1}`), kit.OK(`{"returnCode":0,"floatChargeTime":1,"traceId":"x"}`))
	require.NoError(t, gateway.Connect(socket.NotifierConfig{URL: url, Key: sockettest.SamplePartner().Key}))
	gateway.Advance(2 * time.Minute)
	assert.Equal(t, []string{"notify.param", "notify.attachParam", "notify.attachParam"}, ops(gateway.Exchanges()))
	assert.Equal(t, stub.All()[1].Body, stub.All()[2].Body)
}

func TestAHeldStopWhoseReplyIsLostKeepsItsNonce(t *testing.T) {
	gateway, backend := pair(t)
	kit.Must(gateway.ChargeByCard(device, 1, card))
	gateway.Inject(sockettest.Fault{Op: "notify.stop", ReorderPush: true, LoseReply: true})
	require.NoError(t, gateway.SetLoad(device, 1, 0))
	assert.Empty(t, backend.Settled())
	kit.Must(gateway.SwipeCard(device, card))
	gateway.Advance(2 * time.Minute)
	served := backend.Exchanges()[3:]
	require.Equal(t, []string{"notify.cardBalance", "notify.stop", "notify.stop"}, ops(served))
	assert.True(t, served[2].Repeat)
	assert.NoError(t, gateway.CheckFaults())
}

func TestAHeldPushHasNotAppliedUntilItArrives(t *testing.T) {
	gateway, backend := pair(t)
	kit.Must(gateway.ChargeByCard(device, 1, card))
	gateway.Inject(sockettest.Fault{Op: socket.OpNotifyStop, ReorderPush: true})
	require.NoError(t, gateway.SetLoad(device, 1, 0))
	assert.ErrorContains(t, gateway.CheckFaults(), "never applied")
	gateway.Advance(5 * time.Minute)
	assert.Len(t, backend.Settled(), 1)
	assert.NoError(t, gateway.CheckFaults())
}
