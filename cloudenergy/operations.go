package cloudenergy

import (
	"context"

	"github.com/chargewire/chargewire/internal/rpc"
)

// ProductionURL is the vendor's live service. A client uses it only if you set it
// as BaseURL.
const ProductionURL = "https://api.cloudenergy.me"

// A Service manages the meters. [Client] implements it and [Handler] serves it.
// Embed [UnimplementedService] to serve only some of its methods. To refuse,
// return an [*Error] with a Code.
type Service interface {
	// QueryUsage returns a meter's readings and usage for a day or an hour (business/devicedata).
	QueryUsage(context.Context, *UsageRequest) (*UsageReply, error)
	// SendCommand switches or otherwise commands a device (control/send). A handler
	// runs it once for each signed request. A request has no ID, so a resend with a
	// new signature is a new command, and an identical request in the same second is
	// a duplicate.
	SendCommand(context.Context, *CommandRequest) (*CommandReply, error)
	// QueryMeters returns one page of a project's meters (sensor/info).
	// [MetersRequest.Page] selects the page from a list.
	QueryMeters(context.Context, *MetersRequest) (*MetersReply, error)
	// QueryCollectors returns a project's collectors, or one page of them
	// (collector/info). [CollectorsRequest.Page] selects the page from a list.
	QueryCollectors(context.Context, *CollectorsRequest) (*CollectorsReply, error)
	// ReadMeter asks the meter itself for its reading, and waits up to 5 s for it
	// (control/syncscale).
	ReadMeter(context.Context, *ReadingRequest) (*ReadingReply, error)
}

var (
	serviceOps = rpc.Role[Service]{opUsage, opCommand, opMeters, opCollectors, opReading}
	operations = serviceOps.Ops()
)

// An Operation describes one endpoint, for tools that work by name.
type Operation struct {
	// Name is the path after /api/.
	Name string
	// Role is "Service".
	Role string
	// Summary says in a few words what it does.
	Summary string
	// NewRequest and NewReply return empty messages of its types.
	NewRequest, NewReply func() Message
}

// Operations lists the operations that this package models. Each has a
// constant, such as [OpQueryUsage], for its name in [Operation.Name],
// [Exchange.Op] and [Error.Op].
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
