package evcs

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpStopCharge is the name of the operation that [Client.StopCharge] calls.
const OpStopCharge = "query_stop_charge"

var opStopCharge = rpc.Declare(OpStopCharge, rpc.Command, Operator.StopCharge, "stop a charge")

// StopCharge asks for a charge to stop. The client does not retry a request that
// may have arrived. After [ErrOutcomeUnknown], call [Client.QueryChargeStatus].
func (c *Client) StopCharge(ctx context.Context, r *StopChargeRequest) (*StopChargeReply, error) {
	return opStopCharge.Call(ctx, c.engine.Calls, r)
}

// A StopChargeRequest asks for a charge to stop (query_stop_charge).
type StopChargeRequest struct {
	StartChargeSeq string `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	ConnectorID    string `wire:"ConnectorID,required,max=26"`     // 充电设备接口编码
	Extra          map[string]json.RawMessage
}

// A StopChargeReply says whether the stop is under way. A [StopResult] follows.
type StopChargeReply struct {
	StartChargeSeq string         `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	State          ChargeState    `wire:"StartChargeSeqStat,required"`          // 充电订单状态
	SuccStat       SuccStat       `wire:"SuccStat,essential"`                   // 操作结果
	FailReason     StopFailReason `wire:"FailReason,required"`                  // 失败原因
	Extra          map[string]json.RawMessage
}

func (r *StopChargeReply) verdict() *rpc.Failure { return judge(r.SuccStat, rpc.Refused, r.FailReason) }

// OpNotifyStopResult is the name of the operation that
// [Client.NotifyStopResult] calls.
const OpNotifyStopResult = "notification_stop_charge_result"

var opStopResult = rpc.Declare(OpNotifyStopResult, rpc.Record, Platform.NotifyStopResult, "push what came of a stop")

// NotifyStopResult pushes the result of a stop.
func (c *Client) NotifyStopResult(ctx context.Context, r *StopResult) (*ResultReply, error) {
	return opStopResult.Call(ctx, c.engine.Calls, r)
}

// A StopResult reports the result of a stop (notification_stop_charge_result).
//
// A result in [ChargeEnded] without SuccStat is a success, with a [Deviation].
// In any other state, a missing SuccStat is an error.
type StopResult struct {
	StartChargeSeq string         `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	State          ChargeState    `wire:"StartChargeSeqStat,required"`     // 充电订单状态
	ConnectorID    string         `wire:"ConnectorID,required,max=26"`     // 充电设备接口编码
	SuccStat       SuccStat       `wire:"SuccStat,essential"`              // 成功标识; read as success if it is absent and State is ended
	FailReason     StopFailReason `wire:"FailReason,required"`             // 停止失败原因
	Extra          map[string]json.RawMessage
}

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
