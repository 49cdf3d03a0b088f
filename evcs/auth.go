package evcs

import (
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
)

// An EquipmentAuthRequest asks whether a connector is ready to charge (query_equip_auth).
type EquipmentAuthRequest struct {
	EquipAuthSeq string `wire:"EquipAuthSeq,essential,max=27"` // 设备认证流水号: see [NewSeq]
	ConnectorID  string `wire:"ConnectorID,essential,max=26"`  // 充电设备接口编码
	Extra        map[string]json.RawMessage
}

// An EquipmentAuthReply says whether the connector is ready.
type EquipmentAuthReply struct {
	EquipAuthSeq string         `wire:"EquipAuthSeq,essential,max=27,echo"` // 设备认证流水号
	ConnectorID  string         `wire:"ConnectorID,required,max=26,echo"`   // 充电设备接口编码
	SuccStat     SuccStat       `wire:"SuccStat,essential"`                 // 操作结果
	FailReason   AuthFailReason `wire:"FailReason,required"`                // 失败原因
	Extra        map[string]json.RawMessage
}

func (r *EquipmentAuthReply) verdict() *rpc.Failure {
	return judge(r.SuccStat, rpc.Refused, r.FailReason)
}
