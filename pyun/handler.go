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

// A Partner is a caller that a [Handler] accepts.
type Partner struct {
	// AppID (接入应用ID) is the partner's app ID.
	AppID string
	// Secret (app_secret) is the secret that you issued with AppID.
	Secret signing.Secret
	// Strict makes the handler refuse a request that has a [Deviation]. By default
	// the handler accepts the request, and reports the deviation to the Observer.
	Strict bool
	// BeijingTime reads a form's times as the document's example means them: as
	// Beijing time, although they have the suffix Z. The default is true UTC.
	BeijingTime bool
	// AllowMissingTimestamp accepts a replenish/sync without a timestamp, as the
	// vendor's pages described it until 2025. MaxSkew cannot apply to such a
	// request, so a duplicate of it runs again after RecordTTL has passed.
	AllowMissingTimestamp bool
}

// HandlerConfig configures a [Handler]. It needs Partners or LookupPartner, and
// at least one of Service, SyncDevice and Fallback.
type HandlerConfig struct {
	// Partners are the callers that are known when the handler is created.
	Partners []Partner
	// LookupPartner finds a partner that is not in Partners, for example in a
	// database. It returns nil for an unknown one. It runs for each request, before
	// the request is verified. If it returns an error, the handler answers 503.
	LookupPartner func(ctx context.Context, appID string) (*Partner, error)

	// Service serves the two endpoints. If it is nil, the handler answers them with
	// "not implemented".
	Service Service
	// SyncDevice serves device/sync, which is sent as JSON. An empty result accepts
	// the report. It also runs for a repeated request. By default that path is
	// treated like any other that this package does not model.
	SyncDevice func(context.Context, *Device) (*Result, error)
	// Fallback serves verified forms for endpoints that this package does not model,
	// once for each signed request. Its payload is a JSON object of strings, and its
	// reply needs a code. [Client.Call] has the same signature, so it can be used
	// here. By default the handler answers "not implemented".
	Fallback func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)
	// LaterRevision makes the handler answer a form with 1001 for success and 401
	// for a wrong signature, as it always does for replenish/sync. By default it
	// follows the document: 200 for success, and 200 with a hint for a wrong
	// signature.
	LaterRevision bool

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

	// ValidateOutgoing applies [Validate] to your replies. When your method has
	// accepted a record, a reply with problems is still sent. They are logged as an
	// error, and added to the exchange's Deviations with the prefix "reply.".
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

// A Handler serves the API under any path prefix. A path that ends in /replenish
// receives a form, URL-encoded or multipart. A path that ends in /replenish/sync
// receives JSON, and so does /device/sync if [HandlerConfig.SyncDevice] is set.
// It is safe for concurrent use.
//
// It calls your methods only after it has checked the request's signature,
// timestamp and payload.
//
// # Forms
//
// A form may have up to 1,000 parameters, in UTF-8 or GBK, with or without a
// declared charset. The query string and the body are one list, and all of it is
// verified. A known parameter with two different values is an error. The sender
// may sign blank values or omit them, so your method does not receive them.
//
// # Codes
//
// The first column is the default, as in the document of 2023. The second
// applies with [HandlerConfig.LaterRevision], and always to JSON.
//
//	Success                       200              1001
//	Wrong signature               200 with a hint  401
//	Unknown app_id                403              403
//	Invalid message or timestamp  400              400
//	Your method failed            500              500, or 1500 for JSON
//	Busy, or over the rate limit  503              503
//	Not implemented               404              404
//
// The hint of a 400 gives the cause. 404 is not one of the vendor's codes.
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
