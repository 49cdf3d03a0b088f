package pyun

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

// A Partner is a caller that a [Handler] admits.
type Partner struct {
	// AppID (接入应用ID) is the partner's.
	AppID string
	// Secret (app_secret) is the one that you issued with it.
	Secret signing.Secret
	// Strict refuses a request that has a [Deviation]. The default is to report it to the observer.
	Strict bool
	// BeijingTime reads a form's times as the document's example means them:
	// Beijing's wall clock with a false Z. The default is true UTC.
	BeijingTime bool
	// AllowMissingTimestamp admits a replenish/sync without a timestamp, as the
	// vendor's pages described it until 2025. MaxSkew cannot apply to such a
	// request, so a copy of it runs again once RecordTTL has passed.
	AllowMissingTimestamp bool
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner,
// and something to serve.
type HandlerConfig struct {
	// Partners are the callers that are known from the start.
	Partners []Partner
	// LookupPartner finds any other, as in a database, or returns nil. It runs
	// for each request, before that is verified. Its error answers 503.
	LookupPartner func(ctx context.Context, appID string) (*Partner, error)

	// Service serves the two endpoints. A nil one answers "not implemented".
	Service Service
	// SyncDevice serves device/sync, which is sent as JSON. An empty result accepts
	// the report. It also runs for a repeated request. By default that path is
	// treated like any other that this package does not model.
	SyncDevice func(context.Context, *Device) (*Result, error)
	// Fallback serves verified forms for endpoints that this package does not
	// model, once for each signed request. Its payload is a JSON object of
	// strings, and its reply needs a code. [Client.Call] fits it. The default
	// answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)
	// LaterRevision answers a form with 1001 for success and 401 for a bad
	// signature, as replenish/sync always is. The default is the document's way:
	// 200, and 200 with a hint.
	LaterRevision bool

	// MaxSkew is how far a request's time may be from Clock, either way. The
	// default is 10 minutes. A negative value turns the check off.
	MaxSkew time.Duration
	// Store keeps the answers that repeats get. Replicas need one between them.
	// The default is a [store.Memory] of this handler's own.
	Store store.Store
	// RecordTTL is how long an answer is kept. The default is as long as its
	// request could pass MaxSkew, or 24 hours if that is off.
	RecordTTL time.Duration

	// ValidateOutgoing applies [Validate] to your replies. When your method has
	// taken a record, a reply with findings is still sent: they are logged as an
	// error, and added to the exchange's Deviations under "reply.".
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

// A Handler serves the API under any path prefix: a path that ends in
// /replenish takes a form, URL-encoded or multipart, and one that ends in
// /replenish/sync takes JSON. It is safe for concurrent use.
//
// Your methods run only for a request whose signature, time and payload have passed.
type Handler struct{ server *rpc.Server }

// NewHandler checks config and returns a Handler.
func NewHandler(config HandlerConfig) (*Handler, error) {
	if config.Service == nil && config.SyncDevice == nil && config.Fallback == nil {
		return nil, protocol.ConfigError(errors.New("there is no Service or Fallback to serve"))
	}
	routes := serviceOps.Bind(config.Service)
	if config.SyncDevice != nil {
		routes = append(routes, opSyncDevice.Bind(config.SyncDevice))
	}
	partners, partnersErr := rpc.NewDirectory(config.Partners, config.LookupPartner, func(p *Partner) (string, error) {
		return p.AppID, checkApp(p.AppID, p.Secret)
	})
	server, err := rpc.NewServer(protocol, rpc.ServerConfig{
		Settings: rpc.Settings{
			Limits: rpc.Limits(config.Limits), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		Binding: binding{partners, config.LaterRevision, config.SyncDevice != nil}, Routes: routes,
		Fallback: config.Fallback, Store: config.Store, MaxSkew: config.MaxSkew, RecordTTL: config.RecordTTL,
	})
	if err := errors.Join(partnersErr, err); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Handler{server}, nil
}

// ServeHTTP answers one request, always with a code and a seqno.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.server.ServeHTTP(w, r) }

// Caller returns the AppID of the verified partner whose request ctx belongs
// to, or "" outside a handler.
func Caller(ctx context.Context) string { return rpc.Caller(ctx) }
