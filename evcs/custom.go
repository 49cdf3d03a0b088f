package evcs

import (
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// Custom makes a pointer to a struct of yours a [Message]. Embed it, and give
// each field a wire tag:
//
//	type LockRequest struct {
//		evcs.Custom
//		LockID string          `wire:"LockID,essential,max=20"`
//		Fee    decimal.Decimal `wire:"Fee,places=2,alias=LockFee"`
//		Extra  map[string]json.RawMessage
//	}
//
// # Tags
//
// A tag starts with the name that is written. The name is read in any case. At
// most one of these words may follow:
//
//	(none)     The field is optional, and is not written when it is zero.
//	always     The field is optional, and is written even when it is zero.
//	required   A missing field is a [Deviation].
//	essential  A missing field is an error.
//
// Any of these may follow too:
//
//	alias=A|B  Other names that are read.
//	max=N      More than N characters or elements, or an integer above N, is a Deviation.
//	places=N   A decimal is padded to N places, and [Validate] objects to more.
//	range=A..B A number below A, or above B if that is given, is a Deviation.
//	           A and B are whole numbers.
//	after=F    A time before the one in Go field F is a Deviation. F is a tagged
//	           time.Time in the same struct.
//	format=F   A time is written as date, utc, utcmilli, unix or unixmilli. The
//	           default is yyyy-MM-dd HH:mm:ss in Beijing time. A bool with
//	           format=digit is written as 0 or 1.
//	count=F    An integer counts the list in Go field F. It is filled in when it is zero.
//	echo       A reply's field repeats the request's Go field of the same name. A
//	           handler fills it in if it is zero, and a client if it is missing, even
//	           if it is essential, so it must not hold a result. A client reports
//	           a different value as a Deviation. It does nothing inside a nested
//	           object.
//
// Other words that this module's own types use are not public, and may change.
//
// # Fields
//
// A field is a string, int, int32, int64 or bool of any named type, a
// decimal.Decimal, a time.Time, a signing.Secret, a json.RawMessage, a tagged
// struct, or a pointer to or slice of one of those. If its type has the method
// Listed() bool, an unlisted value is a Deviation. A field named Extra, as above,
// keeps the unknown fields and writes them back. Embedded structs are flattened,
// so a standard message may be embedded in place of Custom. Fields without a tag
// are ignored, and hide no embedded field; the tag wire:"-" does. A signing.Secret
// in a request is masked in the call's error, even where the peer repeats it. A
// reply type without fields needs no Data.
//
// # Refusals
//
// A reply says whether the request succeeded with the method Refusal() error,
// which returns nil for a success. The call's error wraps that error and matches
// [ErrRefused]. To ask for a resend, wrap [ErrRetryable]. If the reply says that
// the peer does not know the outcome, wrap [ErrOutcomeUnknown]. That is not a
// refusal, and for [EffectRead] it gives ErrRetryable.
//
// The method has the last word. Without it, an embedded standard reply refuses
// as it usually does, and so does a SuccStat other than 0. That holds whatever
// the type keeps of those fields, and through a route that forwards the call.
// true and false are not 0, so a peer that sends them needs the method. An
// inherited method sees only its own struct. Write your own if you add a field
// that can refuse, or replace one so that it holds other values.
//
// A refusal needs no essential field, so Refusal may be asked about a reply that
// lacks some, and about an empty one. It sees a missing field as zero. If it
// refuses the empty reply too, as Code != 200 does, the incomplete reply is a
// refusal only with a SuccStat other than 0.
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

// An Op is an operation that the standard does not have. [Declare] makes one.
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
