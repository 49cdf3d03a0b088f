package xiaojutest_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	"github.com/chargewire/chargewire/evcs/xiaoju/xiaojutest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleOperator() {
	operator, err := xiaojutest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)

	// The lock goes down, but its reply is lost.
	operator.Inject(evcstest.Fault{Op: "query_drop_lock", LoseReply: true})
	_, err = xiaoju.DropLock.Call(context.Background(), client, &xiaoju.DropLockRequest{
		StationID: "1", LockNum: "1001",
		Latitude: new(decimal.NewFromInt(36)), Longitude: new(decimal.NewFromInt(120)),
	})
	fmt.Println("outcome unknown:", errors.Is(err, evcs.ErrOutcomeUnknown))
	fmt.Println("drops:", operator.Drops("1", "1001"))
	// Output:
	// outcome unknown: true
	// drops: 1
}

func ExamplePlatform() {
	platform, err := xiaojutest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(xiaoju.ClientConfig(platform.ClientConfig()))
	check(err)

	_, err = xiaoju.NotifyUserOrder.Call(context.Background(), client, &xiaoju.UserOrder{
		StartChargeSeq: "S1", ConnectorID: "1001", PaidMoney: new(decimal.NewFromInt(19)),
	})
	check(err)
	for _, order := range platform.UserOrders() {
		fmt.Println(order.StartChargeSeq, "paid", order.PaidMoney, "yuan")
	}
	// Output: S1 paid 19 yuan
}
