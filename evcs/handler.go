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

// A Partner is a caller that a [Handler] accepts.
type Partner struct {
	// OperatorID (运营商标识) is the partner's ID.
	OperatorID string
	// Keys are the keys that you issued to the partner. Changing any of them
	// invalidates its tokens. A partner has only one set, because a request does
	// not say which it uses. To accept two for a while, mount a second handler
	// with the same service at another path.
	Keys Keys
	// Strict makes the handler refuse a request that has a [Deviation]. By default
	// the handler accepts the request, and reports the deviation to the Observer.
	Strict bool
	// ServiceSpelling makes the handler write ServicePrice and similar names in
	// replies: see [ClientConfig.ServiceSpelling]. The default is the standard's
	// SevicePrice.
	ServiceSpelling bool
}

func (p *Partner) internal() tcec.Partner {
	return tcec.Partner{ID: p.OperatorID, Keys: tcec.Keys(p.Keys), Strict: p.Strict, AltNames: p.ServiceSpelling}
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner, and
// at least one of Operator, Platform, Routes and Fallback.
type HandlerConfig struct {
	// Partners are the callers that are known when the handler is created.
	Partners []Partner
	// LookupPartner finds a partner that is not in Partners, for example in a
	// database. It returns nil for an unknown one. It runs for each request, before
	// the request is verified. If it returns an error, the handler answers "busy".
	LookupPartner func(ctx context.Context, operatorID string) (*Partner, error)

	// Operator and Platform serve their roles. If one is nil, the handler answers
	// its operations with "not implemented", without reading the payload.
	Operator Operator
	Platform Platform
	// Routes serve operations that were declared with [Declare].
	Routes []Route
	// Fallback serves verified requests for operations that this package does not
	// model, once for each signed request. [Client.Call] has the same signature, so
	// it can be used here. By default the handler answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

	// TokenLifetime is how long a token is valid, up to 7 days. The default is 2
	// hours.
	TokenLifetime time.Duration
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
	// with the prefix "reply.". After a failure, the peer could treat a running
	// charge as refused, or send an order again. Text that a reply only repeats from
	// its request is not checked.
	ValidateOutgoing bool

	// Limiter is a rate limit for verified requests. The handler answers "busy" to
	// those over the limit. The default is no limit.
	Limiter *rate.Limiter
	// Logger records your methods' errors and panics, and refused requests. For a
	// wrong signature it gets a warning with the signed text, but without the
	// Data of query_token, which holds a secret. It defaults to [slog.Default].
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

// A Handler serves the protocol under any path prefix. The last segment of the
// path names the operation. It is safe for concurrent use. It calls your methods
// only after it has checked the request's signature, timestamp, token and
// payload.
//
// It answers query_token itself. Its tokens are stateless, so they survive a
// restart and work on every replica. A token belongs to one partner, and a new
// token does not invalidate older ones.
//
// # Your methods' errors
//
// These rules are the same in all five protocol packages:
//
//   - [ErrRetryable] and [ErrNotImplemented], wrapped or not, give the
//     protocol's "try again" and "not implemented".
//   - An error that contains [ErrOutcomeUnknown] never gives "try again", even
//     if it is joined with ErrRetryable.
//   - The error of a client that forwarded the same operation gives the next
//     server's refusal. It gives the general failure if that server rejected
//     your signature or credentials, or if your route has another reply type,
//     which does not read the reply as a refusal.
//   - The error of a client that called another operation gives the general
//     failure, even if that call is retryable. To ask for a retry, wrap
//     ErrRetryable yourself.
//   - An [*Error] that you make gives its Code and Message.
//   - Any other error, a panic, or neither a reply nor an error gives the
//     general failure, which is Ret 500 here. The error's text is only logged.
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
	// Seq (自增序列) orders the requests of one second. Many peers always send 1. It is
	// 0 if it was not a number.
	Seq int
}

// RequestStamp returns the stamp of the request that ctx belongs to. It reports
// false outside a handler.
func RequestStamp(ctx context.Context) (Stamp, bool) {
	stamp := rpc.RequestStamp(ctx)
	return Stamp(stamp), !stamp.Time.IsZero()
}
