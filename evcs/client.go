package evcs

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/signing/store"
)

// ClientConfig configures a [Client]. BaseURL, OperatorID and Keys are required.
type ClientConfig struct {
	// BaseURL is the partner's URL without the operation's name, such as
	// https://host/evcs/v1.
	BaseURL string
	// URLs gives the full URL of each operation that is not under BaseURL. The key
	// is the operation's wire name, such as query_token.
	URLs map[string]string
	// OperatorID (运营商标识) is your own ID.
	OperatorID string
	// Keys are the keys that the partner issued to you.
	Keys Keys

	// Strict makes the client refuse a reply that has a [Deviation]. By default the
	// client accepts the reply, and reports the deviation to the Observer.
	Strict bool
	// ValidateOutgoing applies [Validate] to each request. If it finds a problem,
	// the client sends nothing and returns [ErrInvalidMessage]. By default the
	// client sends the request.
	ValidateOutgoing bool
	// ServiceSpelling makes the client write ServicePrice and similar names, which
	// Xiaoju (Didi) uses when it is the operator. The default is the standard's
	// spelling, SevicePrice, which Didi's own platform has required from an
	// operator. Both spellings are always read.
	ServiceSpelling bool
	// InsecureSkipReplySignature makes the client accept a successful reply without
	// verifying its Sig, and also accept Data that is an unencrypted object. It is
	// for a partner that signs with another formula, or does not sign. Anyone on the
	// network path can then replay, change or forge replies. By default the client
	// refuses such replies.
	InsecureSkipReplySignature bool

	// Store lets replicas share one token. By default each client has its own token.
	Store store.Store
	// HTTPClient sends the requests. The default uses the settings of
	// [http.DefaultTransport], with a larger connection pool that all clients share.
	// Redirects are never followed.
	HTTPClient *http.Client
	// Limiter is a rate limit. Every attempt waits for it, except a request for a
	// token. The default is no limit.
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
	// Retry applies to queries and pushes. A start or a stop is retried only if the
	// request was never sent.
	Retry Retry
	// Concurrency is how many calls an iterator such as [Client.Stations] may run at
	// the same time. Items keep their order, and the Limiter still applies. Above 1,
	// the Observer runs on several goroutines, and also sees the calls that are
	// cancelled when a loop ends early. The default is 1.
	Concurrency int
	// Limits sets the maximum size of a reply, and the timeout of a call.
	Limits Limits
}

// A Client calls one partner, which may be an operator or a platform. It is safe
// for concurrent use. When the peer refuses a request, the method returns both
// the reply and an [*Error].
//
// It fetches a token when it first needs one, and concurrent calls share that
// fetch. It renews the token in the last tenth of its lifetime, or in the last 5
// minutes if that is shorter. After Ret 4002 it fetches another token and
// retries once. That includes a start, because the partner did not run it.
// If an early renewal fails, it logs a warning, and uses the old token until that
// expires.
type Client struct {
	engine      *tcec.Client
	concurrency int
}

var (
	_ Operator = (*Client)(nil)
	_ Platform = (*Client)(nil)
)

// NewClient checks config and returns a Client. It sends no request.
func NewClient(config ClientConfig) (*Client, error) {
	engine, err := tcec.NewClient(protocol, tcec.ClientConfig{
		ClientConfig: rpc.ClientConfig{
			Settings: rpc.Settings{
				Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
				Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
			},
			URL: config.BaseURL, URLs: config.URLs, HTTPClient: config.HTTPClient, Retry: rpc.Retry(config.Retry),
			Strict: config.Strict, AltNames: config.ServiceSpelling,
		},
		Limits: tcec.Limits(config.Limits), OperatorID: config.OperatorID, Keys: tcec.Keys(config.Keys),
		Store: config.Store, WaiveReplySignature: config.InsecureSkipReplySignature, Fetch: fetchToken,
	})
	if err := errors.Join(err, rpc.NotNegative("Concurrency", config.Concurrency)); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Client{engine, config.Concurrency}, nil
}

// Call sends a payload to an operation that the partner defined, and returns the
// reply's payload. The client does not retry a request that may have arrived. If
// the reply's SuccStat is not 0, Call returns both the payload and [ErrRefused].
// It does not look for SuccStat in a reply that is a list. For typed messages,
// use [Declare].
//
// An operation that this package models is still read and written through its
// types, and keeps its own retry rules.
func (c *Client) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.For(op).CallRaw(ctx, op, rpc.Command, payload)
}

// Query is [Client.Call] for an operation that is idempotent, so the client
// retries it.
func (c *Client) Query(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.For(op).CallRaw(ctx, op, rpc.Read, payload)
}
