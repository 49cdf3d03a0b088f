package teld

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

// OperatorID is Teld's own, under which its cloud calls a car park.
const OperatorID = "395815801"

// A CarPark (停车场运营平台) takes tickets. [Client] implements it, and [Handler]
// or a [Poller] serves it. Write a [TicketFunc], or embed [UnimplementedCarPark].
type CarPark interface {
	// NotifyTicket takes a new or changed ticket (notification_charge_end_order_info).
	// It runs once for each signed request, but a ticket comes at least twice,
	// at the charge's start and at its end: keep it by its StartChargeSeq, with
	// [Ticket.Merge], and do not issue a coupon each time.
	NotifyTicket(context.Context, *Ticket) (*TicketReply, error)
}

// The Cloud (特来电云平台) issues tickets. [Client] implements it and [Handler]
// serves it. Embed [UnimplementedCloud], so that your type still compiles when
// a method is added.
//
// A handler fills in the identifiers that a reply repeats from its request, if
// they are left empty.
type Cloud interface {
	// QueryTickets returns the tickets that changed in a period (query_park_order_list).
	QueryTickets(context.Context, *TicketsRequest) (*TicketsReply, error)
	// NotifyVerdict takes the verdict on a polled ticket's plate
	// (notification_plate_auth_result). It runs once for each signed request.
	NotifyVerdict(context.Context, *VerdictNotice) (*NoticeReply, error)
	// NotifyExit marks a ticket as used (notification_park_order_consumed). It
	// runs once for each signed request; recognise a resend under a new
	// signature by its StartChargeSeq.
	NotifyExit(context.Context, *ExitNotice) (*NoticeReply, error)
}

var (
	opTicket  = rpc.Declare(OpNotifyTicket, rpc.Record, CarPark.NotifyTicket, "push a new or changed ticket")
	opTickets = rpc.Declare(OpQueryTickets, rpc.Read, Cloud.QueryTickets, "list the tickets that changed in a period")
	opVerdict = rpc.Declare(OpNotifyVerdict, rpc.Record, Cloud.NotifyVerdict, "send the verdict on a polled ticket's plate")
	opExit    = rpc.Declare(OpNotifyExit, rpc.Record, Cloud.NotifyExit, "tell that a car has left, and its ticket is used")

	carParkOps = rpc.Role[CarPark]{opTicket}
	cloudOps   = rpc.Role[Cloud]{opTickets, opVerdict, opExit}
	operations = slices.Concat([]*rpc.Op{opToken.Op}, carParkOps.Ops(), cloudOps.Ops())
)

// An Operation describes one interface of the protocol, for tools that work by name.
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

// Operations lists the operations that this package models.
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
