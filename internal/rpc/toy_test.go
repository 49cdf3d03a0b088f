package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"time"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// The toy protocol is the least that a Protocol can be. The path names the
// operation, the Authorization header is the signature, the body is the
// payload, and a reply's Code is 0 or else a Reason plus 1.

type note struct {
	Text string `wire:"Text,essential,max=5"`
}

type receipt struct {
	Code int    `wire:"Code,essential"`
	Text string `wire:"Text,echo"`
}

type method func(context.Context, *note) (*receipt, error)

func (m method) serve(ctx context.Context, n *note) (*receipt, error) { return m(ctx, n) }

var (
	toyRead    = Declare("read", Read, method.serve, "")
	toyRecord  = Declare("record", Record, method.serve, "")
	toyCommand = Declare("command", Command, method.serve, "")

	hello = &note{Text: "hello"}
)

// A toyError is what user code makes for the peer.
type toyError struct {
	Failure *Failure
}

func (toyError) Error() string { return "for the peer" }

var toy = &Protocol{
	Name: "toy", Codec: wire.New(), Ops: []*Op{toyRead.Op, toyRecord.Op, toyCommand.Op}, BodyBytes: 100,
	Export: func(f *Failure) error { return f },
	Import: func(_ string, err error) *Failure {
		e, _ := errors.AsType[toyError](err)
		return e.Failure
	},
	Verdict: func(_ string, reply wire.Message) *Failure {
		if r, ok := reply.(*receipt); ok && r.Code != 0 {
			return &Failure{Reason: Reason(r.Code - 1), Code: r.Code, Message: r.Text}
		}
		return nil
	},
}

func codeOf(reason Reason) int { return int(reason) + 1 }

func says(reason Reason) kit.Reply { return kit.OK(fmt.Sprintf(`{"Code":%d}`, codeOf(reason))) }

var yes = kit.OK(`{"Code":0}`)

type toyBinding struct{}

func (toyBinding) Open(_ context.Context, in *Inbound) (f *Failure) {
	name := path.Base(in.HTTP.URL.Path)
	known := in.Find(name)
	in.Payload, f = in.Body(Limit{})
	if f != nil {
		return f
	}
	in.Partner, in.Signature = in.HTTP.Header.Get("Partner"), in.HTTP.Header.Get("Authorization")
	if !known {
		return in.Fall(name)
	}
	return nil
}

func (toyBinding) Accept(in *Inbound, reply wire.Message) (Answer, error) {
	payload, err := in.Encode(reply)
	return Answer{Payload: payload}, err
}

func (toyBinding) Refuse(_ *Inbound, f *Failure) Answer {
	return Answer{HTTPStatus: f.HTTPStatus, Code: codeOf(f.Reason), Payload: []byte(f.After(reasons[f.Reason].text))}
}

func toyServer(serve method, changes ...func(*ServerConfig)) *Server {
	config := ServerConfig{
		Settings: Settings{Logger: kit.Quiet}, Binding: toyBinding{},
		Routes: []*Route{toyRead.Bind(serve), toyRecord.Bind(serve), toyCommand.Bind(serve)},
	}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(NewServer(toy, config))
}

// ask serves one request without a network, with headers given as name, value, name, value.
func ask(ctx context.Context, s *Server, op, body string, headers ...string) string {
	r, w := httptest.NewRequestWithContext(ctx, http.MethodPost, "/"+op, strings.NewReader(body)), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	s.ServeHTTP(w, r)
	return w.Body.String()
}

func toyClient(url string, changes ...func(*ClientConfig)) *Client {
	config := ClientConfig{
		Settings: Settings{Logger: kit.Quiet}, URL: url, URLField: "URL", Retry: Retry{MinDelay: time.Nanosecond},
		Send: func(ctx context.Context, call *Call) (wire.Message, *Failure) {
			body, f := call.Post(ctx, Request{Path: call.Op.Name, Body: call.Payload})
			if f != nil {
				return nil, f
			}
			if !json.Valid(body) {
				return nil, call.Unreadable(body, errors.New("not JSON"))
			}
			return call.Decode(body)
		},
	}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(NewClient(toy, config))
}

// direct makes a client call handler without a network, as a synctest bubble needs.
func direct(handler http.Handler) func(*ClientConfig) {
	return func(c *ClientConfig) { c.HTTPClient = kit.Direct(handler) }
}

const nowhere = "http://peer.invalid"

func classOf(err error) string {
	switch {
	case err == nil:
		return "ok"
	case errors.Is(err, ErrRetryable):
		return "retryable"
	case errors.Is(err, ErrOutcomeUnknown):
		return "unknown"
	}
	return "final"
}
