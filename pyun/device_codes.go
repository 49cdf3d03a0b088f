package pyun

import "github.com/chargewire/chargewire/internal/wire"

// A DeviceState (设备状态) says whether a charger can be used.
type DeviceState int

// The values of [DeviceState].
const (
	DeviceOffline DeviceState = -2 // 离线
	DeviceFaulty  DeviceState = -1 // 故障
	DeviceUsable  DeviceState = 1  // 可用
)

var (
	deviceStateNames  = wire.Names[DeviceState]{DeviceOffline: "offline", DeviceFaulty: "faulty", DeviceUsable: "usable"}
	deviceStateLabels = wire.Labels[DeviceState]{DeviceOffline: "离线", DeviceFaulty: "故障", DeviceUsable: "可用"}
)

// String returns the code's name in English.
func (c DeviceState) String() string { return deviceStateNames.Of(c) }

// Label returns the code's name in Chinese.
func (c DeviceState) Label() string { return deviceStateLabels.Of(c) }

// Listed reports whether the vendor lists the code.
func (c DeviceState) Listed() bool { return deviceStateNames.Has(c) }

// A PortState (枪口状态) is what a connector is doing.
type PortState int

// The values of [PortState].
const (
	PortFaulty   PortState = -1 // 故障
	PortIdle     PortState = 1  // 空闲
	PortCharging PortState = 2  // 充电中
	PortOccupied PortState = 3  // 占用（未充电）
)

var (
	portStateNames  = wire.Names[PortState]{PortFaulty: "faulty", PortIdle: "idle", PortCharging: "charging", PortOccupied: "occupied"}
	portStateLabels = wire.Labels[PortState]{PortFaulty: "故障", PortIdle: "空闲", PortCharging: "充电中", PortOccupied: "占用（未充电）"}
)

// String returns the code's name in English.
func (c PortState) String() string { return portStateNames.Of(c) }

// Label returns the code's name in Chinese.
func (c PortState) Label() string { return portStateLabels.Of(c) }

// Listed reports whether the vendor lists the code.
func (c PortState) Listed() bool { return portStateNames.Has(c) }

// A SpaceState (车位状态) says whether a vehicle is parked at a connector. Zero
// means that it was not given, as in the vendor's sample.
type SpaceState int

// The values of [SpaceState].
const (
	SpaceUnknown SpaceState = -1 // 未知
	SpaceFree    SpaceState = 1  // 空闲
	SpaceTaken   SpaceState = 2  // 占用
)

var (
	spaceStateNames  = wire.Names[SpaceState]{SpaceUnknown: "unknown", 0: "not given", SpaceFree: "free", SpaceTaken: "taken"}
	spaceStateLabels = wire.Labels[SpaceState]{SpaceUnknown: "未知", 0: "未提供", SpaceFree: "空闲", SpaceTaken: "占用"}
)

// String returns the code's name in English.
func (c SpaceState) String() string { return spaceStateNames.Of(c) }

// Label returns the code's name in Chinese.
func (c SpaceState) Label() string { return spaceStateLabels.Of(c) }

// Listed reports whether the vendor lists the code, or uses it in its sample.
func (c SpaceState) Listed() bool { return spaceStateNames.Has(c) }
