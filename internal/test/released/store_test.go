package released

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

const id, url = "123456789", "http://partner.invalid/api"

var (
	start = time.Date(2026, 3, 1, 12, 0, 0, 0, time.FixedZone("", 8*60*60))
	clock = func() time.Time { return start }
	quiet = slog.New(slog.DiscardHandler)
	key   = signing.NewSecret("1234567890abcdef")
	keys  = evcs.Keys{
		OperatorSecret: key, DataSecret: signing.NewSecret("data567890abcdef"),
		DataSecretIV: signing.NewSecret("iv34567890abcdef"), SigSecret: signing.NewSecret("sig"),
	}
)

// A mapStore is a store whose values never expire. Only one call uses it at a time.
type mapStore map[string][]byte

func (m mapStore) Get(_ context.Context, key string) ([]byte, error) { return m[key], nil }

func (m mapStore) Swap(_ context.Context, key string, old, next []byte, _ time.Duration) ([]byte, error) {
	if bytes.Equal(m[key], old) {
		m[key] = bytes.Clone(next)
		if next == nil {
			delete(m, key)
		}
	}
	return m[key], nil
}

func (m mapStore) texts() map[string]string {
	texts := make(map[string]string)
	for key, value := range m {
		texts[key] = string(value)
	}
	return texts
}

type call = func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)

// A protocol makes both ends of one package. The client's transport is in memory.
type protocol struct {
	name, op, answer string
	handler          func(store.Store, call) http.Handler
	client           func(store.Store, *http.Client) call
}

var protocols = []protocol{
	{"evcs", "custom", `{"SuccStat":0,"Note":"已收到"}`, func(s store.Store, serve call) http.Handler {
		return must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{{OperatorID: id, Keys: keys}}, Fallback: serve, Store: s, Clock: clock, Logger: quiet}))
	}, func(s store.Store, c *http.Client) call {
		return must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: id, Keys: keys, Store: s, HTTPClient: c, Clock: clock})).Call
	}},
	{"teld", "custom", `{"SuccStat":0,"Note":"已收到"}`, func(s store.Store, serve call) http.Handler {
		return must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{{OperatorID: id, Keys: teld.Keys(keys)}}, Fallback: serve, Store: s, Clock: clock, Logger: quiet}))
	}, func(s store.Store, c *http.Client) call {
		return must(teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: id, Keys: teld.Keys(keys), Store: s, HTTPClient: c, Clock: clock})).Call
	}},
	{"socket", "notify.custom", `{"returnCode":0,"note":"已收到"}`, func(s store.Store, serve call) http.Handler {
		return must(socket.NewHandler(socket.HandlerConfig{
			Partner: socket.Partner{Username: id, Key: key}, Backend: socket.UnimplementedBackend{}, Fallback: serve, Store: s, Clock: clock, Logger: quiet,
		}))
	}, func(_ store.Store, c *http.Client) call {
		return must(socket.NewNotifier(socket.NotifierConfig{URL: url, Key: key, HTTPClient: c})).Call
	}},
	{"cloudenergy", "custom/thing", `{"note":"已收到"}`, func(s store.Store, serve call) http.Handler {
		return must(cloudenergy.NewHandler(cloudenergy.HandlerConfig{Partners: []cloudenergy.Partner{{Account: id, Password: key}}, Fallback: serve, Store: s, Clock: clock, Logger: quiet}))
	}, func(_ store.Store, c *http.Client) call {
		return must(cloudenergy.NewClient(cloudenergy.ClientConfig{BaseURL: "http://partner.invalid", Account: id, Password: key, HTTPClient: c, Clock: clock})).Call
	}},
	{"pyun", "custom", `{"code":"200","seqno":"1","hint":"","message":"已收到"}`, func(s store.Store, serve call) http.Handler {
		return must(pyun.NewHandler(pyun.HandlerConfig{Partners: []pyun.Partner{{AppID: id, Secret: key}}, Fallback: serve, Store: s, Clock: clock, Logger: quiet}))
	}, func(_ store.Store, c *http.Client) call {
		return must(pyun.NewClient(pyun.ClientConfig{BaseURL: "http://partner.invalid", AppID: id, Secret: key, HTTPClient: c, Clock: clock})).Call
	}},
}

func (p protocol) serve(context.Context, string, json.RawMessage) (json.RawMessage, error) {
	return json.RawMessage(p.answer), nil
}

// An exchange is one request and its reply. For evcs and teld, Authorization holds an issued token.
type exchange struct{ Path, ContentType, Authorization, Request, Reply string }

func (x exchange) sendTo(handler http.Handler) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodPost, x.Path, strings.NewReader(x.Request)), httptest.NewRecorder()
	r.Header.Set("Content-Type", x.ContentType)
	r.Header.Set("Authorization", x.Authorization)
	handler.ServeHTTP(w, r)
	return w
}

// A recorder is a transport that keeps the exchanges with its handler.
type recorder struct {
	handler   http.Handler
	exchanges []exchange
}

func (t *recorder) RoundTrip(r *http.Request) (*http.Response, error) {
	x := exchange{Path: r.URL.Path, ContentType: r.Header.Get("Content-Type"), Authorization: r.Header.Get("Authorization"), Request: string(must(io.ReadAll(r.Body)))}
	w := x.sendTo(t.handler)
	x.Reply = w.Body.String()
	t.exchanges = append(t.exchanges, x)
	return w.Result(), r.Body.Close()
}

// call makes one call with a client's and a handler's store, and returns all that was sent.
func (p protocol) call(t *testing.T, tokens, answers mapStore) []exchange {
	transport := &recorder{handler: p.handler(answers, p.serve)}
	_, err := p.client(tokens, &http.Client{Transport: transport})(t.Context(), p.op, json.RawMessage(`{"deviceId":"1"}`))
	require.NoError(t, err)
	return transport.exchanges
}

// A storedCall is what one call leaves behind.
type storedCall struct {
	Exchange exchange
	Answers  map[string]string // the handler's store
	Tokens   mapStore          // the client's store, in Base64
}

func TestAnswersAndTokens(t *testing.T) {
	for _, p := range protocols {
		t.Run(p.name, func(t *testing.T) {
			tokens, answers := mapStore{}, mapStore{}
			sent := p.call(t, tokens, answers)
			stored := released(t, "stores/"+p.name, storedCall{sent[len(sent)-1], answers.texts(), tokens})
			require.Len(t, stored.Answers, 1)

			t.Run("the request and its issued token are accepted, and leave the same answer", func(t *testing.T) {
				answers := mapStore{}
				assert.Equal(t, stored.Exchange.Reply, stored.Exchange.sendTo(p.handler(answers, p.serve)).Body.String())
				assert.Equal(t, stored.Answers, answers.texts())
			})
			t.Run("a repeat gets the stored answer", func(t *testing.T) {
				answers := mapStore{}
				for key, value := range stored.Answers {
					answers[key] = []byte(value)
				}
				handler := p.handler(answers, func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
					t.Error("the request ran again")
					return nil, nil
				})
				assert.Equal(t, stored.Exchange.Reply, stored.Exchange.sendTo(handler).Body.String())
			})
			if p.name != "evcs" && p.name != "teld" {
				return
			}
			t.Run("a client uses the stored token", func(t *testing.T) {
				sent := p.call(t, stored.Tokens, mapStore{})
				assert.Equal(t, p.op, path.Base(sent[0].Path))
				assert.Equal(t, stored.Exchange.Authorization, sent[0].Authorization)
			})
		})
	}
}
