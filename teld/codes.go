package teld

import (
	"github.com/chargewire/chargewire/internal/wire"
)

// A Ret is the result code in a reply's envelope.
type Ret int

// The values of [Ret].
const (
	RetBusy      Ret = -1   // 系统繁忙
	RetOK        Ret = 0    // 请求成功
	RetInternal  Ret = 500  // 系统错误
	RetSignature Ret = 4001 // 签名错误
	RetToken     Ret = 4002 // Token错误
	RetEnvelope  Ret = 4003 // POST参数不合法
	RetPayload   Ret = 4004 // 业务参数不合法
	RetEmpty     Ret = 4005 // 返回值为空
)

var retNames = wire.Names[Ret]{
	RetBusy: "busy", RetOK: "ok", RetInternal: "system error", RetSignature: "bad signature",
	RetToken: "bad token", RetEnvelope: "bad envelope", RetPayload: "bad payload", RetEmpty: "empty",
}

// String returns the code's name in English.
func (c Ret) String() string { return retNames.Of(c) }

// Listed reports whether the document lists the code.
func (c Ret) Listed() bool { return retNames.Has(c) }

// A SuccStat (成功状态, 确认结果) says whether a request succeeded. Any value except
// [Succeeded] is a refusal.
type SuccStat int

// The values of [SuccStat].
const (
	Succeeded SuccStat = 0 // 成功
	Failed    SuccStat = 1 // 失败
)

var succStatNames = wire.Names[SuccStat]{
	Succeeded: "succeeded", Failed: "failed",
}

// String returns the code's name in English.
func (c SuccStat) String() string { return succStatNames.Of(c) }

// Listed reports whether the document lists the code.
func (c SuccStat) Listed() bool { return succStatNames.Has(c) }

// A Method (停车减免方式) is how a discount is calculated. Zero means that it was not given.
type Method int

// The values of [Method].
const (
	ByTime    Method = 1 // 根据时长减免
	ByMoney   Method = 2 // 根据费用减免
	ByCarPark Method = 3 // 停车场决定
)

var methodNames = wire.Names[Method]{
	ByTime: "by time", ByMoney: "by money", ByCarPark: "as the car park decides",
}

// String returns the code's name in English.
func (c Method) String() string { return methodNames.Of(c) }

// Listed reports whether the document lists the code.
func (c Method) Listed() bool { return methodNames.Has(c) }

// A PlateResult (车牌鉴权结果) says whether a ticket's plate is in the car park.
type PlateResult int

// The values of [PlateResult].
const (
	PlateUnchecked PlateResult = 0 // 未鉴权
	PlatePassed    PlateResult = 1 // 鉴权通过
	PlateFailed    PlateResult = 2 // 鉴权不通过
)

var plateResultNames = wire.Names[PlateResult]{
	PlateUnchecked: "not checked", PlatePassed: "passed", PlateFailed: "failed",
}

// String returns the code's name in English.
func (c PlateResult) String() string { return plateResultNames.Of(c) }

// Listed reports whether the document lists the code.
func (c PlateResult) Listed() bool { return plateResultNames.Has(c) }

// A PlateReason (鉴权失败原因) says why a plate gets no discount.
type PlateReason int

// The values of [PlateReason].
const (
	PlateNoReason      PlateReason = 0  // 无
	PlateNotInCarPark  PlateReason = 1  // 车辆不在停车场
	PlateNoPermission  PlateReason = 2  // 无该停车场权限
	PlateWrongParkID   PlateReason = 3  // 停车场标识不正确
	PlateCouponIssued  PlateReason = 4  // 优惠券已下发，请勿重复下发
	PlateCouponFailed  PlateReason = 5  // 优惠券生成失败
	PlateCouponsUsedUp PlateReason = 6  // 优惠券已用完
	PlateBadParameter  PlateReason = 7  // 参数异常
	PlateTooFrequent   PlateReason = 8  // 请勿在短时间内频繁操作
	PlateServerError   PlateReason = 9  // 服务器内部异常
	PlateUnknown       PlateReason = 10 // 未知
)

var plateReasonNames = wire.Names[PlateReason]{
	PlateNoReason: "none", PlateNotInCarPark: "not in the car park",
	PlateNoPermission: "no permission for this car park", PlateWrongParkID: "wrong park ID",
	PlateCouponIssued: "coupon already issued", PlateCouponFailed: "coupon could not be made",
	PlateCouponsUsedUp: "coupons used up", PlateBadParameter: "bad parameter",
	PlateTooFrequent: "too frequent", PlateServerError: "server error", PlateUnknown: "unknown",
}

// String returns the code's name in English.
func (c PlateReason) String() string { return plateReasonNames.Of(c) }

// Listed reports whether the document lists the code.
func (c PlateReason) Listed() bool { return plateReasonNames.Has(c) }

// A FailReason (失败原因) says why the cloud refused a notice. The error of that
// refusal matches it: errors.Is(err, teld.TicketUsed). A [Cloud] may return it as its error.
type FailReason int

// The values of [FailReason].
const (
	TicketUsed    FailReason = 1 // 停车票已使用
	TicketVoid    FailReason = 2 // 停车票已作废
	TicketUnknown FailReason = 3 // 停车票不存在
	TicketExpired FailReason = 4 // 停车票已过期
)

var failReasonNames = wire.Names[FailReason]{
	0: "none", TicketUsed: "the ticket is already used", TicketVoid: "the ticket is void",
	TicketUnknown: "there is no such ticket", TicketExpired: "the ticket has expired",
}

// String returns the code's name in English.
func (c FailReason) String() string { return failReasonNames.Of(c) }

// Listed reports whether the document lists the code.
func (c FailReason) Listed() bool { return failReasonNames.Has(c) }

// Error is [FailReason.String].
func (c FailReason) Error() string { return c.String() }
