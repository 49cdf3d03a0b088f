package socket_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleClient() {
	gateway, err := sockettest.NewGateway(sockettest.Config{})
	check(err)
	defer gateway.Close()
	check(gateway.SetOnline(sockettest.SampleDeviceID, false))
	ctx, url := context.Background(), gateway.URL()

	client, err := socket.NewClient(socket.ClientConfig{BaseURL: url, Username: "demo", Key: signing.NewSecret("12345")})
	check(err)
	_, err = client.Start(ctx, &socket.StartRequest{DeviceID: "001040097808974", Plug: 1, Limit: 250})
	if errors.Is(err, socket.ErrOutcomeUnknown) {
		fmt.Println("it may be on: wait for the next status")
	}
	// Output: it may be on: wait for the next status
}

type cards struct{ socket.UnimplementedBackend }

func (cards) ApproveCardCharge(_ context.Context, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	if r.CardID != "A50C8163" {
		return &socket.CardChargeReply{Code: socket.ChargeInvalidCard, Message: "无效的卡"}, nil
	}
	return &socket.CardChargeReply{Limit: 2000}, nil
}

func ExampleHandler() {
	key := signing.NewSecret("12345")
	handler, err := socket.NewHandler(socket.HandlerConfig{Partner: socket.Partner{Key: key}, Backend: cards{}})
	check(err)
	server := httptest.NewServer(handler)
	defer server.Close()

	notifier, err := socket.NewNotifier(socket.NotifierConfig{URL: server.URL + "/api/notify", Key: key})
	check(err)
	for _, card := range []string{"A50C8163", "00000000"} {
		reply, err := notifier.ApproveCardCharge(context.Background(), &socket.CardChargeRequest{DeviceID: "001", Plug: 1, CardID: card})
		fmt.Println(reply.Code, reply.Limit, errors.Is(err, socket.ErrRefused))
	}
	// Output:
	// ok 2000 Wh false
	// invalid card 0 Wh true
}

func ExampleNotifier() {
	backend, err := sockettest.NewBackend(sockettest.Config{})
	check(err)
	defer backend.Close()

	notifier, err := socket.NewNotifier(socket.NotifierConfig{URL: backend.URL(), Key: signing.NewSecret("12345")})
	check(err)
	reply, err := notifier.QueryCardBalance(context.Background(), &socket.CardBalanceRequest{DeviceID: "001040097808974", CardID: "A50C8163"})
	check(err)
	fmt.Println(reply.Balance)
	// Output: 1000 fen
}
