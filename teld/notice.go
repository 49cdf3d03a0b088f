package teld

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpNotifyVerdict is the name of the operation that [Client.NotifyVerdict]
// calls.
const OpNotifyVerdict = "notification_plate_auth_result"

var opVerdict = rpc.Declare(OpNotifyVerdict, rpc.Record, Cloud.NotifyVerdict, "send the verdict on a polled ticket's plate")

// NotifyVerdict sends the verdict on a polled ticket's plate. A [Poller] does this for you.
func (c *Client) NotifyVerdict(ctx context.Context, r *VerdictNotice) (*NoticeReply, error) {
	return opVerdict.Call(ctx, c.engine.Calls, r)
}

// A VerdictNotice gives the verdict on a polled ticket's plate
// (notification_plate_auth_result). It needs a StationID or a ParkID.
type VerdictNotice struct {
	StartChargeSeq string `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	StationID      string `wire:"StationID,max=20"`                // 电站编号
	ParkID         string `wire:"ParkID,max=30"`                   // 停车场编号
	Plate          string `wire:"PlateNum,essential,max=10,plate"` // 车牌号
	Verdict
	Extra map[string]json.RawMessage
}

// OpNotifyExit is the name of the operation that [Client.NotifyExit] calls.
const OpNotifyExit = "notification_park_order_consumed"

var opExit = rpc.Declare(OpNotifyExit, rpc.Record, Cloud.NotifyExit, "tell that a car has left, and its ticket is used")

// NotifyExit reports that a car has left. A second notice for one ticket is
// refused with [TicketUsed], which after a lost reply confirms the first. After any
// other error, even a final one, keep the notice: send it again, or let a person
// decide.
func (c *Client) NotifyExit(ctx context.Context, r *ExitNotice) (*NoticeReply, error) {
	return opExit.Call(ctx, c.engine.Calls, r)
}

// An ExitNotice reports that a car has left, and its ticket is used
// (notification_park_order_consumed). It needs a StationID or a ParkID.
type ExitNotice struct {
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27"`                      // 充电订单号
	StationID      string           `wire:"StationID,max=20"`                                     // 电站编号
	ParkID         string           `wire:"ParkID,max=30"`                                        // 停车场编号
	Plate          string           `wire:"PlateNum,essential,max=10,plate"`                      // 车牌号
	LeavingTime    time.Time        `wire:"LeavingTime"`                                          // 出场时间
	Method         Method           `wire:"CalculationMethod,required"`                           // 停车减免方式
	FreeMoney      *decimal.Decimal `wire:"ParkFreeAmount,places=2,alias=ParkAmount"`             // 实际停车减免金额, yuan
	FreeTime       *time.Duration   `wire:"ParkFreeTime,unit=m,places=2,alias=ParkRemissionTime"` // 实际停车减免时长
	Extra          map[string]json.RawMessage
}

// A NoticeReply answers a [VerdictNotice] or an [ExitNotice]. A failure for one
// of the four listed reasons is final. Any other failure asks the sender to
// resend.
type NoticeReply struct {
	StartChargeSeq string     `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	Plate          string     `wire:"PlateNum,required,max=10,echo,plate"`  // 车牌号
	SuccStat       SuccStat   `wire:"SuccStat,essential"`                   // 成功状态
	FailReason     FailReason `wire:"FailReason,always"`                    // 失败原因
	Extra          map[string]json.RawMessage
}

func (r *NoticeReply) verdict() *rpc.Failure {
	if r.SuccStat == Succeeded {
		return nil
	}
	f := &rpc.Failure{Reason: rpc.Declined, Message: fmt.Sprintf("SuccStat %d, FailReason %d", r.SuccStat, r.FailReason)}
	if r.FailReason != 0 && r.FailReason.Listed() {
		f.Reason, f.Cause = rpc.Refused, r.FailReason
	}
	return f
}

// A placed message names a station, a car park or both.
type placed interface{ unplaced() bool }

func (r *TicketsRequest) unplaced() bool { return r.StationID == "" && r.ParkID == "" }
func (n *VerdictNotice) unplaced() bool  { return n.StationID == "" && n.ParkID == "" }
func (n *ExitNotice) unplaced() bool     { return n.StationID == "" && n.ParkID == "" }

const noPlace = "is missing, and so is ParkID: one of them is needed"

func checkPlace(request wire.Message) error {
	if m, ok := request.(placed); ok && m.unplaced() {
		return wire.Errorf("StationID", noPlace)
	}
	return nil
}

func auditPlace[T any](m *T, r *wire.Report) {
	if checkPlace(m) != nil {
		r.Deviatef("StationID", noPlace)
	}
}

// A FailReason (失败原因) says why the cloud refused a notice. The error of that
// refusal matches it: errors.Is(err, teld.TicketUsed). A [Cloud] may return it as
// its error.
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
