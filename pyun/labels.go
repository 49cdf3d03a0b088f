package pyun

import "github.com/chargewire/chargewire/internal/wire"

var codeLabels = wire.Labels[Code]{
	CodeOK: "成功受理", CodeBadRequest: "参数错误", CodeBadSignature: "签名错误", CodeForbidden: "访问被拦截",
	CodeNotFound: "接口未实现", CodeInternal: "服务器内部错误", CodeUnavailable: "服务暂不可用", CodeAccepted: "成功",
	CodeNoParkingRecord: "无停车记录", CodeFailed: "失败",
}

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeLabels.Of(c) }

var stateLabels = wire.Labels[State]{
	StateFailed: "启动失败", StateNotCharging: "未充电", StateCharging: "充电中", StateFinished: "充电完成",
}

// Label returns the code's name in Chinese.
func (c State) Label() string { return stateLabels.Of(c) }

var deviceTypeLabels = wire.Labels[DeviceType]{
	DeviceCar: "汽车", DeviceTwoWheeler: "两轮车",
}

// Label returns the code's name in Chinese.
func (c DeviceType) Label() string { return deviceTypeLabels.Of(c) }

var energyCodeLabels = wire.Labels[EnergyCode]{
	EnergyAC: "慢充", EnergyDC: "快充",
}

// Label returns the code's name in Chinese.
func (c EnergyCode) Label() string { return energyCodeLabels.Of(c) }

var outcomeLabels = wire.Labels[Outcome]{
	Failed: "失败", Accepted: "已受理", Ignored: "已忽略", NoParkingRecord: "无停车记录",
}

// Label returns the code's name in Chinese.
func (o Outcome) Label() string { return outcomeLabels.Of(o) }
