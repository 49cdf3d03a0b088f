package teld

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpQueryTickets is the name of the operation that [Client.QueryTickets] calls.
const OpQueryTickets = "query_park_order_list"

var opTickets = rpc.Declare(OpQueryTickets, rpc.Read, Cloud.QueryTickets, "list the tickets that changed in a period")

// QueryTickets gets the tickets that changed in a period. Ret 4005 is an empty list.
func (c *Client) QueryTickets(ctx context.Context, r *TicketsRequest) (*TicketsReply, error) {
	return opTickets.Call(ctx, c.engine.Calls, r)
}

// A TicketsRequest asks for the tickets that changed in a period
// (query_park_order_list). It needs a StationID or a ParkID.
type TicketsRequest struct {
	StationID string    `wire:"StationID,max=20"`                  // 电站编号
	ParkID    string    `wire:"ParkID,max=30"`                     // 停车场编号
	StartTime time.Time `wire:"StartTime,essential"`               // 停车票更新起始时间
	EndTime   time.Time `wire:"EndTime,essential,after=StartTime"` // 停车票更新结束时间
	Extra     map[string]json.RawMessage
}

// A TicketsReply lists tickets. An empty list is sent as Ret 4005.
type TicketsReply struct {
	Tickets []Ticket `wire:"ChargeOrders,always"` // 充电订单列表
	// Unverified means that the list is empty because of a Ret 4005 without a valid
	// signature. Teld may never sign that reply, but anyone could have sent it. Do
	// not treat it as proof that the period had no tickets.
	Unverified bool
	Extra      map[string]json.RawMessage
}

// An empty list with SuccStat 1 does not show that the period had no tickets.
func (r *TicketsReply) verdict() *rpc.Failure {
	if len(r.Tickets) > 0 {
		return nil
	}
	return tcec.ExtraVerdict(codec, r.Extra)
}

func auditTickets(list *TicketsReply, r *wire.Report) {
	if list.Tickets == nil && len(list.Extra) > 0 && !r.Validating() {
		// Null alone is an empty list, but the tickets may be under another name.
		r.Lacks("ChargeOrders")
	}
	for i := range list.Tickets {
		if list.Tickets[i].LastUpdateTime.IsZero() {
			r.Deviatef(fmt.Sprintf("ChargeOrders[%d].LastUpdateTime", i), "is missing")
		}
	}
}

func readEmptyList(op *rpc.Op, ret int, unverified bool) wire.Message {
	if op != opTickets.Op || Ret(ret) != RetEmpty && Ret(ret) != RetOK {
		return nil
	}
	return &TicketsReply{Unverified: unverified}
}

func writeEmptyList(op *rpc.Op, reply wire.Message) (rpc.Answer, bool) {
	list, ok := reply.(*TicketsReply)
	if !ok || op != opTickets.Op || len(list.Tickets) > 0 || len(list.Extra) > 0 {
		return rpc.Answer{}, false
	}
	return rpc.Answer{Code: int(RetEmpty), Message: "返回值为空", Unsigned: list.Unverified}, true
}
