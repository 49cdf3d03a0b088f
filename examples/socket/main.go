// This is a backend for charging sockets: it switches a plug on, and settles
// the charge when it stops. The gateway is a fake; to use a real one, put its
// URL and password in the client's config.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"sync"
	"time"

	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

const limit socket.WattHours = 250

// backend settles charges. It answers the rest with a negative code, so no card is approved.
type backend struct {
	socket.UnimplementedBackend
	settled sync.Map // by device and nonce; in earnest, a table that outlives a restart
}

func (b *backend) NotifyStop(_ context.Context, n *socket.StopNotice) (*socket.Reply, error) {
	// Only the nonce tells a resend from the end of the next rider's charge. Store
	// it and bill in one transaction, as examples/recipes/cards does. If you return
	// an error, the gateway sends the notice again.
	if _, resent := b.settled.LoadOrStore([2]string{n.DeviceID, n.Nonce}, true); !resent {
		fmt.Printf("plug %d used %v: %v\n", n.Plug, limit-n.Remaining, n.Reason)
	}
	return &socket.Reply{}, nil
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	partner := sockettest.SamplePartner()
	handler, err := socket.NewHandler(socket.HandlerConfig{Partner: partner, Backend: new(backend)})
	if err != nil {
		return err
	}
	server := httptest.NewServer(handler)
	defer server.Close()

	gateway, err := sockettest.NewGateway(sockettest.Config{})
	if err != nil {
		return err
	}
	defer gateway.Close()
	if err := gateway.Connect(socket.NotifierConfig{URL: server.URL + "/api/notify", Key: partner.Key}); err != nil {
		return err
	}

	client, err := socket.NewClient(socket.ClientConfig{BaseURL: gateway.URL(), Username: partner.Username, Key: partner.Key})
	if err != nil {
		return err
	}
	if _, err := client.Start(ctx, &socket.StartRequest{DeviceID: sockettest.SampleDeviceID, Plug: 1, Limit: limit}); err != nil {
		return err
	}
	gateway.Advance(3 * time.Minute)
	return gateway.SetLoad(sockettest.SampleDeviceID, 1, 0) // the rider unplugs
}
