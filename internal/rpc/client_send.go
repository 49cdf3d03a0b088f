package rpc

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/chargewire/chargewire/internal/wire"
)

func findOp(ops []*Op, name string) *Op {
	if i := slices.IndexFunc(ops, func(op *Op) bool { return op.Name == name }); i >= 0 {
		return ops[i]
	}
	return nil
}

// Lookup is [Catalog] for the one operation that has a name.
func Lookup[O ~Operation[M], M any](ops []*Op, name string) (operation O, found bool) {
	if op := findOp(ops, name); op != nil {
		return Catalog[O]([]*Op{op})[0], true
	}
	return operation, false
}

// Send calls one of ops by its name. M is the package's Message.
func Send[M any](ctx context.Context, c *Client, ops []*Op, name string, request M) (reply M, err error) {
	op := findOp(ops, name)
	if op == nil {
		return reply, c.Error("", Because(BadPayload, fmt.Errorf("this package has no operation %s", wire.Quote(name))))
	}
	if want := op.NewRequest(); reflect.TypeOf(request) != reflect.TypeOf(want) {
		return reply, c.Error(name, Because(BadPayload, fmt.Errorf("the request is a %T, and must be a %T", request, want)))
	}
	message, err := c.invoke(ctx, op, request)
	reply, _ = message.(M)
	return reply, err
}
