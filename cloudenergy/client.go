package cloudenergy

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ClientConfig configures a [Client]. BaseURL, Account and Password are required.
type ClientConfig struct {
	// BaseURL is the service's URL without /api, such as [ProductionURL].
	BaseURL string
	// Account (登录用户uid) is the login name.
	Account string
	// Password (密码密文passwd) is the hash that the vendor issued, not the password
	// itself. Its case matters: give it as it was issued.
	Password signing.Secret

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
	// Retry applies to reads. A command is retried only if the request was never
	// sent.
	Retry Retry
	// Concurrency is how many calls an iterator such as [Client.Meters] may run at
	// the same time. Items keep their order, and the Limiter still applies. Above 1,
	// the Observer runs on several goroutines, and also sees the calls that are
	// cancelled when a loop ends early. The default is 1.
	Concurrency int
	// Limits sets the maximum size of a reply, and the timeout of a call. Keep the
	// timeout above 5 s, which is how long the vendor waits for a meter in
	// [Client.ReadMeter].
	Limits Limits
}

// A Client calls the service under one account. It is safe for concurrent use.
//
// A request that lacks a required field, or exceeds one of the document's
// lengths, is an error before anything is sent.
//
// It reads a reply that is wrapped in {code, message, result} under any HTTP
// status, and an unwrapped result under a 2xx status. A query without data may
// give {}, [] or no result. A command succeeds only if its reply has the code 0.
type Client struct {
	engine   *rpc.Client
	account  string
	password signing.Secret
	lists    rpc.Limit

	concurrency int

	mu sync.Mutex
	// stamps has the time under which each recent command was last signed, by its payload's hash.
	stamps map[[sha256.Size]byte]int64
	swept  int64
}

var _ Service = (*Client)(nil)

// NewClient checks config and returns a Client. It sends no request.
func NewClient(config ClientConfig) (*Client, error) {
	c := &Client{
		account: config.Account, password: config.Password, concurrency: config.Concurrency, stamps: make(map[[sha256.Size]byte]int64),
		lists: rpc.Limit{Name: "ListBodyBytes", Bytes: cmp.Or(config.Limits.ListBodyBytes, 16<<20)},
	}
	var err error
	c.engine, err = rpc.NewClient(protocol, rpc.ClientConfig{
		Settings: rpc.Settings{
			Limits: config.Limits.common(), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		URL: config.BaseURL, URLField: "BaseURL", HTTPClient: config.HTTPClient, Retry: rpc.Retry(config.Retry),
		Strict: config.Strict, StrictRequests: true, Send: c.send,
		Secrets: []signing.Secret{config.Password, signing.VCodeToken(config.Account, config.Password)},
	})
	err = errors.Join(err, checkAccount(config.Account, config.Password),
		rpc.NotNegative("Limits.ListBodyBytes", c.lists.Bytes), rpc.NotNegative("Concurrency", config.Concurrency))
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	return c, nil
}

func checkAccount(account string, password signing.Secret) error {
	return errors.Join(rpc.Need("Account", account), rpc.Need("Password", password))
}

func (c *Client) send(ctx context.Context, call *rpc.Call) (wire.Message, *rpc.Failure) {
	request := rpc.Request{Path: "api/" + call.Op.Name, ContentType: "application/json"}
	if call.Op == opMeters.Op || call.Op == opCollectors.Op {
		request.Limit = c.lists
	}
	if command, ok := call.Request.(*CommandRequest); ok {
		call.Hide(command.ControlCode.hash)
	}
	var err error
	if request.Body, err = seal(Envelope{c.account, c.stamp(call), call.Payload}, c.password, call.Limits.JSON()); err != nil {
		return nil, rpc.Because(rpc.BadPayload, err)
	}
	body, f := call.Post(ctx, request)
	if f != nil {
		return nil, f
	}
	r, err := parseReply(body, call.Limits.JSON())
	// Only a code can confirm a command, or override an HTTP error.
	if err == nil && !r.wrapped && (call.Op == opCommand.Op || call.Status()/100 != 2) {
		err = wire.Missing("code")
	}
	if err != nil {
		return nil, call.Unreadable(body, err)
	}
	if f := r.failure(); f != nil {
		return nil, f
	}
	return call.Decode(r.result)
}

// stamp returns the time to sign a call under. A request has no nonce, so "on,
// off, on" within a second would give the third the signature of the first, and
// it would be treated as a duplicate. It gets the next second instead.
func (c *Client) stamp(call *rpc.Call) time.Time {
	now := call.Clock().Unix()
	if call.Op.Effect != rpc.Command {
		return time.Unix(now, 0)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if now > c.swept+1 {
		c.swept = now
		maps.DeleteFunc(c.stamps, func(_ [sha256.Size]byte, stamp int64) bool { return stamp < now-1 })
	}
	key := sha256.Sum256(call.Payload)
	c.stamps[key] = max(now, c.stamps[key]+1)
	return time.Unix(c.stamps[key], 0)
}

// Call signs a payload, sends it to /api/op, for an endpoint that this package
// does not model, and returns the reply's result. The client does not retry a
// request that may have arrived.
//
// An endpoint that this package models is still read and written through its
// types, and keeps its own retry rules.
func (c *Client) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Command, payload)
}

// Query is [Client.Call] for an endpoint that is idempotent, so the client
// retries it.
func (c *Client) Query(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return c.engine.CallRaw(ctx, op, rpc.Read, payload)
}

func (l Limits) common() rpc.Limits {
	return rpc.Limits{
		BodyBytes: l.BodyBytes, Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, Timeout: l.Timeout,
		DecodedBytes: cmp.Or(l.DecodedBytes, wire.DecodedBytesFor(max(l.BodyBytes, l.ListBodyBytes))), Members: l.Members,
	}
}
