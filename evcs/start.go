package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpStartCharge is the name of the operation that [Client.StartCharge] calls.
const OpStartCharge = "query_start_charge"

var opStartCharge = rpc.Declare(OpStartCharge, rpc.Command, Operator.StartCharge, "start a charge")

// StartCharge asks for a charge to start. The client does not retry a request
// that may have arrived. After [ErrOutcomeUnknown], call
// [Client.QueryChargeStatus].
func (c *Client) StartCharge(ctx context.Context, r *StartChargeRequest) (*StartChargeReply, error) {
	return opStartCharge.Call(ctx, c.engine.Calls, r)
}

// A StartChargeRequest asks for a charge to start (query_start_charge).
type StartChargeRequest struct {
	StartChargeSeq string `wire:"StartChargeSeq,essential,max=27"` // 充电订单号: see [NewSeq]
	ConnectorID    string `wire:"ConnectorID,essential,max=26"`    // 充电设备接口编码
	QRCode         string `wire:"QRCode,always"`                   // 二维码其他信息: the Custom part of a [QRCode]
	Extra          map[string]json.RawMessage
}

// A StartChargeReply says whether the start is under way. A [StartResult] follows.
type StartChargeReply struct {
	StartChargeSeq string          `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	State          ChargeState     `wire:"StartChargeSeqStat,required"`          // 充电订单状态
	ConnectorID    string          `wire:"ConnectorID,required,max=26,echo"`     // 充电设备接口编码
	SuccStat       SuccStat        `wire:"SuccStat,essential"`                   // 操作结果
	FailReason     StartFailReason `wire:"FailReason,required"`                  // 失败原因
	Extra          map[string]json.RawMessage
}

func (r *StartChargeReply) verdict() *rpc.Failure {
	return judge(r.SuccStat, rpc.Refused, r.FailReason)
}

// OpNotifyStartResult is the name of the operation that
// [Client.NotifyStartResult] calls.
const OpNotifyStartResult = "notification_start_charge_result"

var opStartResult = rpc.Declare(OpNotifyStartResult, rpc.Record, Platform.NotifyStartResult, "push what came of a start")

// NotifyStartResult pushes the result of a start.
func (c *Client) NotifyStartResult(ctx context.Context, r *StartResult) (*ResultReply, error) {
	return opStartResult.Call(ctx, c.engine.Calls, r)
}

// A StartResult reports the result of a start (notification_start_charge_result).
type StartResult struct {
	StartChargeSeq string      `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	State          ChargeState `wire:"StartChargeSeqStat,essential"`    // 充电订单状态
	ConnectorID    string      `wire:"ConnectorID,required,max=26"`     // 充电设备接口编码
	StartTime      time.Time   `wire:"StartTime,required"`              // 充电启动时间
	IdentCode      string      `wire:"IdentCode"`                       // 停止充电验证码
	ChargeModel    ChargeModel `wire:"ChargeModel"`                     // 启动方式
	VIN            string      `wire:"Vin,plate"`                       // 车辆VIN
	Extra          map[string]json.RawMessage
}

// A ResultReply answers a [StartResult] or a [StopResult]. A reply that reports a
// failure asks the sender to resend.
type ResultReply struct {
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	SuccStat       SuccStat         `wire:"SuccStat,essential"`                   // 操作结果
	FailReason     ResultFailReason `wire:"FailReason,required"`                  // 失败原因
	Extra          map[string]json.RawMessage
}

func (r *ResultReply) verdict() *rpc.Failure { return judge(r.SuccStat, rpc.Declined, r.FailReason) }

// A StartFailReason says why a start was refused. 3 to 99 are defined by each
// partner.
type StartFailReason int

// The values of [StartFailReason].
const (
	StartNoSuchEquipment StartFailReason = 1 // 此设备不存在
	StartOffline         StartFailReason = 2 // 此设备离线
)

var startFailReasonTable = codes.Table[StartFailReason]{
	0:                    {EN: "none", ZH: "无"},
	StartNoSuchEquipment: {EN: "no such equipment", ZH: "此设备不存在"},
	StartOffline:         {EN: "equipment offline", ZH: "此设备离线"},
}

// String returns the code's name in English.
func (c StartFailReason) String() string { return startFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StartFailReason) Label() string { return startFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StartFailReason) Listed() bool { return 0 <= c && c <= 99 }

// A ChargeModel (启动方式) says how a charge was started. It is a municipal addition.
type ChargeModel int

// The values of [ChargeModel].
const (
	StartedUnknown     ChargeModel = 0 // 未知
	StartedByPlatform  ChargeModel = 1 // 市级平台启动
	StartedByCard      ChargeModel = 2 // 有卡启动
	StartedWithoutCard ChargeModel = 3 // 其他无卡启动
)

var chargeModelTable = codes.Table[ChargeModel]{
	StartedUnknown:     {EN: "unknown", ZH: "未知"},
	StartedByPlatform:  {EN: "by the platform", ZH: "市级平台启动"},
	StartedByCard:      {EN: "by card", ZH: "有卡启动"},
	StartedWithoutCard: {EN: "otherwise, without a card", ZH: "其他无卡启动"},
}

// String returns the code's name in English.
func (c ChargeModel) String() string { return chargeModelTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ChargeModel) Label() string { return chargeModelTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ChargeModel) Listed() bool { return chargeModelTable.Has(c) }

// A ResultFailReason says why a start's or a stop's result was not accepted.
type ResultFailReason int

// The values of [ResultFailReason].
const (
	ResultNotReceived ResultFailReason = 1 // 接收失败
)

var resultFailReasonTable = codes.Table[ResultFailReason]{
	0:                 {EN: "none", ZH: "无"},
	ResultNotReceived: {EN: "not received", ZH: "接收失败"},
}

// String returns the code's name in English.
func (c ResultFailReason) String() string { return resultFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ResultFailReason) Label() string { return resultFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ResultFailReason) Listed() bool { return resultFailReasonTable.Has(c) }
