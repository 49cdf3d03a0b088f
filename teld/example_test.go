package teld_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

var carPark = teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
	fmt.Println(t.Plate, t.FreeTime) // keep its latest version, by t.StartChargeSeq
	return teld.Verdict{Result: teld.PlatePassed}, nil
})

func ExampleHandler() {
	keys := teldtest.SamplePartner().Keys

	handler, err := teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{{OperatorID: teld.OperatorID, Keys: keys}},
		CarPark:  carPark,
	})
	check(err)

	server := httptest.NewServer(handler)
	defer server.Close()
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	check(cloud.Connect(teld.ClientConfig{BaseURL: server.URL, OperatorID: teld.OperatorID, Keys: keys}))
	_, err = cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	// Output: 京AD06088 30m0s
}

func ExamplePoller() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	_, err = cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	client, err := teld.NewClient(cloud.ClientConfig())
	check(err)

	var saved []byte // in your database
	save := func(_ context.Context, checkpoint []byte) error { saved = checkpoint; return nil }
	for range 2 { // the second poller goes on where the first stopped
		poller, err := teld.NewPoller(teld.PollerConfig{
			Cloud: client, CarPark: carPark, ParkID: "3502060030004",
			Checkpoint: saved, Save: save,
		})
		check(err)
		check(poller.Poll(context.Background())) // a service calls Run
	}
	// Output: 京AD06088 30m0s
}

// A version is what a car park stores for each ticket.
type version struct {
	ticket *teld.Ticket
	stamp  teld.Stamp
}

func (kept version) update(ctx context.Context, t *teld.Ticket) version {
	stamp, pushed := teld.RequestStamp(ctx)
	if pushed && stamp.Before(kept.stamp) {
		return version{t.Merge(kept.ticket), kept.stamp} // it was sent earlier, and only fills gaps
	}
	if !pushed { // a list has the current version, and a late push must not undo it
		stamp = teld.Stamp{Time: t.LastUpdateTime}
	}
	if stamp.Before(kept.stamp) {
		stamp = kept.stamp
	}
	return version{kept.ticket.Merge(t), stamp}
}

func ExampleRequestStamp() {
	var kept version // one for each StartChargeSeq, read and written in one transaction
	carPark := teld.TicketFunc(func(ctx context.Context, t *teld.Ticket) (teld.Verdict, error) {
		kept = kept.update(ctx, t)
		fmt.Println("received", t.Plate, "and kept", kept.ticket.Plate)
		return teld.Verdict{Result: teld.PlatePassed}, nil
	})
	partner := teldtest.SamplePartner()
	handler, err := teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{partner}, CarPark: carPark})
	check(err)
	server := httptest.NewServer(handler)
	defer server.Close()
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	check(cloud.Connect(teld.ClientConfig{BaseURL: server.URL, OperatorID: partner.OperatorID, Keys: partner.Keys}))

	cloud.Inject(teldtest.Fault{ReorderPush: true})
	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD00000"})
	check(err)
	check(cloud.ChangePlate(number, "京AD06088"))
	// Output:
	// received 京AD06088 and kept 京AD06088
	// received 京AD00000 and kept 京AD06088
}

func ExampleClient_NotifyExit() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	client, err := teld.NewClient(cloud.ClientConfig())
	check(err)

	notice := &teld.ExitNotice{StartChargeSeq: number, ParkID: teldtest.SampleParkID, Plate: "京AD06088", Method: teld.ByCarPark}
	for range 2 {
		_, err := client.NotifyExit(context.Background(), notice)
		fmt.Println("already used:", errors.Is(err, teld.TicketUsed))
	}
	// Output:
	// already used: false
	// already used: true
}

func ExampleNormalizePlate() {
	fmt.Println(teld.NormalizePlate("京a·Ｄ06088"))
	// Output: 京AD06088
}
