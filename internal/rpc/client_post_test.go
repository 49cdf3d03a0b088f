package rpc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func through(f transportFunc) func(*ClientConfig) {
	return func(c *ClientConfig) { c.HTTPClient = &http.Client{Transport: f} }
}

func TestAnErrorNeverShowsTheURLsQuery(t *testing.T) {
	_, url := kit.NewStub(t, kit.Reply{})
	_, err := toyRead.Call(t.Context(), toyClient(url+"?key=hunter2"), hello)
	assert.ErrorIs(t, err, io.EOF)
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestWhenACommandIsKnownNotToHaveLeft(t *testing.T) {
	dial, read := &net.OpError{Op: "dial", Err: io.EOF}, &net.OpError{Op: "read", Err: io.EOF}
	for name, c := range map[string]struct {
		asks, connects bool
		err            error
		want           string
	}{
		"no connection came":                  {true, false, io.EOF, "retryable 3"},
		"a connection came":                   {true, true, dial, "unknown 1"},
		"a silent transport could not dial":   {false, false, dial, "retryable 3"},
		"a silent transport could not read":   {false, false, read, "unknown 1"},
		"a silent transport failed somewhere": {false, false, io.EOF, "unknown 1"},
	} {
		attempts := 0
		_, err := toyCommand.Call(t.Context(), toyClient(nowhere, through(func(r *http.Request) (*http.Response, error) {
			attempts++
			trace := httptrace.ContextClientTrace(r.Context())
			if c.asks {
				trace.GetConn("")
			}
			if c.connects {
				trace.GotConn(httptrace.GotConnInfo{})
			}
			return nil, c.err
		})), hello)
		assert.Equal(t, c.want, kit.Join(classOf(err), attempts), name)
	}
}

// net/http gives up like this when an HTTP/2 connection ends just after it was
// chosen. It does so too if a wrapper has told it that a sent request may be repeated.
func TestABodyThatCannotBeRewoundIsUnsentOnlyIfNothingWasWritten(t *testing.T) {
	for wrote, want := range map[bool]string{false: "retryable", true: "unknown"} {
		_, err := toyCommand.Call(t.Context(), toyClient(nowhere, through(func(r *http.Request) (*http.Response, error) {
			trace := httptrace.ContextClientTrace(r.Context())
			trace.GotConn(httptrace.GotConnInfo{})
			if wrote {
				trace.WroteHeaders()
			}
			return nil, fmt.Errorf("a wrapper: %w", errors.New("net/http: cannot rewind body after connection loss"))
		})), hello)
		assert.Equal(t, want, kit.Join(classOf(err)))
	}
}

func TestAContextThatEndsBeforeThePostSendsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stub := &kit.Stub{Replies: []kit.Reply{yes}}
	client := toyClient(nowhere, direct(stub))
	send := client.config.Send
	client.config.Send = func(ctx context.Context, call *Call) (wire.Message, *Failure) { cancel(); return send(ctx, call) }
	_, err := toyCommand.Call(ctx, client, hello)
	assert.Equal(t, "retryable 0", kit.Join(classOf(err), len(stub.All())))
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAnAnswerThatIsNotTheProtocols(t *testing.T) {
	for status, want := range map[int]struct {
		is      error
		classes string // of a read and a command
	}{
		200: {ErrInvalidMessage, "final unknown"},
		302: {ErrInvalidMessage, "final unknown"},
		400: {ErrInvalidMessage, "final final"},
		401: {ErrAuthentication, "final final"},
		403: {ErrAuthentication, "final final"},
		404: {ErrNotImplemented, "final final"},
		405: {ErrNotImplemented, "final final"},
		406: {ErrOutcomeUnknown, "retryable unknown"},
		408: {ErrRetryable, "retryable retryable"},
		429: {ErrRetryable, "retryable retryable"},
		501: {ErrNotImplemented, "final final"},
		503: {ErrOutcomeUnknown, "retryable unknown"},
	} {
		for _, body := range []string{"no", strings.Repeat("over BodyBytes ", 10)} {
			client := toyClient(nowhere, direct(&kit.Stub{Replies: []kit.Reply{{Status: status, Body: body}}}))
			_, readErr := toyRead.Call(t.Context(), client, hello)
			_, err := toyCommand.Call(t.Context(), client, hello)
			assert.Equal(t, want.classes, kit.Join(classOf(readErr), classOf(err)), status)
			assert.ErrorIs(t, err, want.is, status)
		}
	}
}

func TestARedirectOrAnOversizedReplyIsNotResent(t *testing.T) {
	for says, reply := range map[string]kit.Reply{
		"redirects are not followed":            {Status: 307, Body: "moved", Header: http.Header{"Location": {"/record"}}},
		"over the BodyBytes limit of 100 bytes": kit.OK(strings.Repeat(" ", 101)),
	} {
		stub, url := kit.NewStub(t, reply)
		_, err := toyRecord.Call(t.Context(), toyClient(url), hello)
		assert.ErrorContains(t, err, says)
		assert.Len(t, stub.All(), 1)
	}
}

func TestAReplyThatIsCutOffIsLost(t *testing.T) {
	_, err := toyRead.Call(t.Context(), toyClient(nowhere, through(func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: http.StatusOK, ContentLength: 20, Body: io.NopCloser(strings.NewReader(`{"Code":0}`))}, nil
	})), hello)
	assert.True(t, errors.Is(err, io.ErrUnexpectedEOF) && errors.Is(err, ErrRetryable), err)
}

func TestAProxys404AfterALostReplyIsNotThePeersWord(t *testing.T) {
	_, url := kit.NewStub(t, kit.Reply{}, kit.Reply{Status: http.StatusNotFound, Body: "<html>"})
	_, err := toyRecord.Call(t.Context(), toyClient(url), hello)
	assert.ErrorIs(t, err, ErrOutcomeUnknown)
	assert.NotErrorIs(t, err, ErrNotImplemented)
}
