// This reports a finished charge, for its parking discount. The service is a
// fake; to use the real one, give the client pyun.ProductionURL and your app ID.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	service, err := pyuntest.NewService(pyuntest.Config{})
	if err != nil {
		return err
	}
	defer service.Close()

	client, err := pyun.NewClient(pyun.ClientConfig{
		BaseURL: service.URL(), AppID: "op1234567723122", Secret: signing.NewSecret("test-secret"),
		FailIfIgnored: true, // otherwise a wrong signature is not an error
	})
	if err != nil {
		return err
	}
	result, err := client.Replenish(ctx, &pyun.Record{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
		StartTime: time.Now().Add(-time.Hour), EndTime: time.Now(), VIN: "川A660N2", EnergyCode: pyun.EnergyAC,
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156,
	})
	if err != nil {
		return err // a service keeps the record, even after a final error, as examples/relay does
	}
	fmt.Println("the record was", result.Outcome())
	return nil
}
