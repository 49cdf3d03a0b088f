package evcs

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

var sendable = slices.Concat(operations, additions)

// LookupOperation returns the operation or the addition with this name. Use its
// NewRequest to get an empty message, into which you can load a stored one.
func LookupOperation(name string) (Operation, bool) { return rpc.Lookup[Operation](sendable, name) }

// Send calls an operation by its name, exactly as the operation's own method
// does. It lets an outbox send a stored message without a switch on its type.
func (c *Client) Send(ctx context.Context, op string, request Message) (Message, error) {
	return rpc.Send(ctx, c.engine.For(op), sendable, op, request)
}
