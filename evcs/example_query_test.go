package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func ExampleClient_QueryToken() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)

	// A client gets its own tokens. Ask for one only to test the keys.
	us := evcstest.SamplePartner()
	reply, err := client.QueryToken(context.Background(), &evcs.TokenRequest{
		OperatorID: us.OperatorID, OperatorSecret: us.Keys.OperatorSecret,
	})
	check(err)
	fmt.Println(reply.AccessToken, "lasts", reply.TokenAvailableTime, "seconds")
	// Output: [secret] lasts 7200 seconds
}

func ExampleClient_QueryStations() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)

	page, err := client.QueryStations(context.Background(), &evcs.StationsRequest{PageNo: 2, PageSize: 2})
	check(err)
	fmt.Println("page", page.PageNo, "of", page.PageCount, "has", page.Stations[0].Name)
	// Output: page 2 of 2 has 示例充电站3号
}

func ExampleClient_QueryStationStatus() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	check(operator.SetConnectorState("1002", evcs.ConnectorOffline))

	reply, err := client.QueryStationStatus(context.Background(), &evcs.StationStatusRequest{StationIDs: []string{"1"}})
	check(err)
	for _, connector := range reply.Stations[0].Connectors {
		fmt.Println(connector.ConnectorID, connector.State)
	}
	// Output:
	// 1001 idle
	// 1002 offline
	// 1003 idle
	// 1004 idle
}

func ExampleClient_QueryStationStats() {
	day := time.Date(2026, 3, 1, 0, 0, 0, 0, time.FixedZone("", 8*60*60))
	operator, err := evcstest.NewOperator(evcstest.Config{Start: day})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	_, err = operator.StartByCard("1001")
	check(err)
	operator.Advance(time.Hour) // the battery fills

	reply, err := client.QueryStationStats(context.Background(), &evcs.StationStatsRequest{
		StationID: "1", StartDate: day, EndDate: day,
	})
	check(err)
	fmt.Println(reply.Stats.Energy, "kWh")
	// Output: 48 kWh
}

func ExampleClient_QueryEquipmentAuth() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	check(operator.SetPlugged("1001", false))

	seq, err := evcs.NewSeq("123456789")
	check(err)
	reply, err := client.QueryEquipmentAuth(context.Background(), &evcs.EquipmentAuthRequest{EquipAuthSeq: seq, ConnectorID: "1001"})
	if errors.Is(err, evcs.ErrRefused) && reply != nil {
		fmt.Println("not ready:", reply.FailReason)
	}
	// Output: not ready: not plugged in
}

func ExampleClient_QueryPolicy() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)

	seq, err := evcs.NewSeq("123456789")
	check(err)
	reply, err := client.QueryPolicy(context.Background(), &evcs.PolicyRequest{EquipBizSeq: seq, ConnectorID: "1001"})
	check(err)
	for _, policy := range reply.Policies {
		fmt.Println("from", policy.Start, "a kWh costs", policy.ElecPrice, "+", policy.ServicePrice)
	}
	// Output:
	// from 0s a kWh costs 0.3 + 0.35
	// from 6h0m0s a kWh costs 0.7 + 0.35
	// from 12h0m0s a kWh costs 0.6 + 0.35
	// from 18h0m0s a kWh costs 1 + 0.35
}

func ExampleClient_QueryChargeStatus() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	seq, err := evcs.NewSeq("123456789")
	check(err)
	_, err = client.StartCharge(context.Background(), &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	check(err)
	operator.Advance(time.Second + 10*time.Minute) // starting takes a second

	status, err := client.QueryChargeStatus(context.Background(), &evcs.ChargeStatusRequest{StartChargeSeq: seq})
	check(err)
	fmt.Printf("%v: %v kWh, battery at %v%%\n", status.State, status.Energy, status.SOC)
	// Output: charging: 10 kWh, battery at 36.7%
}

func ExampleClient_StopCharge() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	seq, err := evcs.NewSeq("123456789")
	check(err)
	_, err = client.StartCharge(context.Background(), &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	check(err)
	operator.Advance(10 * time.Minute)

	reply, err := client.StopCharge(context.Background(), &evcs.StopChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	check(err)
	fmt.Println(reply.State) // the result and the order come later, as pushes
	// Output: stopping
}
