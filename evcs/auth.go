package evcs

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpQueryEquipmentAuth is the name of the operation that
// [Client.QueryEquipmentAuth] calls.
const OpQueryEquipmentAuth = "query_equip_auth"

var opEquipmentAuth = rpc.Declare(OpQueryEquipmentAuth, rpc.Read, Operator.QueryEquipmentAuth, "ask whether a connector is ready to charge")

// QueryEquipmentAuth asks whether a connector is ready to charge.
func (c *Client) QueryEquipmentAuth(ctx context.Context, r *EquipmentAuthRequest) (*EquipmentAuthReply, error) {
	return opEquipmentAuth.Call(ctx, c.engine.Calls, r)
}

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

// An AuthFailReason says why a connector is not ready. 3 to 99 are defined by
// each partner.
type AuthFailReason int

// The values of [AuthFailReason].
const (
	AuthNotPluggedIn AuthFailReason = 1 // 此设备尚未插枪
	AuthCheckFailed  AuthFailReason = 2 // 设备检测失败
)

var authFailReasonTable = codes.Table[AuthFailReason]{
	0:                {EN: "none", ZH: "无"},
	AuthNotPluggedIn: {EN: "not plugged in", ZH: "此设备尚未插枪"},
	AuthCheckFailed:  {EN: "equipment check failed", ZH: "设备检测失败"},
}

// String returns the code's name in English.
func (c AuthFailReason) String() string { return authFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c AuthFailReason) Label() string { return authFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c AuthFailReason) Listed() bool { return 0 <= c && c <= 99 }
