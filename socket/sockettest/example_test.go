package sockettest_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleGateway() {
	gateway, err := sockettest.NewGateway(sockettest.Config{})
	check(err)
	defer gateway.Close()

	// Your own backend goes here.
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	check(gateway.Connect(backend.NotifierConfig()))

	_, err = gateway.ChargeByCard(sockettest.SampleDeviceID, 1, sockettest.SampleCardID)
	check(err)
	gateway.Advance(24 * time.Hour) // returns once the backend has had the stop
	charge := backend.Settled()[0]
	fmt.Println(charge.CardID, "used", charge.Limit-charge.Remaining)
	// Output: A50C8163 used 2000 Wh
}

func ExampleBackend() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()
	notifier, err := socket.NewNotifier(backend.NotifierConfig())
	check(err)

	backend.SetBalance(sockettest.SampleCardID, 0)
	reply, err := notifier.ApproveCardCharge(context.Background(), &socket.CardChargeRequest{
		DeviceID: sockettest.SampleDeviceID, Plug: 1, CardID: sockettest.SampleCardID,
	})
	if errors.Is(err, socket.ErrRefused) {
		fmt.Println(reply.Code)
	}
	// Output: balance too low
}
