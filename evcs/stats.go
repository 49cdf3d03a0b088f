package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpQueryStationStats is the name of the operation that
// [Client.QueryStationStats] calls.
const OpQueryStationStats = "query_station_stats"

var opStationStats = rpc.Declare(OpQueryStationStats, rpc.Read, Operator.QueryStationStats, "get the energy that a station delivered")

// QueryStationStats gets the energy that a station delivered.
func (c *Client) QueryStationStats(ctx context.Context, r *StationStatsRequest) (*StationStatsReply, error) {
	return opStationStats.Call(ctx, c.engine.Calls, r)
}

// A StationStatsRequest asks what a station delivered (query_station_stats).
//
// Only the dates of a period are written, so a time of day is a [Deviation].
type StationStatsRequest struct {
	StationID string    `wire:"StationID,essential,max=20"`                    // 充电站ID
	StartDate time.Time `wire:"StartTime,essential,format=date"`               // 统计开始时间, a day in Beijing
	EndDate   time.Time `wire:"EndTime,essential,format=date,after=StartDate"` // 统计结束时间, a day in Beijing
	Extra     map[string]json.RawMessage
}

// A StationStatsReply holds one station's statistics.
type StationStatsReply struct {
	Stats StationStats `wire:"StationStats,essential,flat"` // 充电站统计信息
	Extra map[string]json.RawMessage
}

// StationStats (充电站统计信息) is the energy that a station delivered.
type StationStats struct {
	StationID string           `wire:"StationID,essential,max=20"`                   // 充电站ID
	StartDate time.Time        `wire:"StartTime,required,format=date"`               // 统计开始时间
	EndDate   time.Time        `wire:"EndTime,required,format=date,after=StartDate"` // 统计结束时间
	Energy    *decimal.Decimal `wire:"StationElectricity,places=1,range=0.."`        // 充电站累计电量, kWh
	Equipment []EquipmentStats `wire:"EquipmentStatsInfos,required"`                 // 充电设备统计信息列表
	Extra     map[string]json.RawMessage
}

// auditDays notes a time of day in a statistics period, of which only the dates are written.
func auditDays(start, end time.Time, r *wire.Report) {
	check := func(member string, t time.Time) {
		if clock := t.In(wire.Beijing).Format(time.TimeOnly); !t.IsZero() && clock != "00:00:00" {
			r.Deviatef(member, "has the time of day %s, which is dropped: statistics are for whole days", clock)
		}
	}
	check("StartTime", start)
	check("EndTime", end)
}

// EquipmentStats (充电设备统计信息) is the energy that a charger delivered.
type EquipmentStats struct {
	EquipmentID string           `wire:"EquipmentID,essential,max=23"`                     // 设备编码
	Energy      decimal.Decimal  `wire:"EquipmentElectricity,required,places=1,range=0.."` // 充电设备累计电量, kWh
	Connectors  []ConnectorStats `wire:"ConnectorStatsInfos,required"`                     // 充电设备接口统计信息列表
	Extra       map[string]json.RawMessage
}

// ConnectorStats (充电设备接口统计信息) is the energy that a connector delivered.
type ConnectorStats struct {
	ConnectorID string           `wire:"ConnectorID,essential,max=26"`            // 充电设备接口编码
	Energy      *decimal.Decimal `wire:"ConnectorElectricity,places=1,range=0.."` // 充电设备接口累计电量, kWh
	Extra       map[string]json.RawMessage
}
