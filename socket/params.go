package socket

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// OpQueryParams is the name of the operation that [Notifier.QueryParams] calls.
const OpQueryParams = "notify.param"

// The query is a report, not a read, since the gateway resends it after an
// unreadable reply.
var opParams = rpc.Declare(OpQueryParams, rpc.Report, Backend.QueryParams, "get a device's settings at power-on")

// QueryParams gets a device's settings.
func (n *Notifier) QueryParams(ctx context.Context, r *ParamsRequest) (*ParamsReply, error) {
	return opParams.Call(ctx, n.engine, r)
}

// A ParamsRequest comes from a device that has powered on (types param and attachParam).
type ParamsRequest struct {
	Nonce    string `wire:"nonce,max=32"`       // 随机字符串, the same in a resend; a [Notifier] makes one if it is empty
	DeviceID string `wire:"deviceId,essential"` // 设备id, with its leading zeros
	Extra    map[string]json.RawMessage
}

// A ParamsReply gives a device its settings, and the charges that it must resume.
type ParamsReply struct {
	Code           Code                       `wire:"returnCode,essential,gate"` // 0 表示成功
	Message        string                     `wire:"returnMsg,always"`          // 失败原因说明
	MaxPlugPower   Watts                      `wire:"maxPlugPower,required"`     // 插座最大功率
	MaxDevicePower Watts                      `wire:"maxDevicePower,required"`   // 设备最大总功率
	CardPassword   signing.Secret             `wire:"cardPassword,required"`     // 卡密码, 12 hex digits
	Factor         int32                      `wire:"factor,required"`           // 电表校准因子; 1000 is 1
	Remaining      []WattHours                `wire:"remainList,essential"`      // 各插座剩余电量; index i is plug i+1
	RemainingTimes []time.Duration            `wire:"remainTimeList,unit=m"`     // 各插座剩余时间, whole minutes; left out if nil
	Extra          map[string]json.RawMessage `wire:"-"`                         // read, never written
}

// sendable refuses any text that the device would read as a separator: the
// gateway joins these values with # and , and escapes nothing.
func (r *ParamsReply) sendable() error {
	if password, err := hex.DecodeString(r.CardPassword.Reveal()); err != nil || len(password) != 6 {
		return wire.Errorf("cardPassword", "must be 12 hex digits")
	}
	return nil
}

// OpQueryAttachParams is the name of the operation that
// [Notifier.QueryAttachParams] calls.
const OpQueryAttachParams = "notify.attachParam"

// The query is a report, not a read, since the gateway resends it after an
// unreadable reply.
var opAttachParams = rpc.Declare(OpQueryAttachParams, rpc.Report, Backend.QueryAttachParams, "get its further settings")

// QueryAttachParams gets a device's additional settings.
func (n *Notifier) QueryAttachParams(ctx context.Context, r *ParamsRequest) (*AttachParamsReply, error) {
	return opAttachParams.Call(ctx, n.engine, r)
}

// An AttachParamsReply gives a device its additional settings.
type AttachParamsReply struct {
	Code            Code                       `wire:"returnCode,essential,gate"`       // 0 表示成功
	Message         string                     `wire:"returnMsg,always"`                // 失败原因说明
	FloatChargeTime time.Duration              `wire:"floatChargeTime,required,unit=m"` // 浮充充电时间, whole minutes
	Extra           map[string]json.RawMessage `wire:"-"`                               // read, never written
}
