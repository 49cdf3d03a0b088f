package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"slices"

	"github.com/chargewire/chargewire/internal/wire"
)

// interpret decides how much of user code's error the peer gets. That is
// nothing, unless the error was made for the peer, or comes from passing this
// very operation on through a client.
func (in *Inbound) interpret(err error) *Failure {
	f, called := errors.AsType[*Failure](err)
	says := errors.Is
	if called { // another call's class is not this one's, unless user code says so too
		says = wraps
	}
	switch {
	case says(err, ErrNotImplemented):
		return &Failure{Reason: NotImplemented}
	case says(err, ErrRetryable):
		return Because(Busy, err)
	case says(err, ErrOutcomeUnknown):
		return Because(Lost, err)
	case called && f.protocol == in.Name && f.Op == in.Route.Name:
		return in.relay(f, err)
	case called:
		return Because(Internal, err)
	}
	switch f = in.Import(in.Route.Name, err); {
	case f == nil:
	case in.refusal(f.Reply):
		return f
	case f.Code != 0:
		f.Reply = nil
		return f
	}
	return Because(Internal, err)
}

// wraps is [errors.Is] without the Is methods, by which a [Failure] matches.
func wraps(err, sentinel error) bool {
	switch e := err.(type) { //nolint:errorlint // this is the unwrapping
	case interface{ Unwrap() error }:
		return wraps(e.Unwrap(), sentinel)
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), func(err error) bool { return wraps(err, sentinel) })
	}
	return err == sentinel //nolint:errorlint // likewise
}

// relay passes on the next hop's answer, but not its complaints about this hop's credentials.
func (in *Inbound) relay(f *Failure, err error) *Failure {
	switch {
	case f.Reason == BadSignature || f.Reason == BadCredentials:
	case f.Reply != nil:
		return &Failure{Reply: f.Reply}
	case f.Code != 0 && (f.Reason == BadPayload || f.Reason == Refused || f.Reason == Busy || f.Reason == Internal):
		return &Failure{Reason: f.Reason, Code: f.Code, Message: f.Message, Unverified: f.Unverified}
	case f.Reason == NotImplemented:
		return Because(NotImplemented, err)
	case errors.Is(f, ErrOutcomeUnknown):
		return Because(Lost, err)
	case errors.Is(f, ErrRetryable):
		return Because(Busy, err)
	}
	return Because(Internal, err)
}

// refusal reports whether reply is this operation's, and says no. An error never turns into a yes.
func (in *Inbound) refusal(reply wire.Message) bool {
	return reflect.TypeOf(reply) == reflect.TypeOf(in.Route.NewReply()) &&
		!reflect.ValueOf(reply).IsNil() && in.Verdict(in.Route.Name, reply) != nil
}

// fallbackRoute treats an unknown operation as one that must not run twice.
func fallbackRoute(name string, fallback Fallback) *Route {
	return &Route{Op: rawOp(name, Command), Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		reply, err := fallback(ctx, name, *request.(*json.RawMessage))
		return &reply, err
	}}
}
