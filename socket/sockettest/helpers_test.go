package sockettest_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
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
