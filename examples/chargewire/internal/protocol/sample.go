package protocol

import (
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/samples"
	"github.com/chargewire/chargewire/pyun"
)

// These values suit the fakes.
const (
	SamplePlate       = "京AD06088"
	SampleStationUUID = "8f5fdb60-9374-4c11-bdc2-a32d8369258c"
)

// SamplePayload returns an operation's sample request or reply.
func (p *Protocol) SamplePayload(op string, way Way) ([]byte, error) {
	return samples.Payload(p.Name, op, string(way))
}

// SampleRecord returns a pyun record of a charge that ends now.
func SampleRecord(station, order, plate string) *pyun.Record {
	now := time.Now()
	return &pyun.Record{
		StationUUID: station, DeviceNo: "S1", PortNo: "1", Order: order, StartTime: now.Add(-time.Hour), EndTime: now, VIN: plate,
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156, EnergyCode: pyun.EnergyAC,
	}
}

// SampleProgress returns a pyun progress report from the middle of a charge.
func SampleProgress(r *pyun.Record) *pyun.Progress {
	return &pyun.Progress{
		StationUUID: r.StationUUID, Order: r.Order, StartTime: r.StartTime, EndTime: r.EndTime, Energy: r.Energy / 2, State: pyun.StateCharging,
		StateText: "充电中", DeviceNo: r.DeviceNo, PortNo: r.PortNo, EnergyCode: r.EnergyCode, Mobile: "13800000000", Plate: r.VIN,
	}
}
