package pyun

import (
	"context"

	"github.com/chargewire/chargewire/internal/rpc"
)

// The vendor's services. No client uses one unless you say so.
const (
	ProductionURL = "https://api.4pyun.com"
	TestURL       = "https://dev-api.4pyun.com"
)

// basePath comes before an operation's name.
const basePath = "/gate/1.0/energy/internal/"

// A Service takes charging records. [Client] implements it and [Handler] serves
// it. Embed [UnimplementedService], so that your type still compiles when a
// method is added.
//
// An empty result accepts the record: a handler fills in its code, message and seqno.
type Service interface {
	// Replenish takes a finished charge, sent as a form (replenish). It runs once
	// for each signed request, but every resend has a new signature: recognise it
	// by its Order, and grant one discount.
	Replenish(context.Context, *Record) (*Result, error)
	// Sync takes a charge's progress, final bill or failed start, sent as JSON
	// (replenish/sync). It runs once for each signed request, but every resend has
	// a new signature: recognise it by its Order and State.
	Sync(context.Context, *Progress) (*Result, error)
}

var (
	opReplenish = rpc.Declare(OpReplenish, rpc.Record, Service.Replenish, "push a finished charge, as a form")
	opSync      = rpc.Declare(OpSync, rpc.Record, Service.Sync, "push a charge's progress or bill, as JSON")

	serviceOps = rpc.Role[Service]{opReplenish, opSync}
	operations = serviceOps.Ops()
)

// An Operation describes one endpoint, for tools that work by name.
type Operation struct {
	// Name is the path after /gate/1.0/energy/internal/.
	Name string
	// Role is "Service".
	Role string
	// Summary says in a few words what it does.
	Summary string
	// NewRequest and NewReply return empty messages of its types.
	NewRequest, NewReply func() Message
}

// Operations lists the operations that this package models.
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
