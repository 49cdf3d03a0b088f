package cloudenergytest

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/signing"
)

// The IDs and the control code of the sample data.
const (
	SampleProjectID = "demo"
	SampleDeviceID  = "meter-01"
	// SampleControlCode is not hashed: see [cloudenergy.PlainControlCode].
	SampleControlCode = "123456"
)

// SamplePartner returns root, the account of the document's first worked example.
func SamplePartner() cloudenergy.Partner {
	return cloudenergy.Partner{Account: "root", Password: signing.NewSecret("e10adc3949ba59abbe56e057f20f883e")}
}

// A Project is a site with collectors.
type Project struct {
	ProjectID string
	// ControlCode is the code that commands must send. The default is
	// [SampleControlCode].
	ControlCode cloudenergy.ControlCode
	Collectors  []Collector
}

// A Collector is a device that meters are wired to.
type Collector struct {
	CollectorID, Title string
	// Offline makes its meters time out when they are read or commanded.
	Offline bool
	Meters  []Meter
}

// A Meter is an electricity meter with a switch.
type Meter struct {
	DeviceID, Title string
	// Reading is what it shows when the fake starts, in kWh.
	Reading decimal.Decimal
	// Load is what it measures while it is switched on, in kW.
	Load decimal.Decimal
	// Off makes the meter start switched off.
	Off bool
}

// SampleProjects returns [SampleProjectID]. Its collector-1 has meter-01 to
// meter-24, and its collector-2, which is offline, has meter-25. Meter n starts
// at n × 100 kWh, with a load of 1.5 kW.
func SampleProjects() []Project {
	meters := make([]Meter, 25)
	for i := range meters {
		n := int64(i + 1)
		meters[i] = Meter{DeviceID: fmt.Sprintf("meter-%02d", n), Title: fmt.Sprintf("%d号电表", n), Reading: decimal.New(n, 2), Load: decimal.New(15, -1)}
	}
	return []Project{{ProjectID: SampleProjectID, Collectors: []Collector{
		{CollectorID: "collector-1", Title: "1号管理器", Meters: meters[:24:24]},
		{CollectorID: "collector-2", Title: "2号管理器", Meters: meters[24:], Offline: true},
	}}}
}
