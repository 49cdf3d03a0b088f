// This is a small roaming platform: it starts a charge at an operator, stops
// it, and receives the order. The operator is a fake; to use a real one, put
// its URL and keys in the client's config.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

// platform takes orders, and answers "not implemented" to the other pushes.
type platform struct{ evcs.UnimplementedPlatform }

func (platform) NotifyChargeOrder(ctx context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	// Store the order here, under its StartChargeSeq. If you return an error, the
	// operator sends it again.
	fmt.Printf("order from %s: %v kWh\n", evcs.Caller(ctx), o.Energy)
	return &evcs.ChargeOrderReply{}, nil
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	partner := evcstest.SamplePartner() // the operator, with the keys that you issued to it
	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Platform: platform{}})
	if err != nil {
		return err
	}
	server := httptest.NewServer(handler)
	defer server.Close()

	operator, err := evcstest.NewOperator(evcstest.Config{})
	if err != nil {
		return err
	}
	defer operator.Close()
	if err := operator.Connect(evcs.ClientConfig{BaseURL: server.URL, OperatorID: partner.OperatorID, Keys: partner.Keys}); err != nil {
		return err
	}

	config := operator.ClientConfig() // BaseURL, your OperatorID, and the keys that it issued to you
	client, err := evcs.NewClient(config)
	if err != nil {
		return err
	}
	seq, err := evcs.NewSeq(config.OperatorID)
	if err != nil {
		return err
	}
	started, err := client.StartCharge(ctx, &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	if err != nil {
		return err
	}
	fmt.Println("the charge is", started.State)

	operator.Advance(10 * time.Minute)
	_, err = client.StopCharge(ctx, &evcs.StopChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	operator.Advance(time.Second)
	return err
}
