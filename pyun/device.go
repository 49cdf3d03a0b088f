package pyun

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpSyncDevice is the name of the operation that [Client.SyncDevice] calls.
const OpSyncDevice = "device/sync"

// opSyncDevice is not in the protocol's list, so that Call, Query and Fallback
// still treat its name as a form's.
var opSyncDevice = rpc.Declare(OpSyncDevice, rpc.Report, deviceFunc.serve, "push a charger and its state, as JSON").InRole(opSync.Role)

// SyncDevice registers a charger, or reports its new state. Only its identifiers
// and states are checked before sending. The service checks the other fields.
//
// It is signed and retried like [Client.Sync], and has the same codes.
// [Client.Call] and [Client.Query] always send device/sync as a form.
func (c *Client) SyncDevice(ctx context.Context, d *Device) (*Result, error) {
	return opSyncDevice.Call(ctx, c.engine, d)
}

// A Device (充电设备) is a charger and its present state (device/sync). Send it
// to register the charger, and again whenever its state changes.
//
// Its only source is the vendor's documentation of September 2025.
type Device struct {
	StationUUID string         `wire:"station_uuid,essential"` // 充电站编号, issued by the vendor
	DeviceNo    string         `wire:"no,essential"`           // 本地设备编号
	Name        string         `wire:"name,required"`          // 设备名称
	Type        DeviceType     `wire:"type,required"`          // 设备类型
	State       DeviceState    `wire:"state,essential"`        // 设备状态
	StateText   string         `wire:"state_desc,required"`    // 设备状态描述
	EnergyCode  EnergyCode     `wire:"energy_code,required"`   // 充电类型
	Metadata    DeviceMetadata `wire:"metadata,required"`      // 设备元数据
	Ports       []Port         `wire:"port,required"`          // 枪口数据
	Extra       map[string]json.RawMessage
}

// DeviceMetadata (设备元数据) describes a charger. Every value is optional, and
// is sent as a string, numbers included.
type DeviceMetadata struct {
	HardwareVersion string `wire:"DEVICE_HARDWARE_VERSION"`     // 硬件版本
	SoftwareVersion string `wire:"DEVICE_SOFTWARE_VERSION"`     // 软件版本
	ProtocolVersion string `wire:"DEVICE_PROTOCOL_VERSION"`     // 通信协议版本
	Model           string `wire:"DEVICE_MODEL"`                // 型号
	NetworkType     string `wire:"DEVICE_NET_TYPE"`             // 网络类型
	SIMICCID        string `wire:"DEVICE_SIM_ICCID"`            // SIM卡ICCID
	SIMOperator     string `wire:"DEVICE_SIM_OPERATOR"`         // SIM卡运营商
	Current         string `wire:"DEVICE_CHARGE_CURRENT"`       // 额定电流, in units of 0.01 A
	MinVoltage      string `wire:"DEVICE_CHARGE_VOLTAGE"`       // 额定电压下限, in units of 0.01 V
	MaxVoltage      string `wire:"DEVICE_CHARGE_VOLTAGE_UPPER"` // 额定电压上限, in units of 0.01 V
	Power           string `wire:"DEVICE_CHARGE_POWER"`         // 额定功率, in units of 0.0001 W
	Extra           map[string]json.RawMessage
}

// A Port (枪口) is one connector of a [Device].
type Port struct {
	PortNo    string     `wire:"no,essential"`        // 本地枪口编号
	Alias     string     `wire:"alias,required"`      // 枪口别名
	State     PortState  `wire:"state,essential"`     // 枪口状态
	StateText string     `wire:"state_desc,required"` // 枪口状态描述
	Space     SpaceState `wire:"space_status"`        // 车位状态; zero is not sent
	Extra     map[string]json.RawMessage
}

func (*Device) message() {}

// A deviceFunc serves device/sync, which is not a method of [Service].
type deviceFunc func(context.Context, *Device) (*Result, error)

func (f deviceFunc) serve(ctx context.Context, d *Device) (*Result, error) { return f(ctx, d) }

// Additions lists the operations that this package models in addition to
// [Operations]. A handler serves one only if its config has a function for it.
func Additions() []Operation {
	return rpc.Catalog[Operation]([]*rpc.Op{opSyncDevice.Op})
}

// A DeviceState (设备状态) says whether a charger can be used.
type DeviceState int

// The values of [DeviceState].
const (
	DeviceOffline DeviceState = -2 // 离线
	DeviceFaulty  DeviceState = -1 // 故障
	DeviceUsable  DeviceState = 1  // 可用
)

var deviceStateTable = codes.Table[DeviceState]{
	DeviceOffline: {EN: "offline", ZH: "离线"},
	DeviceFaulty:  {EN: "faulty", ZH: "故障"},
	DeviceUsable:  {EN: "usable", ZH: "可用"},
}

// String returns the code's name in English.
func (c DeviceState) String() string { return deviceStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c DeviceState) Label() string { return deviceStateTable.Label(c) }

// Listed reports whether the vendor lists the code.
func (c DeviceState) Listed() bool { return deviceStateTable.Has(c) }

// A PortState (枪口状态) is what a connector is doing.
type PortState int

// The values of [PortState].
const (
	PortFaulty   PortState = -1 // 故障
	PortIdle     PortState = 1  // 空闲
	PortCharging PortState = 2  // 充电中
	PortOccupied PortState = 3  // 占用（未充电）
)

var portStateTable = codes.Table[PortState]{
	PortFaulty:   {EN: "faulty", ZH: "故障"},
	PortIdle:     {EN: "idle", ZH: "空闲"},
	PortCharging: {EN: "charging", ZH: "充电中"},
	PortOccupied: {EN: "occupied", ZH: "占用（未充电）"},
}

// String returns the code's name in English.
func (c PortState) String() string { return portStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PortState) Label() string { return portStateTable.Label(c) }

// Listed reports whether the vendor lists the code.
func (c PortState) Listed() bool { return portStateTable.Has(c) }

// A SpaceState (车位状态) says whether a vehicle is parked at a connector. Zero
// means that it was not given, as in the vendor's sample.
type SpaceState int

// The values of [SpaceState].
const (
	SpaceUnknown SpaceState = -1 // 未知
	SpaceFree    SpaceState = 1  // 空闲
	SpaceTaken   SpaceState = 2  // 占用
)

var spaceStateTable = codes.Table[SpaceState]{
	SpaceUnknown: {EN: "unknown", ZH: "未知"},
	0:            {EN: "not given", ZH: "未提供"},
	SpaceFree:    {EN: "free", ZH: "空闲"},
	SpaceTaken:   {EN: "taken", ZH: "占用"},
}

// String returns the code's name in English.
func (c SpaceState) String() string { return spaceStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c SpaceState) Label() string { return spaceStateTable.Label(c) }

// Listed reports whether the vendor lists the code, or uses it in its sample.
func (c SpaceState) Listed() bool { return spaceStateTable.Has(c) }
