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

// A Partner is the other end of a [Handler].
type Partner struct {
	// Username is what commands must give. For notifications it is optional, and
	// only names the gateway to [Caller] and the observer.
	Username string
	// Key is the commands' password, and signs the notifications.
	Key signing.Secret
	// Strict refuses a request that has a [Deviation]. The default is to report it to the observer.
	Strict bool
}

// HandlerConfig configures a [Handler]. It needs a Backend or a Gateway, and a
// Partner; for a Backend, LookupPartner can take its place.
type HandlerConfig struct {
	// Partner is the other end.
	Partner Partner
	// LookupPartner, for a backend with several gateways, finds the one that a
	// device belongs to. It runs for each notification, before that is verified.
	// If it returns nil, Partner is used if there is one. Its error answers "busy".
	LookupPartner func(ctx context.Context, deviceID string) (*Partner, error)

	// Backend serves notifications, and Gateway commands.
	Backend Backend
	Gateway Gateway
	// Fallback serves verified requests for operations that this package does not
	// model. Its reply must have a returnCode. The default answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// Store keeps the answers that resends of stop and cardCharge get. Replicas
	// need one between them. The default is a [store.Memory] of this handler's own.
	Store store.Store
	// RecordTTL is how long an answer is kept. Notifications carry no time, so a
	// copy that comes later is taken for new. The default is 24 hours.
	RecordTTL time.Duration

	// ValidateOutgoing applies [Validate] to your replies. A reply with findings
	// is replaced by the protocol's plain failure, and logged as an error. The
	// reply to a command or a record is still sent, because your method has already
	// acted: its findings are logged, and added to the exchange's Deviations under "reply.".
	ValidateOutgoing bool

	// Limiter answers "busy" to verified requests beyond its rate. The default is no limit.
	Limiter *rate.Limiter
	// Logger gets your methods' errors and panics, and refused requests. It defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, sees each request, refused or not, just before it is answered.
	Observer func(context.Context, Exchange)
	// ObserveBodies gives the Observer the HTTP bodies too, to keep as evidence. The default is not to.
	ObserveBodies bool
	// Limits bound requests, and the time that your methods get.
	Limits Limits
}

// A Handler serves the protocol under any path prefix. A backend's takes
// notifications at any path; a gateway's takes the command that the last
// segment names. One that is both takes notifications at a path that ends in
// /notify. It is safe for concurrent use.
//
// Your methods run only for a request whose signature or password, and payload,
// have passed. An error, a panic or a nil reply is answered with a negative code.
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
