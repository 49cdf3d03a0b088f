package evcs

import (
	"context"

	"github.com/chargewire/chargewire/internal/rpc"
)

// The wire names of the operations in [Additions].
const (
	OpQueryTerminalCode    = "query_terminal_code"
	OpStartChargeWithPhone = "query_start_charge_with_phone_num"
	OpNotifyStationFee     = "notification_stationFee"
	OpNotifyOrderInfo      = "notification_orderInfo"
)

// Operations that many partners add to the standard. Each has a [Client] method
// of the same name. A handler serves one only if it is in [HandlerConfig.Routes]:
//
//	Routes: []evcs.Route{evcs.NotifyStationFee.Route(saveFees)}
//
// They are known from a few public implementations, not from a specification.
// Each request's comment says how many.
var (
	// QueryTerminalCode asks an operator which connector has a scanned code.
	QueryTerminalCode = MustDeclare[*TerminalCodeRequest, *TerminalCodeReply](OpQueryTerminalCode, EffectRead)
	// StartChargeWithPhone asks an operator to start a charge for a driver's phone number.
	StartChargeWithPhone = MustDeclare[*PhoneStartRequest, *StartChargeReply](OpStartChargeWithPhone, EffectCommand)
	// NotifyStationFee tells a platform a station's new prices.
	NotifyStationFee = MustDeclare[*StationFeePush, *PushReply](OpNotifyStationFee, EffectReport)
	// NotifyOrderInfo reports a finished charge to a regulator.
	NotifyOrderInfo = MustDeclare[*OrderInfoPush, *PushReply](OpNotifyOrderInfo, EffectRecord)
)

var additions = []*rpc.Op{
	QueryTerminalCode.described("Operator", "find the connector of a scanned code"),
	StartChargeWithPhone.described("Operator", "start a charge, with the driver's phone number"),
	NotifyStationFee.described("Platform", "push a station's prices"),
	NotifyOrderInfo.described("Platform", "report a finished charge to a regulator"),
}

func (o *Op[Req, Reply]) described(role, summary string) *rpc.Op {
	op := *o.custom.Op
	op.Role, op.Summary = role, summary
	return &op
}

// Additions lists the operations that this package models in addition to
// [Operations]. [Client.Call], [Client.Query] and [HandlerConfig.Fallback] treat
// their names as raw JSON.
func Additions() []Operation { return rpc.Catalog[Operation](additions) }

// QueryTerminalCode asks which connector has a scanned code. A code that the
// operator does not know gives [ErrRefused]. See also [QRResolver].
func (c *Client) QueryTerminalCode(ctx context.Context, r *TerminalCodeRequest) (*TerminalCodeReply, error) {
	return QueryTerminalCode.Call(ctx, c, r)
}

// StartChargeWithPhone is [Client.StartCharge] for operators that want the
// driver's phone number under this name. The client does not retry a request that
// may have arrived.
func (c *Client) StartChargeWithPhone(ctx context.Context, r *PhoneStartRequest) (*StartChargeReply, error) {
	return StartChargeWithPhone.Call(ctx, c, r)
}

// NotifyStationFee pushes a station's prices.
func (c *Client) NotifyStationFee(ctx context.Context, r *StationFeePush) (*PushReply, error) {
	return NotifyStationFee.Call(ctx, c, r)
}

// NotifyOrderInfo reports a finished charge to a regulator.
func (c *Client) NotifyOrderInfo(ctx context.Context, r *OrderInfoPush) (*PushReply, error) {
	return NotifyOrderInfo.Call(ctx, c, r)
}

// A PhoneStartRequest is a start with the driver's phone number
// (query_start_charge_with_phone_num). Two sources, both clients of Teld, have
// the name, and one has the fields. A newer one sends PhoneNum in the Extra of
// a standard start instead.
type PhoneStartRequest struct {
	StartChargeRequest
	PhoneNum string `wire:"PhoneNum,required"` // 手机号
}
