package evcs

import "github.com/chargewire/chargewire/internal/wire"

// An AuthFailReason says why a connector is not ready. 3 to 99 are defined by
// each partner.
type AuthFailReason int

// The values of [AuthFailReason].
const (
	AuthNotPluggedIn AuthFailReason = 1 // 此设备尚未插枪
	AuthCheckFailed  AuthFailReason = 2 // 设备检测失败
)

var authFailReasonNames = wire.Names[AuthFailReason]{
	0: "none", AuthNotPluggedIn: "not plugged in", AuthCheckFailed: "equipment check failed",
}

// String returns the code's name in English.
func (c AuthFailReason) String() string { return authFailReasonNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c AuthFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A PolicyFailReason says why there are no prices.
type PolicyFailReason int

// The values of [PolicyFailReason].
const (
	PolicyNotFound PolicyFailReason = 1 // 此充电桩业务策略不存在
)

var policyFailReasonNames = wire.Names[PolicyFailReason]{
	0: "none", PolicyNotFound: "no policy",
}

// String returns the code's name in English.
func (c PolicyFailReason) String() string { return policyFailReasonNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c PolicyFailReason) Listed() bool { return policyFailReasonNames.Has(c) }

// A ChargeState (充电订单状态) is the stage that a charge has reached. Zero means that
// it was not given.
type ChargeState int

// The values of [ChargeState].
const (
	ChargeStarting ChargeState = 1 // 启动中
	ChargeRunning  ChargeState = 2 // 充电中
	ChargeStopping ChargeState = 3 // 停止中
	ChargeEnded    ChargeState = 4 // 已结束
	ChargeUnknown  ChargeState = 5 // 未知
)

var chargeStateNames = wire.Names[ChargeState]{
	ChargeStarting: "starting", ChargeRunning: "charging", ChargeStopping: "stopping",
	ChargeEnded: "ended", ChargeUnknown: "unknown",
}

// String returns the code's name in English.
func (c ChargeState) String() string { return chargeStateNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ChargeState) Listed() bool { return chargeStateNames.Has(c) }

// A ChargeModel (启动方式) says how a charge was started. It is a municipal addition.
type ChargeModel int

// The values of [ChargeModel].
const (
	StartedUnknown     ChargeModel = 0 // 未知
	StartedByPlatform  ChargeModel = 1 // 市级平台启动
	StartedByCard      ChargeModel = 2 // 有卡启动
	StartedWithoutCard ChargeModel = 3 // 其他无卡启动
)

var chargeModelNames = wire.Names[ChargeModel]{
	StartedUnknown: "unknown", StartedByPlatform: "by the platform", StartedByCard: "by card",
	StartedWithoutCard: "otherwise, without a card",
}

// String returns the code's name in English.
func (c ChargeModel) String() string { return chargeModelNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ChargeModel) Listed() bool { return chargeModelNames.Has(c) }

// A StartFailReason says why a start was refused. 3 to 99 are defined by each
// partner.
type StartFailReason int

// The values of [StartFailReason].
const (
	StartNoSuchEquipment StartFailReason = 1 // 此设备不存在
	StartOffline         StartFailReason = 2 // 此设备离线
)

var startFailReasonNames = wire.Names[StartFailReason]{
	0: "none", StartNoSuchEquipment: "no such equipment", StartOffline: "equipment offline",
}

// String returns the code's name in English.
func (c StartFailReason) String() string { return startFailReasonNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StartFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A StopFailReason says why a stop failed. 4 to 99 are defined by each partner.
type StopFailReason int

// The values of [StopFailReason].
const (
	StopNoSuchEquipment StopFailReason = 1 // 此设备不存在
	StopOffline         StopFailReason = 2 // 此设备离线
	StopAlreadyStopped  StopFailReason = 3 // 设备已停止充电
)

var stopFailReasonNames = wire.Names[StopFailReason]{
	0: "none", StopNoSuchEquipment: "no such equipment", StopOffline: "equipment offline",
	StopAlreadyStopped: "already stopped",
}

// String returns the code's name in English.
func (c StopFailReason) String() string { return stopFailReasonNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StopFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A ResultFailReason says why a start's or a stop's result was not accepted.
type ResultFailReason int

// The values of [ResultFailReason].
const (
	ResultNotReceived ResultFailReason = 1 // 接收失败
)

var resultFailReasonNames = wire.Names[ResultFailReason]{
	0: "none", ResultNotReceived: "not received",
}

// String returns the code's name in English.
func (c ResultFailReason) String() string { return resultFailReasonNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ResultFailReason) Listed() bool { return resultFailReasonNames.Has(c) }

// A StopReason (充电结束原因) says what ended a charge. 5 to 99 are defined by each
// partner.
type StopReason int

// The values of [StopReason].
const (
	StoppedByUser       StopReason = 0 // 用户手动停止
	StoppedByPlatform   StopReason = 1 // 平台停止
	StoppedByBMS        StopReason = 2 // BMS停止
	StoppedByFault      StopReason = 3 // 充电机设备故障
	StoppedByUnplugging StopReason = 4 // 连接器断开
)

var stopReasonNames = wire.Names[StopReason]{
	StoppedByUser: "by the user", StoppedByPlatform: "by the platform", StoppedByBMS: "by the battery",
	StoppedByFault: "by a charger fault", StoppedByUnplugging: "by unplugging",
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StopReason) Listed() bool { return 0 <= c && c <= 99 }

// A ConfirmResult (确认结果) answers an order. 2 to 99 are defined by each partner,
// and are also refusals.
type ConfirmResult int

// The values of [ConfirmResult].
const (
	OrderConfirmed ConfirmResult = 0 // 成功
	OrderDisputed  ConfirmResult = 1 // 争议交易
)

var confirmResultNames = wire.Names[ConfirmResult]{
	OrderConfirmed: "confirmed", OrderDisputed: "disputed",
}

// String returns the code's name in English.
func (c ConfirmResult) String() string { return confirmResultNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c ConfirmResult) Listed() bool { return 0 <= c && c <= 99 }

// A DisputeReason (争议原因) says what is wrong with an order. 4 to 99 are defined by
// each partner.
type DisputeReason int

// The values of [DisputeReason].
const (
	DisputeNoSuchOrder DisputeReason = 1 // 交易不存在
	DisputeWrongMoney  DisputeReason = 2 // 交易金额错误
	DisputeWrongEnergy DisputeReason = 3 // 交易电量错误
)

var disputeReasonNames = wire.Names[DisputeReason]{
	DisputeNoSuchOrder: "no such order", DisputeWrongMoney: "wrong amount",
	DisputeWrongEnergy: "wrong energy",
}

// String returns the code's name in English.
func (c DisputeReason) String() string { return disputeReasonNames.Of(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c DisputeReason) Listed() bool { return 1 <= c && c <= 99 }
