package teld

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpNotifyTicket is the name of the operation that [Client.NotifyTicket] calls.
const OpNotifyTicket = "notification_charge_end_order_info"

var opTicket = rpc.Declare(OpNotifyTicket, rpc.Record, CarPark.NotifyTicket, "push a new or changed ticket")

// NotifyTicket pushes a ticket to a car park. If the car park rejects the plate,
// the reply's verdict says so, and there is no error.
func (c *Client) NotifyTicket(ctx context.Context, r *Ticket) (*TicketReply, error) {
	return opTicket.Call(ctx, c.engine.Calls, r)
}

// A Ticket (停车票) is one charge's claim to a parking discount. It is sent when
// the charge starts, when it ends, and when the driver corrects the plate.
// Until the end, EndTime is zero and the amounts are nil.
type Ticket struct {
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27"`         // 充电订单号, the ticket's number
	StationID      string           `wire:"StationID,required,max=20"`               // 电站编号
	StationName    string           `wire:"StationName,required,max=50"`             // 电站名称
	ParkID         string           `wire:"ParkID,max=30"`                           // 停车场编号
	ConnectorID    string           `wire:"ConnectorID,required,max=23"`             // 充电设备接口编码
	ConnectorName  string           `wire:"ConnectorName,required,max=20"`           // 充电设备接口名称
	Plate          string           `wire:"PlateNum,essential,max=10,plate"`         // 车牌号, as it was received: compare with [SamePlate]
	ParkNo         string           `wire:"ParkNo,max=10"`                           // 车位号
	StartTime      time.Time        `wire:"StartTime,required"`                      // 开始充电时间
	EndTime        time.Time        `wire:"EndTime,after=StartTime"`                 // 结束充电时间
	LastUpdateTime time.Time        `wire:"LastUpdateTime"`                          // 停车票更新时间, in a polled ticket
	Energy         *decimal.Decimal `wire:"Power,places=2,range=0.."`                // 充电量, kWh
	ElecMoney      *decimal.Decimal `wire:"ElecMoney,places=2,alias=ElectMoney"`     // 电费, yuan
	ServiceMoney   *decimal.Decimal `wire:"SeviceMoney,places=2,alias=ServiceMoney"` // 服务费, yuan
	TotalMoney     *decimal.Decimal `wire:"TotalMoney,places=2"`                     // 总金额, yuan
	Method         Method           `wire:"CalculationMethod,required"`              // 停车减免方式
	FreeTime       *time.Duration   `wire:"FreeParkingTimes,unit=m,places=2"`        // 停车减免时长
	FreeMoney      *decimal.Decimal `wire:"FreeParkingCost,places=2"`                // 停车减免费用, yuan
	Extra          map[string]json.RawMessage
}

func auditTicket(t *Ticket, r *wire.Report) {
	if t.ElecMoney != nil && t.ServiceMoney != nil && t.TotalMoney != nil {
		r.Sum("TotalMoney", *t.TotalMoney, wire.SumOf(*t.ElecMoney, *t.ServiceMoney), "ElecMoney and SeviceMoney")
	}
}

// Merge returns the ticket that results from applying update to t. It changes
// neither of them. A nil or zero t means that the ticket is new.
//
// The later version wins, including its plate, and only its missing fields are
// taken from the earlier one. The update counts as later, with two exceptions:
// LastUpdateTime shows that it is earlier, or it has no EndTime while t has one,
// which means that it was sent before the charge ended and arrived late. If the
// two tickets have different numbers, the result is the update.
//
// A pushed ticket has no LastUpdateTime, so a first version that arrives late
// would undo a corrected plate. If a push's [RequestStamp] is before that of the
// stored version, call pushed.Merge(stored) instead of stored.Merge(pushed).
func (t *Ticket) Merge(update *Ticket) *Ticket {
	if update == nil {
		t, update = nil, cmp.Or(t, new(Ticket))
	}
	if t == nil || t.StartChargeSeq != update.StartChargeSeq {
		t = new(Ticket)
	}
	later, earlier := update, t
	if update.precedes(t) {
		later, earlier = t, update
	}
	merged := &Ticket{
		StartChargeSeq: update.StartChargeSeq,
		StationID:      cmp.Or(later.StationID, earlier.StationID),
		StationName:    cmp.Or(later.StationName, earlier.StationName),
		ParkID:         cmp.Or(later.ParkID, earlier.ParkID),
		ConnectorID:    cmp.Or(later.ConnectorID, earlier.ConnectorID),
		ConnectorName:  cmp.Or(later.ConnectorName, earlier.ConnectorName),
		Plate:          cmp.Or(later.Plate, earlier.Plate),
		ParkNo:         cmp.Or(later.ParkNo, earlier.ParkNo),
		StartTime:      firstTime(later.StartTime, earlier.StartTime),
		EndTime:        firstTime(later.EndTime, earlier.EndTime),
		LastUpdateTime: firstTime(later.LastUpdateTime, earlier.LastUpdateTime),
		Energy:         cmp.Or(later.Energy, earlier.Energy),
		ElecMoney:      cmp.Or(later.ElecMoney, earlier.ElecMoney),
		ServiceMoney:   cmp.Or(later.ServiceMoney, earlier.ServiceMoney),
		TotalMoney:     cmp.Or(later.TotalMoney, earlier.TotalMoney),
		Method:         cmp.Or(later.Method, earlier.Method),
		FreeTime:       cmp.Or(later.FreeTime, earlier.FreeTime),
		FreeMoney:      cmp.Or(later.FreeMoney, earlier.FreeMoney),
	}
	if len(earlier.Extra)+len(later.Extra) > 0 {
		merged.Extra = make(map[string]json.RawMessage)
		maps.Copy(merged.Extra, earlier.Extra)
		maps.Copy(merged.Extra, later.Extra)
	}
	return merged
}

func (t *Ticket) precedes(other *Ticket) bool {
	if a, b := t.LastUpdateTime, other.LastUpdateTime; !a.IsZero() && !b.IsZero() && !a.Equal(b) {
		return a.Before(b)
	}
	return t.EndTime.IsZero() && !other.EndTime.IsZero()
}

func firstTime(a, b time.Time) time.Time {
	if a.IsZero() {
		return b
	}
	return a
}

// A Verdict says whether a ticket's plate is in the car park, and gets its discount.
type Verdict struct {
	Result PlateResult `wire:"PlateAutResult,essential,alias=PlateAuthResult"`        // 车牌鉴权结果
	Reason PlateReason `wire:"PlateAutFailReason,required,alias=PlateAuthFailReason"` // 鉴权失败原因
}

// A TicketReply answers a pushed ticket.
type TicketReply struct {
	StartChargeSeq string   `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	ConfirmResult  SuccStat `wire:"ConfirmResult,essential"`              // 确认结果; a failure asks for a resend
	Verdict
	Extra map[string]json.RawMessage
}

func (r *TicketReply) verdict() *rpc.Failure {
	if r.ConfirmResult == Succeeded {
		return nil
	}
	return rpc.Tellf(rpc.Declined, "ConfirmResult %d", r.ConfirmResult)
}

// A TicketFunc is a [CarPark] in one function. If it returns an error, the ticket
// is delivered again.
type TicketFunc func(context.Context, *Ticket) (Verdict, error)

// NotifyTicket calls f.
func (f TicketFunc) NotifyTicket(ctx context.Context, t *Ticket) (*TicketReply, error) {
	verdict, err := f(ctx, t)
	if err != nil {
		return nil, err
	}
	return &TicketReply{StartChargeSeq: t.StartChargeSeq, Verdict: verdict}, nil
}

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
