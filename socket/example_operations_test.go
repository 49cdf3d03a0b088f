package socket_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func ExampleClient_Start() {
	gateway, err := sockettest.NewGateway(sockettest.Config{})
	check(err)
	defer gateway.Close()
	client, err := socket.NewClient(gateway.ClientConfig())
	check(err)

	_, err = client.Start(context.Background(), &socket.StartRequest{DeviceID: sockettest.SampleDeviceID, Plug: 1, Limit: 250})
	check(err)
	fmt.Println(gateway.Status(sockettest.SampleDeviceID)[0].Remaining, "to go")
	// Output: 250 Wh to go
}

func ExampleClient_Stop() {
	gateway, err := sockettest.NewGateway(sockettest.Config{})
	check(err)
	defer gateway.Close()
	client, err := socket.NewClient(gateway.ClientConfig())
	check(err)

	_, err = client.Start(context.Background(), &socket.StartRequest{DeviceID: sockettest.SampleDeviceID, Plug: 1, Limit: 250})
	check(err)
	_, err = client.Stop(context.Background(), &socket.StopRequest{DeviceID: sockettest.SampleDeviceID, Plug: 1})
	check(err) // only the stop notification settles the charge
	fmt.Println(gateway.Status(sockettest.SampleDeviceID)[0].Power)
	// Output: 0 W
}

func ExampleNotifier_NotifyStop() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	_, err = notifier.NotifyStop(context.Background(), &socket.StopNotice{
		DeviceID: sockettest.SampleDeviceID, Plug: 1, Remaining: 250,
	})
	check(err)
	fmt.Println(backend.Settled()[0].Remaining, "was not used")
	// Output: 250 Wh was not used
}

func ExampleNotifier_NotifyStatus() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	_, err = notifier.ApproveCardCharge(context.Background(), &socket.CardChargeRequest{
		DeviceID: sockettest.SampleDeviceID, Plug: 1, CardID: sockettest.SampleCardID,
	})
	check(err)
	reply, err := notifier.NotifyStatus(context.Background(), &socket.StatusNotice{
		DeviceID: sockettest.SampleDeviceID,
		Plugs:    []socket.PlugStatus{{Remaining: 10, Power: 33}, {}}, // plugs 1 and 2
	})
	check(err)
	fmt.Println(reply.Plugs) // U is in use, and F is free
	// Output: [U F]
}

func ExampleNotifier_QueryParams() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	reply, err := notifier.QueryParams(context.Background(), &socket.ParamsRequest{DeviceID: sockettest.SampleDeviceID})
	check(err)
	fmt.Println(reply.MaxPlugPower, "for a plug,", reply.MaxDevicePower, "in all")
	// Output: 500 W for a plug, 2500 W in all
}

func ExampleNotifier_QueryAttachParams() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	reply, err := notifier.QueryAttachParams(context.Background(), &socket.ParamsRequest{DeviceID: sockettest.SampleDeviceID})
	check(err)
	fmt.Println(reply.FloatChargeTime)
	// Output: 2h0m0s
}

func ExampleNotifier_QueryCardBalance() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	reply, err := notifier.QueryCardBalance(context.Background(), &socket.CardBalanceRequest{
		DeviceID: sockettest.SampleDeviceID, CardID: "00000000",
	})
	if errors.Is(err, socket.ErrRefused) {
		fmt.Println(reply.Code)
	}
	// Output: invalid card
}

func ExampleNotifier_ApproveCardCharge() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	reply, err := notifier.ApproveCardCharge(context.Background(), &socket.CardChargeRequest{
		DeviceID: sockettest.SampleDeviceID, Plug: 1, CardID: sockettest.SampleCardID,
	})
	check(err)
	fmt.Println("approved for", reply.Limit)
	// Output: approved for 2000 Wh
}
