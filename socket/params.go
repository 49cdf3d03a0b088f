package socket

import (
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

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

// An AttachParamsReply gives a device its additional settings.
type AttachParamsReply struct {
	Code            Code                       `wire:"returnCode,essential,gate"`       // 0 表示成功
	Message         string                     `wire:"returnMsg,always"`                // 失败原因说明
	FloatChargeTime time.Duration              `wire:"floatChargeTime,required,unit=m"` // 浮充充电时间, whole minutes
	Extra           map[string]json.RawMessage `wire:"-"`                               // read, never written
}
