package teld_test

import (
	"context"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func ExampleClient_QueryToken() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	client, err := teld.NewClient(cloud.ClientConfig())
	check(err)

	// A client gets its own tokens. Ask for one only to test the keys.
	us := teldtest.SamplePartner()
	reply, err := client.QueryToken(context.Background(), &teld.TokenRequest{
		OperatorID: us.OperatorID, OperatorSecret: us.Keys.OperatorSecret,
	})
	check(err)
	fmt.Println(reply.AccessToken, "lasts", reply.TokenAvailableTime, "seconds")
	// Output: [secret] lasts 7200 seconds
}

func ExampleClient_NotifyTicket() {
	carPark, err := teldtest.NewCarPark(teldtest.Config{})
	check(err)
	defer carPark.Close()
	client, err := teld.NewClient(carPark.ClientConfig())
	check(err)

	reply, err := client.NotifyTicket(context.Background(), &teld.Ticket{
		StartChargeSeq: "201801120000052917", Plate: "京AD06088", Method: teld.ByTime, FreeTime: new(30 * time.Minute),
	})
	check(err) // a rejected plate is no error
	fmt.Println(reply.Result, "-", reply.Reason)
	// Output: failed - not in the car park
}

func ExampleClient_QueryTickets() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	_, err = cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	client, err := teld.NewClient(cloud.ClientConfig())
	check(err)

	reply, err := client.QueryTickets(context.Background(), &teld.TicketsRequest{
		ParkID: teldtest.SampleParkID, StartTime: cloud.Now().Add(-2 * time.Minute), EndTime: cloud.Now(),
	})
	check(err)
	for _, ticket := range reply.Tickets {
		fmt.Println(ticket.Plate, "parks free for", ticket.FreeTime)
	}
	// Output: 京AD06088 parks free for 30m0s
}

func ExampleClient_NotifyVerdict() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()
	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	client, err := teld.NewClient(cloud.ClientConfig())
	check(err)

	_, err = client.NotifyVerdict(context.Background(), &teld.VerdictNotice{
		StartChargeSeq: number, ParkID: teldtest.SampleParkID, Plate: "京AD06088",
		Verdict: teld.Verdict{Result: teld.PlatePassed},
	})
	check(err)
	ticket, _ := cloud.Ticket(number)
	fmt.Println(ticket.Verdict.Result)
	// Output: passed
}
