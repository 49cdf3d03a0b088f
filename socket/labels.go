package socket

import "github.com/chargewire/chargewire/internal/wire"

var codeLabels = wire.Labels[Code]{
	CodeOK: "成功", CodeBadSignature: "签名错误", CodeBadCredentials: "认证失败",
	CodeInvalidMessage: "消息不合法", CodeNotImplemented: "接口未实现", CodeBusy: "系统繁忙",
	CodeInternal: "服务器异常",
}

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeLabels.Of(c) }

var startCodeLabels = wire.Labels[StartCode]{
	StartOverPower: "设备总体已经超过最大功率", StartNoAnswer: "设备无应答", StartServerError: "服务器异常",
}

// Label returns the code's name in Chinese.
func (c StartCode) Label() string { return labelOf(startCodeLabels, c) }

var cardBalanceCodeLabels = wire.Labels[CardBalanceCode]{
	CardInvalid: "无效的卡", CardOfOtherDevice: "卡不属于当前设备", CardBindingRequested: "已申请绑定",
	CardBindingElsewhere: "已在其他设备申请绑定", CardInvalidDevice: "无效的设备",
}

// Label returns the code's name in Chinese.
func (c CardBalanceCode) Label() string { return labelOf(cardBalanceCodeLabels, c) }

var cardChargeCodeLabels = wire.Labels[CardChargeCode]{
	ChargeInvalidPlug: "无效的设备插座", ChargePlugInUse: "插座已经在被其他人使用", ChargePlugReserved: "该插座已被其他人预订",
	ChargeLowBalance: "余额不足", ChargeServerError: "服务器异常", ChargeInvalidCard: "无效的卡",
	ChargeTrialOver: "设备试用次数为0",
}

// Label returns the code's name in Chinese.
func (c CardChargeCode) Label() string { return labelOf(cardChargeCodeLabels, c) }

var stopReasonLabels = wire.Labels[StopReason]{
	StoppedAtLimit: "电量用完", StoppedWhenFull: "浮充结束", StoppedByUnplugging: "插头拔出",
	StoppedOverPower: "功率过大", StoppedAtTimeLimit: "时间到",
}

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonLabels.Of(c) }

var plugUseLabels = wire.Labels[PlugUse]{
	PlugInUse: "正在使用", PlugFree: "空闲", PlugReserved: "已预订",
}

// Label returns the code's name in Chinese.
func (u PlugUse) Label() string { return plugUseLabels.Of(u) }

// labelOf labels a code by its operation's table, or else as a [Code].
func labelOf[C ~int32](labels wire.Labels[C], code C) string {
	if label, ok := labels[code]; ok {
		return label
	}
	return Code(code).Label()
}
