package teld

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A TicketsRequest asks for the tickets that changed in a period
// (query_park_order_list). It needs a StationID or a ParkID.
type TicketsRequest struct {
	StationID string    `wire:"StationID,max=20"`    // 电站编号
	ParkID    string    `wire:"ParkID,max=30"`       // 停车场编号
	StartTime time.Time `wire:"StartTime,essential"` // 停车票更新起始时间
	EndTime   time.Time `wire:"EndTime,essential"`   // 停车票更新结束时间
	Extra     map[string]json.RawMessage
}

// A TicketsReply lists tickets. An empty list travels as Ret 4005.
type TicketsReply struct {
	Tickets []Ticket `wire:"ChargeOrders,essential"` // 充电订单列表
	// Unverified means that the list is empty by a Ret 4005 without a good
	// signature. Teld may never sign it, but anyone could have sent it: do not
	// conclude for good that the period had no tickets.
	Unverified bool
	Extra      map[string]json.RawMessage
}

func auditTickets(list *TicketsReply, r *wire.Report) {
	for i := range list.Tickets {
		if list.Tickets[i].LastUpdateTime.IsZero() {
			r.Deviatef(fmt.Sprintf("ChargeOrders[%d].LastUpdateTime", i), "is missing")
		}
	}
}

func readEmptyList(op *rpc.Op, f *rpc.Failure) wire.Message {
	if op != opTickets.Op || Ret(f.Code) != RetEmpty {
		return nil
	}
	return &TicketsReply{Unverified: f.Unverified}
}

func writeEmptyList(reply wire.Message) (rpc.Answer, bool) {
	list, ok := reply.(*TicketsReply)
	if !ok || len(list.Tickets) > 0 || len(list.Extra) > 0 {
		return rpc.Answer{}, false
	}
	return rpc.Answer{Code: int(RetEmpty), Message: "返回值为空", Unsigned: list.Unverified}, true
}

// A rawList is a [TicketsReply] whose tickets are still to be read, one by one.
type rawList struct {
	Tickets []json.RawMessage `wire:"ChargeOrders,essential"`
}

// A rawLister lets a poller get past one ticket that spoils a whole list.
type rawLister interface {
	queryRawList(context.Context, *TicketsRequest) (*rawList, error)
	readTicket(payload []byte, t *Ticket) error
}

var opRawList = rpc.Declare(opTickets.Name, rpc.Read, rawLister.queryRawList, opTickets.Summary)

func (c *Client) queryRawList(ctx context.Context, r *TicketsRequest) (*rawList, error) {
	return opRawList.Call(ctx, c.engine.Calls, r)
}

func (c *Client) readTicket(payload []byte, t *Ticket) error {
	_, err := protocol.Codec.Unmarshal(payload, t, c.engine.Calls.Reading())
	return protocol.Error(opTickets.Name, rpc.Because(rpc.BadReply, err))
}
