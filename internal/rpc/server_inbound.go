package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A Binding is a protocol's part in serving a request.
type Binding interface {
	// Open reads and verifies the request, and fills in the fields of in.
	Open(ctx context.Context, in *Inbound) *Failure
	// Accept builds the answer for user code's reply, which may be a refusal.
	Accept(in *Inbound, reply wire.Message) (Answer, error)
	// Refuse builds the answer for a failure. It may use its Message, but never its
	// Cause.
	Refuse(in *Inbound, f *Failure) Answer
}

// An Answer is a reply before it is sealed. Its JSON form is stored.
type Answer struct {
	HTTPStatus int    `json:"status,omitempty"` // 0 means 200
	Code       int    `json:"code,omitempty"`
	Message    string `json:"message,omitempty"`
	Payload    []byte `json:"-"`
	// Unsigned means that a relayed answer arrived unverified, and so is not signed.
	Unsigned bool `json:"unsigned,omitempty"`
}

// An Inbound is a request being served. [Binding.Open] sets the exported fields.
type Inbound struct {
	*Server
	HTTP *http.Request
	// Route is found with [Inbound.Find] or [Inbound.Fall].
	Route *Route
	// Partner is the caller. It is set only once the name is known to be a
	// partner's, so that unknown callers cannot multiply a metric's labels.
	Partner string
	// Secret is the partner's key, where a careless peer could send it unencrypted.
	Secret signing.Secret
	// Stamp is set where the protocol shows it to user code.
	Stamp Stamp
	// Signature identifies the request and its duplicates. If it is empty,
	// duplicates are not detected.
	Signature string
	// Payload is the request's JSON, unless Form holds its parameters.
	Payload []byte
	Form    []signing.Field
	Options wire.Options
	// Seal makes the body. If nil, the answer's payload is the body.
	Seal func(Answer) []byte

	writer   http.ResponseWriter
	exchange Exchange
	// body is kept only for an observer.
	body     []byte
	verified bool
	// reading means that the body has its deadline, and bodyRead that all of it has arrived.
	reading, bodyRead bool
	// done means that user code succeeded, even if its reply cannot be sent, or may
	// have moved hardware.
	done bool
}

// Find sets Route if the protocol models the operation, and reports whether it does.
func (in *Inbound) Find(name string) bool {
	in.Route = in.routes[name]
	return in.Route != nil
}

// Fall routes a verified request that [Inbound.Find] did not know to the fallback.
func (in *Inbound) Fall(name string) *Failure {
	if in.fallback == nil || !ValidName(name) {
		return (&Failure{Reason: NotImplemented, Cause: errors.New("no operation " + wire.Quote(name))}).WithStatus(http.StatusNotFound)
	}
	in.Route = fallbackRoute(name, in.fallback)
	return nil
}

// CheckTime refuses a request whose time, given in field, is outside the window.
func (in *Inbound) CheckTime(field string, sent time.Time) *Failure {
	if in.maxSkew < 0 {
		return nil
	}
	skew, side := sent.Sub(in.Clock()), "ahead of"
	if skew < 0 {
		side = "behind"
	}
	if skew.Abs() <= in.maxSkew {
		return nil
	}
	return Tellf(Stale, "%s is %v %s the receiver's clock, and %v is allowed", field, skew.Abs().Round(time.Second), side, in.maxSkew)
}

// Encode returns the wire form of user code's reply, in the partner's dialect.
func (in *Inbound) Encode(reply wire.Message) ([]byte, error) {
	if raw, ok := reply.(*json.RawMessage); ok && len(*raw) == 0 {
		return nil, nil
	}
	options := in.Options
	options.Strict = false // user code has run, so a deviation must not block its answer
	payload, err := in.Codec.Marshal(reply, options)
	if wire.IsMissing(err) && !in.Route.standard {
		options.Partial = true
		partial, fault := in.Codec.Marshal(reply, options)
		if fault != nil || !in.refusesAnyway(in.Route.Op, in.Request(), reply, partial) {
			return nil, err
		}
		payload, err = partial, nil
	}
	if err == nil && in.ValidateOutgoing {
		err = in.validateReply(reply, options.Partial)
	}
	return payload, err
}

// Request returns the decoded request, for [Binding.Accept].
func (in *Inbound) Request() wire.Message { return in.exchange.Request }

// Header returns the response's header.
func (in *Inbound) Header() http.Header { return in.writer.Header() }

// A Stamp has the fields of a package's type of that name.
type Stamp struct {
	Time time.Time
	Seq  int
}

type callerKey struct{}

type caller struct {
	partner string
	stamp   Stamp
}

func callerOf(ctx context.Context) caller {
	if c, ok := ctx.Value(callerKey{}).(*caller); ok {
		return *c
	}
	return caller{}
}

// Caller returns the partner that a handler verified, or "".
func Caller(ctx context.Context) string { return callerOf(ctx).partner }

// RequestStamp returns the stamp of the request that a handler is serving, or the zero one.
func RequestStamp(ctx context.Context) Stamp { return callerOf(ctx).stamp }
