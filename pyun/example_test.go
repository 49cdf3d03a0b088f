package pyun_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"net/http/httptest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

var finished = &pyun.Record{
	StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
	StartTime: time.Now().Add(-time.Hour), EndTime: time.Now(), VIN: "川A660N2", EnergyCode: pyun.EnergyAC,
	Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156,
}

func ExampleClient_Replenish() {
	service, err := pyuntest.NewService(pyuntest.Config{})
	check(err)
	defer service.Close()
	config := service.ClientConfig()
	config.Secret, config.Logger = signing.NewSecret("mistyped"), slog.New(slog.DiscardHandler)
	client, err := pyun.NewClient(config)
	check(err)

	result, err := client.Replenish(context.Background(), finished)
	check(err)
	fmt.Println(result.Outcome(), result.Hint)
	// Output: ignored 签名验证不通过
}

type discounts struct{ pyun.UnimplementedService }

func (discounts) Replenish(ctx context.Context, r *pyun.Record) (*pyun.Result, error) {
	fmt.Println(pyun.Caller(ctx), r.VIN, r.Energy.KWh(), r.TotalMoney.Yuan())
	return &pyun.Result{}, nil
}

func ExampleHandler() {
	app := pyun.Partner{AppID: "op1234567723122", Secret: signing.NewSecret("test-secret")}
	handler, err := pyun.NewHandler(pyun.HandlerConfig{Partners: []pyun.Partner{app}, Service: discounts{}})
	check(err)
	server := httptest.NewServer(handler)
	defer server.Close()

	client, err := pyun.NewClient(pyun.ClientConfig{BaseURL: server.URL, AppID: app.AppID, Secret: app.Secret})
	check(err)
	_, err = client.Replenish(context.Background(), finished)
	check(err)
	// Output: op1234567723122 川A660N2 5.682 11.56
}

func ExampleFromKWh() {
	fmt.Println(pyun.FromKWh(decimal.RequireFromString("5.6825")))
	// Output: 5683 Wh <nil>
}
