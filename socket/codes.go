package socket

import "github.com/chargewire/chargewire/internal/codes"

// A Code is a returnCode: 0 for success, and negative for failure. What -1 means
// depends on the operation, so an operation that has its own codes has its own
// code type.
//
// The document has no codes for a request that is refused before it is served.
// This package defines those, from -100 down.
type Code int32

// CodeOK (成功) is success, in every type of returnCode.
const CodeOK = 0

// The other values of [Code].
const (
	CodeBadSignature   Code = -100
	CodeBadCredentials Code = -101
	CodeInvalidMessage Code = -102
	CodeNotImplemented Code = -103
	CodeBusy           Code = -104
	CodeInternal       Code = -105
)

var codeTable = codes.Table[Code]{
	CodeOK:             {EN: "ok", ZH: "成功"},
	CodeBadSignature:   {EN: "bad signature", ZH: "签名错误"},
	CodeBadCredentials: {EN: "bad credentials", ZH: "认证失败"},
	CodeInvalidMessage: {EN: "invalid message", ZH: "消息不合法"},
	CodeNotImplemented: {EN: "not implemented", ZH: "接口未实现"},
	CodeBusy:           {EN: "busy", ZH: "系统繁忙"},
	CodeInternal:       {EN: "server error", ZH: "服务器异常"},
}

// String returns the code's name in English.
func (c Code) String() string { return codeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeTable.Label(c) }

// nameOf names a code by its operation's table, or else as a [Code].
func nameOf[C ~int32](table codes.Table[C], code C) string {
	if !table.Has(code) && codeTable.Has(Code(code)) {
		return Code(code).String()
	}
	return table.Name(code)
}

// labelOf labels a code by its operation's table, or else as a [Code].
func labelOf[C ~int32](table codes.Table[C], code C) string {
	if table.Has(code) {
		return table.Label(code)
	}
	return Code(code).Label()
}

// A StartCode is the returnCode of a start.
type StartCode int32

// The values of [StartCode].
const (
	StartOverPower   StartCode = -1  // 设备总体已经超过最大功率
	StartNoAnswer    StartCode = -10 // 设备无应答: it may have started
	StartServerError StartCode = -11 // 服务器异常
)

var startCodeTable = codes.Table[StartCode]{
	StartOverPower:   {EN: "over the device's total power", ZH: "设备总体已经超过最大功率"},
	StartNoAnswer:    {EN: "no answer from the device", ZH: "设备无应答"},
	StartServerError: {EN: "server error", ZH: "服务器异常"},
}

// String returns the code's name in English.
func (c StartCode) String() string { return nameOf(startCodeTable, c) }

// Label returns the code's name in Chinese.
func (c StartCode) Label() string { return labelOf(startCodeTable, c) }

// A CardBalanceCode is the returnCode of a cardBalance.
type CardBalanceCode int32

// The values of [CardBalanceCode].
const (
	CardInvalid          CardBalanceCode = -1 // 无效的卡
	CardOfOtherDevice    CardBalanceCode = -2 // 卡不属于当前设备
	CardBindingRequested CardBalanceCode = -3 // 已申请绑定
	CardBindingElsewhere CardBalanceCode = -4 // 已在其他设备申请绑定
	CardInvalidDevice    CardBalanceCode = -5 // 无效的设备
)

var cardBalanceCodeTable = codes.Table[CardBalanceCode]{
	CardInvalid:          {EN: "invalid card", ZH: "无效的卡"},
	CardOfOtherDevice:    {EN: "another device's card", ZH: "卡不属于当前设备"},
	CardBindingRequested: {EN: "binding requested", ZH: "已申请绑定"},
	CardBindingElsewhere: {EN: "binding requested elsewhere", ZH: "已在其他设备申请绑定"},
	CardInvalidDevice:    {EN: "invalid device", ZH: "无效的设备"},
}

// String returns the code's name in English.
func (c CardBalanceCode) String() string { return nameOf(cardBalanceCodeTable, c) }

// Label returns the code's name in Chinese.
func (c CardBalanceCode) Label() string { return labelOf(cardBalanceCodeTable, c) }

// A CardChargeCode is the returnCode of a cardCharge.
type CardChargeCode int32

// The values of [CardChargeCode].
const (
	ChargeInvalidPlug  CardChargeCode = -1 // 无效的设备插座
	ChargePlugInUse    CardChargeCode = -2 // 插座已经在被其他人使用
	ChargePlugReserved CardChargeCode = -3 // 该插座已被其他人预订
	ChargeLowBalance   CardChargeCode = -4 // 余额不足
	ChargeServerError  CardChargeCode = -5 // 服务器异常
	ChargeInvalidCard  CardChargeCode = -6 // 无效的卡
	ChargeTrialOver    CardChargeCode = -7 // 设备试用次数为0
)

var cardChargeCodeTable = codes.Table[CardChargeCode]{
	ChargeInvalidPlug:  {EN: "invalid plug", ZH: "无效的设备插座"},
	ChargePlugInUse:    {EN: "plug in use", ZH: "插座已经在被其他人使用"},
	ChargePlugReserved: {EN: "plug reserved", ZH: "该插座已被其他人预订"},
	ChargeLowBalance:   {EN: "balance too low", ZH: "余额不足"},
	ChargeServerError:  {EN: "server error", ZH: "服务器异常"},
	ChargeInvalidCard:  {EN: "invalid card", ZH: "无效的卡"},
	ChargeTrialOver:    {EN: "no trial uses left", ZH: "设备试用次数为0"},
}

// String returns the code's name in English.
func (c CardChargeCode) String() string { return nameOf(cardChargeCodeTable, c) }

// Label returns the code's name in Chinese.
func (c CardChargeCode) Label() string { return labelOf(cardChargeCodeTable, c) }

// A StopReason (结束原因) says what ended a charge.
type StopReason int32

// The values of [StopReason].
const (
	StoppedAtLimit      StopReason = 0 // 电量用完
	StoppedWhenFull     StopReason = 1 // 浮充结束
	StoppedByUnplugging StopReason = 2 // 插头拔出
	StoppedOverPower    StopReason = 3 // 功率过大
	StoppedAtTimeLimit  StopReason = 4 // 时间到
)

var stopReasonTable = codes.Table[StopReason]{
	StoppedAtLimit:      {EN: "energy used up", ZH: "电量用完"},
	StoppedWhenFull:     {EN: "float charge over", ZH: "浮充结束"},
	StoppedByUnplugging: {EN: "unplugged", ZH: "插头拔出"},
	StoppedOverPower:    {EN: "over power", ZH: "功率过大"},
	StoppedAtTimeLimit:  {EN: "time up", ZH: "时间到"},
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonTable.Label(c) }

// Listed reports whether the gateway's source lists the code.
func (c StopReason) Listed() bool { return stopReasonTable.Has(c) }
