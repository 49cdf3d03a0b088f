package socket

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// A Partner is the peer that calls a [Handler].
type Partner struct {
	// Username is the user name that commands must send. For notifications it is
	// optional, and only names the gateway to [Caller] and the observer.
	Username string
	// Key is the commands' password, and signs the notifications.
	Key signing.Secret
	// Strict makes the handler refuse a request that has a [Deviation]. By default
	// the handler accepts the request, and reports the deviation to the Observer.
	Strict bool
}

// HandlerConfig configures a [Handler]. It needs a Backend or a Gateway, and a
// Partner; for a Backend, LookupPartner can take its place.
type HandlerConfig struct {
	// Partner is the peer that calls the handler.
	Partner Partner
	// LookupPartner, for a backend with several gateways, finds the one that a
	// device belongs to. It runs for each notification, before the notification is
	// verified. If it returns nil, Partner is used if there is one. If it returns an
	// error, the handler answers "busy".
	LookupPartner func(ctx context.Context, deviceID string) (*Partner, error)

	// Backend serves notifications, and Gateway commands.
	Backend Backend
	Gateway Gateway
	// Fallback serves verified requests for operations that this package does not
	// model. Its reply must have a returnCode. By default the handler answers "not
	// implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// Store keeps the replies to stop and cardCharge, so that a resend gets the
	// first reply and does not run again. Replicas must share one Store. By default
	// each handler has its own [store.Memory], which a restart empties. No Store
	// replaces keeping each Nonce with your charges: see [Backend].
	Store store.Store
	// RecordTTL is how long Store keeps a reply. Notifications have no timestamp, so
	// a duplicate that arrives later is treated as new. The default is 24 hours.
	RecordTTL time.Duration

	// ValidateOutgoing applies [Validate] to your replies. If it finds a problem,
	// the handler logs an error and sends the protocol's general failure instead.
	// The reply to a command or a record is still sent, because your method has
	// already acted. Its problems are logged, and added to the exchange's Deviations
	// with the prefix "reply.".
	ValidateOutgoing bool

	// Limiter is a rate limit for verified requests. The handler answers "busy" to
	// those over the limit. The default is no limit.
	Limiter *rate.Limiter
	// Logger records your methods' errors and panics, and refused requests. It
	// defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, is called for each request, including a refused one, just
	// before the reply is sent.
	Observer func(context.Context, Exchange)
	// ObserveBodies also gives the Observer the HTTP bodies, for example for an
	// audit log. It is off by default.
	ObserveBodies bool
	// Limits sets the maximum size of a request, and the timeout of your methods.
	Limits Limits
}

// A Handler serves the protocol under any path prefix. With a Backend, it
// receives notifications at any path. With a Gateway, the last segment of the
// path names the command. With both, it receives notifications at a path that
// ends in /notify. It is safe for concurrent use.
//
// It calls your methods only after it has checked the request's signature or
// password, and its payload. If your method returns an error or a nil reply, or
// panics, the handler answers with a negative code.
//
// The real gateway resends when a reply has an unknown field, so the handler
// never writes the Extra of a notification's reply, and always writes the
// required lists. The gateway also passes a reply's values to the device without
// escaping them. So the handler refuses to send a cardPassword that is not 12
// hex digits, or a [PlugUse] other than U, F or R.
type Handler struct{ server *rpc.Server }

// NewHandler checks config and returns a Handler.
func NewHandler(config HandlerConfig) (*Handler, error) {
	b, err := newBinding(config)
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	server, err := rpc.NewServer(protocol, rpc.ServerConfig{
		Settings: rpc.Settings{
			Limits: rpc.Limits(config.Limits), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		Binding: b, Routes: slices.Concat(gatewayOps.Bind(config.Gateway), backendOps.Bind(config.Backend)),
		Fallback: config.Fallback, Store: config.Store, MaxSkew: -1, RecordTTL: config.RecordTTL,
	})
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Handler{server}, nil
}

func newBinding(config HandlerConfig) (*binding, error) {
	b := &binding{partner: config.Partner, commands: config.Gateway != nil, notifications: config.Backend != nil}
	var errs []error
	if !b.commands && !b.notifications {
		errs = append(errs, errors.New("there is no Backend or Gateway to serve"))
	}
	if b.commands {
		errs = append(errs, checkUsername("Partner.Username", b.partner.Username))
	}
	if b.commands || config.LookupPartner == nil {
		errs = append(errs, rpc.Need("Partner.Key", b.partner.Key))
	}
	lookup := func(ctx context.Context, deviceID string) (p *Partner, err error) {
		if config.LookupPartner != nil {
			p, err = config.LookupPartner(ctx, deviceID)
		}
		if p == nil && !b.partner.Key.IsZero() {
			p = &b.partner
		}
		return p, err
	}
	var err error
	b.gateways, err = rpc.NewDirectory(nil, lookup, func(p *Partner) (string, error) { return p.Username, rpc.Need("Key", p.Key) })
	return b, errors.Join(append(errs, err)...)
}

// ServeHTTP answers one request, always with JSON that has a returnCode.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.server.ServeHTTP(w, r) }

// Caller returns the Username of the verified partner whose request ctx
// belongs to, or "" outside a handler.
func Caller(ctx context.Context) string { return rpc.Caller(ctx) }
