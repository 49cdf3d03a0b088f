package rpc

import (
	"context"
	"encoding/json"
	"reflect"

	"github.com/chargewire/chargewire/internal/wire"
)

// An Effect is what an operation does at the receiver. It decides whether the
// client retries it, and whether the handler records its answer.
type Effect int

const (
	// Read changes nothing. It is retried.
	Read Effect = iota
	// Report reports a current state, and is idempotent. It is retried.
	Report
	// Record must be counted only once. It is retried, and a duplicate gets the
	// first answer.
	Record
	// Command controls hardware. It is not retried if it may have arrived, and a
	// duplicate gets the first answer.
	Command
)

// An Op is an operation, with its types erased.
type Op struct {
	Name, Role, Summary  string
	Effect               Effect
	NewRequest, NewReply func() wire.Message
	// standard means that a package models the operation, with types of its own.
	standard bool
}

// A Route is an operation with the code that serves it. If Serve is nil, it is not implemented.
type Route struct {
	*Op
	Serve func(context.Context, wire.Message) (wire.Message, error)
}

// A Method is an operation that is a method of the role interface S.
type Method[S, Req, Reply any] struct {
	*Op
	method func(S, context.Context, *Req) (*Reply, error)
}

// Declare declares an operation. Its role and its types follow from the method
// expression. If S is not an interface, the package serves it itself, in every
// role.
func Declare[S, Req, Reply any](name string, effect Effect, method func(S, context.Context, *Req) (*Reply, error), summary string) Method[S, Req, Reply] {
	var role string
	if t := reflect.TypeFor[S](); t.Kind() == reflect.Interface {
		role = t.Name()
	}
	return Method[S, Req, Reply]{method: method, Op: &Op{
		Name: name, Role: role, Summary: summary, Effect: effect, standard: true,
		NewRequest: func() wire.Message { return new(Req) },
		NewReply:   func() wire.Message { return new(Reply) },
	}}
}

// Call sends the operation through c. After a refusal it returns both the reply and an error.
func (m Method[S, Req, Reply]) Call(ctx context.Context, c *Client, request *Req) (*Reply, error) {
	message, err := c.invoke(ctx, m.Op, request)
	reply, _ := message.(*Reply)
	return reply, err
}

// InRole names the role that serves an operation which is not a method of the role's interface.
func (m Method[S, Req, Reply]) InRole(role string) Method[S, Req, Reply] {
	m.Role = role
	return m
}

func (m Method[S, Req, Reply]) op() *Op { return m.Op }

// Bind returns the route that calls service, which may be nil.
func (m Method[S, Req, Reply]) Bind(service S) *Route {
	if any(service) == nil {
		return &Route{Op: m.Op}
	}
	return &Route{Op: m.Op, Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		reply, err := m.method(service, ctx, request.(*Req))
		if reply == nil {
			return nil, err
		}
		return reply, err
	}}
}

// A Role lists the operations of the interface S.
type Role[S any] []interface {
	op() *Op
	Bind(S) *Route
}

// Ops returns the role's operations.
func (r Role[S]) Ops() []*Op {
	ops := make([]*Op, len(r))
	for i, m := range r {
		ops[i] = m.op()
	}
	return ops
}

// Bind returns the routes that call service.
func (r Role[S]) Bind(service S) []*Route {
	routes := make([]*Route, len(r))
	for i, m := range r {
		routes[i] = m.Bind(service)
	}
	return routes
}

// A Fallback serves the operations that a package does not model.
type Fallback = func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

func rawOp(name string, effect Effect) *Op {
	blank := func() wire.Message { return new(json.RawMessage) }
	return &Op{Name: name, Effect: effect, NewRequest: blank, NewReply: blank}
}

// An Operation has the fields of each package's type of that name.
type Operation[M any] = struct {
	Name, Role, Summary  string
	NewRequest, NewReply func() M
}

// Catalog lists ops as a package's own type O, whose messages are of its interface M.
func Catalog[O ~Operation[M], M any](ops []*Op) []O {
	catalog := make([]O, len(ops))
	for i, op := range ops {
		catalog[i] = O(Operation[M]{
			Name: op.Name, Role: op.Role, Summary: op.Summary,
			NewRequest: func() M { return op.NewRequest().(M) },
			NewReply:   func() M { return op.NewReply().(M) },
		})
	}
	return catalog
}
