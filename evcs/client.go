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
	// BaseURL is the address up to the operation's name, such as https://host/evcs/v1.
	BaseURL string
	// URLs gives the whole address of each operation that is not under BaseURL,
	// by its wire name, such as query_token.
	URLs map[string]string
	// OperatorID (运营商标识) is yours.
	OperatorID string
	// Keys are those that the partner issued to you.
	Keys Keys

	// Strict refuses a reply that has a [Deviation]. The default is to report it to the observer.
	Strict bool
	// ValidateOutgoing refuses to send a request in which [Validate] finds
	// anything, with [ErrInvalidMessage]. The default is to send it.
	ValidateOutgoing bool
	// ServiceSpelling writes ServicePrice and the like, which Xiaoju (Didi) uses
	// when it is the operator. The default is the standard's SevicePrice, which
	// Didi's own platform has asked an operator for. Both are always read.
	ServiceSpelling bool
	// InsecureSkipReplySignature accepts a successful reply whatever its Sig, for
	// a partner that signs by another formula or not at all, and accepts its Data
	// as a plain object too. Anyone on the path can then replay, alter or forge
	// replies. The default is to refuse them.
	InsecureSkipReplySignature bool

	// Store shares one token among replicas. By default each client has its own.
	Store store.Store
	// HTTPClient defaults to one that follows [http.DefaultTransport], with a larger
	// pool of connections that all clients share. Redirects are never followed.
	HTTPClient *http.Client
	// Limiter paces every attempt but those for a token. The default is no limit.
	Limiter *rate.Limiter
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, sees each call as it ends, on the caller's goroutine.
	Observer func(context.Context, Exchange)
	// ObserveBodies gives the Observer the HTTP bodies too, to keep as evidence. The default is not to.
	ObserveBodies bool
	// Retry applies to queries and pushes. A start or a stop is resent only if it never left.
	Retry Retry
	// Concurrency is how many calls an iterator such as [Client.Stations] may have in
	// flight. Items keep their order, and the Limiter still applies. Above 1, the
	// Observer runs on several goroutines, and also sees the calls that are
	// cancelled when a loop ends early. The default is 1.
	Concurrency int
	// Limits bound replies and calls.
	Limits Limits
}

// A Client calls one partner, in either role. It is safe for concurrent use.
//
// It fetches a token when it first needs one and renews it early; on Ret 4002
// it gets another and resends once. After a refusal, a method returns the
// reply as well as the [*Error].
type Client struct {
	engine      *tcec.Client
	concurrency int
}

var (
	_ Operator = (*Client)(nil)
	_ Platform = (*Client)(nil)
)

// NewClient checks config and returns a Client. It makes no call.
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

// Call sends a payload to an operation of the partner's own, and returns the
// reply's payload. It is never resent once it may have arrived. A reply whose
// SuccStat is not 0 comes with [ErrRefused].
//
// An operation that this package models goes through its types, and keeps its own rules.
func (c *Client) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.For(op).CallRaw(ctx, op, rpc.Command, payload)
}

// Query is [Client.Call] for an operation that is safe to resend.
func (c *Client) Query(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.For(op).CallRaw(ctx, op, rpc.Read, payload)
}
