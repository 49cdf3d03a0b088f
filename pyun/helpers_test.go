package pyun_test

import (
	"crypto/md5"
	"fmt"
	"time"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
)

// The document's request, and its signature under test-secret.
const (
	signedText = "app_id=op00961963581daa7&device_no=S1&end_time=2023-04-10T18:32:56Z&energy_code=CN_AC&energy_value=595&fee_value=561&port_no=1&quantity=5682&replenish_order=20230410183256K7fh6t&start_time=2023-04-10T17:32:56Z&station_uuid=8f5fdb60-9374-4c11-bdc2-a32d8369258c&timestamp=1681122776000&total_value=1156&vin=川A660N2"
	signature  = "486243A92D267A6F188BBA6BFC4EEC3B"
	path       = "/gate/1.0/energy/internal/replenish"
)

var (
	partner = pyun.Partner{AppID: "op00961963581daa7", Secret: signing.NewSecret("test-secret")}
	then    = time.UnixMilli(1681122776000)
	success = kit.OK(`{"code":"1001","seqno":"s"}`)
)

func record() *pyun.Record {
	return &pyun.Record{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
		StartTime: kit.Beijing("2023-04-10 17:32:56"), EndTime: kit.Beijing("2023-04-10 18:32:56"), VIN: "川A660N2",
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156, EnergyCode: pyun.EnergyAC,
	}
}

func sign(text string) string {
	return fmt.Sprintf("%X", md5.Sum([]byte(text+"&app_secret=test-secret")))
}

func newClient(url string, changes ...func(*pyun.ClientConfig)) *pyun.Client {
	config := pyun.ClientConfig{BaseURL: url, AppID: partner.AppID, Secret: partner.Secret, Clock: kit.At(then), Logger: kit.Quiet, Retry: pyun.Retry{MinDelay: time.Nanosecond}}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(pyun.NewClient(config))
}
