package cloudenergy

import (
	"context"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// OpQueryCollectors is the name of the operation that [Client.QueryCollectors]
// calls.
const OpQueryCollectors = "collector/info"

var opCollectors = rpc.Declare(OpQueryCollectors, rpc.Read, Service.QueryCollectors, "list a project's collectors")

// QueryCollectors gets one collector, or one page of them. [Client.Collectors] gets them all.
func (c *Client) QueryCollectors(ctx context.Context, r *CollectorsRequest) (*CollectorsReply, error) {
	return opCollectors.Call(ctx, c.engine, r)
}

// A CollectorsRequest asks for a project's collectors (collector/info).
type CollectorsRequest struct {
	CollectorID string `wire:"id,max=32"`                  // 管理器id: only this collector
	ProjectID   string `wire:"projectid,essential,max=64"` // 项目ID
	PageIndex   int    `wire:"pageindex"`                  // 当前页数, from 1; zero means 1
	PageSize    int    `wire:"pagesize"`                   // 分页大小; zero leaves it to the service
	Extra       map[string]json.RawMessage
}

// Page returns the page of collectors that r asks for, or the bare list if it
// asks for no page. It applies no filter, so filter the list first.
func (r *CollectorsRequest) Page(collectors []Collector) *CollectorsReply {
	if r.PageIndex == 0 && r.PageSize == 0 {
		return &CollectorsReply{Collectors: collectors}
	}
	page, paging := cut(collectors, r.PageIndex, r.PageSize)
	return &CollectorsReply{Paging: paging, Collectors: page}
}

// A CollectorsReply lists collectors. Without paging it is sent as a plain list.
//
// It is read from a list, from {paging, detail}, or from one object.
type CollectorsReply struct {
	Paging     *Paging     `wire:"paging"`          // 分页
	Collectors []Collector `wire:"detail,required"` // 管理器
	Extra      map[string]json.RawMessage
}

// A Collector (管理器) reads the meters that are wired to it, and uploads their data.
type Collector struct {
	CollectorID string    `wire:"_id,essential"`                 // 管理器id
	ProjectID   string    `wire:"project"`                       // 项目ID
	Title       string    `wire:"title"`                         // 管理器名称
	LastUpdate  time.Time `wire:"lastupdate,always,format=unix"` // 最后通讯时间; zero if never
	Online      bool      `wire:"isconnect,required"`            // 是否在线
	Extra       map[string]json.RawMessage
}
