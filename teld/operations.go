package teld

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

// OperatorID is Teld's own ID, which its cloud uses when it calls a car park.
const OperatorID = "395815801"

// A CarPark (停车场运营平台) receives tickets. [Client] implements it, and [Handler] or
// a [Poller] serves it. Write a [TicketFunc], or embed [UnimplementedCarPark].
type CarPark interface {
	// NotifyTicket receives a new or changed ticket
	// (notification_charge_end_order_info). A handler runs it once for each signed
	// request, but each ticket arrives at least twice: when the charge starts and
	// when it ends. Make it idempotent: store the ticket under its StartChargeSeq,
	// update it with [Ticket.Merge], and issue only one coupon. Pushes can arrive
	// out of order and have no LastUpdateTime, so store each one's [RequestStamp].
	NotifyTicket(context.Context, *Ticket) (*TicketReply, error)
}

// The Cloud (特来电云平台) issues tickets. [Client] implements it and [Handler]
// serves it. Embed [UnimplementedCloud] to serve only some of its methods.
//
// If you leave empty an identifier that the reply repeats from the request, the
// handler fills it in.
type Cloud interface {
	// QueryTickets returns the tickets that changed in a period (query_park_order_list).
	QueryTickets(context.Context, *TicketsRequest) (*TicketsReply, error)
	// NotifyVerdict receives the verdict on a polled ticket's plate
	// (notification_plate_auth_result). A handler runs it once for each signed
	// request.
	NotifyVerdict(context.Context, *VerdictNotice) (*NoticeReply, error)
	// NotifyExit marks a ticket as used (notification_park_order_consumed). A
	// handler runs it once for each signed request. A resend with a new signature
	// runs it again, so use StartChargeSeq as an idempotency key.
	NotifyExit(context.Context, *ExitNotice) (*NoticeReply, error)
}

var (
	carParkOps = rpc.Role[CarPark]{opTicket}
	cloudOps   = rpc.Role[Cloud]{opTickets, opVerdict, opExit}
	operations = slices.Concat([]*rpc.Op{opToken.Op}, carParkOps.Ops(), cloudOps.Ops())
)

// An Operation describes one operation of the protocol, for tools that work by
// name.
type Operation struct {
	// Name is the wire name, the last segment of the URL.
	Name string
	// Role is "CarPark" or "Cloud", whichever serves it, or "" if both do.
	Role string
	// Summary says in a few words what it does.
	Summary string
	// NewRequest and NewReply return empty messages of its types.
	NewRequest, NewReply func() Message
}

// Operations lists the operations that this package models. Each has a
// constant, such as [OpNotifyTicket], for its name in [Operation.Name],
// [Exchange.Op] and [Error.Op].
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
