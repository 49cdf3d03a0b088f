package evcs

import (
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
)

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

// A StopResult reports the result of a stop (notification_stop_charge_result).
type StopResult struct {
	StartChargeSeq string         `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	State          ChargeState    `wire:"StartChargeSeqStat,required"`     // 充电订单状态
	ConnectorID    string         `wire:"ConnectorID,required,max=26"`     // 充电设备接口编码
	SuccStat       SuccStat       `wire:"SuccStat,essential"`              // 成功标识; read as success if it is absent and State is ended
	FailReason     StopFailReason `wire:"FailReason,required"`             // 停止失败原因
	Extra          map[string]json.RawMessage
}
