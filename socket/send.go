package socket

import (
	"context"

	"github.com/chargewire/chargewire/internal/rpc"
)

// LookupOperation returns the operation with this name. Use its NewRequest to get
// an empty message, into which you can load a stored one.
func LookupOperation(name string) (Operation, bool) { return rpc.Lookup[Operation](operations, name) }

// Send calls an operation by its name, exactly as the operation's own method
// does. It lets an outbox send a stored message without a switch on its type.
func (c *Client) Send(ctx context.Context, op string, request Message) (Message, error) {
	return rpc.Send(ctx, c.engine, operations, op, request)
}

// Send is [Client.Send] for a notification.
func (n *Notifier) Send(ctx context.Context, op string, request Message) (Message, error) {
	return rpc.Send(ctx, n.engine, operations, op, request)
}
