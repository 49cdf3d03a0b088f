package pyun

import "github.com/chargewire/chargewire/internal/codes"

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
