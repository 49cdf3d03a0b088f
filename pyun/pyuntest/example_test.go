package pyuntest_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleService() {
	service, err := pyuntest.NewService(pyuntest.Config{})
	check(err)
	defer service.Close()
	client, err := pyun.NewClient(service.ClientConfig())
	check(err)

	service.Inject(pyuntest.Fault{LoseReply: true}) // the client sends the record again
	result, err := client.Replenish(context.Background(), &pyun.Record{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
		StartTime: time.Now().Add(-time.Hour), EndTime: time.Now(), EnergyCode: pyun.EnergyAC,
		VIN: "川A660N2", Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156,
	})
	check(err)
	fmt.Println(result.Outcome(), "as", len(service.Orders()), "order")
	// Output: accepted as 1 order
}
