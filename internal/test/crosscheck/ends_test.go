package crosscheck

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// settings are what a test may set at either end of any protocol.
type settings struct {
	limits  rpc.Limits
	secret  signing.Secret
	logger  *slog.Logger
	clock   func() time.Time
	store   store.Store
	observe func(exchange any)
	bodies  bool
	http    *http.Client
	// envelopeBytes is a limit of evcs and teld alone.
	envelopeBytes int64
	// serve is the handler's Fallback.
	serve rpc.Fallback
}

const theSecret = kit.Key

func defaults() settings {
	return settings{secret: signing.NewSecret(theSecret), logger: kit.Quiet, observe: func(any) {}, serve: func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
		return []byte(`{"returnCode":0,"code":"200"}`), nil
	}}
}

func (s settings) keys() tcec.Keys {
	return tcec.Keys{OperatorSecret: s.secret, DataSecret: s.secret, DataSecretIV: s.secret, SigSecret: s.secret}
}

func (s settings) tcecLimits() tcec.Limits {
	l := s.limits
	return tcec.Limits{
		BodyBytes: l.BodyBytes, Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, Timeout: l.Timeout,
		DecodedBytes: l.DecodedBytes, EnvelopeBytes: s.envelopeBytes,
	}
}

func (s settings) meterLimits() cloudenergy.Limits {
	l := s.limits
	return cloudenergy.Limits{
		BodyBytes: l.BodyBytes, Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, Timeout: l.Timeout,
		DecodedBytes: l.DecodedBytes, Members: l.Members,
	}
}

func observer[X any](s settings) func(context.Context, X) {
	return func(_ context.Context, x X) { s.observe(x) }
}

type call = func(context.Context, string, json.RawMessage) (json.RawMessage, error)

// A protocol is both ends of one package.
type protocol struct {
	name      string
	bodyBytes int
	ops       []rpc.Operation[any]
	marshal   func(any) ([]byte, error)
	unmarshal func([]byte, any) error
	// custom is an operation that the package does not model.
	custom string

	handler func(settings) http.Handler
	// fakes starts the fakes, and returns the URL for each role.
	fakes  func(testing.TB, settings) map[string]string
	client func(url string, s settings) call
	// seal signs any payload, at a time. It returns an error for one that it cannot split.
	seal func(op string, payload []byte, now time.Time) (signed, error)
	open func(signed) error
	// reply wraps a payload, which has its own code where the protocol needs one.
	reply func(payload string) string
}

type signed struct{ path, body, authorization string }

func describe[O ~rpc.Operation[M], M, D any](p *protocol, ops []O, marshal func(M) ([]byte, error), unmarshal func([]byte, M) ([]D, error)) *protocol {
	for _, o := range ops {
		op := rpc.Operation[M](o)
		p.ops = append(p.ops, rpc.Operation[any]{Name: op.Name, Role: op.Role, NewRequest: func() any { return op.NewRequest() }, NewReply: func() any { return op.NewReply() }})
	}
	p.marshal = func(m any) ([]byte, error) { return marshal(m.(M)) }
	p.unmarshal = func(data []byte, m any) error { _, err := unmarshal(data, m.(M)); return err }
	return p
}

func started[F interface {
	URL() string
	Close()
}](tb testing.TB, fake F) string {
	tb.Cleanup(fake.Close)
	return fake.URL()
}

func sealEnvelope(op string, payload []byte, now time.Time) (signed, error) {
	return signed{path: "/" + op, body: kit.Sealed(kit.Encrypt(string(payload)), fmt.Sprint(now.UnixMilli()))}, nil
}

func sealedReply(payload string) string { return kit.Success(payload).Body }

func bareReply(payload string) string { return payload }

var protocols = []*protocol{evcsEnds(), teldEnds(), socketEnds(), cloudenergyEnds(), pyunEnds()}

func evcsEnds() *protocol {
	config := func(s settings) evcs.HandlerConfig {
		return evcs.HandlerConfig{
			Partners: []evcs.Partner{{OperatorID: "123456789", Keys: evcs.Keys(s.keys())}}, Fallback: s.serve,
			Operator: evcs.UnimplementedOperator{}, Platform: evcs.UnimplementedPlatform{},
			Limits: evcs.Limits(s.tcecLimits()), Logger: s.logger, Clock: s.clock, Store: s.store, Observer: observer[evcs.Exchange](s), ObserveBodies: s.bodies,
		}
	}
	sealer := kit.Must(evcs.NewSealer(evcs.Keys(defaults().keys())))
	return describe(&protocol{
		name: "evcs", bodyBytes: 16 << 20, custom: "query_custom", seal: sealEnvelope, reply: sealedReply,
		handler: func(s settings) http.Handler { return kit.Must(evcs.NewHandler(config(s))) },
		fakes: func(tb testing.TB, s settings) map[string]string {
			c := evcstest.Config{Handler: config(s)}
			operator := started(tb, kit.Must(evcstest.NewOperator(c)))
			return map[string]string{"": operator, "Operator": operator, "Platform": started(tb, kit.Must(evcstest.NewPlatform(c)))}
		},
		client: func(url string, s settings) call {
			return kit.Must(evcs.NewClient(evcs.ClientConfig{
				BaseURL: url, OperatorID: "123456789", Keys: evcs.Keys(s.keys()), Retry: evcs.Retry{Attempts: 1}, HTTPClient: s.http,
				Limits: evcs.Limits(s.tcecLimits()), Logger: s.logger, Clock: s.clock, Observer: observer[evcs.Exchange](s), ObserveBodies: s.bodies,
			})).Call
		},
		open: func(r signed) error { _, err := sealer.OpenRequest([]byte(r.body)); return err },
	}, evcs.Operations(), evcs.Marshal, evcs.Unmarshal)
}

func teldEnds() *protocol {
	config := func(s settings) teld.HandlerConfig {
		return teld.HandlerConfig{
			Partners: []teld.Partner{{OperatorID: "123456789", Keys: teld.Keys(s.keys())}}, Fallback: s.serve,
			CarPark: teld.UnimplementedCarPark{}, Cloud: teld.UnimplementedCloud{},
			Limits: teld.Limits(s.tcecLimits()), Logger: s.logger, Clock: s.clock, Store: s.store, Observer: observer[teld.Exchange](s), ObserveBodies: s.bodies,
		}
	}
	sealer := kit.Must(teld.NewSealer(teld.Keys(defaults().keys())))
	return describe(&protocol{
		name: "teld", bodyBytes: 16 << 20, custom: "query_custom", seal: sealEnvelope, reply: sealedReply,
		handler: func(s settings) http.Handler { return kit.Must(teld.NewHandler(config(s))) },
		fakes: func(tb testing.TB, s settings) map[string]string {
			c := teldtest.Config{Handler: config(s)}
			cloud := started(tb, kit.Must(teldtest.NewCloud(c)))
			return map[string]string{"": cloud, "Cloud": cloud, "CarPark": started(tb, kit.Must(teldtest.NewCarPark(c)))}
		},
		client: func(url string, s settings) call {
			return kit.Must(teld.NewClient(teld.ClientConfig{
				BaseURL: url, OperatorID: "123456789", Keys: teld.Keys(s.keys()), Retry: teld.Retry{Attempts: 1}, HTTPClient: s.http,
				Limits: teld.Limits(s.tcecLimits()), Logger: s.logger, Clock: s.clock, Observer: observer[teld.Exchange](s), ObserveBodies: s.bodies,
			})).Call
		},
		open: func(r signed) error { _, err := sealer.OpenRequest([]byte(r.body)); return err },
	}, teld.Operations(), teld.Marshal, teld.Unmarshal)
}

func socketEnds() *protocol {
	config := func(s settings) socket.HandlerConfig {
		return socket.HandlerConfig{
			Partner: socket.Partner{Username: "demo", Key: s.secret}, Fallback: s.serve, Backend: socket.UnimplementedBackend{},
			Limits: socket.Limits(s.limits), Logger: s.logger, Clock: s.clock, Store: s.store, Observer: observer[socket.Exchange](s), ObserveBodies: s.bodies,
		}
	}
	sealer := kit.Must(socket.NewSealer(defaults().secret))
	return describe(&protocol{
		name: "socket", bodyBytes: 1 << 20, custom: "notify.custom", reply: bareReply,
		handler: func(s settings) http.Handler { return kit.Must(socket.NewHandler(config(s))) },
		fakes: func(tb testing.TB, s settings) map[string]string {
			c := sockettest.Config{Handler: config(s)}
			return map[string]string{"Gateway": started(tb, kit.Must(sockettest.NewGateway(c))), "Backend": started(tb, kit.Must(sockettest.NewBackend(c)))}
		},
		client: func(url string, s settings) call {
			commands := kit.Must(socket.NewClient(socket.ClientConfig{
				BaseURL: url, Username: "demo", Key: s.secret, Limits: socket.Limits(s.limits), Logger: s.logger, Observer: observer[socket.Exchange](s), ObserveBodies: s.bodies,
			}))
			notifier := kit.Must(socket.NewNotifier(socket.NotifierConfig{
				URL: url, Key: s.secret, Resends: []time.Duration{}, HTTPClient: s.http,
				Limits: socket.Limits(s.limits), Logger: s.logger, Observer: observer[socket.Exchange](s), ObserveBodies: s.bodies,
			}))
			return func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
				if strings.HasPrefix(op, "notify.") {
					return notifier.Call(ctx, op, payload)
				}
				return commands.Call(ctx, op, payload)
			}
		},
		seal: func(op string, payload []byte, _ time.Time) (signed, error) {
			if !strings.HasPrefix(op, "notify.") {
				return signed{"/api/" + op, string(payload), "Basic ZGVtbzoxMjM0NTY3ODkwYWJjZGVm"}, nil
			}
			body, err := sealer.SealRequest(socket.Envelope{Op: op, Payload: payload})
			return signed{body: string(body)}, err
		},
		open: func(r signed) error { _, err := sealer.OpenRequest([]byte(r.body)); return err },
	}, socket.Operations(), socket.Marshal, socket.Unmarshal)
}

func cloudenergyEnds() *protocol {
	config := func(s settings) cloudenergy.HandlerConfig {
		return cloudenergy.HandlerConfig{
			Partners: []cloudenergy.Partner{{Account: "root", Password: s.secret}}, Fallback: s.serve, Service: cloudenergy.UnimplementedService{},
			Limits: s.meterLimits(), Logger: s.logger, Clock: s.clock, Store: s.store, Observer: observer[cloudenergy.Exchange](s), ObserveBodies: s.bodies,
		}
	}
	sealer := kit.Must(cloudenergy.NewSealer(defaults().secret))
	return describe(&protocol{
		name: "cloudenergy", bodyBytes: 1 << 20, custom: "custom/thing", reply: func(payload string) string { return `{"code":0,` + payload[1:] },
		handler: func(s settings) http.Handler { return kit.Must(cloudenergy.NewHandler(config(s))) },
		fakes: func(tb testing.TB, s settings) map[string]string {
			return map[string]string{"Service": started(tb, kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Handler: config(s)})))}
		},
		client: func(url string, s settings) call {
			return kit.Must(cloudenergy.NewClient(cloudenergy.ClientConfig{
				BaseURL: url, Account: "root", Password: s.secret, Retry: cloudenergy.Retry{Attempts: 1}, HTTPClient: s.http,
				Limits: s.meterLimits(), Logger: s.logger, Clock: s.clock, Observer: observer[cloudenergy.Exchange](s), ObserveBodies: s.bodies,
			})).Call
		},
		seal: func(op string, payload []byte, now time.Time) (signed, error) {
			body, err := sealer.SealRequest(cloudenergy.Envelope{Account: "root", Time: now, Payload: payload})
			return signed{path: "/api/" + op, body: string(body)}, err
		},
		open: func(r signed) error { _, err := sealer.OpenRequest([]byte(r.body)); return err },
	}, cloudenergy.Operations(), cloudenergy.Marshal, cloudenergy.Unmarshal)
}

func pyunEnds() *protocol {
	config := func(s settings) pyun.HandlerConfig {
		return pyun.HandlerConfig{
			Partners: []pyun.Partner{{AppID: "app", Secret: s.secret}}, Fallback: s.serve, Service: pyun.UnimplementedService{}, LaterRevision: true,
			Limits: pyun.Limits(s.limits), Logger: s.logger, Clock: s.clock, Store: s.store, Observer: observer[pyun.Exchange](s), ObserveBodies: s.bodies,
		}
	}
	sealer := kit.Must(pyun.NewSealer(defaults().secret))
	return describe(&protocol{
		name: "pyun", bodyBytes: 1 << 20, custom: "custom", reply: func(payload string) string { return `{"code":"200",` + payload[1:] },
		handler: func(s settings) http.Handler { return kit.Must(pyun.NewHandler(config(s))) },
		fakes: func(tb testing.TB, s settings) map[string]string {
			return map[string]string{"Service": started(tb, kit.Must(pyuntest.NewService(pyuntest.Config{Handler: config(s)})))}
		},
		client: func(url string, s settings) call {
			return kit.Must(pyun.NewClient(pyun.ClientConfig{
				BaseURL: url, AppID: "app", Secret: s.secret, Retry: pyun.Retry{Attempts: 1}, HTTPClient: s.http,
				Limits: pyun.Limits(s.limits), Logger: s.logger, Clock: s.clock, Observer: observer[pyun.Exchange](s), ObserveBodies: s.bodies,
			})).Call
		},
		seal: func(op string, payload []byte, now time.Time) (signed, error) {
			e := pyun.Envelope{AppID: "app", Time: now, Payload: payload}
			if op == "replenish/sync" {
				body, authorization, err := sealer.SealJSON(e)
				return signed{"/" + op, string(body), authorization}, err
			}
			body, err := sealer.SealForm(e)
			return signed{path: "/" + op, body: string(body)}, err
		},
		open: func(r signed) (err error) {
			if r.authorization != "" {
				_, err = sealer.OpenJSON(r.authorization, []byte(r.body))
			} else {
				_, err = sealer.OpenForm("", []byte(r.body))
			}
			return err
		},
	}, pyun.Operations(), pyun.Marshal, pyun.Unmarshal)
}

func (p *protocol) hasTokens() bool { return p.ops[0].Name == tcec.TokenOp }

// bearer returns the Authorization header for a server of a protocol with tokens, or "".
func (p *protocol) bearer(tb testing.TB, url string, s settings) string {
	if !p.hasTokens() {
		return ""
	}
	var grant struct{ AccessToken string }
	payload := kit.Must(p.client(url, s)(tb.Context(), tcec.TokenOp, []byte(`{"OperatorID":"123456789","OperatorSecret":"`+theSecret+`"}`)))
	if err := json.Unmarshal(payload, &grant); err != nil {
		tb.Fatal(err)
	}
	return "Bearer " + grant.AccessToken
}

// peer is a server that grants a token if it is asked for one, and else does as serve says.
func peer(tb testing.TB, serve http.HandlerFunc) string {
	return kit.Serve(tb, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, tcec.TokenOp) {
			fmt.Fprint(w, kit.Token("the-granted-token").Body)
		} else {
			serve(w, r)
		}
	}))
}

func each(t *testing.T, test func(*testing.T, *protocol)) {
	for _, p := range protocols {
		t.Run(p.name, func(t *testing.T) { test(t, p) })
	}
}
