package crosscheck

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

// A world is the model: a network that fails as it is told to, and a peer
// that knows what it really did.
type world struct {
	t       *rapid.T
	subject subject
	handler http.Handler

	applied int
	refused bool // the peer's method refused, and the client was given that answer
	saidNo  bool // the peer's method refused the request that is under way
}

// A proxyAnswer is what something between the two ends answers in place of the peer.
type proxyAnswer struct {
	status int
	body   string
}

var (
	// A proxy may give these answers whether or not it passed the request on.
	proxyFailures = []proxyAnswer{
		{200, "<html>系统维护中</html>"}, {200, ""}, {302, ""}, {502, "<html>Bad Gateway</html>"}, {504, ""},
		{504, `{"ret":504,"code":504,"msg":"timeout"}`}, {200, `{"ret":504,"code":504,"msg":"timeout"}`},
		{503, `{"ret":-1,"code":503,"msg":"no upstream"}`}, {200, `{"ret":0,"msg":"ok"`},
	}
	// It gives these only if it did not.
	proxyRefusals = []proxyAnswer{
		{404, "404 page not found"}, {403, "<html>Forbidden</html>"}, {429, ""}, {400, ""},
		{404, `{"ret":404,"code":404,"msg":"no route"}`}, {403, `{"ret":9,"code":9,"returnCode":-9,"msg":"blocked"}`},
	}
)

func (a proxyAnswer) response() *http.Response {
	return &http.Response{StatusCode: a.status, ContentLength: -1, Body: io.NopCloser(strings.NewReader(a.body))}
}

func (w *world) RoundTrip(r *http.Request) (*http.Response, error) {
	body := kit.Must(io.ReadAll(r.Body))
	forward := func() *http.Response {
		recorder, request := httptest.NewRecorder(), r.Clone(r.Context())
		request.Body = io.NopCloser(bytes.NewReader(body))
		w.handler.ServeHTTP(recorder, request)
		return recorder.Result()
	}
	switch rapid.SampledFrom([]string{"none", "none", "dial", "drop", "refuse", "token", "lose", "cut", "replace", "repeat"}).Draw(w.t, r.URL.Path) {
	case "dial":
		return nil, &net.OpError{Op: "dial", Err: errors.New("connection refused")}
	case "drop":
		return nil, io.ErrUnexpectedEOF
	case "refuse":
		return rapid.SampledFrom(slices.Concat(proxyRefusals, proxyFailures)).Draw(w.t, "answer").response(), nil
	case "lose":
		_ = forward().Body.Close()
		return nil, io.ErrUnexpectedEOF
	case "cut":
		response := forward()
		response.Body = io.NopCloser(io.LimitReader(response.Body, 9))
		return response, nil
	case "replace":
		_ = forward().Body.Close()
		return rapid.SampledFrom(proxyFailures).Draw(w.t, "answer").response(), nil
	case "token":
		if strings.HasPrefix(r.Header.Get("Authorization"), "Bearer") {
			r.Header.Set("Authorization", "Bearer expired")
		}
	case "repeat":
		if w.subject.effect == rpc.Command && !w.subject.unsigned { // nothing tells a copy of an unsigned command from a new one
			_ = forward().Body.Close()
		}
	}
	response := forward()
	w.refused = w.saidNo && !strings.HasSuffix(r.URL.Path, "query_token")
	return response, nil
}

// serve is the peer's method.
func serve[R any](w *world, yes, no *R) (*R, error) {
	switch rapid.SampledFrom([]string{"apply", "apply", "refuse", "busy", "fail", "fail over"}).Draw(w.t, "method") {
	case "refuse":
		w.saidNo = true
		if no == nil {
			return nil, w.subject.refusal
		}
		return no, nil
	case "busy":
		return nil, rpc.ErrRetryable
	case "fail":
		w.applied++
		if w.subject.effect == rpc.Command {
			return nil, rpc.ErrOutcomeUnknown
		}
		return nil, errors.New("failed after the commit")
	case "fail over":
		w.applied++
		return nil, errors.Join(rpc.ErrRetryable, rpc.ErrOutcomeUnknown)
	}
	w.applied++
	return yes, nil
}

type evcsModel struct {
	evcs.UnimplementedOperator
	evcs.UnimplementedPlatform
	*world
}

func (m evcsModel) QueryEquipmentAuth(context.Context, *evcs.EquipmentAuthRequest) (*evcs.EquipmentAuthReply, error) {
	return serve(m.world, &evcs.EquipmentAuthReply{}, &evcs.EquipmentAuthReply{SuccStat: 1})
}

func (m evcsModel) StartCharge(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	return serve(m.world, &evcs.StartChargeReply{State: 1}, &evcs.StartChargeReply{SuccStat: 1})
}

func (m evcsModel) NotifyConnectorStatus(context.Context, *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	return serve(m.world, &evcs.PushReply{}, &evcs.PushReply{Status: 1})
}

func (m evcsModel) NotifyChargeOrder(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return serve(m.world, &evcs.ChargeOrderReply{}, &evcs.ChargeOrderReply{Result: 1})
}

type teldModel struct {
	teld.UnimplementedCloud
	*world
}

func (m teldModel) NotifyExit(context.Context, *teld.ExitNotice) (*teld.NoticeReply, error) {
	return serve(m.world, &teld.NoticeReply{}, nil)
}

type socketModel struct {
	socket.UnimplementedGateway
	socket.UnimplementedBackend
	*world
}

func (m socketModel) Start(context.Context, *socket.StartRequest) (*socket.StartReply, error) {
	return serve(m.world, &socket.StartReply{}, &socket.StartReply{Code: socket.StartOverPower})
}

func (m socketModel) ApproveCardCharge(context.Context, *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	return serve(m.world, &socket.CardChargeReply{}, &socket.CardChargeReply{Code: socket.ChargeLowBalance})
}

type cloudenergyModel struct {
	cloudenergy.UnimplementedService
	*world
}

func (m cloudenergyModel) SendCommand(context.Context, *cloudenergy.CommandRequest) (*cloudenergy.CommandReply, error) {
	return serve(m.world, &cloudenergy.CommandReply{}, nil)
}

type pyunModel struct {
	pyun.UnimplementedService
	*world
}

func (m pyunModel) Replenish(context.Context, *pyun.Record) (*pyun.Result, error) {
	return serve(m.world, &pyun.Result{}, &pyun.Result{Code: 1003})
}

// A subject is one operation. connect sets the world's handler, and returns a client that calls it.
type subject struct {
	protocol *protocol
	op       string
	effect   rpc.Effect
	unsigned bool
	refusal  error
	connect  func(*world) call
}

const (
	modelURL      = "http://peer.invalid"
	modelAttempts = 4
)

func subjects() []subject {
	s := defaults()
	evcsEnds := func(w *world) call {
		w.handler = kit.Must(evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{{OperatorID: "1", Keys: evcs.Keys(s.keys())}}, Operator: evcsModel{world: w}, Platform: evcsModel{world: w}, Logger: kit.Quiet,
		}))
		return kit.Must(evcs.NewClient(evcs.ClientConfig{
			BaseURL: modelURL, OperatorID: "1", Keys: evcs.Keys(s.keys()), HTTPClient: &http.Client{Transport: w},
			Retry: evcs.Retry{Attempts: modelAttempts, MinDelay: 1}, Logger: kit.Quiet,
		})).Call
	}
	teldEnds := func(w *world) call {
		w.handler = kit.Must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{{OperatorID: "1", Keys: teld.Keys(s.keys())}}, Cloud: teldModel{world: w}, Logger: kit.Quiet}))
		return kit.Must(teld.NewClient(teld.ClientConfig{
			BaseURL: modelURL, OperatorID: "1", Keys: teld.Keys(s.keys()), HTTPClient: &http.Client{Transport: w},
			Retry: teld.Retry{Attempts: modelAttempts, MinDelay: 1}, Logger: kit.Quiet,
		})).Call
	}
	gateway := func(w *world) call {
		w.handler = kit.Must(socket.NewHandler(socket.HandlerConfig{Partner: socket.Partner{Username: "u", Key: s.secret}, Gateway: socketModel{world: w}, Logger: kit.Quiet}))
		return kit.Must(socket.NewClient(socket.ClientConfig{
			BaseURL: modelURL, Username: "u", Key: s.secret, HTTPClient: &http.Client{Transport: w},
			Retry: socket.Retry{Attempts: modelAttempts, MinDelay: 1}, Logger: kit.Quiet,
		})).Call
	}
	backend := func(w *world) call {
		w.handler = kit.Must(socket.NewHandler(socket.HandlerConfig{Partner: socket.Partner{Key: s.secret}, Backend: socketModel{world: w}, Logger: kit.Quiet}))
		return kit.Must(socket.NewNotifier(socket.NotifierConfig{
			URL: modelURL, Key: s.secret, HTTPClient: &http.Client{Transport: w}, Resends: make([]time.Duration, modelAttempts-1), Logger: kit.Quiet,
		})).Call
	}
	meters := func(w *world) call {
		w.handler = kit.Must(cloudenergy.NewHandler(cloudenergy.HandlerConfig{Partners: []cloudenergy.Partner{{Account: "a", Password: s.secret}}, Service: cloudenergyModel{world: w}, Logger: kit.Quiet}))
		return kit.Must(cloudenergy.NewClient(cloudenergy.ClientConfig{
			BaseURL: modelURL, Account: "a", Password: s.secret, HTTPClient: &http.Client{Transport: w},
			Retry: cloudenergy.Retry{Attempts: modelAttempts, MinDelay: 1}, Logger: kit.Quiet,
		})).Call
	}
	records := func(w *world) call {
		w.handler = kit.Must(pyun.NewHandler(pyun.HandlerConfig{Partners: []pyun.Partner{{AppID: "a", Secret: s.secret}}, Service: pyunModel{world: w}, Logger: kit.Quiet}))
		return kit.Must(pyun.NewClient(pyun.ClientConfig{
			BaseURL: modelURL, AppID: "a", Secret: s.secret, HTTPClient: &http.Client{Transport: w},
			Retry: pyun.Retry{Attempts: modelAttempts, MinDelay: 1}, Logger: kit.Quiet,
		})).Call
	}
	return []subject{
		{protocol: protocols[0], op: "query_equip_auth", effect: rpc.Read, connect: evcsEnds},
		{protocol: protocols[0], op: "notification_stationStatus", effect: rpc.Report, connect: evcsEnds},
		{protocol: protocols[0], op: "notification_charge_order_info", effect: rpc.Record, connect: evcsEnds},
		{protocol: protocols[0], op: "query_start_charge", effect: rpc.Command, connect: evcsEnds},
		{protocol: protocols[1], op: "notification_park_order_consumed", effect: rpc.Record, connect: teldEnds, refusal: &teld.Error{Code: 4010}},
		{protocol: protocols[2], op: "start", effect: rpc.Command, connect: gateway, unsigned: true},
		{protocol: protocols[2], op: "notify.cardCharge", effect: rpc.Record, connect: backend},
		{protocol: protocols[3], op: "control/send", effect: rpc.Command, connect: meters, refusal: &cloudenergy.Error{Code: cloudenergy.CodeWrongControlCode}},
		{protocol: protocols[4], op: "replenish", effect: rpc.Record, connect: records},
	}
}

func TestOutcomesAgreeWithWhatThePeerDid(t *testing.T) {
	for _, s := range subjects() {
		t.Run(s.protocol.name+" "+s.op, func(t *testing.T) {
			request, seen := s.protocol.samples(t)[s.op], make(map[string]bool)
			kit.Check(t, func(t *rapid.T) {
				for range 10 {
					w := &world{t: t, subject: s}
					_, err := s.connect(w)(context.Background(), s.op, request)
					seen[w.judge(err)] = true
				}
			})
			require.True(t, seen["success"] && seen["retryable"] && seen["final"] && (seen["unknown"] || s.effect == rpc.Read), "the faults reach every outcome: %v", seen)
		})
	}
}

// judge holds the client's error against what the peer did, and returns its class.
func (w *world) judge(err error) string {
	retryable, unknown := errors.Is(err, rpc.ErrRetryable), errors.Is(err, rpc.ErrOutcomeUnknown)
	require.False(w.t, retryable && unknown, "both classes: %v", err)
	switch effect := w.subject.effect; {
	case effect == rpc.Command && w.applied > 1:
		w.t.Fatalf("a command was applied %d times", w.applied)
	case err == nil:
		require.Positive(w.t, w.applied, "success, yet nothing was applied")
		return "success"
	case effect == rpc.Read:
		require.False(w.t, unknown, "a read has no effect to be in doubt about: %v", err)
	case effect == rpc.Command && w.applied > 0:
		require.True(w.t, unknown, "an applied command is not called unknown: %v", err)
	case w.applied > 0 && !retryable && !unknown:
		require.True(w.t, w.refused, "an applied push is final without the peer's verdict: %v", err)
	}
	switch {
	case retryable:
		return "retryable"
	case unknown:
		return "unknown"
	}
	return "final"
}
