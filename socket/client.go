package socket

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ClientConfig configures a [Client]. BaseURL, Username and Key are required.
type ClientConfig struct {
	// BaseURL is the gateway's URL without /api, such as https://host.
	BaseURL string
	// Username is for Basic authentication.
	Username string
	// Key is the password for Basic authentication. The gateway also signs its
	// notifications with it.
	Key signing.Secret

	// Strict makes the client refuse a reply that has a [Deviation]. By default the
	// client accepts the reply, and reports the deviation to the Observer.
	Strict bool
	// ValidateOutgoing applies [Validate] to each request. If it finds a problem,
	// the client sends nothing and returns [ErrInvalidMessage]. By default the
	// client sends the request.
	ValidateOutgoing bool

	// HTTPClient sends the requests. The default uses the settings of
	// [http.DefaultTransport], with a larger connection pool that all clients share.
	// Redirects are never followed.
	HTTPClient *http.Client
	// Limiter is a rate limit. Every attempt waits for it. The default is no limit.
	Limiter *rate.Limiter
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, is called at the end of each call, on the caller's
	// goroutine.
	Observer func(context.Context, Exchange)
	// ObserveBodies also gives the Observer the HTTP bodies, for example for an
	// audit log. It is off by default.
	ObserveBodies bool
	// Retry applies to [Client.Query]. A command is retried only if the request was
	// never sent.
	Retry Retry
	// Limits sets the maximum size of a reply, and the timeout of a call. Keep the
	// timeout above 10 s, which is how long the gateway waits for a device to start.
	Limits Limits
}

// A Client sends commands to one gateway. It is safe for concurrent use.
//
// When the peer refuses a request, the method returns both the reply and an
// [*Error].
type Client struct{ engine *rpc.Client }

var _ Gateway = (*Client)(nil)

// NewClient checks config and returns a Client. It sends no request.
func NewClient(config ClientConfig) (*Client, error) {
	basic := signing.NewSecret(base64.StdEncoding.EncodeToString([]byte(config.Username + ":" + config.Key.Reveal())))
	engine, err := rpc.NewClient(protocol, rpc.ClientConfig{
		Settings: rpc.Settings{
			Limits: rpc.Limits(config.Limits), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		URL: config.BaseURL, URLField: "BaseURL", HTTPClient: config.HTTPClient, Retry: rpc.Retry(config.Retry),
		Strict: config.Strict, Secrets: []signing.Secret{basic, config.Key},
		Send: func(ctx context.Context, call *rpc.Call) (wire.Message, *rpc.Failure) {
			if !isCommand(call.Op.Name) {
				return nil, rpc.Because(rpc.BadPayload, errors.New("a notification is sent by a Notifier"))
			}
			return post(ctx, call, rpc.Request{Path: "api/" + call.Op.Name, Authorization: "Basic " + basic.Reveal(), Body: call.Payload})
		},
	})
	if err := errors.Join(err, checkUsername("Username", config.Username), rpc.Need("Key", config.Key)); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Client{engine}, nil
}

func checkUsername(field, name string) error {
	if strings.Contains(name, ":") {
		return errors.New(field + " has a colon, which Basic authentication cannot carry")
	}
	return rpc.Need(field, name)
}

// post decides by the body and not by the HTTP status, because failures come with
// 406 and 500.
func post(ctx context.Context, call *rpc.Call, request rpc.Request) (wire.Message, *rpc.Failure) {
	request.ContentType = rpc.JSONType
	body, f := call.Post(ctx, request)
	if f != nil {
		return nil, f
	}
	var r result
	if _, err := results.Unmarshal(body, &r, wire.Options{Limits: call.Limits.JSON()}); err != nil {
		return nil, call.Unreadable(body, err)
	}
	if r.Code != CodeOK { // a success has values, in which a short key could occur by chance
		body = call.ScrubReply(body, "returnCode")
	}
	return call.Decode(body)
}

// Call sends a payload to /api/op, for a command that this package does not
// model, and returns the reply. The client does not retry a request that may have
// arrived. If the returnCode is not 0, Call returns both the reply and an error.
//
// A command that this package models is still read and written through its types,
// and keeps its own retry rules.
func (c *Client) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Command, payload)
}

// Query is [Client.Call] for an operation that is idempotent, so the client
// retries it.
func (c *Client) Query(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Read, payload)
}
