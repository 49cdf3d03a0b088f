package cloudenergy

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpQueryMeters is the name of the operation that [Client.QueryMeters] calls.
const OpQueryMeters = "sensor/info"

var opMeters = rpc.Declare(OpQueryMeters, rpc.Read, Service.QueryMeters, "list a project's meters, a page at a time")

// QueryMeters gets one meter, or one page of them. [Client.Meters] gets them all.
func (c *Client) QueryMeters(ctx context.Context, r *MetersRequest) (*MetersReply, error) {
	return opMeters.Call(ctx, c.engine, r)
}

// A MetersRequest asks for one page of a project's meters (sensor/info).
type MetersRequest struct {
	DeviceID    string `wire:"did,max=32"`                 // 设备id: only this meter
	CollectorID string `wire:"collectorid,max=12"`         // 管理器id: only this collector's meters
	ProjectID   string `wire:"projectid,essential,max=64"` // 项目ID
	PageIndex   int    `wire:"pageindex"`                  // 当前页数, from 1; zero means 1
	PageSize    int    `wire:"pagesize"`                   // 分页大小; zero leaves it to the service
	Extra       map[string]json.RawMessage
}

// Page returns the page of meters that r asks for, or all of them if it gives no
// size. It applies no filter, so filter the list first.
func (r *MetersRequest) Page(meters []Meter) *MetersReply {
	page, paging := cut(meters, r.PageIndex, r.PageSize)
	return &MetersReply{Paging: paging, Meters: page}
}

// A MetersReply is one page of meters. On the wire they are keyed by their IDs;
// one meter without paging is sent as a single object.
//
// Both forms are read, and so is {paging, detail} with a list as its detail.
type MetersReply struct {
	Paging *Paging `wire:"paging"`          // 分页
	Meters []Meter `wire:"detail,required"` // 设备, in the order in which they were received
	Extra  map[string]json.RawMessage
}

// Paging gives a page's position in the whole list.
type Paging struct {
	Count     int `wire:"count,required"`     // 总数, of all pages
	PageIndex int `wire:"pageindex,required"` // 当前页数, from 1
	PageSize  int `wire:"pagesize,required"`  // 分页大小
	Extra     map[string]json.RawMessage
}

// promises reports whether the page lies within its list, and so must have items.
func (p *Paging) promises() bool {
	return p != nil && p.Count > 0 && (p.PageIndex <= 1 || p.PageSize > 0 && p.PageIndex-1 <= (p.Count-1)/p.PageSize)
}

// auditPage refuses a page that lacks the items which its paging promises, and
// notes one that lists none.
func auditPage[T any](p *Paging, items []T, r *wire.Report) {
	switch {
	case !p.promises():
	case items == nil:
		r.Lacks("detail")
	case len(items) == 0 && p.PageSize > 0:
		r.Deviatef("detail", "is empty on page %d, of a list of %d", p.PageIndex, p.Count)
	}
}

func cut[T any](items []T, index, size int) ([]T, *Paging) {
	if size <= 0 {
		size = max(len(items), 1)
	}
	paging := &Paging{Count: len(items), PageIndex: max(index, 1), PageSize: size}
	if paging.PageIndex-1 > len(items)/size {
		return nil, paging
	}
	rest := items[(paging.PageIndex-1)*size:]
	return rest[:min(size, len(rest))], paging
}

// A Meter (仪表) is a device that measures.
//
// This package does not apply Multiplier to readings, and it is not known
// whether the service has.
type Meter struct {
	DeviceID   string        `wire:"did,essential"`     // 设备ID
	Title      string        `wire:"title"`             // 设备名称
	Tag        string        `wire:"tag"`               // 设备编码
	Status     MeterStatus   `wire:"status"`            // 设备状态
	Multiplier string        `wire:"comi"`              // 倍率, a formula such as d*1, or a number
	Interval   time.Duration `wire:"freq,unit=s"`       // 频率, between readings
	DeviceType string        `wire:"devicetype"`        // 设备类型
	Channels   []Channel     `wire:"channels,required"` // 设备通道
	Extra      map[string]json.RawMessage
}

// MeterStatus is a device's state. Other states, such as those of valves and
// modes, are in Extra.
type MeterStatus struct {
	Switch SwitchMode `wire:"switch"` // 开关; empty if it has none, or does not say
	Extra  map[string]json.RawMessage
}

// A Channel (设备通道) is one quantity that a meter measures.
type Channel struct {
	Name       string           `wire:"name"`                            // 通道名
	ID         ChannelID        `wire:"funcid,essential,format=channel"` // 通道id
	Reading    *decimal.Decimal `wire:"lasttotal"`                       // 最后刻度, in the channel's unit; nil if never read
	LastUpdate time.Time        `wire:"lastupdate,always,format=unix"`   // 最后更新时间; zero if never
	Extra      map[string]json.RawMessage
}

// A ChannelID (通道id) says what a channel measures. Meters have others
// besides these. Do not add up a meter's channels: sharp, peak, flat and valley
// divide the energy that [ChannelForwardEnergy] also counts.
type ChannelID string

// Some values of [ChannelID].
const (
	ChannelColdWater     ChannelID = "01" // 冷水
	ChannelHotWater      ChannelID = "03" // 热水
	ChannelForwardEnergy ChannelID = "11" // 正向有功, kWh
	ChannelReverseEnergy ChannelID = "12" // 反向有功, kWh
	ChannelVoltageA      ChannelID = "15" // A相电压
	ChannelVoltageB      ChannelID = "16" // B相电压
	ChannelVoltageC      ChannelID = "17" // C相电压
	ChannelCurrentA      ChannelID = "18" // A相电流
	ChannelCurrentB      ChannelID = "19" // B相电流
	ChannelCurrentC      ChannelID = "20" // C相电流
	ChannelActivePower   ChannelID = "21" // 有功功率
	ChannelSharpEnergy   ChannelID = "29" // 尖, kWh
	ChannelPeakEnergy    ChannelID = "30" // 峰, kWh
	ChannelFlatEnergy    ChannelID = "31" // 平, kWh
	ChannelValleyEnergy  ChannelID = "32" // 谷, kWh
)

var channelIDTable = codes.Table[ChannelID]{
	ChannelColdWater:     {ZH: "冷水"},
	ChannelHotWater:      {ZH: "热水"},
	ChannelForwardEnergy: {ZH: "正向有功电能"},
	ChannelReverseEnergy: {ZH: "反向有功电能"},
	ChannelVoltageA:      {ZH: "A相电压"},
	ChannelVoltageB:      {ZH: "B相电压"},
	ChannelVoltageC:      {ZH: "C相电压"},
	ChannelCurrentA:      {ZH: "A相电流"},
	ChannelCurrentB:      {ZH: "B相电流"},
	ChannelCurrentC:      {ZH: "C相电流"},
	ChannelActivePower:   {ZH: "有功功率"},
	ChannelSharpEnergy:   {ZH: "尖时段电能"},
	ChannelPeakEnergy:    {ZH: "峰时段电能"},
	ChannelFlatEnergy:    {ZH: "平时段电能"},
	ChannelValleyEnergy:  {ZH: "谷时段电能"},
}

// Label returns the code's name in Chinese.
func (c ChannelID) Label() string { return channelIDTable.Label(c) }

// parseChannelID gives back the zero that an ID loses when it is sent as a
// number.
func parseChannelID(text string) (ChannelID, error) {
	if len(text) == 1 && '0' <= text[0] && text[0] <= '9' {
		text = "0" + text
	}
	return ChannelID(text), nil
}

// OpReadMeter is the name of the operation that [Client.ReadMeter] calls.
const OpReadMeter = "control/syncscale"

var opReading = rpc.Declare(OpReadMeter, rpc.Read, Service.ReadMeter, "read a meter now")

// ReadMeter asks the meter itself for its reading. The vendor waits up to 5 s for
// it, so the default timeout leaves room for all three attempts.
func (c *Client) ReadMeter(ctx context.Context, r *ReadingRequest) (*ReadingReply, error) {
	return opReading.Call(ctx, c.engine, r)
}

// A ReadingRequest asks a meter for its reading now (control/syncscale).
type ReadingRequest struct {
	DeviceID  string `wire:"did,essential,max=32"`       // 设备id
	ProjectID string `wire:"projectid,essential,max=64"` // 项目ID
	Extra     map[string]json.RawMessage
}

// A ReadingReply is the reading that the meter reported.
type ReadingReply struct {
	DeviceID string          `wire:"did,essential,echo"`  // 设备ID
	Reading  decimal.Decimal `wire:"lasttotal,essential"` // 仪表刻度, in the meter's unit
	Extra    map[string]json.RawMessage
}
