package evcs_test

import (
	"context"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func ExampleClient_NotifyConnectorStatus() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	_, err = client.NotifyConnectorStatus(context.Background(), &evcs.ConnectorStatusPush{
		Connector: evcs.ConnectorStatus{ConnectorID: "1001", State: evcs.ConnectorIdle},
	})
	check(err)
	connector, _ := platform.Connector("1001")
	fmt.Println(connector.State)
	// Output: idle
}

func ExampleClient_NotifyStations() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	// Most platforms read only one station from a push.
	_, err = client.NotifyStations(context.Background(), &evcs.StationsPush{Stations: evcstest.SampleStations()[:1]})
	check(err)
	station, _ := platform.Station("1")
	fmt.Println(station.Name)
	// Output: 示例充电站1号
}

func ExampleClient_NotifyStartResult() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	const seq = "123456789202603010930000001"
	_, err = client.NotifyStartResult(context.Background(), &evcs.StartResult{
		StartChargeSeq: seq, ConnectorID: "1001", State: evcs.ChargeRunning, StartTime: time.Now(),
	})
	check(err)
	fmt.Println(platform.Charge(seq).Start.State)
	// Output: charging
}

func ExampleClient_NotifyChargeStatus() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	const seq = "123456789202603010930000001"
	_, err = client.NotifyChargeStatus(context.Background(), &evcs.ChargeStatus{
		StartChargeSeq: seq, ConnectorID: "1001", State: evcs.ChargeRunning, ConnectorState: new(evcs.ConnectorCharging),
		StartTime: time.Now().Add(-time.Minute), SampleTime: time.Now(),
		Energy: decimal.RequireFromString("0.75"), // since the start
	})
	check(err)
	fmt.Println(platform.Charge(seq).Progress[0].Energy, "kWh")
	// Output: 0.75 kWh
}

func ExampleClient_NotifyStopResult() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	const seq = "123456789202603010930000001"
	_, err = client.NotifyStopResult(context.Background(), &evcs.StopResult{
		StartChargeSeq: seq, ConnectorID: "1001", State: evcs.ChargeEnded,
	})
	check(err)
	fmt.Println(platform.Charge(seq).Stop.State)
	// Output: ended
}

func ExampleClient_NotifyChargeOrder() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	reply, err := client.NotifyChargeOrder(context.Background(), &evcs.ChargeOrder{
		StartChargeSeq: "123456789202603010930000001", ConnectorID: "1001",
		StartTime: time.Now().Add(-time.Hour), EndTime: time.Now(), StopReason: new(evcs.StoppedByBMS),
		Energy:    decimal.NewFromInt(20),
		ElecMoney: decimal.NewFromInt(12), ServiceMoney: decimal.NewFromInt(7), TotalMoney: decimal.NewFromInt(19),
	})
	check(err) // a disputed order gives ErrRefused
	fmt.Println(reply.Result, platform.Orders()[0].TotalMoney)
	// Output: confirmed 19
}

func ExampleClient_CheckOrders() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	seq, err := evcs.NewSeq("123456789")
	check(err)
	orders := []evcs.OrderSummary{{StartChargeSeq: "123456789202603010930000001", TotalMoney: decimal.NewFromInt(19)}}
	request := evcs.NewCheckOrdersRequest(seq, time.Now().Add(-24*time.Hour), time.Now(), orders)
	reply, err := client.CheckOrders(context.Background(), request)
	check(err)
	for _, dispute := range reply.Disputes { // this order was never pushed
		fmt.Println(dispute.StartChargeSeq, dispute.Reason)
	}
	// Output: 123456789202603010930000001 no such order
}
