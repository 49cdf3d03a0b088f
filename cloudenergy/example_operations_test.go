package cloudenergy_test

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
)

func ExampleClient_QueryUsage() {
	midnight := time.Date(2026, 3, 1, 0, 0, 0, 0, time.FixedZone("", 8*60*60))
	service, err := cloudenergytest.NewService(cloudenergytest.Config{Start: midnight})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)
	service.Advance(2 * time.Hour)

	reply, err := client.QueryUsage(context.Background(), &cloudenergy.UsageRequest{
		DeviceID: "meter-01", Period: cloudenergy.Hour(midnight),
	})
	check(err)
	fmt.Println(reply.Channels[0].Usage, "kWh in the first hour")
	// Output: 1.5 kWh in the first hour
}

func ExampleClient_SendCommand() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)

	// Switch does this for you. Other commands take the same form.
	_, err = client.SendCommand(context.Background(), &cloudenergy.CommandRequest{
		ProjectID: "demo", DeviceID: "meter-01", UserID: "root", ControlCode: cloudenergy.PlainControlCode("123456"),
		Command: cloudenergy.CommandSwitch, Params: json.RawMessage(`{"mode":"EMC_OFF"}`),
	})
	check(err)
	meter, _ := service.Meter("meter-01")
	fmt.Println("off:", meter.Off)
	// Output: off: true
}

func ExampleClient_QueryMeters() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)

	page, err := client.QueryMeters(context.Background(), &cloudenergy.MetersRequest{ProjectID: "demo", PageIndex: 1, PageSize: 2})
	check(err)
	for _, meter := range page.Meters {
		fmt.Println(meter.DeviceID, meter.Title)
	}
	fmt.Println("of", page.Paging.Count)
	// Output:
	// meter-01 1号电表
	// meter-02 2号电表
	// of 25
}

func ExampleClient_QueryCollectors() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)

	reply, err := client.QueryCollectors(context.Background(), &cloudenergy.CollectorsRequest{ProjectID: "demo"})
	check(err)
	for _, collector := range reply.Collectors {
		fmt.Println(collector.CollectorID, "online:", collector.Online)
	}
	// Output:
	// collector-1 online: true
	// collector-2 online: false
}

func ExampleClient_ReadMeter() {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	check(err)
	defer service.Close()
	client, err := cloudenergy.NewClient(service.ClientConfig())
	check(err)

	reply, err := client.ReadMeter(context.Background(), &cloudenergy.ReadingRequest{ProjectID: "demo", DeviceID: "meter-02"})
	check(err)
	fmt.Println(reply.Reading, "kWh")
	// Output: 200 kWh
}
