package evcs

import (
	"context"
	"reflect"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A MadeOp is an [Op] whose types were made by reflection, which can neither
// give them methods nor make them type arguments.
type MadeOp struct {
	rpc.Custom[wire.Message, wire.Message]
}

// DeclareMade is [Declare] for a command with such struct types.
func DeclareMade(name string, request, reply reflect.Type) (MadeOp, error) {
	op, err := rpc.DeclareTypes(protocol, name, int(EffectCommand), reflect.PointerTo(request), reflect.PointerTo(reply))
	return MadeOp{rpc.Custom[wire.Message, wire.Message]{Op: op}}, err
}

// MadeCodec reads and writes such types as [Unmarshal] and [Marshal] would.
var MadeCodec = codec

func (o MadeOp) Send(ctx context.Context, c *Client, request wire.Message) (wire.Message, error) {
	return o.Call(ctx, c.engine.Calls, request)
}

// Forward returns the route that passes each request on through c.
func (o MadeOp) Forward(c *Client) Route {
	return Route{&rpc.Route{Op: o.Op, Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		return o.Send(ctx, c, request)
	}}}
}
