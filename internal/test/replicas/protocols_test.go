package replicas_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"path"
	"strconv"
	"sync"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing/store"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

var (
	quiet = slog.New(slog.DiscardHandler)
	noon  = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
)

// userCode serves the write that has an ID. The mark that it returns travels in the reply.
type userCode func(id string) (mark string, err error)

// A replica is what differs between handlers. A zero timeout is the default.
type replica struct {
	store   store.Store
	timeout time.Duration
	run     userCode
}

// A protocol is reduced to one operation that changes something, and one that does not.
type protocol struct {
	name    string
	handler func(replica) (http.Handler, error)
	// write makes one attempt, and returns the reply's mark.
	write func(ctx context.Context, via *http.Client, url, id string) (string, error)
	// read is nil for pyun, which has none.
	read func(ctx context.Context, url string) error
}

var protocols = []protocol{evcsProtocol, teldProtocol, socketProtocol, cloudenergyProtocol, pyunProtocol}

func marked(mark string) map[string]json.RawMessage {
	return map[string]json.RawMessage{"mark": json.RawMessage(strconv.Quote(mark))}
}

func markIn(extra map[string]json.RawMessage) (string, error) {
	return strconv.Unquote(string(extra["mark"]))
}

// must is for constructors whose config is literal.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type evcsServer struct {
	evcs.UnimplementedPlatform
	evcs.UnimplementedOperator
	run userCode
}

func (s evcsServer) NotifyChargeOrder(_ context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	mark, err := s.run(o.StartChargeSeq)
	return &evcs.ChargeOrderReply{Extra: marked(mark)}, err
}

func (evcsServer) QueryStationStatus(context.Context, *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	return &evcs.StationStatusReply{}, nil
}

func evcsClient(config evcs.ClientConfig) *evcs.Client {
	partner := evcstest.SamplePartner()
	config.OperatorID, config.Keys, config.Logger, config.Retry.Attempts = partner.OperatorID, partner.Keys, quiet, 1
	return must(evcs.NewClient(config))
}

func evcsRead(ctx context.Context, c *evcs.Client) error {
	_, err := c.QueryStationStatus(ctx, &evcs.StationStatusRequest{StationIDs: []string{"1"}})
	return err
}

var evcsProtocol = protocol{
	name: "evcs",
	handler: func(r replica) (http.Handler, error) {
		return evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{evcstest.SamplePartner()}, Platform: evcsServer{run: r.run}, Operator: evcsServer{},
			Store: r.store, Limits: evcs.Limits{Timeout: r.timeout}, Logger: quiet,
		})
	},
	write: func(ctx context.Context, via *http.Client, url, id string) (string, error) {
		reply, err := evcsClient(evcs.ClientConfig{BaseURL: url, HTTPClient: via}).NotifyChargeOrder(ctx, &evcs.ChargeOrder{
			StartChargeSeq: id, ConnectorID: "1001", StartTime: noon, EndTime: noon, StopReason: new(evcs.StoppedByBMS),
		})
		if err != nil {
			return "", err
		}
		return markIn(reply.Extra)
	},
	read: func(ctx context.Context, url string) error {
		return evcsRead(ctx, evcsClient(evcs.ClientConfig{BaseURL: url}))
	},
}

type teldServer struct {
	teld.UnimplementedCloud
	run userCode
}

func (s teldServer) NotifyTicket(_ context.Context, t *teld.Ticket) (*teld.TicketReply, error) {
	mark, err := s.run(t.StartChargeSeq)
	return &teld.TicketReply{Extra: marked(mark)}, err
}

func (teldServer) QueryTickets(context.Context, *teld.TicketsRequest) (*teld.TicketsReply, error) {
	return &teld.TicketsReply{}, nil
}

func teldClient(config teld.ClientConfig) *teld.Client {
	partner := teldtest.SamplePartner()
	config.OperatorID, config.Keys, config.Logger, config.Retry.Attempts = partner.OperatorID, partner.Keys, quiet, 1
	return must(teld.NewClient(config))
}

func teldRead(ctx context.Context, c *teld.Client) error {
	_, err := c.QueryTickets(ctx, &teld.TicketsRequest{ParkID: "1", StartTime: noon, EndTime: noon.Add(time.Minute)})
	return err
}

var teldProtocol = protocol{
	name: "teld",
	handler: func(r replica) (http.Handler, error) {
		return teld.NewHandler(teld.HandlerConfig{
			Partners: []teld.Partner{teldtest.SamplePartner()}, CarPark: teldServer{run: r.run}, Cloud: teldServer{},
			Store: r.store, Limits: teld.Limits{Timeout: r.timeout}, Logger: quiet,
		})
	},
	write: func(ctx context.Context, via *http.Client, url, id string) (string, error) {
		reply, err := teldClient(teld.ClientConfig{BaseURL: url, HTTPClient: via}).NotifyTicket(ctx, &teld.Ticket{
			StartChargeSeq: id, StationID: "1", StationName: "站", ConnectorID: "1", ConnectorName: "枪",
			Plate: "鲁B12345", StartTime: noon, Method: teld.ByTime,
		})
		if err != nil {
			return "", err
		}
		return markIn(reply.Extra)
	},
	read: func(ctx context.Context, url string) error {
		return teldRead(ctx, teldClient(teld.ClientConfig{BaseURL: url}))
	},
}

type socketServer struct {
	socket.UnimplementedBackend
	run userCode
}

func (s socketServer) NotifyStop(_ context.Context, n *socket.StopNotice) (*socket.Reply, error) {
	mark, err := s.run(n.DeviceID)
	return &socket.Reply{Message: mark}, err
}

func (socketServer) QueryCardBalance(context.Context, *socket.CardBalanceRequest) (*socket.CardBalanceReply, error) {
	return &socket.CardBalanceReply{Balance: 500}, nil
}

func socketNotifier(via *http.Client, url string) *socket.Notifier {
	return must(socket.NewNotifier(socket.NotifierConfig{
		URL: url, Key: sockettest.SamplePartner().Key, Resends: []time.Duration{}, HTTPClient: via, Logger: quiet,
	}))
}

var socketProtocol = protocol{
	name: "socket",
	handler: func(r replica) (http.Handler, error) {
		return socket.NewHandler(socket.HandlerConfig{
			Partner: sockettest.SamplePartner(), Backend: socketServer{run: r.run},
			Store: r.store, Limits: socket.Limits{Timeout: r.timeout}, Logger: quiet,
		})
	},
	write: func(ctx context.Context, via *http.Client, url, id string) (string, error) {
		reply, err := socketNotifier(via, url).NotifyStop(ctx, &socket.StopNotice{DeviceID: id, Plug: 1})
		if err != nil {
			return "", err
		}
		return reply.Message, nil
	},
	read: func(ctx context.Context, url string) error {
		_, err := socketNotifier(nil, url).QueryCardBalance(ctx, &socket.CardBalanceRequest{DeviceID: "1", CardID: "A50C8163"})
		return err
	},
}

type cloudenergyServer struct {
	cloudenergy.UnimplementedService
	run userCode
}

func (s cloudenergyServer) SendCommand(_ context.Context, r *cloudenergy.CommandRequest) (*cloudenergy.CommandReply, error) {
	mark, err := s.run(r.DeviceID)
	return &cloudenergy.CommandReply{Extra: marked(mark)}, err
}

func (cloudenergyServer) QueryCollectors(context.Context, *cloudenergy.CollectorsRequest) (*cloudenergy.CollectorsReply, error) {
	return &cloudenergy.CollectorsReply{}, nil
}

func cloudenergyClient(via *http.Client, url string) *cloudenergy.Client {
	partner := cloudenergytest.SamplePartner()
	return must(cloudenergy.NewClient(cloudenergy.ClientConfig{
		BaseURL: url, Account: partner.Account, Password: partner.Password,
		Retry: cloudenergy.Retry{Attempts: 1}, HTTPClient: via, Logger: quiet,
	}))
}

var cloudenergyProtocol = protocol{
	name: "cloudenergy",
	handler: func(r replica) (http.Handler, error) {
		return cloudenergy.NewHandler(cloudenergy.HandlerConfig{
			Partners: []cloudenergy.Partner{cloudenergytest.SamplePartner()}, Service: cloudenergyServer{run: r.run},
			Store: r.store, Limits: cloudenergy.Limits{Timeout: r.timeout}, Logger: quiet,
		})
	},
	write: func(ctx context.Context, via *http.Client, url, id string) (string, error) {
		reply, err := cloudenergyClient(via, url).SendCommand(ctx, &cloudenergy.CommandRequest{
			DeviceID: id, UserID: "root", ProjectID: "demo", Command: cloudenergy.CommandSwitch,
			Params: cloudenergy.SwitchOff.Params(), ControlCode: cloudenergy.PlainControlCode("123456"),
		})
		if err != nil {
			return "", err
		}
		return markIn(reply.Extra)
	},
	read: func(ctx context.Context, url string) error {
		_, err := cloudenergyClient(nil, url).QueryCollectors(ctx, &cloudenergy.CollectorsRequest{ProjectID: "demo"})
		return err
	},
}

type pyunServer struct {
	pyun.UnimplementedService
	run userCode
}

func (s pyunServer) Replenish(_ context.Context, r *pyun.Record) (*pyun.Result, error) {
	mark, err := s.run(r.Order)
	return &pyun.Result{Extra: marked(mark)}, err
}

var pyunProtocol = protocol{
	name: "pyun",
	handler: func(r replica) (http.Handler, error) {
		return pyun.NewHandler(pyun.HandlerConfig{
			Partners: []pyun.Partner{pyuntest.SamplePartner()}, Service: pyunServer{run: r.run},
			Store: r.store, Limits: pyun.Limits{Timeout: r.timeout}, Logger: quiet,
		})
	},
	write: func(ctx context.Context, via *http.Client, url, id string) (string, error) {
		partner := pyuntest.SamplePartner()
		client := must(pyun.NewClient(pyun.ClientConfig{
			BaseURL: url, AppID: partner.AppID, Secret: partner.Secret, Retry: pyun.Retry{Attempts: 1}, HTTPClient: via, Logger: quiet,
		}))
		result, err := client.Replenish(ctx, &pyun.Record{
			Order: id, StationUUID: "1", DeviceNo: "1", PortNo: "1", StartTime: noon, EndTime: noon, EnergyCode: pyun.EnergyAC,
		})
		if err != nil {
			return "", err
		}
		return markIn(result.Extra)
	},
}

// A request is one signed write, which can be sent any number of times.
type request struct {
	protocol
	id string

	first sync.Once
	body  []byte
}

// send sends a copy, and returns the reply's mark.
func (r *request) send(ctx context.Context, url string) (string, error) {
	return r.write(ctx, &http.Client{Transport: r}, url, r.id)
}

// pool keeps enough connections that thousands of requests do not use up the ports.
var pool = &http.Transport{MaxIdleConnsPerHost: 64}

// RoundTrip sends the body of the first copy in place of each later one, which
// has a signature of its own.
func (r *request) RoundTrip(out *http.Request) (*http.Response, error) {
	if path.Base(out.URL.Path) == "query_token" {
		return pool.RoundTrip(out)
	}
	defer out.Body.Close()
	r.first.Do(func() { r.body = must(io.ReadAll(out.Body)) })
	out = out.Clone(out.Context())
	out.Body, out.GetBody, out.ContentLength = io.NopCloser(bytes.NewReader(r.body)), nil, int64(len(r.body))
	return pool.RoundTrip(out)
}
