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

func TestAfterAPowerCutOnlyTheListedChargesResume(t *testing.T) {
	gateway, backend := pair(t)
	require.NoError(t, backend.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 100}))
	client := kit.Must(socket.NewClient(gateway.ClientConfig()))
	kit.Must(client.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 2, Limit: 30})) // not in the backend's records
	gateway.Advance(6 * time.Minute)
	require.NoError(t, gateway.PowerOn(device))
	assert.EqualValues(t, 84, gateway.Status(device)[0].Remaining, "what it reported after 5 minutes")
	assert.Zero(t, gateway.Status(device)[1])
	gateway.Advance(10 * time.Minute)
	assert.Empty(t, backend.Settled())
}
