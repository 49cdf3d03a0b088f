package evcs

import "github.com/chargewire/chargewire/internal/codes"

// An AuthFailReason says why a connector is not ready. 3 to 99 are defined by
// each partner.
type AuthFailReason int

// The values of [AuthFailReason].
const (
	AuthNotPluggedIn AuthFailReason = 1 // 此设备尚未插枪
	AuthCheckFailed  AuthFailReason = 2 // 设备检测失败
)

var authFailReasonTable = codes.Table[AuthFailReason]{
	0:                {EN: "none", ZH: "无"},
	AuthNotPluggedIn: {EN: "not plugged in", ZH: "此设备尚未插枪"},
	AuthCheckFailed:  {EN: "equipment check failed", ZH: "设备检测失败"},
}

// String returns the code's name in English.
func (c AuthFailReason) String() string { return authFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c AuthFailReason) Label() string { return authFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c AuthFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A PolicyFailReason says why there are no prices.
type PolicyFailReason int

// The values of [PolicyFailReason].
const (
	PolicyNotFound PolicyFailReason = 1 // 此充电桩业务策略不存在
)

var policyFailReasonTable = codes.Table[PolicyFailReason]{
	0:              {EN: "none", ZH: "无"},
	PolicyNotFound: {EN: "no policy", ZH: "此充电桩业务策略不存在"},
}

// String returns the code's name in English.
func (c PolicyFailReason) String() string { return policyFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PolicyFailReason) Label() string { return policyFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c PolicyFailReason) Listed() bool { return policyFailReasonTable.Has(c) }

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

var chargeStateTable = codes.Table[ChargeState]{
	ChargeStarting: {EN: "starting", ZH: "启动中"},
	ChargeRunning:  {EN: "charging", ZH: "充电中"},
	ChargeStopping: {EN: "stopping", ZH: "停止中"},
	ChargeEnded:    {EN: "ended", ZH: "已结束"},
	ChargeUnknown:  {EN: "unknown", ZH: "未知"},
}

// String returns the code's name in English.
func (c ChargeState) String() string { return chargeStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ChargeState) Label() string { return chargeStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ChargeState) Listed() bool { return chargeStateTable.Has(c) }

// A ChargeModel (启动方式) says how a charge was started. It is a municipal addition.
type ChargeModel int

// The values of [ChargeModel].
const (
	StartedUnknown     ChargeModel = 0 // 未知
	StartedByPlatform  ChargeModel = 1 // 市级平台启动
	StartedByCard      ChargeModel = 2 // 有卡启动
	StartedWithoutCard ChargeModel = 3 // 其他无卡启动
)

var chargeModelTable = codes.Table[ChargeModel]{
	StartedUnknown:     {EN: "unknown", ZH: "未知"},
	StartedByPlatform:  {EN: "by the platform", ZH: "市级平台启动"},
	StartedByCard:      {EN: "by card", ZH: "有卡启动"},
	StartedWithoutCard: {EN: "otherwise, without a card", ZH: "其他无卡启动"},
}

// String returns the code's name in English.
func (c ChargeModel) String() string { return chargeModelTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ChargeModel) Label() string { return chargeModelTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ChargeModel) Listed() bool { return chargeModelTable.Has(c) }

// A StartFailReason says why a start was refused. 3 to 99 are defined by each
// partner.
type StartFailReason int

// The values of [StartFailReason].
const (
	StartNoSuchEquipment StartFailReason = 1 // 此设备不存在
	StartOffline         StartFailReason = 2 // 此设备离线
)

var startFailReasonTable = codes.Table[StartFailReason]{
	0:                    {EN: "none", ZH: "无"},
	StartNoSuchEquipment: {EN: "no such equipment", ZH: "此设备不存在"},
	StartOffline:         {EN: "equipment offline", ZH: "此设备离线"},
}

// String returns the code's name in English.
func (c StartFailReason) String() string { return startFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StartFailReason) Label() string { return startFailReasonTable.Label(c) }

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

var stopFailReasonTable = codes.Table[StopFailReason]{
	0:                   {EN: "none", ZH: "无"},
	StopNoSuchEquipment: {EN: "no such equipment", ZH: "此设备不存在"},
	StopOffline:         {EN: "equipment offline", ZH: "此设备离线"},
	StopAlreadyStopped:  {EN: "already stopped", ZH: "设备已停止充电"},
}

// String returns the code's name in English.
func (c StopFailReason) String() string { return stopFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StopFailReason) Label() string { return stopFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StopFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A ResultFailReason says why a start's or a stop's result was not accepted.
type ResultFailReason int

// The values of [ResultFailReason].
const (
	ResultNotReceived ResultFailReason = 1 // 接收失败
)

var resultFailReasonTable = codes.Table[ResultFailReason]{
	0:                 {EN: "none", ZH: "无"},
	ResultNotReceived: {EN: "not received", ZH: "接收失败"},
}

// String returns the code's name in English.
func (c ResultFailReason) String() string { return resultFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ResultFailReason) Label() string { return resultFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ResultFailReason) Listed() bool { return resultFailReasonTable.Has(c) }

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

var stopReasonTable = codes.Table[StopReason]{
	StoppedByUser:       {EN: "by the user", ZH: "用户手动停止"},
	StoppedByPlatform:   {EN: "by the platform", ZH: "平台停止"},
	StoppedByBMS:        {EN: "by the battery", ZH: "BMS停止"},
	StoppedByFault:      {EN: "by a charger fault", ZH: "充电机设备故障"},
	StoppedByUnplugging: {EN: "by unplugging", ZH: "连接器断开"},
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonTable.Label(c) }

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

var confirmResultTable = codes.Table[ConfirmResult]{
	OrderConfirmed: {EN: "confirmed", ZH: "成功"},
	OrderDisputed:  {EN: "disputed", ZH: "争议交易"},
}

// String returns the code's name in English.
func (c ConfirmResult) String() string { return confirmResultTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ConfirmResult) Label() string { return confirmResultTable.Label(c) }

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

var disputeReasonTable = codes.Table[DisputeReason]{
	DisputeNoSuchOrder: {EN: "no such order", ZH: "交易不存在"},
	DisputeWrongMoney:  {EN: "wrong amount", ZH: "交易金额错误"},
	DisputeWrongEnergy: {EN: "wrong energy", ZH: "交易电量错误"},
}

// String returns the code's name in English.
func (c DisputeReason) String() string { return disputeReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c DisputeReason) Label() string { return disputeReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c DisputeReason) Listed() bool { return 1 <= c && c <= 99 }
