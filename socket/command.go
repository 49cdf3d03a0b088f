package socket

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpStart is the name of the operation that [Client.Start] calls.
const OpStart = "start"

var opStart = rpc.Declare(OpStart, rpc.Command, Gateway.Start, "switch a plug on")

// Start switches a plug on. The client does not retry a request that may have
// arrived.
func (c *Client) Start(ctx context.Context, r *StartRequest) (*StartReply, error) {
	return opStart.Call(ctx, c.engine, r)
}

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

// OpStop is the name of the operation that [Client.Stop] calls.
const OpStop = "stop"

var opStop = rpc.Declare(OpStop, rpc.Command, Gateway.Stop, "switch a plug off")

// Stop tells a device to switch a plug off. The client does not retry a request
// that may have arrived. Success means only that the command was sent. A
// [StopNotice] reports the end of the charge.
func (c *Client) Stop(ctx context.Context, r *StopRequest) (*Reply, error) {
	return opStop.Call(ctx, c.engine, r)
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

// A StartCode is the returnCode of a start.
type StartCode int32

// The values of [StartCode].
const (
	StartOverPower   StartCode = -1  // 设备总体已经超过最大功率
	StartNoAnswer    StartCode = -10 // 设备无应答: it may have started
	StartServerError StartCode = -11 // 服务器异常
)

var startCodeTable = codes.Table[StartCode]{
	StartOverPower:   {EN: "over the device's total power", ZH: "设备总体已经超过最大功率"},
	StartNoAnswer:    {EN: "no answer from the device", ZH: "设备无应答"},
	StartServerError: {EN: "server error", ZH: "服务器异常"},
}

// String returns the code's name in English.
func (c StartCode) String() string { return nameOf(startCodeTable, c) }

// Label returns the code's name in Chinese.
func (c StartCode) Label() string { return labelOf(startCodeTable, c) }
