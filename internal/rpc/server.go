package rpc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/internal/once"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing/store"
)

// ServerConfig configures a [Server].
type ServerConfig struct {
	Settings
	Binding Binding
	Routes  []*Route
	// Custom are the Routes of the user's config.
	Custom   []*Route
	Fallback Fallback
	Store    store.Store
	// MaxSkew is 10 minutes if zero. A negative value accepts any timestamp.
	MaxSkew time.Duration
	// RecordTTL is how long an answer is kept. If zero, it is as long as its
	// request could pass the window, or a day if there is none.
	RecordTTL time.Duration
}

// A Server is an [http.Handler].
type Server struct {
	end
	binding  Binding
	routes   map[string]*Route
	fallback Fallback
	maxSkew  time.Duration
	keeper   *once.Keeper
}

// NewServer returns a Server.
func NewServer(p *Protocol, config ServerConfig) (*Server, error) {
	e, err := newEnd(p, config.Settings)
	if err := errors.Join(err, NotNegative("RecordTTL", config.RecordTTL)); err != nil {
		return nil, err
	}
	s := &Server{
		end: e, binding: config.Binding, fallback: config.Fallback,
		routes:  make(map[string]*Route),
		maxSkew: cmp.Or(config.MaxSkew, 10*time.Minute),
	}
	for _, route := range config.Routes {
		s.routes[route.Name] = route
	}
	for i, route := range config.Custom {
		switch {
		case route == nil:
			return nil, fmt.Errorf("Routes[%d] was not made by Op.Route", i)
		case s.routes[route.Name] != nil:
			return nil, fmt.Errorf("Routes[%d]: %s is listed twice", i, route.Name)
		}
		s.routes[route.Name] = route
	}
	ttl := 24 * time.Hour
	if s.maxSkew > 0 {
		ttl = 2*min(s.maxSkew, 1<<61) + time.Minute
	}
	if config.Store == nil {
		config.Store = &store.Memory{Clock: s.Clock}
	}
	s.keeper = &once.Keeper{Store: config.Store, TTL: cmp.Or(config.RecordTTL, ttl), Timeout: s.Limits.Timeout, Logger: s.Logger}
	return s, nil
}

// ServeHTTP answers in the protocol's form, whatever happens.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, start := r.Context(), s.Clock()
	in := &Inbound{Server: s, HTTP: r, writer: w, Options: wire.Options{Limits: s.Limits.JSON(), IsRequest: true}}

	var answer Answer
	var f *Failure
	// User code has its own recovery. This one is for the lookups and the store.
	if err := Protect(func() error { answer, f = in.serve(ctx); return nil }); err != nil {
		answer, f = in.refuse(Because(Internal, err))
	}
	in.leaveBody()
	answer.HTTPStatus = cmp.Or(answer.HTTPStatus, http.StatusOK)
	body := answer.Payload
	if in.Seal != nil {
		body = in.Seal(answer)
	}
	if in.verified && s.showsBodies(in.Route.Op) {
		// The secrets in an unverified body are not known.
		in.exchange.RequestBody, in.exchange.ReplyBody = s.maskedCopy(in.body, Secrets{in.Secret}), s.maskedCopy(body, nil)
	}
	in.conclude(ctx, answer, f, s.Clock().Sub(start))

	w.Header().Set("Content-Type", JSONType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(answer.HTTPStatus)
	_, _ = w.Write(body) // a peer that has gone will send again
}

func (in *Inbound) serve(ctx context.Context) (Answer, *Failure) {
	if f := in.binding.Open(ctx, in); f != nil {
		return in.refuse(f)
	}
	in.verified = true
	if in.Route.Serve == nil {
		return in.refuse(&Failure{Reason: NotImplemented})
	}
	request := in.Route.NewRequest()
	var err error
	if in.Form != nil {
		in.exchange.Deviations, err = in.Codec.UnmarshalForm(in.Form, request, in.Options)
	} else {
		in.exchange.Deviations, err = in.Codec.Unmarshal(in.Payload, request, in.Options)
	}
	if err != nil {
		return in.refuse(Invalid(BadPayload, err))
	}
	in.exchange.Request = request

	ctx = context.WithValue(ctx, callerKey{}, &caller{in.Partner, in.Stamp})
	switch {
	case in.Route.Effect < Record:
		return in.run(ctx, request)
	case in.Signature == "":
		return in.run(context.WithoutCancel(ctx), request)
	}
	return in.runOnce(ctx, request)
}

// run calls user code, and builds the answer from what it returns.
func (in *Inbound) run(ctx context.Context, request wire.Message) (Answer, *Failure) {
	// Only a request that is about to run counts against the rate limit. Unknown
	// callers therefore cannot block partners, and a duplicate gets its first answer
	// under any load.
	if in.Limiter != nil && !in.Limiter.Allow() {
		return in.refuse(Because(Busy, errors.New("over the rate limit")))
	}
	ctx, cancel := in.withTimeout(ctx)
	defer cancel()
	var reply, sent wire.Message
	err := Protect(func() (err error) {
		reply, err = in.Route.Serve(ctx, request)
		return err
	})
	if err != nil {
		f := in.interpret(err)
		in.done = in.Route.Effect == Command && (f.Reason == Lost || errors.Is(err, ErrOutcomeUnknown))
		if f.Reply == nil {
			return in.refuse(f)
		}
		reply = f.Reply
		sent = f.relayed
	}
	if reply == nil {
		return in.refuse(Because(Internal, errors.New("user code returned neither a reply nor an error")))
	}
	// A zero in an echo field may be what refuses.
	if filled := in.Codec.FillEchoes(request, reply); err == nil || in.refusal(filled) {
		reply = filled
	}
	if _, asItCame := sent.(*json.RawMessage); !asItCame {
		sent = reply
	}
	answer, err := in.binding.Accept(in, sent)
	verdict := in.judge(in.Route.Op, reply, answer.Payload)
	in.done = in.done || verdict == nil || verdict.Reason == Lost && in.Route.Effect == Command
	if err != nil {
		return in.refuse(Because(Internal, fmt.Errorf("user code's reply cannot be sent: %w", err)))
	}
	in.exchange.Reply = reply
	if verdict != nil {
		verdict.Reply = reply
	}
	return answer, verdict
}

func (in *Inbound) refuse(f *Failure) (Answer, *Failure) { return in.binding.Refuse(in, f), f }

func (in *Inbound) conclude(ctx context.Context, answer Answer, f *Failure, took time.Duration) {
	x := &in.exchange
	x.Partner, x.Served, x.Attempts, x.Duration = in.Partner, true, 1, took
	x.Code, x.HTTPStatus = answer.Code, answer.HTTPStatus
	if in.Route != nil {
		x.Op = in.Route.Name
	}
	level := slog.LevelDebug
	if f != nil {
		f.Code, f.HTTPStatus = answer.Code, answer.HTTPStatus
		x.Err = in.Error(x.Op, f)
		switch {
		case x.Reply != nil, x.Request != nil && (f.Reason == Refused || f.Reason == NotImplemented):
			// User code chose this class itself.
		case f.Reason == Internal || f.Reason == Lost:
			level = slog.LevelError
		default:
			level = slog.LevelWarn
		}
	}
	in.report(ctx, level, x)
}
