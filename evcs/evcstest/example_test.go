package evcstest_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleOperator() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()

	// Your own platform goes here.
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	check(operator.Connect(platform.ClientConfig()))

	seq, err := operator.StartByCard("1001")
	check(err)
	operator.Advance(time.Hour) // returns once the platform has had every push
	order := platform.Charge(seq).Order
	fmt.Println(order.Energy, "kWh, stopped", order.StopReason)
	// Output: 48 kWh, stopped by the battery
}

func ExamplePlatform() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	// The platform's books differ from the order that your operator sends.
	const seq = "123456789202603010930000001"
	platform.SetOrder(evcs.ChargeOrder{StartChargeSeq: seq, TotalMoney: decimal.NewFromInt(18)})
	reply, err := client.NotifyChargeOrder(context.Background(), &evcs.ChargeOrder{
		StartChargeSeq: seq, ConnectorID: "1001", TotalMoney: decimal.NewFromInt(19),
	})
	if errors.Is(err, evcs.ErrRefused) && reply != nil {
		fmt.Println(reply.Result)
	}
	// Output: disputed
}
