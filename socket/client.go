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
	// BaseURL is the gateway's address up to /api, such as https://host.
	BaseURL string
	// Username is for Basic authentication.
	Username string
	// Key is the password that goes with it. The gateway signs its notifications with it too.
	Key signing.Secret

	// Strict refuses a reply that has a [Deviation]. The default is to report it to the observer.
	Strict bool
	// ValidateOutgoing refuses to send a request in which [Validate] finds
	// anything, with [ErrInvalidMessage]. The default is to send it.
	ValidateOutgoing bool

	// HTTPClient defaults to one that follows [http.DefaultTransport], with a larger
	// pool of connections that all clients share. Redirects are never followed.
	HTTPClient *http.Client
	// Limiter paces every attempt. The default is no limit.
	Limiter *rate.Limiter
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, sees each call as it ends, on the caller's goroutine.
	Observer func(context.Context, Exchange)
	// ObserveBodies gives the Observer the HTTP bodies too, to keep as evidence. The default is not to.
	ObserveBodies bool
	// Retry applies to [Client.Query]. A command is resent only if it never left.
	Retry Retry
	// Limits bound replies and calls. Leave a start more than the gateway's 10 s.
	Limits Limits
}

// A Client sends commands to one gateway. It is safe for concurrent use.
//
// After a refusal, a method returns the reply as well as the [*Error].
type Client struct{ engine *rpc.Client }

var _ Gateway = (*Client)(nil)

// NewClient checks config and returns a Client. It makes no call.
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

// post goes by the body, whatever the HTTP status: failures come under 406 and 500.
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
// model, and returns the reply. It is never resent once it may have arrived. A
// reply whose returnCode is not 0 comes with an error.
//
// A command that this package models goes through its types, and keeps its own rules.
func (c *Client) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Command, payload)
}

// Query is [Client.Call] for an operation that is safe to resend.
func (c *Client) Query(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Read, payload)
}
