package socket

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpNotifyStop is the name of the operation that [Notifier.NotifyStop] calls.
const OpNotifyStop = "notify.stop"

var opStopped = rpc.Declare(OpNotifyStop, rpc.Record, Backend.NotifyStop, "tell that a charge has ended")

// NotifyStop reports that a charge has ended. It resends until the backend
// accepts the notice, or no resends are left.
func (n *Notifier) NotifyStop(ctx context.Context, r *StopNotice) (*Reply, error) {
	return opStopped.Call(ctx, n.engine, r)
}

// A StopNotice reports that a charge has ended (type stop). The energy used is
// the charge's limit minus Remaining. Only its Nonce tells a resend from the end of
// the next charge: see [Backend].
type StopNotice struct {
	Nonce         string         `wire:"nonce,max=32"`       // 随机字符串, the same in a resend; a [Notifier] makes one if it is empty
	DeviceID      string         `wire:"deviceId,essential"` // 设备id, with its leading zeros
	Plug          Plug           `wire:"plugId,essential"`   // 插座编号, from 1
	Remaining     WattHours      `wire:"remain,essential"`   // 充电剩余电量
	Reason        *StopReason    `wire:"stopReason"`         // 结束原因
	Power         *Watts         `wire:"stopPower"`          // 结束时功率
	RemainingTime *time.Duration `wire:"remainTime,unit=m"`  // 剩余时间, whole minutes
	Extra         map[string]json.RawMessage
}

// OpNotifyStatus is the name of the operation that [Notifier.NotifyStatus]
// calls.
const OpNotifyStatus = "notify.status"

var opStatus = rpc.Declare(OpNotifyStatus, rpc.Report, Backend.NotifyStatus, "report each plug's energy and power")

// NotifyStatus reports a device's readings.
func (n *Notifier) NotifyStatus(ctx context.Context, r *StatusNotice) (*StatusReply, error) {
	return opStatus.Call(ctx, n.engine, r)
}

// A StatusNotice gives the readings of a device's plugs (type status).
//
// A plug without a remaining time is written with "remainTime":null, as the real
// gateway writes it. The real backend verifies the signature over the list in
// that form, and rejects a list without the null.
type StatusNotice struct {
	Nonce    string       `wire:"nonce,max=32"`             // 随机字符串, the same in a resend; a [Notifier] makes one if it is empty
	DeviceID string       `wire:"deviceId,essential"`       // 设备id, with its leading zeros
	Plugs    []PlugStatus `wire:"plugStatusList,essential"` // 各插座状态; index i is plug i+1
	Extra    map[string]json.RawMessage
}

// RelayFault is the value of [PlugStatus.Remaining] for a plug whose relay has
// failed.
const RelayFault WattHours = -1

// A PlugStatus is one plug's readings. An idle plug reports a Remaining of 0, so
// that value does not show that a charge used all its energy.
type PlugStatus struct {
	Remaining     WattHours      `wire:"remain,essential"`         // 当前剩余电量, or [RelayFault]
	Power         Watts          `wire:"power,required"`           // 当前功率
	RemainingTime *time.Duration `wire:"remainTime,always,unit=m"` // 剩余时间, whole minutes; nil is written as null, which the real backend signs
	Extra         map[string]json.RawMessage
}

// A StatusReply says which plugs are in use, according to the backend's records.
type StatusReply struct {
	Code    Code                       `wire:"returnCode,essential,gate"` // 0 表示成功
	Message string                     `wire:"returnMsg,always"`          // 失败原因说明
	Plugs   []PlugUse                  `wire:"statusList,essential"`      // 各插座是否在使用; index i is plug i+1
	Extra   map[string]json.RawMessage `wire:"-"`                         // read, never written
}

// A PlugUse says whether a plug is in use.
type PlugUse string

// The values of [PlugUse].
const (
	PlugInUse    PlugUse = "U" // 正在使用
	PlugFree     PlugUse = "F" // 空闲
	PlugReserved PlugUse = "R" // 已预订
)

var plugUseTable = codes.Table[PlugUse]{
	PlugInUse:    {ZH: "正在使用"},
	PlugFree:     {ZH: "空闲"},
	PlugReserved: {ZH: "已预订"},
}

// Label returns the code's name in Chinese.
func (u PlugUse) Label() string { return plugUseTable.Label(u) }

// Listed reports whether the gateway knows the value.
func (u PlugUse) Listed() bool { return u == PlugInUse || u == PlugFree || u == PlugReserved }

// sendable refuses any text that the device would read as a separator.
func (r *StatusReply) sendable() error {
	for i, use := range r.Plugs {
		if !use.Listed() {
			return wire.Errorf(fmt.Sprintf("statusList[%d]", i), "is %s, not U, F or R", wire.Quote(string(use)))
		}
	}
	return nil
}

// A StopReason (结束原因) says what ended a charge.
type StopReason int32

// The values of [StopReason].
const (
	StoppedAtLimit      StopReason = 0 // 电量用完
	StoppedWhenFull     StopReason = 1 // 浮充结束
	StoppedByUnplugging StopReason = 2 // 插头拔出
	StoppedOverPower    StopReason = 3 // 功率过大
	StoppedAtTimeLimit  StopReason = 4 // 时间到
)

var stopReasonTable = codes.Table[StopReason]{
	StoppedAtLimit:      {EN: "energy used up", ZH: "电量用完"},
	StoppedWhenFull:     {EN: "float charge over", ZH: "浮充结束"},
	StoppedByUnplugging: {EN: "unplugged", ZH: "插头拔出"},
	StoppedOverPower:    {EN: "over power", ZH: "功率过大"},
	StoppedAtTimeLimit:  {EN: "time up", ZH: "时间到"},
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonTable.Label(c) }

// Listed reports whether the gateway's source lists the code.
func (c StopReason) Listed() bool { return stopReasonTable.Has(c) }
