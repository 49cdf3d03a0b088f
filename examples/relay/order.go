package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
)

// format is the version of what the relay stores: the JSON of a job, and a
// row of relay_order. A release that changes either must go on reading this one.
const format = 1

// An order is a job's arguments. It holds what the operator sent, not yet the
// record, so that a corrected connector file applies when it is sent again.
type order struct {
	Format    int       `json:"format"`
	Operator  string    `json:"operator"`
	Number    string    `json:"number"`
	Connector string    `json:"connector"`
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	Plate     string    `json:"plate,omitempty"`

	Energy       decimal.Decimal `json:"energy_kwh"`
	ElecMoney    decimal.Decimal `json:"electricity_yuan"`
	ServiceMoney decimal.Decimal `json:"service_yuan"`
	TotalMoney   decimal.Decimal `json:"total_yuan"`
}

// Kind names the job to River.
func (order) Kind() string { return "deliver_order" }

func newOrder(operator string, o *evcs.ChargeOrder) order {
	return order{
		Format: format, Operator: operator, Number: o.StartChargeSeq, Connector: o.ConnectorID,
		Start: storable(o.StartTime), End: storable(o.EndTime), Plate: evcs.PlateOf(o),
		Energy: o.Energy, ElecMoney: o.ElecMoney, ServiceMoney: o.ServiceMoney, TotalMoney: o.TotalMoney,
	}
}

// storable moves a time to a zone in which JSON can hold it. Some operators send
// 9999-12-31T23:59:59Z for "never", which is in the year 10000 in Beijing.
func storable(t time.Time) time.Time {
	if t.Year() > 9999 {
		return t.In(time.FixedZone("", -23*60*60))
	}
	return t
}

// amounts is what two copies of an order must agree on. 5.6 and 5.60 give one text.
func (o order) amounts() string {
	return fmt.Sprintf("%v kWh, %v + %v = %v yuan", o.Energy, o.ElecMoney, o.ServiceMoney, o.TotalMoney)
}

// record is the order as 4pyun wants it.
func (o order) record(at place) (*pyun.Record, error) {
	r := &pyun.Record{
		StationUUID: at.station, DeviceNo: at.device, PortNo: at.port, EnergyCode: at.current,
		Order: o.Number, StartTime: o.Start, EndTime: o.End,
		VIN: o.Plate, Plate: o.Plate, // 4pyun finds the plate in VIN, despite the name
	}
	// 4pyun grants one discount for a number, so those of two operators must not
	// collide.
	if !strings.HasPrefix(o.Number, o.Operator) {
		r.Order = o.Operator + "-" + o.Number
	}
	var errs [4]error
	r.Energy, errs[0] = pyun.FromKWh(o.Energy)
	r.ElecMoney, errs[1] = pyun.FromYuan(o.ElecMoney)
	r.ServiceMoney, errs[2] = pyun.FromYuan(o.ServiceMoney)
	r.TotalMoney, errs[3] = pyun.FromYuan(o.TotalMoney)
	return r, errors.Join(errs[:]...)
}
