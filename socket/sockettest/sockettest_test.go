package sockettest_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

const device, card = sockettest.SampleDeviceID, sockettest.SampleCardID

func pair(t *testing.T) (*sockettest.Gateway, *sockettest.Backend) {
	config := sockettest.Config{Devices: []sockettest.Device{{DeviceID: device, Plugs: 6}}}
	gateway, backend := kit.Must(sockettest.NewGateway(config)), kit.Must(sockettest.NewBackend(config))
	t.Cleanup(gateway.Close)
	t.Cleanup(backend.Close)
	require.NoError(t, errors.Join(gateway.Connect(backend.NotifierConfig()), backend.Connect(gateway.ClientConfig())))
	return gateway, backend
}

func ops(exchanges []socket.Exchange) (names []string) {
	for _, x := range exchanges {
		names = append(names, x.Op)
	}
	return names
}

func TestARemoteStartRunsDown(t *testing.T) {
	gateway, backend := pair(t)
	require.NoError(t, backend.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 2, Limit: 30}))
	gateway.Advance(6 * time.Minute) // 200 W draws 20 Wh
	kit.Equal(t, socket.PlugStatus{Remaining: 10, Power: 200, RemainingTime: new(714 * time.Minute)}, gateway.Status(device)[1])
	gateway.Advance(3 * time.Minute)
	assert.Equal(t, []sockettest.Charge{{DeviceID: device, Plug: 2, Limit: 30, Cost: 3}}, backend.Settled())
	assert.Equal(t, []string{"notify.param", "notify.attachParam", "start", "notify.status", "notify.stop"}, ops(backend.Exchanges()))
}

func TestACardCharge(t *testing.T) {
	gateway, backend := pair(t)
	assert.EqualValues(t, 1000, kit.Must(gateway.SwipeCard(device, card)).Balance)
	assert.EqualValues(t, 2000, kit.Must(gateway.ChargeByCard(device, 1, card)).Limit)
	backend.SetBalance("empty", 0)
	for want, try := range map[socket.CardChargeCode]struct {
		plug socket.Plug
		card string
	}{socket.ChargePlugInUse: {1, card}, socket.ChargeInvalidCard: {2, "none"}, socket.ChargeLowBalance: {2, "empty"}} {
		reply, err := gateway.ChargeByCard(device, try.plug, try.card)
		assert.ErrorIs(t, err, socket.ErrRefused)
		assert.Equal(t, want, reply.Code)
	}
	assert.Zero(t, gateway.Status(device)[1].Power)

	gateway.Advance(90 * time.Minute)
	gateway.Inject(sockettest.Fault{RepeatPush: true})
	require.NoError(t, gateway.SetLoad(device, 1, 0))
	balance, _ := backend.Balance(card)
	assert.EqualValues(t, 970, balance, "300 Wh, and paid once")
	assert.Len(t, backend.Settled(), 1)
}

func TestWhyAPlugStops(t *testing.T) {
	gateway, backend := pair(t)
	client := kit.Must(socket.NewClient(gateway.ClientConfig()))
	for plug := socket.Plug(1); plug <= 3; plug++ {
		kit.Must(client.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: plug, Limit: 1000, TimeLimit: 3 * time.Minute}))
	}
	require.NoError(t, gateway.SetLoad(device, 1, 501))
	kit.Must(client.Stop(t.Context(), &socket.StopRequest{DeviceID: device, Plug: 2}))
	gateway.Advance(3 * time.Minute)
	var got []string
	for _, x := range backend.Exchanges()[2:] {
		n := x.Request.(*socket.StopNotice)
		got = append(got, kit.Join(n.Plug, n.Reason, n.Remaining))
	}
	assert.Equal(t, []string{"1 over power 1000 Wh", "2 <nil> 1000 Wh", "3 time up 990 Wh"}, got)
}

func TestTheTotalPowerLimitAndAnOfflineDevice(t *testing.T) {
	gateway, backend := pair(t)
	start := func(plug socket.Plug) error {
		return backend.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: plug, Limit: 100})
	}
	for plug := socket.Plug(1); plug <= 5; plug++ {
		require.NoError(t, errors.Join(gateway.SetLoad(device, plug, 500), start(plug)))
	}
	assert.ErrorContains(t, start(6), "code -1:")
	require.NoError(t, gateway.SetOnline(device, false))
	assert.ErrorIs(t, start(6), socket.ErrOutcomeUnknown)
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
