package cloudenergy_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/signing"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleClient_UsageRange() {
	first := time.Date(2026, 3, 1, 0, 0, 0, 0, time.FixedZone("", 8*60*60))
	service, err := cloudenergytest.NewService(cloudenergytest.Config{Start: first})
	check(err)
	defer service.Close()
	service.Advance(36 * time.Hour)
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)
	ctx, last := context.Background(), service.Now()

	for day, err := range client.UsageRange(ctx, "meter-01", cloudenergy.Day(first), last) {
		check(err)
		for _, channel := range day.Channels {
			fmt.Println(day.Period, channel.Channel, channel.Usage)
		}
	}
	// Output:
	// 20260301 11 36
	// 20260302 11 18
}

func ExampleClient_Switch() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)
	ctx := context.Background()

	err = client.Switch(ctx, "demo", "meter-01", cloudenergy.SwitchOff, cloudenergy.PlainControlCode("000000"))
	if e, ok := errors.AsType[*cloudenergy.Error](err); ok {
		fmt.Println(e.Code, errors.Is(err, cloudenergy.ErrOutcomeUnknown))
	}
	// Output: wrong control code false
}

type meters struct {
	cloudenergy.UnimplementedService
}

func (meters) ReadMeter(context.Context, *cloudenergy.ReadingRequest) (*cloudenergy.ReadingReply, error) {
	return &cloudenergy.ReadingReply{Reading: decimal.New(81225, -2)}, nil
}

func ExampleHandler() {
	account := cloudenergy.Partner{Account: "root", Password: signing.NewSecret("e10adc3949ba59abbe56e057f20f883e")}
	handler, err := cloudenergy.NewHandler(cloudenergy.HandlerConfig{Partners: []cloudenergy.Partner{account}, Service: meters{}})
	check(err)
	server := httptest.NewServer(handler)
	defer server.Close()

	client, err := cloudenergy.NewClient(cloudenergy.ClientConfig{BaseURL: server.URL, Account: account.Account, Password: account.Password})
	check(err)
	reply, err := client.ReadMeter(context.Background(), &cloudenergy.ReadingRequest{DeviceID: "m1", ProjectID: "p"})
	check(err)
	fmt.Println(reply.DeviceID, reply.Reading)
	// Output: m1 812.25
}
