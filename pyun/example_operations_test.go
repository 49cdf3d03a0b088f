package pyun_test

import (
	"context"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func ExampleClient_Sync() {
	service, err := pyuntest.NewService(pyuntest.Config{})
	check(err)
	defer service.Close()
	client, err := pyun.NewClient(service.ClientConfig())
	check(err)

	result, err := client.Sync(context.Background(), &pyun.Progress{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
		StartTime: time.Now().Add(-time.Hour), EndTime: time.Now(), EnergyCode: pyun.EnergyAC,
		State: pyun.StateCharging, StateText: "充电中", Mobile: "13800000000",
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, // in Wh and fen
	})
	check(err)
	fmt.Println(result.Outcome())
	// Output: accepted
}
