package pyun

import (
	"context"

	"github.com/chargewire/chargewire/internal/rpc"
)

// The URLs of the vendor's services. A client uses one only if you set it as
// BaseURL.
const (
	ProductionURL = "https://api.4pyun.com"
	TestURL       = "https://dev-api.4pyun.com"
)

// basePath comes before an operation's name.
const basePath = "/gate/1.0/energy/internal/"

// A Service receives charging records. [Client] implements it and [Handler]
// serves it. Embed [UnimplementedService] to serve only some of its methods.
//
// Once you have stored a record, return an empty result to accept it. The handler
// fills in its code, message and seqno.
type Service interface {
	// Replenish receives a finished charge, sent as a form (replenish). A handler
	// runs it once for each signed request, but every resend has a new signature.
	// Detect a resend by its Order, and grant one discount.
	Replenish(context.Context, *Record) (*Result, error)
	// Sync receives a charge's progress, final bill or failed start, sent as JSON
	// (replenish/sync). A handler runs it once for each signed request, but every
	// resend has a new signature. A running charge sends many reports with one
	// State, and they can arrive out of order. A finished report always wins over a
	// running one, even if its EndTime is earlier. Otherwise keep the one with the
	// latest EndTime. The amounts are the charge's so far, so don't add them up. Grant
	// one discount for each Order, even if it also comes through Replenish.
	Sync(context.Context, *Progress) (*Result, error)
}

var (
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

// Operations lists the operations that this package models. Each has a
// constant, such as [OpReplenish], for its name in [Operation.Name],
// [Exchange.Op] and [Error.Op].
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
