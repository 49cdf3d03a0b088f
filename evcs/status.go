package evcs

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// A ConnectorStatus (充电设备接口状态) is a connector's present state.
type ConnectorStatus struct {
	ConnectorID string         `wire:"ConnectorID,essential,max=26"` // 充电设备接口编码
	State       ConnectorState `wire:"Status,essential"`             // 接口状态
	Park        ParkState      `wire:"ParkStatus"`                   // 车位状态, not written when unknown
	Lock        LockState      `wire:"LockStatus"`                   // 地锁状态, not written when unknown
	Extra       map[string]json.RawMessage
}

// OpNotifyConnectorStatus is the name of the operation that
// [Client.NotifyConnectorStatus] calls.
const OpNotifyConnectorStatus = "notification_stationStatus"

var opConnectorPush = rpc.Declare(OpNotifyConnectorStatus, rpc.Report, Platform.NotifyConnectorStatus, "push a connector's new state")

// NotifyConnectorStatus pushes a connector's new state.
func (c *Client) NotifyConnectorStatus(ctx context.Context, r *ConnectorStatusPush) (*PushReply, error) {
	return opConnectorPush.Call(ctx, c.engine.Calls, r)
}

// A ConnectorStatusPush reports a connector's new state
// (notification_stationStatus).
type ConnectorStatusPush struct {
	Connector ConnectorStatus `wire:"ConnectorStatusInfo,essential,flat"` // 充电设备接口状态
	Extra     map[string]json.RawMessage
}

// A PushReply answers a [ConnectorStatusPush] or a [StationsPush].
type PushReply struct {
	Status PushStatus `wire:"Status,essential"` // 状态
	Extra  map[string]json.RawMessage
}

func (r *PushReply) verdict() *rpc.Failure {
	if r.Status == PushAccepted {
		return nil
	}
	return rpc.Tellf(rpc.Refused, "Status %d (%[1]v)", r.Status)
}

// OpQueryStationStatus is the name of the operation that
// [Client.QueryStationStatus] calls.
const OpQueryStationStatus = "query_station_status"

var opStationStatus = rpc.Declare(OpQueryStationStatus, rpc.Read, Operator.QueryStationStatus, "get the connectors' states at up to 50 stations")

// QueryStationStatus gets the connectors' states at up to 50 stations.
// [Client.StationStatuses] takes any number.
func (c *Client) QueryStationStatus(ctx context.Context, r *StationStatusRequest) (*StationStatusReply, error) {
	return opStationStatus.Call(ctx, c.engine.Calls, r)
}

// A StationStatusRequest asks for connectors' states (query_station_status).
type StationStatusRequest struct {
	StationIDs []string `wire:"StationIDs,essential,max=50"` // 充电站ID列表, 50 at most
	Extra      map[string]json.RawMessage
}

// A StationStatusReply gives the states at the stations that were asked for.
//
// A list under StationStatusInfo is read as StationStatusInfos. If the latter
// has elements too, the former stays in Extra.
type StationStatusReply struct {
	Total    int             `wire:"Total,always,count=Stations"`                            // 总数; zero is written as the number of Stations
	Stations []StationStatus `wire:"StationStatusInfos,required,wasextra=StationStatusInfo"` // 充电站状态信息列表
	Extra    map[string]json.RawMessage
}

// A StationStatus (充电站状态信息) is the states of one station's connectors.
type StationStatus struct {
	StationID  string            `wire:"StationID,essential,max=20"`    // 充电站ID
	Connectors []ConnectorStatus `wire:"ConnectorStatusInfos,required"` // 充电设备接口状态列表
	Extra      map[string]json.RawMessage
}

// A ConnectorState (充电设备接口状态) is what a connector is doing.
type ConnectorState int

// The values of [ConnectorState].
const (
	ConnectorOffline  ConnectorState = 0   // 离网
	ConnectorIdle     ConnectorState = 1   // 空闲
	ConnectorOccupied ConnectorState = 2   // 占用（未充电）
	ConnectorCharging ConnectorState = 3   // 占用（充电中）
	ConnectorReserved ConnectorState = 4   // 占用（预约锁定）
	ConnectorFault    ConnectorState = 255 // 故障
)

var connectorStateTable = codes.Table[ConnectorState]{
	ConnectorOffline:  {EN: "offline", ZH: "离网"},
	ConnectorIdle:     {EN: "idle", ZH: "空闲"},
	ConnectorOccupied: {EN: "occupied", ZH: "占用（未充电）"},
	ConnectorCharging: {EN: "charging", ZH: "占用（充电中）"},
	ConnectorReserved: {EN: "reserved", ZH: "占用（预约锁定）"},
	ConnectorFault:    {EN: "fault", ZH: "故障"},
}

// String returns the code's name in English.
func (c ConnectorState) String() string { return connectorStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ConnectorState) Label() string { return connectorStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ConnectorState) Listed() bool { return connectorStateTable.Has(c) }

// A ParkState (车位状态) says whether a car is parked at a connector.
type ParkState int

// The values of [ParkState].
const (
	ParkUnknown  ParkState = 0  // 未知
	ParkFree     ParkState = 10 // 空闲
	ParkOccupied ParkState = 50 // 占用
)

var parkStateTable = codes.Table[ParkState]{
	ParkUnknown:  {EN: "unknown", ZH: "未知"},
	ParkFree:     {EN: "free", ZH: "空闲"},
	ParkOccupied: {EN: "occupied", ZH: "占用"},
}

// String returns the code's name in English.
func (c ParkState) String() string { return parkStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ParkState) Label() string { return parkStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ParkState) Listed() bool { return parkStateTable.Has(c) }

// A LockState (地锁状态) is the state of a parking space's ground lock.
type LockState int

// The values of [LockState].
const (
	LockUnknown LockState = 0  // 未知
	LockOpen    LockState = 10 // 已解锁
	LockClosed  LockState = 50 // 已上锁
)

var lockStateTable = codes.Table[LockState]{
	LockUnknown: {EN: "unknown", ZH: "未知"},
	LockOpen:    {EN: "unlocked", ZH: "已解锁"},
	LockClosed:  {EN: "locked", ZH: "已上锁"},
}

// String returns the code's name in English.
func (c LockState) String() string { return lockStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c LockState) Label() string { return lockStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c LockState) Listed() bool { return lockStateTable.Has(c) }

// A PushStatus (状态) answers a push about a station or a connector.
type PushStatus int

// The values of [PushStatus].
const (
	PushAccepted  PushStatus = 0 // 接受
	PushDiscarded PushStatus = 1 // 丢弃/忽略: do not resend
)

var pushStatusTable = codes.Table[PushStatus]{
	PushAccepted:  {EN: "accepted", ZH: "接受"},
	PushDiscarded: {EN: "discarded", ZH: "丢弃/忽略"},
}

// String returns the code's name in English.
func (c PushStatus) String() string { return pushStatusTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PushStatus) Label() string { return pushStatusTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c PushStatus) Listed() bool { return pushStatusTable.Has(c) }
