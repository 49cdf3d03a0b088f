package cloudenergy

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// A Partner is an account that a [Handler] accepts.
type Partner struct {
	// Account (登录用户uid) is the partner's login name.
	Account string
	// Password (密码密文passwd) is the hash that you issued to it. Its case matters.
	Password signing.Secret
	// Strict makes the handler refuse a request that has a [Deviation]. By default
	// the handler accepts the request, and reports the deviation to the Observer.
	Strict bool
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner, and
// Service or Fallback.
type HandlerConfig struct {
	// Partners are the accounts that are known when the handler is created.
	Partners []Partner
	// LookupPartner finds a partner that is not in Partners, for example in a
	// database. It returns nil for an unknown one. It runs for each request, before
	// the request is verified. If it returns an error, the handler answers "retry
	// later".
	LookupPartner func(ctx context.Context, account string) (*Partner, error)

	// Service serves the five endpoints. If it is nil, the handler answers them with
	// "not implemented".
	Service Service
	// Fallback serves verified requests for endpoints that this package does not
	// model, once for each signed request. [Client.Call] has the same signature, so
	// it can be used here. By default the handler answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// MaxSkew is how far a request's timestamp may be ahead of Clock or behind it.
	// The default is 10 minutes. A negative value turns the check off.
	MaxSkew time.Duration
	// Store keeps replies, so that a duplicate request gets the first reply and does
	// not run again. Replicas must share one Store. By default each handler has its
	// own [store.Memory].
	Store store.Store
	// RecordTTL is how long Store keeps a reply. The default is as long as the
	// request could pass the MaxSkew check, or 24 hours if that check is off.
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

// A Handler serves the API under any path prefix. The part of the path after
// /api/ names the endpoint. If the path has no /api/, its last two segments do.
// It is safe for concurrent use.
//
// It calls your methods only after it has checked the request's signature,
// timestamp and payload.
type Handler struct{ server *rpc.Server }

// NewHandler checks config and returns a Handler.
func NewHandler(config HandlerConfig) (*Handler, error) {
	if config.Service == nil && config.Fallback == nil {
		return nil, protocol.ConfigError(errors.New("there is no Service or Fallback to serve"))
	}
	partners, partnersErr := rpc.NewDirectory(config.Partners, config.LookupPartner, func(p *Partner) (string, error) {
		return p.Account, checkAccount(p.Account, p.Password)
	})
	server, err := rpc.NewServer(protocol, rpc.ServerConfig{
		Settings: rpc.Settings{
			Limits: config.Limits.common(), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		Binding: binding{partners}, Routes: serviceOps.Bind(config.Service),
		Fallback: config.Fallback, Store: config.Store, MaxSkew: config.MaxSkew, RecordTTL: config.RecordTTL,
	})
	if err := errors.Join(partnersErr, err); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Handler{server}, nil
}

// ServeHTTP answers one request, always as {code, message, result}.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.server.ServeHTTP(w, r) }

// Caller returns the Account of the verified partner whose request ctx belongs
// to, or "" outside a handler.
func Caller(ctx context.Context) string { return rpc.Caller(ctx) }
