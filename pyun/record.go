package pyun

import (
	"context"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpReplenish is the name of the operation that [Client.Replenish] calls.
const OpReplenish = "replenish"

var opReplenish = rpc.Declare(OpReplenish, rpc.Record, Service.Replenish, "push a finished charge, as a form")

// Replenish sends a finished charge. A missing field is an error before anything
// is sent. If there is no error, [Result.Outcome] says whether the record was
// accepted.
func (c *Client) Replenish(ctx context.Context, r *Record) (*Result, error) {
	return opReplenish.Call(ctx, c.engine, r)
}

// A Record (充电记录) is a finished charge (replenish). Amounts are sent even when
// they are zero. Extra is for the document's other parameters, which are also
// signed. A JSON string is sent as its text, and a blank one is not sent.
type Record struct {
	StationUUID  string     `wire:"station_uuid,essential"`                       // 平台充电站编号
	DeviceNo     string     `wire:"device_no,required"`                           // 本地设备编号
	PortNo       string     `wire:"port_no,required"`                             // 本地设备枪号
	Order        string     `wire:"replenish_order,essential"`                    // 本地充电单号, one for each charge
	StartTime    time.Time  `wire:"start_time,required,format=utc"`               // 开始充电
	EndTime      time.Time  `wire:"end_time,required,format=utc,after=StartTime"` // 结束充电
	VIN          string     `wire:"vin,plate"`                                    // 车辆标识: for a discount it must hold the plate
	Plate        string     `wire:"plate,plate"`                                  // 车牌, in the later revision; fill VIN as well
	Energy       WattHours  `wire:"quantity,essential"`                           // 充电度数
	ElecMoney    Fen        `wire:"energy_value,essential"`                       // 电费
	ServiceMoney Fen        `wire:"fee_value,essential"`                          // 服务费
	TotalMoney   Fen        `wire:"total_value,essential"`                        // 总金额
	EnergyCode   EnergyCode `wire:"energy_code,required"`                         // 充电类型
	Extra        map[string]json.RawMessage
}

func auditRecord(r *Record, report *wire.Report) {
	if sum := r.ElecMoney + r.ServiceMoney; sum != r.TotalMoney {
		report.Deviatef("total_value", "is %d, but energy_value and fee_value add up to %d", r.TotalMoney, sum)
	}
}

// OpSync is the name of the operation that [Client.Sync] calls.
const OpSync = "replenish/sync"

var opSync = rpc.Declare(OpSync, rpc.Record, Service.Sync, "push a charge's progress or bill, as JSON")

// Sync sends a charge's progress, final bill or failed start. Only its
// identifiers are checked before sending. The service checks the other fields.
func (c *Client) Sync(ctx context.Context, r *Progress) (*Result, error) {
	return opSync.Call(ctx, c.engine, r)
}

// A Progress is the current state of a charge: running, finished or failed to
// start (replenish/sync). Amounts are sent even when they are zero.
type Progress struct {
	StationUUID  string     `wire:"station_uuid,essential"`                            // 平台充电站编号
	Order        string     `wire:"order,essential"`                                   // 本地充电单号, one for each charge
	StartTime    time.Time  `wire:"start_time,required,format=utcmilli"`               // 开始充电
	EndTime      time.Time  `wire:"end_time,required,format=utcmilli,after=StartTime"` // 结束充电, or the time of this report
	Energy       WattHours  `wire:"quantity,essential"`                                // 充电度数
	ElecMoney    Fen        `wire:"energy_value,essential"`                            // 电费
	ServiceMoney Fen        `wire:"fee_value,essential"`                               // 服务费
	State        State      `wire:"state,essential"`                                   // 充电状态
	StateText    string     `wire:"state_desc,required"`                               // 状态描述
	DeviceNo     string     `wire:"device_no,required"`                                // 本地设备编号
	PortNo       string     `wire:"port_no,required"`                                  // 本地设备枪号
	DeviceType   DeviceType `wire:"device_type,required"`                              // 设备类型
	EnergyCode   EnergyCode `wire:"energy_code,required"`                              // 充电类型
	Mobile       string     `wire:"mobile,required"`                                   // 手机号, or a user's ID
	VIN          string     `wire:"vin,plate"`                                         // 车辆标识
	Plate        string     `wire:"plate,plate"`                                       // 车牌
	SOC          *int       `wire:"soc,max=100,range=0.."`                             // 电池电量, percent
	Extra        map[string]json.RawMessage
}

// An EnergyCode (充电类型) is the kind of current.
type EnergyCode string

// The values of [EnergyCode].
const (
	EnergyAC EnergyCode = "CN_AC" // 慢充
	EnergyDC EnergyCode = "CN_DC" // 快充
)

var energyCodeTable = codes.Table[EnergyCode]{
	EnergyAC: {ZH: "慢充"},
	EnergyDC: {ZH: "快充"},
}

// Label returns the code's name in Chinese.
func (c EnergyCode) Label() string { return energyCodeTable.Label(c) }

// Listed reports whether the document lists the code.
func (c EnergyCode) Listed() bool { return c == EnergyAC || c == EnergyDC }

// A State (充电状态) is the stage that a charge has reached.
type State int

// The values of [State].
const (
	StateFailed      State = -1 // 启动失败
	StateNotCharging State = 0  // 未充电
	StateCharging    State = 2  // 充电中
	StateFinished    State = 3  // 充电完成
)

var stateTable = codes.Table[State]{
	StateFailed:      {EN: "failed to start", ZH: "启动失败"},
	StateNotCharging: {EN: "not charging", ZH: "未充电"},
	StateCharging:    {EN: "charging", ZH: "充电中"},
	StateFinished:    {EN: "finished", ZH: "充电完成"},
}

// String returns the code's name in English.
func (c State) String() string { return stateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c State) Label() string { return stateTable.Label(c) }

// Listed reports whether the vendor lists the code.
func (c State) Listed() bool { return stateTable.Has(c) }

// A DeviceType (设备类型) says what a charger is for.
type DeviceType int

// The values of [DeviceType].
const (
	DeviceCar        DeviceType = 0 // 汽车
	DeviceTwoWheeler DeviceType = 1 // 两轮车
)

var deviceTypeTable = codes.Table[DeviceType]{
	DeviceCar:        {EN: "car", ZH: "汽车"},
	DeviceTwoWheeler: {EN: "two-wheeler", ZH: "两轮车"},
}

// String returns the code's name in English.
func (c DeviceType) String() string { return deviceTypeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c DeviceType) Label() string { return deviceTypeTable.Label(c) }

// Listed reports whether the vendor lists the code.
func (c DeviceType) Listed() bool { return deviceTypeTable.Has(c) }
