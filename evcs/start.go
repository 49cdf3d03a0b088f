package evcs

import (
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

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
