// This is a car park without a public address: it polls Teld for tickets, says
// whether each plate is inside, and reports a car's exit. The cloud is a fake;
// to use the real one, put its URL and keys in the client's config.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	if err != nil {
		return err
	}
	defer cloud.Close()
	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	if err != nil {
		return err
	}

	tickets := make(map[string]*teld.Ticket) // a database, in earnest
	carPark := teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
		// Merge orders polled tickets by itself. Pushed ones need teld.RequestStamp.
		t = tickets[t.StartChargeSeq].Merge(t)
		tickets[t.StartChargeSeq] = t
		if !teld.SamePlate(t.Plate, "京A·D06088") { // the one car inside
			return teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateNotInCarPark}, nil
		}
		return teld.Verdict{Result: teld.PlatePassed}, nil
	})

	client, err := teld.NewClient(cloud.ClientConfig())
	if err != nil {
		return err
	}
	poller, err := teld.NewPoller(teld.PollerConfig{Cloud: client, CarPark: carPark, ParkID: teldtest.SampleParkID})
	if err != nil {
		return err
	}
	if err := poller.Poll(ctx); err != nil { // a service calls Run, and sets Save
		return err
	}
	t := tickets[number]
	fmt.Printf("%s parks free for %v\n", t.Plate, t.FreeTime)

	// A service stores the notice until Teld confirms it, as examples/recipes/carpark does.
	reply, err := client.NotifyExit(ctx, &teld.ExitNotice{
		StartChargeSeq: number, ParkID: t.ParkID, Plate: t.Plate, LeavingTime: time.Now(), Method: t.Method, FreeTime: t.FreeTime,
	})
	if err != nil {
		return err
	}
	fmt.Println("the exit notice", reply.SuccStat)
	return nil
}
