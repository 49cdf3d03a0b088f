package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A Sender makes one attempt at a call: it signs the payload, posts it with
// [Call.Post], opens the answer and reads it with [Call.Decode].
type Sender func(ctx context.Context, call *Call) (wire.Message, *Failure)

// ClientConfig configures a [Client].
type ClientConfig struct {
	Settings
	Send Sender
	// URL is the base that [Call.Post] adds a path to, and URLField its name in the user's config.
	URL, URLField string
	// URLs has the whole address of each operation that is elsewhere.
	URLs       map[string]string
	HTTPClient *http.Client
	Retry      Retry
	// Schedule, if not nil, replaces Retry and Retry-After: it gives each resend's
	// time from the first attempt, and the timeout then applies to each attempt
	// separately.
	Schedule []time.Duration
	// Strict refuses a reply that has a deviation, and StrictRequests refuses such a
	// request.
	Strict, StrictRequests bool
	AltNames               bool
	// Secrets are masked where a peer's text repeats them.
	Secrets Secrets
}

// A Client makes calls.
type Client struct {
	end
	config ClientConfig
	base   *url.URL
	urls   map[string]*url.URL
	http   http.Client
}

// NewClient returns a Client.
func NewClient(p *Protocol, config ClientConfig) (*Client, error) {
	e, settingsErr := newEnd(p, config.Settings)
	base, urlErr := parseURL(config.URLField, config.URL)
	urls, urlsErr := parseURLs(config.URLs)
	retryErr := config.Retry.complete()
	if err := errors.Join(urlErr, urlsErr, settingsErr, retryErr); err != nil {
		return nil, err
	}
	c := &Client{end: e, config: config, base: base, urls: urls}
	if config.HTTPClient != nil {
		c.http = *config.HTTPClient
	}
	if c.http.Transport == nil {
		c.http.Transport = sharedTransport
	}
	// A redirect would carry a signed request, or a password, to an address that the
	// user did not configure.
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}

// A Call is one call in progress. It lasts through all its attempts.
type Call struct {
	*Client
	Op      *Op
	Request wire.Message
	Payload []byte
	// Sealed is for a Sender that resends the same bytes.
	Sealed []byte
	// Code is set by a Sender whose protocol has several codes for success.
	Code int

	secrets        Secrets
	target         *url.URL
	sent, received []byte
	decoded        []byte
	status         int
	retryAfter     time.Duration
	deviations     []wire.Deviation
	// rewritten means that the caller gets the typed reply as JSON.
	rewritten bool
	// partial means that the reply is a refusal without its essential fields.
	partial bool
	// keepsUnread is set by [KeepUnread].
	keepsUnread bool
	// carried are the secrets in the request.
	carried Secrets
}

type keepUnreadKey struct{}

// KeepUnread returns a context whose calls fill in [Failure.Unread]. Other calls
// do not, because a program may keep its errors, and a reply can be large.
func KeepUnread(ctx context.Context) context.Context {
	return context.WithValue(ctx, keepUnreadKey{}, true)
}

// Hide masks one more secret in what the peer says.
func (c *Call) Hide(secret signing.Secret) {
	if !slices.Contains(c.secrets, secret) {
		c.secrets = append(slices.Clip(c.secrets), secret)
	}
}

// Secrets returns the client's secrets, and those given to [Call.Hide].
func (c *Call) Secrets() Secrets { return c.secrets }

// ScrubReply masks the secrets in each string of a JSON object, except those named in spare.
func (c *Call) ScrubReply(object []byte, spare ...string) []byte {
	// The limits are for Decode: no refusal here may skip the masking.
	text, err := wire.Container(object, wire.NoLimits)
	if err != nil || text[0] != '{' {
		return object
	}
	return wire.Rewrite(text, func(name, value []byte) []byte {
		if value[0] != '"' || wire.IsName(name, spare...) {
			return value
		}
		said := wire.Member{Value: value}.Text()
		if masked := c.secrets.Mask(said); masked != said {
			return wire.String("", masked).Value
		}
		return value
	})
}

func (c *Client) invoke(ctx context.Context, op *Op, request wire.Message) (wire.Message, error) {
	return c.complete(ctx, &Call{Op: op, Request: request})
}

// complete makes a call, of which Op and Request are set, and reports it.
func (c *Client) complete(ctx context.Context, call *Call) (wire.Message, error) {
	start, op, request := c.Clock(), call.Op, call.Request
	call.Client, call.secrets = c, c.config.Secrets
	call.keepsUnread = ctx.Value(keepUnreadKey{}) != nil
	x := Exchange{Op: op.Name, Partner: c.address(op, "").Host}

	var f *Failure
	var err error
	options := wire.Options{Limits: c.Limits.JSON(), Strict: c.config.StrictRequests, AltNames: c.config.AltNames}
	if call.Payload, err = c.Codec.Marshal(request, options); err == nil && c.Outgoing != nil {
		err = c.Outgoing(request)
	}
	if err == nil && c.ValidateOutgoing {
		err = objections(c.Validate(request))
	}
	if err != nil {
		f = Because(BadPayload, err)
	} else {
		if !op.standard {
			call.carried = c.Codec.Secrets(request)
			call.secrets = append(slices.Clip(call.secrets), call.carried...)
		}
		x.Request = request
		x.Reply, x.Attempts, f = call.run(ctx)
	}

	for i, d := range call.deviations {
		call.deviations[i].Problem = call.secrets.maskOurs(d.Problem)
	}
	if c.showsBodies(op) {
		// We put no key in a request, so it is not masked: masking a chance match would
		// change the recorded body.
		x.RequestBody, x.ReplyBody = c.maskedCopy(call.sent, nil), c.maskedCopy(call.received, call.secrets)
	}
	x.Code, x.HTTPStatus, x.Deviations = call.Code, call.status, call.deviations
	if f != nil {
		x.Code, x.Err = f.Code, c.Error(op.Name, f)
	}
	x.Duration = c.Clock().Sub(start)
	c.report(ctx, slog.LevelDebug, &x) // the caller has the error, and decides whether to log it
	return x.Reply, x.Err
}

// attempt sends the call once.
func (c *Call) attempt(ctx context.Context) (wire.Message, *Failure) {
	c.Code, c.status, c.retryAfter, c.deviations = 0, 0, 0, nil
	c.decoded, c.partial = nil, false
	reply, f := c.config.Send(ctx, c)
	if f == nil {
		f = c.Judge(reply)
		if f == nil {
			return reply, nil
		}
		f.Reply = reply
	}
	if f.prerequisite {
		return reply, f
	}
	if f.Reply != nil {
		f.relayed = c.relayed(f)
	}
	if f.Foreign && f.Reason == Refused {
		// A gateway may repeat its HTTP status as a code, even under HTTP 200.
		f.Reason = reasonOfStatus(c.status, reasonOfStatus(f.Code, Refused))
	}
	if f.Foreign && f.Cause == nil && c.status/100 != 2 {
		f.Cause = c.answered(nil)
	}
	f.HTTPStatus, f.RetryAfter = c.status, c.retryAfter
	f.Message = c.carried.Mask(f.Message) // a PIN is too short to be looked for in our own words
	c.secrets.MaskFailure(f)
	return reply, f
}

// Prerequisite returns the failure of a call that an attempt needed first, such
// as for a token, as the attempt's own.
func Prerequisite(err error) *Failure {
	f, ok := errors.AsType[*Failure](err)
	if !ok {
		return Because(Unsent, err)
	}
	own := *f // all who waited for that call hold the same one
	own.prerequisite = true
	own.NoResend = f.NoResend || f.class == retryable // then that call has had its retries
	return &own
}

// CallRaw calls an operation by name. One that the protocol models goes
// through its types and keeps its own effect.
func (c *Client) CallRaw(ctx context.Context, name string, effect Effect, payload json.RawMessage) (json.RawMessage, error) {
	if !ValidName(name) {
		return nil, c.Error("", Because(BadPayload, fmt.Errorf("%s is not an operation's name", wire.Quote(name))))
	}
	op := c.op(name)
	if op == nil {
		op = rawOp(name, effect)
	}
	request := op.NewRequest()
	if _, err := c.Codec.Unmarshal(payload, request, wire.Options{Limits: c.Limits.JSON()}); err != nil {
		return nil, c.Error(name, Because(BadPayload, err))
	}
	_, raw := request.(*json.RawMessage)
	call := &Call{Op: op, Request: request, rewritten: !raw}
	reply, callErr := c.complete(ctx, call)
	switch reply := reply.(type) {
	case nil:
		return nil, callErr
	case *json.RawMessage:
		return *reply, callErr
	}
	if call.partial { // writing it would make up results
		text, _ := charset.UTF8(call.decoded) // it has been read once
		return text, callErr
	}
	data, err := c.Codec.Marshal(reply, wire.Options{Limits: c.Limits.JSON(), Rewritten: true})
	if err != nil {
		return nil, c.Error(name, &Failure{Reason: BadReply, Cause: err, class: unreadable.class(op.Effect)})
	}
	return data, callErr
}
