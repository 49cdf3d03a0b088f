package teldtest_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleCloud() {
	cloud, err := teldtest.NewCloud(teldtest.Config{})
	check(err)
	defer cloud.Close()

	// Your own car park goes here.
	carPark, err := teldtest.NewCarPark(teldtest.Config{})
	check(err)
	defer carPark.Close()
	check(cloud.Connect(carPark.ClientConfig()))

	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
	check(err)
	cloud.Advance(time.Hour)
	check(cloud.EndCharge(number)) // pushes the ticket again, with its totals
	ticket, _ := carPark.Ticket(number)
	fmt.Println(ticket.Energy, "kWh for", ticket.TotalMoney, "yuan")
	// Output: 7 kWh for 8.4 yuan
}

func ExampleCarPark() {
	carPark, err := teldtest.NewCarPark(teldtest.Config{})
	check(err)
	defer carPark.Close()
	client, err := teld.NewClient(carPark.ClientConfig())
	check(err)

	carPark.Enter("京AD06088")
	for number, plate := range []string{"京AD06088", "京AD00000"} {
		reply, err := client.NotifyTicket(context.Background(), &teld.Ticket{StartChargeSeq: fmt.Sprint(number), Plate: plate})
		check(err)
		fmt.Println(plate, reply.Result)
	}
	// Output:
	// 京AD06088 passed
	// 京AD00000 failed
}
