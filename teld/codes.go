package teld

import "github.com/chargewire/chargewire/internal/codes"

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

var retTable = codes.Table[Ret]{
	RetBusy:      {EN: "busy", ZH: "系统繁忙"},
	RetOK:        {EN: "ok", ZH: "请求成功"},
	RetInternal:  {EN: "system error", ZH: "系统错误"},
	RetSignature: {EN: "bad signature", ZH: "签名错误"},
	RetToken:     {EN: "bad token", ZH: "Token错误"},
	RetEnvelope:  {EN: "bad envelope", ZH: "POST参数不合法"},
	RetPayload:   {EN: "bad payload", ZH: "业务参数不合法"},
	RetEmpty:     {EN: "empty", ZH: "返回值为空"},
}

// String returns the code's name in English.
func (c Ret) String() string { return retTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Ret) Label() string { return retTable.Label(c) }

// Listed reports whether the document lists the code.
func (c Ret) Listed() bool { return retTable.Has(c) }

// A SuccStat (成功状态, 确认结果) says whether a request succeeded. Any value except
// [Succeeded] is a refusal.
type SuccStat int

// The values of [SuccStat].
const (
	Succeeded SuccStat = 0 // 成功
	Failed    SuccStat = 1 // 失败
)

var succStatTable = codes.Table[SuccStat]{
	Succeeded: {EN: "succeeded", ZH: "成功"},
	Failed:    {EN: "failed", ZH: "失败"},
}

// String returns the code's name in English.
func (c SuccStat) String() string { return succStatTable.Name(c) }

// Label returns the code's name in Chinese.
func (c SuccStat) Label() string { return succStatTable.Label(c) }

// Listed reports whether the document lists the code.
func (c SuccStat) Listed() bool { return succStatTable.Has(c) }

// A Method (停车减免方式) is how a discount is calculated. Zero means that it was not given.
type Method int

// The values of [Method].
const (
	ByTime    Method = 1 // 根据时长减免
	ByMoney   Method = 2 // 根据费用减免
	ByCarPark Method = 3 // 停车场决定
)

var methodTable = codes.Table[Method]{
	ByTime:    {EN: "by time", ZH: "根据时长减免"},
	ByMoney:   {EN: "by money", ZH: "根据费用减免"},
	ByCarPark: {EN: "as the car park decides", ZH: "停车场决定"},
}

// String returns the code's name in English.
func (c Method) String() string { return methodTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Method) Label() string { return methodTable.Label(c) }

// Listed reports whether the document lists the code.
func (c Method) Listed() bool { return methodTable.Has(c) }

// A PlateResult (车牌鉴权结果) says whether a ticket's plate is in the car park.
type PlateResult int

// The values of [PlateResult].
const (
	PlateUnchecked PlateResult = 0 // 未鉴权
	PlatePassed    PlateResult = 1 // 鉴权通过
	PlateFailed    PlateResult = 2 // 鉴权不通过
)

var plateResultTable = codes.Table[PlateResult]{
	PlateUnchecked: {EN: "not checked", ZH: "未鉴权"},
	PlatePassed:    {EN: "passed", ZH: "鉴权通过"},
	PlateFailed:    {EN: "failed", ZH: "鉴权不通过"},
}

// String returns the code's name in English.
func (c PlateResult) String() string { return plateResultTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PlateResult) Label() string { return plateResultTable.Label(c) }

// Listed reports whether the document lists the code.
func (c PlateResult) Listed() bool { return plateResultTable.Has(c) }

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

var plateReasonTable = codes.Table[PlateReason]{
	PlateNoReason:      {EN: "none", ZH: "无"},
	PlateNotInCarPark:  {EN: "not in the car park", ZH: "车辆不在停车场"},
	PlateNoPermission:  {EN: "no permission for this car park", ZH: "无该停车场权限"},
	PlateWrongParkID:   {EN: "wrong park ID", ZH: "停车场标识不正确"},
	PlateCouponIssued:  {EN: "coupon already issued", ZH: "优惠券已下发，请勿重复下发"},
	PlateCouponFailed:  {EN: "coupon could not be made", ZH: "优惠券生成失败"},
	PlateCouponsUsedUp: {EN: "coupons used up", ZH: "优惠券已用完"},
	PlateBadParameter:  {EN: "bad parameter", ZH: "参数异常"},
	PlateTooFrequent:   {EN: "too frequent", ZH: "请勿在短时间内频繁操作"},
	PlateServerError:   {EN: "server error", ZH: "服务器内部异常"},
	PlateUnknown:       {EN: "unknown", ZH: "未知"},
}

// String returns the code's name in English.
func (c PlateReason) String() string { return plateReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PlateReason) Label() string { return plateReasonTable.Label(c) }

// Listed reports whether the document lists the code.
func (c PlateReason) Listed() bool { return plateReasonTable.Has(c) }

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

var failReasonTable = codes.Table[FailReason]{
	0:             {EN: "none", ZH: "无"},
	TicketUsed:    {EN: "the ticket is already used", ZH: "停车票已使用"},
	TicketVoid:    {EN: "the ticket is void", ZH: "停车票已作废"},
	TicketUnknown: {EN: "there is no such ticket", ZH: "停车票不存在"},
	TicketExpired: {EN: "the ticket has expired", ZH: "停车票已过期"},
}

// String returns the code's name in English.
func (c FailReason) String() string { return failReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c FailReason) Label() string { return failReasonTable.Label(c) }

// Listed reports whether the document lists the code.
func (c FailReason) Listed() bool { return failReasonTable.Has(c) }

// Error is [FailReason.String].
func (c FailReason) Error() string { return c.String() }
