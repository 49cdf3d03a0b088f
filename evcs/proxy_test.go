package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestClientAsService(t *testing.T) {
	const (
		request = `{"StartChargeSeq":"` + seq + `","ConnectorID":"1001","QRCode":"","PhoneNum":"13800000000"}`
		refusal = `{"StartChargeSeq":"` + seq + `","StartChargeSeqStat":4,"ConnectorID":"1001","SuccStat":1,"FailReason":77,"Why":{"b":1.50,"a":[]}}`
	)
	for name, c := range map[string]struct {
		op       string
		upstream kit.Reply
		want     kit.Envelope
	}{
		"a refusal":               {opStart, kit.Success(refusal), kit.Envelope{Payload: refusal}},
		"a Ret":                   {opStart, kit.Failure(4004, "枪号错误"), kit.Envelope{Ret: 4004, Msg: "枪号错误"}},
		"a Ret of the peer's own": {opStart, kit.Failure(4005, "IP不允许"), kit.Envelope{Ret: 4005, Msg: "IP不允许"}},
		"busy":                    {opStart, kit.Failure(-1, "稍后"), kit.Envelope{Ret: -1, Msg: "稍后"}},
		"the proxy's own keys":    {opStart, kit.Failure(4001, "签名错误"), kit.Envelope{Ret: 500, Msg: "系统错误"}},
		"no answer":               {opStart, kit.Reply{}, kit.Envelope{Ret: 500, Msg: "系统错误"}},
		"an unmodelled reply":     {"query_lock", kit.Success(`{"b":1.50,"a":1}`), kit.Envelope{Payload: `{"b":1.50,"a":1}`}},
		"an unmodelled refusal":   {"query_lock", kit.Success(refusal), kit.Envelope{Payload: refusal}},
	} {
		t.Run(name, func(t *testing.T) {
			stub, url := kit.NewStub(t, kit.Token("abc"), c.upstream)
			upstream := newClient(url)
			got := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Operator, c.Fallback = upstream, upstream.Call }).post(c.op, sealed(request))
			assert.Equal(t, c.want, kit.Envelope{Ret: got.Ret, Msg: got.Msg, Payload: got.Payload})
			require.Len(t, stub.All(), 2)
			assert.Equal(t, request, kit.Open(stub.All()[1].Body).Payload)
		})
	}
}

func TestFallbackRunsOnceAndOnlyWhenVerified(t *testing.T) {
	var calls kit.List[string]
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Fallback = func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
			calls.Add(evcs.Caller(ctx) + " " + op + " " + string(payload))
			return []byte(`{"Done": true}`), nil
		}
	})
	assert.Equal(t, 4001, r.post("query_lock", strings.Replace(sealed(`{"a":1}`), `"0001"`, `"0002"`, 1)).Ret)
	for range 2 {
		assert.Equal(t, `{"Done":true}`, r.post("query_lock", sealed(`{"a": 1}`)).Payload)
	}
	assert.Equal(t, []string{`123456789 query_lock {"a":1}`}, calls.All())
}

func proxyTo(t *testing.T, replies ...kit.Reply) (*kit.Stub, *rig) {
	stub, url := kit.NewStub(t, replies...)
	return stub, newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Operator = newClient(url) })
}

func TestAProxyDoesNotRepeatACommandWhoseOutcomeIsUnknown(t *testing.T) {
	for _, reply := range []kit.Reply{{}, kit.Failure(500, "")} {
		stub, r := proxyTo(t, kit.Token("abc"), reply)
		for range 2 {
			assert.Equal(t, 500, r.post(opStart, sealed(startPayload)).Ret)
		}
		assert.Len(t, stub.All(), 2)
	}
}

func TestAProxyDoesNotSignWhatCameUnsigned(t *testing.T) {
	_, r := proxyTo(t, kit.Token("abc"), kit.OK(`{"Ret":4005,"Msg":"no"}`))
	for range 2 {
		reply := r.post(opStart, sealed(startPayload))
		assert.Equal(t, []any{4005, false}, []any{reply.Ret, reply.Signed})
	}
}

func TestAProxyKeepsItsOwnTokenTroubleToItself(t *testing.T) {
	_, r := proxyTo(t, kit.Success(`{"OperatorID":"123456789","SuccStat":1,"FailReason":2}`))
	assert.Equal(t, 500, r.post(opStart, sealed(startPayload)).Ret)
}

func TestAFallbackMayHaveNothingToSay(t *testing.T) {
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Fallback = func(context.Context, string, json.RawMessage) (json.RawMessage, error) { return nil, nil }
	})
	reply := r.post("notification_lock", sealed(`{}`))
	assert.Equal(t, []any{0, "", true}, []any{reply.Ret, reply.Data, reply.Signed})
}

func TestAProxyThatFailsOverKeepsAnUnknownOutcome(t *testing.T) {
	for name, join := range map[string]func(first, second error) error{
		"errors.Join":     func(first, second error) error { return errors.Join(first, second) },
		"two %w":          func(first, second error) error { return fmt.Errorf("%w, then %w", first, second) },
		"with a Ret":      func(_, second error) error { return errors.Join(&evcs.Error{Code: -1}, second) },
		"not implemented": func(_, second error) error { return errors.Join(evcs.ErrNotImplemented, second) },
	} {
		_, busy := kit.NewStub(t, kit.Token("abc"), kit.Failure(-1, ""))
		backup, silent := kit.NewStub(t, kit.Token("abc"), kit.Reply{})
		first, second := newClient(busy), newClient(silent)
		r := newRig(t, service{start: func(ctx context.Context, request *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
			_, firstErr := first.StartCharge(ctx, request)
			_, secondErr := second.StartCharge(ctx, request)
			return nil, join(firstErr, secondErr)
		}})
		for range 2 {
			assert.Equal(t, 500, r.post(opStart, sealed(startPayload)).Ret, name)
		}
		assert.Len(t, backup.All(), 2, "%s: a token and one start", name)
	}
}

func TestAProxyDoesNotPassOnARefusalThatSettlesNothing(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Reply{}, kit.Reply{Status: 404, Body: `{"ret":404,"msg":"no route"}`})
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Platform = newClient(url) })
	assert.Equal(t, 500, r.post(opOrder, sealed(orderPayload)).Ret)
}
