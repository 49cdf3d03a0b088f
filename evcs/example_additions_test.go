package evcs_test

import (
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func ExampleWriteExtra() {
	type Driver struct {
		evcs.Custom
		Plate string           `wire:"PlateNum,alias=CarPlateNo"`
		Limit *decimal.Decimal `wire:"chargingAmt,places=2"`
	}
	request := &evcs.StartChargeRequest{StartChargeSeq: "1", ConnectorID: "1001"}
	check(evcs.WriteExtra(&request.Extra, &Driver{Plate: "鲁B12345", Limit: new(decimal.NewFromInt(50))}))

	var driver Driver
	deviations, err := evcs.ReadExtra(request.Extra, &driver)
	check(err)
	fmt.Println(driver.Plate, string(request.Extra["chargingAmt"]), len(deviations))
	// Output: 鲁B12345 50.00 0
}

func ExampleQRResolver() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	ctx := context.Background()

	resolver, err := evcs.NewQRResolver(
		evcs.QRPartner{OperatorID: "111111111", Rules: []evcs.QRRule{
			{Prefix: "https://qr.star.example.com", ID: "{fragment}", Convert: evcs.StarChargeConnectorID},
			{ID: "{text}", Convert: evcs.StarChargeConnectorID}, // bare digits, for ResolveFor
		}},
		evcs.QRPartner{OperatorID: "123456789", Query: client.QueryTerminalCode, Rules: []evcs.QRRule{
			{Prefix: "https://east.example.com/guns", ID: "{?pileNo}_{?gunNo}"},
			{Prefix: "https://east.example.com"}, // ask the operator
		}},
	)
	check(err)
	code, err := resolver.Resolve(ctx, "https://qr.star.example.com/#/20304050")
	check(err)
	fmt.Println(code.OperatorID, code.ConnectorID)

	code, err = resolver.Resolve(ctx, "https://east.example.com/old/1001")
	check(err)
	fmt.Println(code.OperatorID, code.ConnectorID)
	// Output:
	// 111111111 11000000000000020304050000
	// 123456789 1001
}

func ExampleWGS84() {
	var station evcs.Station
	check(station.SetPosition(evcs.WGS84{Lat: 39.915, Lng: 116.404}.GCJ02()))
	if position, ok := station.Position(); ok {
		fmt.Printf("%.5f for Baidu Maps\n", position.BD09().Lat)
	}
	// Output: 39.92270 for Baidu Maps
}
