package cloudenergytest_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleService() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)

	service.Advance(10 * time.Hour) // the meter began at 100 kWh, and measures 1.5 kW
	reply, err := client.ReadMeter(context.Background(), &cloudenergy.ReadingRequest{
		ProjectID: cloudenergytest.SampleProjectID, DeviceID: cloudenergytest.SampleDeviceID,
	})
	check(err)
	fmt.Println(reply.Reading, "kWh")
	// Output: 115 kWh
}
