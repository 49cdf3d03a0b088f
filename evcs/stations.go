package evcs

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpQueryStations is the name of the operation that [Client.QueryStations]
// calls.
const OpQueryStations = "query_stations_info"

var opStations = rpc.Declare(OpQueryStations, rpc.Read, Operator.QueryStations, "list stations, a page at a time")

// QueryStations gets one page of stations. [Client.Stations] gets them all.
func (c *Client) QueryStations(ctx context.Context, r *StationsRequest) (*StationsReply, error) {
	return opStations.Call(ctx, c.engine.Calls, r)
}

// A StationsRequest asks for one page of stations (query_stations_info).
type StationsRequest struct {
	LastQueryTime time.Time `wire:"LastQueryTime"` // 上次查询时间: only stations changed since; zero means all
	PageNo        int       `wire:"PageNo"`        // 查询页码, from 1; zero means 1
	PageSize      int       `wire:"PageSize"`      // 每页数量; zero means 10
	Extra         map[string]json.RawMessage
}

// Page returns the page of stations that r asks for. A page past the end is
// empty, and keeps its number. It does not apply LastQueryTime, so filter the
// list first.
func (r *StationsRequest) Page(stations []Station) *StationsReply {
	size := cmp.Or(max(r.PageSize, 0), 10)
	reply := &StationsReply{PageNo: max(r.PageNo, 1), ItemSize: len(stations)}
	if len(stations) > 0 {
		reply.PageCount = (len(stations)-1)/size + 1
	}
	if reply.PageNo <= reply.PageCount {
		rest := stations[(reply.PageNo-1)*size:]
		reply.Stations = rest[:min(size, len(rest))]
	}
	return reply
}

// A StationsReply is one page of stations.
type StationsReply struct {
	PageNo    int       `wire:"PageNo,required"`       // 当前页数
	PageCount int       `wire:"PageCount,required"`    // 页码总数
	ItemSize  int       `wire:"ItemSize,required"`     // 总记录条数, of all pages
	Stations  []Station `wire:"StationInfos,required"` // 充电站信息列表
	Extra     map[string]json.RawMessage
}

func auditStations(page *StationsReply, r *wire.Report) {
	switch {
	case page.Stations == nil && (page.ItemSize > 0 || page.PageCount > 1) && page.PageNo <= max(page.PageCount, 1):
		r.Lacks("StationInfos")
	case len(page.Stations) == 0 && page.ItemSize > 0 && page.PageNo <= page.PageCount:
		r.Deviatef("StationInfos", "is empty on page %d of %d", page.PageNo, page.PageCount)
	}
}

// OpNotifyStations is the name of the operation that [Client.NotifyStations]
// calls.
const OpNotifyStations = "notification_stationInfo"

var opStationsPush = rpc.Declare(OpNotifyStations, rpc.Report, Platform.NotifyStations, "push changed stations")

// NotifyStations pushes changed stations in one message. Most receivers read
// only a single station, and accept a list of several without storing any. Unless
// you know that the partner reads lists, use [Client.NotifyEachStation].
func (c *Client) NotifyStations(ctx context.Context, r *StationsPush) (*PushReply, error) {
	return opStationsPush.Call(ctx, c.engine.Calls, r)
}

// NotifyEachStation pushes the stations one at a time, in order, and continues
// after a failure. It returns nil if the partner accepted them all. Otherwise
// it returns an error for each station, which is nil if that one was accepted.
// [errors.Join] combines them into one error.
func (c *Client) NotifyEachStation(ctx context.Context, stations []Station) []error {
	var errs []error
	for i := range stations {
		if _, err := c.NotifyStations(ctx, &StationsPush{Stations: stations[i : i+1]}); err != nil {
			if errs == nil {
				errs = make([]error, len(stations))
			}
			errs[i] = fmt.Errorf("station %q: %w", stations[i].StationID, err)
		}
	}
	return errs
}

// A StationsPush reports changed stations (notification_stationInfo). A single
// station is written as StationInfo, and any other number as StationInfos.
//
// The operation is not in the standard, but many partners use it. Its reply is
// assumed to be like that of a status push.
type StationsPush struct {
	Stations []Station `wire:"StationInfos,essential,alias=StationInfo"` // 充电站信息
	Extra    map[string]json.RawMessage
}

func unwrapSingleStation(push []byte) ([]byte, error) {
	members, err := wire.Members(push, wire.NoLimits)
	if err != nil {
		return nil, err
	}
	stations, err := wire.Elements(members[0].Value, wire.NoLimits)
	if len(stations) != 1 {
		return push, err
	}
	members[0] = wire.Member{Name: "StationInfo", Value: stations[0]}
	return wire.Object(members), nil
}
