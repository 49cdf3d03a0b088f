package evcs

import (
	"encoding/json"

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

// A StationStatusRequest asks for connectors' states (query_station_status).
type StationStatusRequest struct {
	StationIDs []string `wire:"StationIDs,essential,max=50"` // 充电站ID列表, 50 at most
	Extra      map[string]json.RawMessage
}

// A StationStatusReply gives the states at the stations that were asked for.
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
