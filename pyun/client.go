package pyun

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/form"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ClientConfig configures a [Client]. BaseURL, AppID and Secret are required.
type ClientConfig struct {
	// BaseURL is the service's URL without /gate, such as [ProductionURL].
	BaseURL string
	// AppID (接入应用ID) is your own app ID.
	AppID string
	// Secret (app_secret) is the secret that was issued with AppID.
	Secret signing.Secret

	// FailIfIgnored makes an [Ignored] record an error. By default it is only a
	// warning in the log, as the document advises, so a wrong secret loses every
	// record unless you check [Result.Outcome]. Set it in production too.
	FailIfIgnored bool
	// BeijingTime sends a form's times as the document's example does: in Beijing
	// time, but with the suffix Z. The default is true UTC.
	BeijingTime bool
	// OmitSignType leaves sign_type=MD5 out of a form, as the document does. The
	// default is to send it.
	OmitSignType bool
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
	// Logger gets a warning for each ignored record. It defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, is called at the end of each call, on the caller's
	// goroutine.
	Observer func(context.Context, Exchange)
	// ObserveBodies also gives the Observer the HTTP bodies, for example for an
	// audit log. It is off by default.
	ObserveBodies bool
	// Retry applies to every operation except [Client.Call]. Each attempt has a new
	// timestamp and signature.
	Retry Retry
	// Limits sets the maximum size of a reply, and the timeout of a call.
	Limits Limits
}

// A Client sends records under one app ID. It is safe for concurrent use.
//
// It reads the replies of both revisions of the service, with any HTTP status.
// When the service refuses a request, the method returns both the result and an
// [*Error].
type Client struct {
	engine *rpc.Client
	config ClientConfig
}

var _ Service = (*Client)(nil)

// NewClient checks config and returns a Client. It sends no request.
func NewClient(config ClientConfig) (*Client, error) {
	c := &Client{config: config}
	var err error
	c.engine, err = rpc.NewClient(protocol, rpc.ClientConfig{
		Settings: rpc.Settings{
			Limits: rpc.Limits(config.Limits), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		URL: config.BaseURL, URLField: "BaseURL", HTTPClient: config.HTTPClient, Retry: rpc.Retry(config.Retry),
		Strict: config.Strict, Secrets: []signing.Secret{config.Secret}, Send: c.send,
	})
	if err := errors.Join(err, checkApp(config.AppID, config.Secret)); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return c, nil
}

func checkApp(id string, secret signing.Secret) error {
	return errors.Join(rpc.Need("AppID", id), rpc.Need("Secret", secret))
}

func (c *Client) seal(call *rpc.Call) (rpc.Request, error) {
	request, asForm := rpc.Request{Path: basePath + call.Op.Name}, !sentAsJSON(call.Op)
	e := Envelope{AppID: c.config.AppID, Time: call.Clock(), SignType: "MD5", Payload: call.Payload}
	if asForm && c.config.OmitSignType {
		e.SignType = ""
	}
	members, err := e.members(call.Limits.JSON())
	if err != nil {
		return request, err
	}
	if !asForm {
		request.ContentType, request.Body = rpc.JSONType, wire.Object(members)
		request.Authorization = signing.SignBody(request.Body, c.config.Secret)
		return request, nil
	}
	if c.config.BeijingTime {
		writeBeijingTime(members)
	}
	request.ContentType, request.Body = form.ContentType, sealForm(members, c.config.Secret)
	return request, nil
}

func (c *Client) send(ctx context.Context, call *rpc.Call) (wire.Message, *rpc.Failure) {
	request, err := c.seal(call)
	if err != nil {
		return nil, rpc.Because(rpc.BadPayload, err)
	}
	body, f := call.Post(ctx, request)
	if f != nil {
		return nil, f
	}
	if _, err := codec.Unmarshal(body, new(Result), wire.Options{Limits: call.Limits.JSON()}); err != nil {
		return nil, call.Unreadable(body, err)
	}
	// A hint may repeat the signed text, which ends in the secret.
	reply, f := call.Decode(call.ScrubReply(body, "code", "seqno"))
	if f != nil {
		return nil, f
	}
	result, err := resultOf(reply)
	if err != nil {
		return nil, rpc.Because(rpc.BadReply, err)
	}
	call.Code = int(result.Code)
	if result.Outcome() != Ignored {
		return reply, nil
	}
	if c.config.FailIfIgnored {
		f := result.failure(rpc.Refused)
		f.Reply, f.Cause = reply, fmt.Errorf("the record was ignored: %w", f.Cause)
		return reply, f
	}
	call.Logger.WarnContext(ctx, "the record was ignored", "protocol", protocol.Name, "op", call.Op.Name,
		"order", orderOf(call.Request), "hint", wire.Quote(result.Hint), "seqno", wire.Quote(result.SeqNo))
	return reply, nil
}

func orderOf(request wire.Message) string {
	switch r := request.(type) {
	case *Record:
		return r.Order
	case *Progress:
		return r.Order
	}
	return ""
}

// Call signs a payload, sends it as a form to /gate/1.0/energy/internal/op, for
// an endpoint that this package does not model, and returns the reply. The client
// does not retry a request that may have arrived. If the code reports a failure,
// Call returns both the reply and an error.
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
