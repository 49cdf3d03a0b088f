package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpCheckOrders is the name of the operation that [Client.CheckOrders] calls.
const OpCheckOrders = "check_charge_orders"

var opCheckOrders = rpc.Declare(OpCheckOrders, rpc.Record, Platform.CheckOrders, "reconcile a period's orders")

// CheckOrders sends a period's orders, and gets those that the platform disputes.
func (c *Client) CheckOrders(ctx context.Context, r *CheckOrdersRequest) (*CheckOrdersReply, error) {
	return opCheckOrders.Call(ctx, c.engine.Calls, r)
}

// A CheckOrdersRequest lists the operator's orders in a period
// (check_charge_orders). [NewCheckOrdersRequest] calculates its totals.
type CheckOrdersRequest struct {
	CheckOrderSeq string          `wire:"CheckOrderSeq,essential,max=27"`    // 订单对账流水号: see [NewSeq]
	StartTime     time.Time       `wire:"StartTime,required"`                // 订单开始时间
	EndTime       time.Time       `wire:"EndTime,required,after=StartTime"`  // 订单结束时间
	OrderCount    int             `wire:"OrderCount,required,count=Orders"`  // 订单数量; zero is written as the number of Orders
	Energy        decimal.Decimal `wire:"TotalOrderPower,required,places=2"` // 总电量, kWh
	TotalMoney    decimal.Decimal `wire:"TotalOrderMoney,required,places=2"` // 总金额, yuan
	Orders        []OrderSummary  `wire:"ChargeOrders,required"`             // 订单列表
	Extra         map[string]json.RawMessage
}

// An OrderSummary is what the two sides compare of one order.
type OrderSummary struct {
	StartChargeSeq string          `wire:"StartChargeSeq,essential,max=27"`         // 充电订单号
	Energy         decimal.Decimal `wire:"TotalPower,essential,places=2,range=0.."` // 累计充电量, kWh
	TotalMoney     decimal.Decimal `wire:"TotalMoney,essential,places=2"`           // 累计总金额, yuan
	Extra          map[string]json.RawMessage
}

// A CheckOrdersReply lists the orders that the platform disputes. Disputes are a
// normal result, so the call returns no error for them.
type CheckOrdersReply struct {
	CheckOrderSeq string          `wire:"CheckOrderSeq,essential,max=27,echo"`             // 订单对账流水号
	StartTime     time.Time       `wire:"StartTime,required,echo,unchecked"`               // 订单开始时间
	EndTime       time.Time       `wire:"EndTime,required,echo,unchecked,after=StartTime"` // 订单结束时间
	DisputeCount  int             `wire:"TotalDisputeOrder,essential,count=Disputes"`      // 争议订单数量; zero is written as the number of Disputes
	Energy        decimal.Decimal `wire:"TotalDisputePower,required,places=2"`             // 总电量 of the disputes, kWh
	TotalMoney    decimal.Decimal `wire:"TotalDisputeMoney,required,places=2"`             // 总金额 of the disputes, yuan
	Disputes      []Dispute       `wire:"DisputeOrders,required"`                          // 争议订单列表
	Extra         map[string]json.RawMessage
}

// A Dispute (争议订单) is an order that the platform does not agree with.
type Dispute struct {
	StartChargeSeq string          `wire:"StartChargeSeq,essential,max=27"`        // 充电订单号
	Energy         decimal.Decimal `wire:"TotalPower,required,places=2,range=0.."` // 累计充电量, kWh
	TotalMoney     decimal.Decimal `wire:"TotalMoney,required,places=2"`           // 累计总金额, yuan
	Reason         DisputeReason   `wire:"DisputeReason,required"`                 // 争议原因
	Extra          map[string]json.RawMessage
}

// Summary returns what reconciliation compares of the order.
func (o *ChargeOrder) Summary() OrderSummary {
	return OrderSummary{StartChargeSeq: o.StartChargeSeq, Energy: o.Energy, TotalMoney: o.TotalMoney}
}

// NewCheckOrdersRequest returns a request for these orders, with their count and totals.
func NewCheckOrdersRequest(seq string, start, end time.Time, orders []OrderSummary) *CheckOrdersRequest {
	r := &CheckOrdersRequest{CheckOrderSeq: seq, StartTime: start, EndTime: end, OrderCount: len(orders), Orders: orders}
	r.Energy, r.TotalMoney = r.totals()
	return r
}

// Reconcile compares the operator's orders with your own from the same period.
//
// The reply disputes each order that you do not have, that is listed a second
// time, or whose money or energy differs by any amount. If both differ, the
// reason is the money. A dispute carries the operator's figures. The protocol
// cannot report your orders that the operator left out, so Reconcile returns them
// separately, as unlisted.
func Reconcile(r *CheckOrdersRequest, own []OrderSummary) (reply *CheckOrdersReply, unlisted []OrderSummary) {
	unmatched := make(map[string]*OrderSummary, len(own))
	for i := range own {
		unmatched[own[i].StartChargeSeq] = &own[i]
	}
	reply = &CheckOrdersReply{CheckOrderSeq: r.CheckOrderSeq, StartTime: r.StartTime, EndTime: r.EndTime}
	for _, theirs := range r.Orders {
		if reason := compareOrders(&theirs, unmatched[theirs.StartChargeSeq]); reason != 0 {
			reply.Disputes = append(reply.Disputes, Dispute{
				StartChargeSeq: theirs.StartChargeSeq, Energy: theirs.Energy, TotalMoney: theirs.TotalMoney, Reason: reason,
			})
		}
		delete(unmatched, theirs.StartChargeSeq)
	}
	reply.DisputeCount = len(reply.Disputes)
	reply.Energy, reply.TotalMoney = reply.totals()

	for i := 0; i < len(own) && len(unlisted) < len(unmatched); i++ {
		if unmatched[own[i].StartChargeSeq] == &own[i] {
			unlisted = append(unlisted, own[i])
		}
	}
	return reply, unlisted
}

// compareOrders returns 0 if they agree.
func compareOrders(theirs, ours *OrderSummary) DisputeReason {
	switch {
	case ours == nil:
		return DisputeNoSuchOrder
	case !ours.TotalMoney.Equal(theirs.TotalMoney):
		return DisputeWrongMoney
	case !ours.Energy.Equal(theirs.Energy):
		return DisputeWrongEnergy
	}
	return 0
}

func (r *CheckOrdersRequest) totals() (energy, money decimal.Decimal) {
	for _, o := range r.Orders {
		energy, money = energy.Add(o.Energy), money.Add(o.TotalMoney)
	}
	return energy, money
}

func (r *CheckOrdersReply) totals() (energy, money decimal.Decimal) {
	for _, d := range r.Disputes {
		energy, money = energy.Add(d.Energy), money.Add(d.TotalMoney)
	}
	return energy, money
}

func auditCheckOrders(c *CheckOrdersRequest, r *wire.Report) {
	if c.Orders == nil && (c.OrderCount != 0 || !c.TotalMoney.IsZero()) {
		// It would read as "nothing to dispute".
		r.Lacks("ChargeOrders")
	}
	energy, _ := sum(c.Orders, func(o *OrderSummary) *decimal.Decimal { return &o.Energy })
	money, _ := sum(c.Orders, func(o *OrderSummary) *decimal.Decimal { return &o.TotalMoney })
	r.Sum("TotalOrderPower", c.Energy, energy, "the ChargeOrders")
	r.Sum("TotalOrderMoney", c.TotalMoney, money, "the ChargeOrders")
}

func auditDisputes(c *CheckOrdersReply, r *wire.Report) {
	if c.Disputes == nil && c.DisputeCount != 0 {
		r.Lacks("DisputeOrders")
	}
	energy, _ := sum(c.Disputes, func(d *Dispute) *decimal.Decimal { return &d.Energy })
	money, _ := sum(c.Disputes, func(d *Dispute) *decimal.Decimal { return &d.TotalMoney })
	r.Sum("TotalDisputePower", c.Energy, energy, "the DisputeOrders")
	r.Sum("TotalDisputeMoney", c.TotalMoney, money, "the DisputeOrders")
}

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
