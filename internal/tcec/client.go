package tcec

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// ClientConfig configures [NewClient].
type ClientConfig struct {
	rpc.ClientConfig
	Limits     Limits
	OperatorID string
	Keys       Keys
	Store      store.Store
	// WaiveReplySignature accepts a success whatever its Sig.
	WaiveReplySignature bool
	// Fetch calls [TokenOp] through the client that it is given.
	Fetch func(ctx context.Context, c *rpc.Client, operatorID string, secret signing.Secret) (Grant, error)
	// Excuse, if not nil, may return a reply for an answer that has no payload.
	Excuse func(op *rpc.Op, ret int, unverified bool) wire.Message
}

// A Client makes calls, with a token that it keeps fresh.
type Client struct {
	// Calls makes all calls but that of [TokenOp].
	Calls *rpc.Client
	// Tokens makes the call of [TokenOp]. It has no limiter, because there it would
	// queue behind the calls that are waiting for the token.
	Tokens *rpc.Client

	config ClientConfig
	sealer *Sealer
	source *tokenSource

	mu     sync.Mutex
	second int64
	seq    int
}

// NewClient returns a Client.
func NewClient(p *rpc.Protocol, config ClientConfig) (*Client, error) {
	c := &Client{config: config}
	engine := config.ClientConfig
	engine.Send, engine.URLField, engine.Secrets = c.send, "BaseURL", config.Keys.secrets()
	engine.Limits = config.Limits.common()

	var err error
	c.Calls, err = rpc.NewClient(p, engine)
	if err := errors.Join(err, checkCaller(config.OperatorID, config.Keys), config.Limits.check()); err != nil {
		return nil, err
	}
	if c.sealer, err = NewSealer(config.Keys); err != nil {
		return nil, err
	}
	engine.Limiter = nil
	if c.Tokens, err = rpc.NewClient(p, engine); err != nil {
		return nil, err
	}
	c.source = &tokenSource{clock: c.Calls.Clock, logger: c.Calls.Logger, fetch: func(ctx context.Context) (Grant, error) {
		return config.Fetch(ctx, c.Tokens, config.OperatorID, config.Keys.OperatorSecret)
	}}
	if config.Store != nil {
		c.source.shared, err = newSharedToken(config, p.Name)
	}
	return c, err
}

// For returns the client that makes the calls of an operation.
func (c *Client) For(op string) *rpc.Client {
	if op == TokenOp {
		return c.Tokens
	}
	return c.Calls
}

func (c *Client) send(ctx context.Context, call *rpc.Call) (wire.Message, *rpc.Failure) {
	if call.Op.Name == TokenOp {
		// A peer may repeat it.
		call.Hide(signing.NewSecret(string(c.sealer.cipher.AppendEncrypt(nil, call.Payload))))
		return c.post(ctx, call, "")
	}
	var refused *token
	var before uint64 // how many tokens had been asked for at the first refusal
	for refusals := 1; ; refusals++ {
		t, err := c.source.get(ctx, refused)
		if err != nil {
			return nil, rpc.Prerequisite(err)
		}
		call.Hide(t.value)
		reply, f := c.post(ctx, call, "Bearer "+t.value.Reveal())
		// A request that was refused for its token did nothing, so even a command can
		// be retried.
		switch {
		case f == nil || f.Code != RetToken:
			return reply, f
		case refused == nil:
			before = c.source.fetches.Load()
		case t.fetch > before: // a token that is new since the refusal is refused too
			return reply, f
		case refusals == maxRefusals:
			f.Again = true
			return reply, f
		}
		refused = t
	}
}

// maxRefusals ends an attempt in which other calls or replicas keep providing
// tokens that are already stale.
const maxRefusals = 4

func (c *Client) post(ctx context.Context, call *rpc.Call, authorization string) (wire.Message, *rpc.Failure) {
	// Every attempt sends the same bytes, so that the receiver can detect a
	// duplicate.
	if call.Sealed == nil {
		now := call.Clock()
		var err error
		call.Sealed, err = c.sealer.SealRequest(Request{OperatorID: c.config.OperatorID, Time: now, Seq: c.nextSeq(now), Payload: call.Payload})
		if err != nil {
			return nil, rpc.Because(rpc.BadEnvelope, err)
		}
	}
	body, f := call.Post(ctx, rpc.Request{
		Path: call.Op.Name, ContentType: rpc.JSONType, Authorization: authorization,
		Body: call.Sealed, Limit: c.config.Limits.body(call.Op.Name),
	})
	if f != nil {
		return nil, f
	}
	secrecy := secrecyOf(call.Op.Name == TokenOp)
	raw, ret, err := parseReply(body, call.Limits.JSON(), envelopeLimit(c.config.Limits.EnvelopeBytes))
	if err != nil {
		return nil, call.Unreadable(secrecy.quotable(body), err)
	}
	payload, f := c.sealer.openReply(raw, ret, body, c.config.WaiveReplySignature, call.Secrets(), secrecy)
	if c.config.Excuse != nil && (ret != RetOK || f == nil && len(payload) == 0) {
		if reply := c.config.Excuse(call.Op, ret, f != nil && f.Unverified); reply != nil {
			call.Code = ret
			return reply, nil
		}
	}
	if ret != RetOK {
		return explain(call, f, payload), f
	}
	var reply wire.Message
	if f == nil {
		reply, f = call.Decode(payload)
	}
	if f != nil && len(raw.Sig) == 0 && (len(raw.Data) == 0 || isPlain(raw.Data)) {
		f.Foreign = true // a gateway's JSON that happens to have a ret
	}
	return reply, f
}

// explain improves a Ret's failure with the signed payload in which some peers
// give the reason, and returns the reply if it is that reason.
func explain(call *rpc.Call, f *rpc.Failure, payload []byte) wire.Message {
	if len(payload) == 0 {
		return nil
	}
	reply, unreadable := call.Decode(payload)
	if unreadable != nil {
		return nil
	}
	verdict := call.Judge(reply)
	if verdict == nil || verdict.Message == "" {
		return nil
	}
	f.Cause = errors.New("its payload says " + wire.Quote(verdict.Message))
	if f.Code == RetBusy || f.Code == RetInternal || f.Code == RetToken {
		// These say what to do next.
		return nil
	}
	f.Reconsider(verdict.Reason)
	f.Reply, f.Also = reply, errors.Join(f.Also, verdict.Cause, verdict.Also)
	return reply
}

// nextSeq counts from 1 within each second.
func (c *Client) nextSeq(now time.Time) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	if second := now.Unix(); second > c.second {
		c.second, c.seq = second, 0
	}
	c.seq = c.seq%maxSeq + 1
	return c.seq
}
