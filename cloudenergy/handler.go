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

// A Partner is an account that a [Handler] admits.
type Partner struct {
	// Account (登录用户uid) is its login name.
	Account string
	// Password (密码密文passwd) is the hash that you issued to it. Its case matters.
	Password signing.Secret
	// Strict refuses a request that has a [Deviation]. The default is to report it to the observer.
	Strict bool
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner,
// and something to serve.
type HandlerConfig struct {
	// Partners are the accounts that are known from the start.
	Partners []Partner
	// LookupPartner finds any other, as in a database, or returns nil. It runs
	// for each request, before that is verified. Its error answers "retry later".
	LookupPartner func(ctx context.Context, account string) (*Partner, error)

	// Service serves the five endpoints. A nil one answers "not implemented".
	Service Service
	// Fallback serves verified requests for endpoints that this package does not
	// model, once for each signed request. [Client.Call] fits it. The default
	// answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// MaxSkew is how far a request's time may be from Clock, either way. The
	// default is 10 minutes. A negative value turns the check off.
	MaxSkew time.Duration
	// Store keeps the answers that repeats get. Replicas need one between them.
	// The default is a [store.Memory] of this handler's own.
	Store store.Store
	// RecordTTL is how long an answer is kept. The default is as long as its
	// request could pass MaxSkew, or 24 hours if that is off.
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

// A Handler serves the API under any path prefix: what follows /api/ names the
// endpoint, or else the last two segments do. It is safe for concurrent use.
//
// Your methods run only for a request whose signature, time and payload have passed.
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
