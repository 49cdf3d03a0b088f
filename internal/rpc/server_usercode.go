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
	if errors.Is(err, ErrOutcomeUnknown) { // it wins, wherever it is in the tree
		return in.unknown(err)
	}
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
	case called && in.isOwn(f):
		return in.relay(f, err)
	case called:
		return Because(Internal, err)
	}
	f = in.Import(in.Route.Name, err)
	switch {
	case f == nil:
	case in.refusal(f.Reply):
		return f
	case f.Code != 0:
		f.Reply = nil
		return f
	}
	return Because(Internal, err)
}

// unknown builds the failure for an error that holds an unknown outcome. Every
// answer that results also tells the peer that the outcome is unknown.
func (in *Inbound) unknown(err error) *Failure {
	var f *Failure
	anyIn(err, func(err error) bool {
		if call, ok := err.(*Failure); ok && call.class == unknown { //nolint:errorlint // anyIn does the unwrapping
			f = call
		}
		return f != nil
	})
	switch {
	case f == nil, wraps(err, ErrOutcomeUnknown):
	case !in.isOwn(f):
		return Because(Internal, err)
	case f.Reason == Internal, f.Reason == Lost && !f.Foreign: // the next hop's own code for it
		return in.relay(f, err)
	}
	return Because(Lost, err)
}

// isOwn reports whether f comes from passing this very operation on.
func (in *Inbound) isOwn(f *Failure) bool { return f.protocol == in.Name && f.Op == in.Route.Name }

// wraps is [errors.Is] without the Is methods, by which a [Failure] matches.
func wraps(err, sentinel error) bool {
	return anyIn(err, func(err error) bool { return err == sentinel }) //nolint:errorlint // anyIn does the unwrapping
}

// anyIn reports whether match holds for any error in err's tree.
func anyIn(err error, match func(error) bool) bool {
	if match(err) {
		return true
	}
	switch e := err.(type) { //nolint:errorlint // this is the unwrapping
	case interface{ Unwrap() error }:
		return anyIn(e.Unwrap(), match)
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), func(err error) bool { return anyIn(err, match) })
	}
	return false
}

// relay passes on the next hop's answer, but not its complaints about this hop's credentials.
func (in *Inbound) relay(f *Failure, err error) *Failure {
	switch {
	case f.Reason == BadSignature || f.Reason == BadCredentials:
	case f.relayed != nil && in.conveys(f):
		return &Failure{Reply: f.Reply, relayed: f.relayed}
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

// conveys reports whether the next hop's refusal f is one to this route's caller
// too. Partners give one operation different replies, and each has its own type.
func (in *Inbound) conveys(f *Failure) bool {
	own := in.Route.NewReply()
	if _, raw := own.(*json.RawMessage); raw || in.Route.standard && reflect.TypeOf(own) == reflect.TypeOf(f.Reply) {
		return true
	}
	verdict := in.judgeAsSent(in.Route.Op, in.Request(), f.relayed)
	return verdict != nil && (f.Reason != Lost || verdict.Reason == Lost) // a doubt must stay one
}

// refusal reports whether reply is this operation's, and is a refusal. An error
// never becomes a success.
func (in *Inbound) refusal(reply wire.Message) bool {
	if reflect.TypeOf(reply) != reflect.TypeOf(in.Route.NewReply()) || reflect.ValueOf(reply).IsNil() {
		return false
	}
	if in.Route.standard {
		return in.judge(in.Route.Op, reply, nil) != nil
	}
	return in.judgeAsSent(in.Route.Op, in.Request(), reply) != nil
}

// fallbackRoute treats an unknown operation as one that must not run twice.
func fallbackRoute(name string, fallback Fallback) *Route {
	return &Route{Op: rawOp(name, Command), Serve: func(ctx context.Context, request wire.Message) (wire.Message, error) {
		reply, err := fallback(ctx, name, *request.(*json.RawMessage))
		return &reply, err
	}}
}
