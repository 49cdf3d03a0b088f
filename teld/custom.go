package teld

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// Custom makes a pointer to a struct of yours a [Message]. Embed it, and give
// each field a wire tag. The tags, the field types and the rules for a refusal
// are the same as for [github.com/chargewire/chargewire/evcs.Custom].
type Custom struct{}

func (*Custom) message() {}

// An Effect is what an operation does at the receiver. It decides whether a
// client retries the request, and whether a handler runs a duplicate of it again.
type Effect int

// The values of [Effect]. If in doubt, choose EffectCommand.
const (
	// EffectRead changes nothing. A client retries it.
	EffectRead Effect = iota + 1
	// EffectReport reports a current state, and is idempotent. A client retries it.
	EffectReport
	// EffectRecord must be counted only once, like a bill. A client retries it, and
	// a handler answers a duplicate with the first reply.
	EffectRecord
	// EffectCommand controls hardware or moves money. A client does not retry a
	// request that may have arrived, and a handler answers a duplicate with the
	// first reply.
	EffectCommand
)

// An Op is an operation that Teld's document does not have. [Declare] makes one.
// It is safe for concurrent use.
type Op[Req, Reply Message] struct{ custom rpc.Custom[Req, Reply] }

// Declare declares an operation from its wire name, its effect, and the types
// of its request and reply. Each is a pointer to a struct that embeds [Custom],
// or one of this package's messages.
//
// It returns an error for a wrong tag, an unsupported type, the name of a
// standard operation, a Refusal method with the wrong signature, or a required
// or essential echo field that the request cannot fill.
//
// Declaring an operation changes no client or handler: [Client.Call] and
// [HandlerConfig.Fallback] still treat its name as raw JSON.
func Declare[Req, Reply Message](name string, effect Effect) (*Op[Req, Reply], error) {
	custom, err := rpc.DeclareCustom[Req, Reply](protocol, name, int(effect))
	if err != nil {
		return nil, err
	}
	return &Op[Req, Reply]{custom}, nil
}

// MustDeclare is [Declare] for a package-level variable. It panics on an error.
func MustDeclare[Req, Reply Message](name string, effect Effect) *Op[Req, Reply] {
	op, err := Declare[Req, Reply](name, effect)
	if err != nil {
		panic(err)
	}
	return op
}

// Call sends the request through client, and retries it if the effect allows
// that. When the peer refuses it, Call returns both the reply and an [*Error].
func (o *Op[Req, Reply]) Call(ctx context.Context, client *Client, request Req) (Reply, error) {
	return o.custom.Call(ctx, client.engine.Calls, request)
}

// Route returns the entry for [HandlerConfig.Routes] that serves the operation
// with serve, which is treated like a method of a role.
func (o *Op[Req, Reply]) Route(serve func(context.Context, Req) (Reply, error)) Route {
	return Route{o.custom.Route(serve)}
}

// Operation describes the operation for tools that work by name. Its Role and Summary are empty.
func (o *Op[Req, Reply]) Operation() Operation {
	return rpc.Catalog[Operation]([]*rpc.Op{o.custom.Op})[0]
}

// A Route is a declared operation with the function that serves it. [Op.Route] makes one.
type Route struct{ route *rpc.Route }

// Name returns the operation's wire name, or "" for the zero Route.
func (r Route) Name() string {
	if r.route == nil {
		return ""
	}
	return r.route.Name
}

func routesOf(declared []Route) []*rpc.Route {
	routes := make([]*rpc.Route, len(declared))
	for i, r := range declared {
		routes[i] = r.route
	}
	return routes
}

// ReadExtra reads a message's Extra into a struct of yours that embeds
// [Custom], by the same rules as [Unmarshal].
func ReadExtra(extra map[string]json.RawMessage, into Message) ([]Deviation, error) {
	deviations, err := codec.ReadExtra(extra, into)
	return wire.Deviations[Deviation](deviations), protocol.Error("", rpc.Because(rpc.BadPayload, err))
}

// WriteExtra writes a struct of yours into a message's Extra, by the same rules
// as [Marshal]. It replaces the members that the struct has a field for, under
// any of their names, and keeps the others. The old map is not changed.
func WriteExtra(extra *map[string]json.RawMessage, from Message) error {
	return protocol.Error("", rpc.Because(rpc.BadPayload, codec.WriteExtra(extra, from)))
}
