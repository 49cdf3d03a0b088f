package rpc

import (
	"context"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Custom is an operation that a user declared. Req and Reply are pointers to tagged structs.
type Custom[Req, Reply any] struct{ *Op }

// DeclareCustom checks all that could otherwise fail at the first message. Its
// effect counts from 1, as in the packages' API, so that zero is invalid.
func DeclareCustom[Req, Reply any](p *Protocol, name string, effect int) (Custom[Req, Reply], error) {
	op, err := DeclareTypes(p, name, effect, reflect.TypeFor[Req](), reflect.TypeFor[Reply]())
	return Custom[Req, Reply]{op}, err
}

// DeclareTypes is [DeclareCustom] for types that are known only at run time.
func DeclareTypes(p *Protocol, name string, effect int, request, reply reflect.Type) (*Op, error) {
	op := &Op{Name: name, Effect: Effect(effect - 1), NewRequest: blank(request), NewReply: blank(reply)}
	var err error
	switch {
	case !ValidName(name) || path.Base(name) != name:
		err = errors.New("the name must be the last segment of a URL, of letters, digits, underscores, hyphens and dots")
	case p.op(name) != nil:
		err = errors.New("it is a standard operation: keep a partner's further fields in Extra")
	case op.Effect < Read || op.Effect > Command:
		err = fmt.Errorf("the effect is %d, and must be EffectRead, EffectReport, EffectRecord or EffectCommand", effect)
	default:
		if err = errors.Join(checkStruct("request", request), checkStruct("reply", reply)); err == nil {
			err = checkMessages(p, op)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: declare %s: %w", p.Name, wire.Quote(name), err)
	}
	return op, nil
}

func checkMessages(p *Protocol, op *Op) error {
	request, reply := op.NewRequest(), op.NewReply()
	if err := p.Codec.CheckPair(request, reply); err != nil {
		return err
	}
	t := reflect.TypeOf(reply)
	// A method with another signature would be ignored, and each refusal read as a success.
	if _, fits := reply.(refuser); !fits && reflect.ValueOf(reply).MethodByName("Refusal").IsValid() {
		return fmt.Errorf("the method Refusal of %v must be Refusal() error", t)
	}
	if slices.ContainsFunc(p.Ops, func(standard *Op) bool { return reflect.TypeOf(standard.NewReply()) == t }) {
		return nil
	}
	return p.Codec.CheckEchoSources(request, reply)
}

func checkStruct(what string, t reflect.Type) error {
	if t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct {
		return fmt.Errorf("the %s's type is %v, and must be a pointer to a struct", what, t)
	}
	return nil
}

func blank(t reflect.Type) func() wire.Message {
	return func() wire.Message { return reflect.New(t.Elem()).Interface() }
}

// Call sends the operation through c. After a refusal it returns both the reply and an error.
func (o Custom[Req, Reply]) Call(ctx context.Context, c *Client, request Req) (Reply, error) {
	message, err := c.invoke(ctx, o.Op, request)
	reply, _ := message.(Reply)
	return reply, err
}

// Route returns the route that calls serve. If that is nil, the route answers "not implemented".
func (o Custom[Req, Reply]) Route(serve func(context.Context, Req) (Reply, error)) *Route {
	if serve == nil {
		return &Route{Op: o.Op}
	}
	return &Route{Op: o.Op, Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		reply, err := serve(ctx, request.(Req))
		if reflect.ValueOf(reply).IsNil() {
			return nil, err
		}
		return reply, err
	}}
}
