package pyun

import "github.com/chargewire/chargewire/internal/wire"

// A Code (请求状态码) is the status code of a [Result]. On the wire it is a string.
type Code int

// The values of [Code].
const (
	CodeOK              Code = 200  // 成功受理; with a hint, the record was ignored
	CodeBadRequest      Code = 400  // 参数错误
	CodeBadSignature    Code = 401  // 签名错误, in the later revision
	CodeForbidden       Code = 403  // 访问被拦截
	CodeNotFound        Code = 404  // defined by this package, for an endpoint that a handler does not serve
	CodeInternal        Code = 500  // 服务器内部错误
	CodeUnavailable     Code = 503  // 服务暂不可用
	CodeAccepted        Code = 1001 // 成功, in the later revision
	CodeNoParkingRecord Code = 1002 // 无停车记录, in the later revision
	CodeFailed          Code = 1500 // 失败, of replenish/sync
)

var codeNames = wire.Names[Code]{
	CodeOK: "ok", CodeBadRequest: "bad request", CodeBadSignature: "bad signature",
	CodeForbidden: "forbidden", CodeNotFound: "not implemented", CodeInternal: "server error",
	CodeUnavailable: "unavailable", CodeAccepted: "accepted", CodeNoParkingRecord: "no parking record",
	CodeFailed: "failed",
}

// String returns the code's name in English.
func (c Code) String() string { return codeNames.Of(c) }

// Listed reports whether this package lists the code.
func (c Code) Listed() bool { return codeNames.Has(c) }

// A State (充电状态) is the stage that a charge has reached.
type State int

// The values of [State].
const (
	StateFailed      State = -1 // 启动失败
	StateNotCharging State = 0  // 未充电
	StateCharging    State = 2  // 充电中
	StateFinished    State = 3  // 充电完成
)

var stateNames = wire.Names[State]{
	StateFailed: "failed to start", StateNotCharging: "not charging", StateCharging: "charging",
	StateFinished: "finished",
}

// String returns the code's name in English.
func (c State) String() string { return stateNames.Of(c) }

// Listed reports whether the vendor lists the code.
func (c State) Listed() bool { return stateNames.Has(c) }

// A DeviceType (设备类型) says what a charger is for.
type DeviceType int

// The values of [DeviceType].
const (
	DeviceCar        DeviceType = 0 // 汽车
	DeviceTwoWheeler DeviceType = 1 // 两轮车
)

var deviceTypeNames = wire.Names[DeviceType]{
	DeviceCar: "car", DeviceTwoWheeler: "two-wheeler",
}

// String returns the code's name in English.
func (c DeviceType) String() string { return deviceTypeNames.Of(c) }

// Listed reports whether the vendor lists the code.
func (c DeviceType) Listed() bool { return deviceTypeNames.Has(c) }
