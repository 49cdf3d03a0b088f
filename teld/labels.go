package teld

import "github.com/chargewire/chargewire/internal/wire"

var retLabels = wire.Labels[Ret]{
	RetBusy: "系统繁忙", RetOK: "请求成功", RetInternal: "系统错误", RetSignature: "签名错误", RetToken: "Token错误",
	RetEnvelope: "POST参数不合法", RetPayload: "业务参数不合法", RetEmpty: "返回值为空",
}

// Label returns the code's name in Chinese.
func (c Ret) Label() string { return retLabels.Of(c) }

var succStatLabels = wire.Labels[SuccStat]{
	Succeeded: "成功", Failed: "失败",
}

// Label returns the code's name in Chinese.
func (c SuccStat) Label() string { return succStatLabels.Of(c) }

var methodLabels = wire.Labels[Method]{
	ByTime: "根据时长减免", ByMoney: "根据费用减免", ByCarPark: "停车场决定",
}

// Label returns the code's name in Chinese.
func (c Method) Label() string { return methodLabels.Of(c) }

var plateResultLabels = wire.Labels[PlateResult]{
	PlateUnchecked: "未鉴权", PlatePassed: "鉴权通过", PlateFailed: "鉴权不通过",
}

// Label returns the code's name in Chinese.
func (c PlateResult) Label() string { return plateResultLabels.Of(c) }

var plateReasonLabels = wire.Labels[PlateReason]{
	PlateNoReason: "无", PlateNotInCarPark: "车辆不在停车场", PlateNoPermission: "无该停车场权限",
	PlateWrongParkID: "停车场标识不正确", PlateCouponIssued: "优惠券已下发，请勿重复下发", PlateCouponFailed: "优惠券生成失败",
	PlateCouponsUsedUp: "优惠券已用完", PlateBadParameter: "参数异常", PlateTooFrequent: "请勿在短时间内频繁操作",
	PlateServerError: "服务器内部异常", PlateUnknown: "未知",
}

// Label returns the code's name in Chinese.
func (c PlateReason) Label() string { return plateReasonLabels.Of(c) }

var failReasonLabels = wire.Labels[FailReason]{
	0: "无", TicketUsed: "停车票已使用", TicketVoid: "停车票已作废", TicketUnknown: "停车票不存在",
	TicketExpired: "停车票已过期",
}

// Label returns the code's name in Chinese.
func (c FailReason) Label() string { return failReasonLabels.Of(c) }

var tokenFailReasonLabels = wire.Labels[TokenFailReason]{
	0: "无", TokenNoSuchOperator: "无此运营商", TokenWrongSecret: "密钥错误",
}

// Label returns the code's name in Chinese.
func (c TokenFailReason) Label() string { return tokenFailReasonLabels.Of(c) }
