package socket

import "github.com/chargewire/chargewire/internal/wire"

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

var codeNames = wire.Names[Code]{
	CodeOK: "ok", CodeBadSignature: "bad signature", CodeBadCredentials: "bad credentials",
	CodeInvalidMessage: "invalid message", CodeNotImplemented: "not implemented", CodeBusy: "busy",
	CodeInternal: "server error",
}

// String returns the code's name in English.
func (c Code) String() string { return codeNames.Of(c) }

// nameOf names a code by its operation's table, or else as a [Code].
func nameOf[C ~int32](names wire.Names[C], code C) string {
	if !names.Has(code) && codeNames.Has(Code(code)) {
		return Code(code).String()
	}
	return names.Of(code)
}

// A StartCode is the returnCode of a start.
type StartCode int32

// The values of [StartCode].
const (
	StartOverPower   StartCode = -1  // 设备总体已经超过最大功率
	StartNoAnswer    StartCode = -10 // 设备无应答: it may have started
	StartServerError StartCode = -11 // 服务器异常
)

var startCodeNames = wire.Names[StartCode]{
	StartOverPower: "over the device's total power", StartNoAnswer: "no answer from the device",
	StartServerError: "server error",
}

// String returns the code's name in English.
func (c StartCode) String() string { return nameOf(startCodeNames, c) }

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

var cardBalanceCodeNames = wire.Names[CardBalanceCode]{
	CardInvalid: "invalid card", CardOfOtherDevice: "another device's card",
	CardBindingRequested: "binding requested", CardBindingElsewhere: "binding requested elsewhere",
	CardInvalidDevice: "invalid device",
}

// String returns the code's name in English.
func (c CardBalanceCode) String() string { return nameOf(cardBalanceCodeNames, c) }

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

var cardChargeCodeNames = wire.Names[CardChargeCode]{
	ChargeInvalidPlug: "invalid plug", ChargePlugInUse: "plug in use",
	ChargePlugReserved: "plug reserved", ChargeLowBalance: "balance too low",
	ChargeServerError: "server error", ChargeInvalidCard: "invalid card",
	ChargeTrialOver: "no trial uses left",
}

// String returns the code's name in English.
func (c CardChargeCode) String() string { return nameOf(cardChargeCodeNames, c) }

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

var stopReasonNames = wire.Names[StopReason]{
	StoppedAtLimit: "energy used up", StoppedWhenFull: "float charge over",
	StoppedByUnplugging: "unplugged", StoppedOverPower: "over power", StoppedAtTimeLimit: "time up",
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonNames.Of(c) }

// Listed reports whether the gateway's source lists the code.
func (c StopReason) Listed() bool { return stopReasonNames.Has(c) }
