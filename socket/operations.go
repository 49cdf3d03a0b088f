package socket

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

// A Gateway relays commands to devices. [Client] implements it and [Handler]
// serves it. Embed [UnimplementedGateway] to serve only some of its methods.
//
// Commands have no signature or number, so a handler cannot detect a duplicate.
type Gateway interface {
	// Start switches a plug on, and waits up to 10 s for the device (/api/start).
	Start(context.Context, *StartRequest) (*StartReply, error)
	// Stop tells a device to switch a plug off (/api/stop). Success means only that
	// the command was sent. A [StopNotice] reports the end of the charge.
	Stop(context.Context, *StopRequest) (*Reply, error)
}

// A Backend receives the gateway's notifications. [Notifier] implements it and
// [Handler] serves it. Embed [UnimplementedBackend] to serve only some of its
// methods.
//
// A reply whose Code is zero accepts the request. To refuse it, set a negative
// Code.
type Backend interface {
	// NotifyStop settles a charge that has ended (type stop). If it fails, the
	// gateway resends and it runs again. A resend also runs it again if the handler's
	// store has lost the reply, as the default one does at a restart.
	//
	// A notice names only the plug, which may be charging for the next rider by
	// then. So store every Nonce in the transaction that settles, and answer one
	// that you have stored with success and no change.
	NotifyStop(context.Context, *StopNotice) (*Reply, error)
	// NotifyStatus receives a device's readings, and says which plugs are in use
	// (type status).
	NotifyStatus(context.Context, *StatusNotice) (*StatusReply, error)
	// QueryParams gives a device its settings when it powers on (type param).
	QueryParams(context.Context, *ParamsRequest) (*ParamsReply, error)
	// QueryAttachParams gives a device its additional settings (type attachParam).
	QueryAttachParams(context.Context, *ParamsRequest) (*AttachParamsReply, error)
	// QueryCardBalance gives the balance of a card that was swiped (type cardBalance).
	QueryCardBalance(context.Context, *CardBalanceRequest) (*CardBalanceReply, error)
	// ApproveCardCharge decides on a charge by card (type cardCharge). If it is
	// approved, the device starts by itself. Set the reply's Limit: an empty reply
	// approves 0 Wh.
	//
	// A resend can run it again, as with NotifyStop, so store the Nonce with the
	// charge and give the same answer. A second swipe has a new Nonce. Refuse it
	// while the plug has an unsettled charge, whose stop may be on its way.
	ApproveCardCharge(context.Context, *CardChargeRequest) (*CardChargeReply, error)
}

// notifyPrefix and a notification's type make its operation's name.
const notifyPrefix = "notify."

var (
	gatewayOps = rpc.Role[Gateway]{opStart, opStop}
	backendOps = rpc.Role[Backend]{opStopped, opStatus, opParams, opAttachParams, opCardBalance, opCardCharge}
	operations = slices.Concat(gatewayOps.Ops(), backendOps.Ops())
)

// An Operation describes one command or notification, for tools that work by name.
type Operation struct {
	// Name is a command's last path segment, or "notify." and a notification's type.
	Name string
	// Role is "Gateway" or "Backend", whichever serves it.
	Role string
	// Summary says in a few words what it does.
	Summary string
	// NewRequest and NewReply return empty messages of its types.
	NewRequest, NewReply func() Message
}

// Operations lists the operations that this package models. Each has a
// constant, such as [OpStart], for its name in [Operation.Name], [Exchange.Op]
// and [Error.Op].
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
