package evcs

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
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/signing/store"
)

// A Partner is a caller that a [Handler] admits.
type Partner struct {
	// OperatorID (运营商标识) is the partner's.
	OperatorID string
	// Keys are those that you issued to it. Changing any of them ends its tokens.
	Keys Keys
	// Strict refuses a request that has a [Deviation]. The default is to report it to the observer.
	Strict bool
	// ServiceSpelling writes ServicePrice and the like in replies: see
	// [ClientConfig.ServiceSpelling]. The default is the standard's SevicePrice.
	ServiceSpelling bool
}

func (p *Partner) internal() tcec.Partner {
	return tcec.Partner{ID: p.OperatorID, Keys: tcec.Keys(p.Keys), Strict: p.Strict, AltNames: p.ServiceSpelling}
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner,
// and something to serve.
type HandlerConfig struct {
	// Partners are the callers that are known from the start.
	Partners []Partner
	// LookupPartner finds any other, as in a database, or returns nil. It runs
	// for each request, before that is verified. Its error answers "busy".
	LookupPartner func(ctx context.Context, operatorID string) (*Partner, error)

	// Operator and Platform serve their roles. A nil one answers "not
	// implemented", whatever the payload.
	Operator Operator
	Platform Platform
	// Routes serve operations that were declared with [Declare].
	Routes []Route
	// Fallback serves verified requests for operations that this package does not
	// model, once for each signed request. [Client.Call] fits it. The default
	// answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// TokenLifetime may be up to 7 days. The default is 2 hours.
	TokenLifetime time.Duration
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

// A Handler serves the protocol under any path prefix: the last segment names
// the operation. It is safe for concurrent use.
//
// It answers query_token itself. Its tokens hold no state, so they survive a
// restart and work on every replica. Your methods run only for a request whose
// signature, time, token and payload have passed.
type Handler struct{ server *rpc.Server }

// NewHandler checks config and returns a Handler.
func NewHandler(config HandlerConfig) (*Handler, error) {
	if config.Operator == nil && config.Platform == nil && config.Fallback == nil && len(config.Routes) == 0 {
		return nil, protocol.ConfigError(errors.New("there is no Operator, Platform or Fallback to serve"))
	}
	accounts, err := tcec.NewAccounts(config.Partners, config.LookupPartner, (*Partner).internal)
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	server, err := tcec.NewServer(protocol, accounts, tcec.ServerConfig{
		ServerConfig: rpc.ServerConfig{
			Settings: rpc.Settings{
				Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
				Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
			},
			Routes:   slices.Concat([]*rpc.Route{opToken.Bind(tokenIssuer{})}, operatorOps.Bind(config.Operator), platformOps.Bind(config.Platform)),
			Custom:   routesOf(config.Routes),
			Fallback: config.Fallback, Store: config.Store, MaxSkew: config.MaxSkew, RecordTTL: config.RecordTTL,
		},
		Limits: tcec.Limits(config.Limits), TokenLifetime: config.TokenLifetime,
	})
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Handler{server}, nil
}

// ServeHTTP answers one request, always with an envelope.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.server.ServeHTTP(w, r) }

// Caller returns the OperatorID of the verified partner whose request ctx
// belongs to, or "" outside a handler.
func Caller(ctx context.Context) string { return rpc.Caller(ctx) }

// A Stamp is when a request was sent, by the sender's clock.
type Stamp struct {
	// Time (时间戳) is the request's TimeStamp, most often to the second.
	Time time.Time
	// Seq (自增序列) orders the requests of one second. Many peers always send 1. It is 0 if it was no number.
	Seq int
}

// RequestStamp returns the stamp of the request that ctx belongs to. It reports false outside a handler.
func RequestStamp(ctx context.Context) (Stamp, bool) {
	stamp := rpc.RequestStamp(ctx)
	return Stamp(stamp), !stamp.Time.IsZero()
}
