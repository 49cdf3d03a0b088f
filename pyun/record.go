package pyun

import (
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/wire"
)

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
