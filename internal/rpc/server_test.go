package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const helloBody = `{"Text":"hello"}`

func accept(context.Context, *note) (*receipt, error) { return &receipt{}, nil }

func TestOnlyAReadEndsWhenThePeerHangsUp(t *testing.T) {
	for _, c := range []struct{ op, signature, want string }{
		{"read", "s", "context canceled"}, {"record", "s", "<nil>"}, {"command", "s", "<nil>"}, {"command", "", "<nil>"},
	} {
		ctx, hangUp := context.WithCancel(t.Context())
		var got error
		ask(ctx, toyServer(func(ctx context.Context, _ *note) (*receipt, error) {
			hangUp()
			got = ctx.Err()
			return &receipt{}, nil
		}), c.op, helloBody, "Authorization", c.signature)
		assert.Equal(t, c.want, fmt.Sprint(got), c)
	}
}

func TestUserCodeGetsTheTimeoutAndTheCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		begin := time.Now()
		ask(t.Context(), toyServer(func(ctx context.Context, _ *note) (*receipt, error) {
			<-ctx.Done()
			assert.Equal(t, "east 30s over the Timeout limit of 30s", kit.Join(Caller(ctx), time.Since(begin), context.Cause(ctx)))
			return nil, ctx.Err()
		}), "command", helloBody, "Partner", "east")
	})
	assert.Empty(t, Caller(t.Context()))
}

func TestAPanicOutsideUserCodeIsAnswered(t *testing.T) {
	var log kit.Log
	s := toyServer(accept, func(c *ServerConfig) {
		c.Logger, c.Observe = log.Logger(), func(context.Context, *Exchange) { panic("in the observer") }
		c.Store = brokenStore{}
	})
	assert.Equal(t, "the receiver failed", ask(t.Context(), s, "record", helloBody, "Authorization", "s"))
	assert.Contains(t, log.String(), "nil pointer")
	assert.Contains(t, log.String(), "the observer failed")
}

func TestLogLevels(t *testing.T) {
	for _, c := range []struct {
		body  string
		reply *receipt
		err   error
		want  string
	}{
		{helloBody, &receipt{}, nil, "DEBUG"},
		{helloBody, &receipt{Code: codeOf(Busy)}, nil, "DEBUG"},
		{helloBody, nil, ErrNotImplemented, "DEBUG"},
		{helloBody, nil, toyError{&Failure{Reason: Refused, Code: 7}}, "DEBUG"},
		{helloBody, nil, ErrRetryable, "WARN"},
		{`{}`, nil, nil, "WARN"},
		{helloBody, nil, errors.New("broken"), "ERROR"},
		{helloBody, nil, ErrOutcomeUnknown, "ERROR"},
	} {
		var log kit.Log
		ask(t.Context(), toyServer(func(context.Context, *note) (*receipt, error) { return c.reply, c.err }, func(config *ServerConfig) {
			config.Logger = log.Logger()
		}), "read", c.body)
		assert.Equal(t, "level="+c.want+` msg="call served"`, regexp.MustCompile(`level=\w+ msg=".*?"`).FindString(log.String()), c)
	}
}

func TestDeviationsAreLogged(t *testing.T) {
	var log kit.Log
	s := toyServer(accept, func(c *ServerConfig) { c.Logger = log.Logger() })
	ask(t.Context(), s, "read", helloBody)
	assert.NotContains(t, log.String(), "deviations")
	ask(t.Context(), s, "read", `{"Text":"too long"}`)
	assert.Contains(t, log.String(), "has 8 characters")
}

func TestNegativeSettingsAreRefused(t *testing.T) {
	_, err := NewServer(toy, ServerConfig{RecordTTL: -1, Settings: Settings{Limits: Limits{Timeout: -1}}})
	assert.EqualError(t, err, "Limits.Timeout is -1ns, and must not be negative\nRecordTTL is -1ns, and must not be negative")
}

func TestTheObserverSeesARefusalsReply(t *testing.T) {
	var seen *Failure
	refusal := &receipt{Code: codeOf(Refused), Text: "no"}
	ask(t.Context(), toyServer(func(context.Context, *note) (*receipt, error) { return refusal, nil }, func(c *ServerConfig) {
		c.Observe = func(_ context.Context, x *Exchange) { seen, _ = errors.AsType[*Failure](x.Err) }
	}), "read", helloBody)
	assert.Same(t, refusal, seen.Reply)
}

func TestTheFallbackGetsOnlyNamesThatAreSafeToLog(t *testing.T) {
	var log kit.Log
	s := toyServer(accept, func(c *ServerConfig) {
		c.Logger = log.Logger()
		c.Fallback = func(context.Context, string, json.RawMessage) (json.RawMessage, error) { return []byte(`{}`), nil }
	})
	for name, want := range map[string]string{"a%0Ab": "not implemented", strings.Repeat("a", 101): "not implemented", strings.Repeat("a", 100): "{}"} {
		assert.Equal(t, want, ask(t.Context(), s, name, `{}`))
	}
	assert.Equal(t, 2, strings.Count(log.String(), "level=WARN"))
}

func TestValidatingPassesAValidReplyAndHidesNoOtherFault(t *testing.T) {
	var log kit.Log
	for text, want := range map[string]string{"": `{"Code":0,"Text":"hello"}`, "\xff": "the receiver failed"} {
		assert.Equal(t, want, ask(t.Context(), toyServer(func(context.Context, *note) (*receipt, error) { return &receipt{Text: text}, nil }, func(c *ServerConfig) {
			c.ValidateOutgoing, c.Logger = true, log.Logger()
		}), "record", helloBody))
	}
	assert.NotContains(t, log.String(), "an invalid reply was sent")
}
