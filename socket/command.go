package socket

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// A StartRequest switches a plug on (/api/start).
type StartRequest struct {
	DeviceID  string        `wire:"deviceId,essential"`                // 设备id, with its leading zeros
	Plug      Plug          `wire:"plugId,essential"`                  // 插座编号, from 1
	Limit     WattHours     `wire:"limitPower,required,default=12000"` // 最高充电量; always sent, even as 0, and read as the gateway's 12000 if absent
	TimeLimit time.Duration `wire:"limitTime,unit=m"`                  // 最长充电时间, whole minutes; zero leaves the gateway's 12 hours
	Extra     map[string]json.RawMessage
}

func checkStart(r *StartRequest) error {
	return errors.Join(checkPlug(r.Plug), checkLimits(r.Limit, r.TimeLimit))
}

// A StartReply says whether the device has started.
type StartReply struct {
	Code    StartCode `wire:"returnCode,essential"` // 0 表示成功
	Message string    `wire:"returnMsg,always"`     // 失败原因说明
	Extra   map[string]json.RawMessage
}

// A StopRequest switches a plug off (/api/stop).
type StopRequest struct {
	DeviceID string `wire:"deviceId,essential"` // 设备id, with its leading zeros
	Plug     Plug   `wire:"plugId,essential"`   // 插座编号, from 1
	Extra    map[string]json.RawMessage
}

// A Reply answers a [StopRequest] or a [StopNotice].
type Reply struct {
	Code    Code                       `wire:"returnCode,essential"` // 0 表示成功
	Message string                     `wire:"returnMsg,always"`     // 失败原因说明
	Extra   map[string]json.RawMessage `wire:"-"`                    // read, never written
}

func checkPlug(p Plug) error {
	if p < 1 {
		return wire.Errorf("plugId", "is %d, and plugs count from 1", p)
	}
	return nil
}

func checkLimits(energy WattHours, duration time.Duration) error {
	switch {
	case energy < 0:
		return wire.Errorf("limitPower", "is negative")
	case duration < 0:
		return wire.Errorf("limitTime", "is negative")
	}
	return nil
}
