package sockettest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/socket"
)

// A Gateway is a fake gateway with its devices. It is safe for concurrent use.
//
// A plug that is on draws 200 W unless [Gateway.SetLoad] says otherwise, and
// stops when its energy or its time is used up. Each device reports every 5
// minutes, and allows 500 W for each plug and 2500 W in total until the backend
// says otherwise. Like the real one, the gateway treats a reply with an unknown
// field as unreadable, and resends with the same nonce: by default after 2 and 5
// minutes.
type Gateway struct {
	server
	devices  []*device
	notifier *socket.Notifier
	pauses   []time.Duration // before each resend
}

// NewGateway starts a Gateway. Close it when you are done.
func NewGateway(config Config) (*Gateway, error) {
	devices, err := config.devices()
	if err != nil {
		return nil, err
	}
	g := &Gateway{server: server{core: fake.New[socket.Exchange](config.Start)}}
	for _, info := range devices {
		d := newDevice(g, info)
		g.devices = append(g.devices, d)
		g.core.After(reportInterval, d.report)
	}
	config.Handler.Gateway = gatewayService{g}
	if err := g.serve(config, fake.LastSegment); err != nil {
		return nil, err
	}
	return g, nil
}

// URL returns the fake's base URL.
func (g *Gateway) URL() string { return g.core.URL }

// ClientConfig returns a config that calls the fake as its partner.
func (g *Gateway) ClientConfig() socket.ClientConfig {
	return socket.ClientConfig{BaseURL: g.URL(), Username: g.handler.Partner.Username, Key: g.handler.Partner.Key}
}

// Connect says where the gateway's notifications go, and powers each device on.
// The config's Resends run on the fake's clock.
func (g *Gateway) Connect(backend socket.NotifierConfig) error {
	if _, err := socket.NewNotifier(backend); err != nil { // with the Resends as given
		return err
	}
	resends := backend.Resends
	if resends == nil {
		resends = []time.Duration{2 * time.Minute, 5 * time.Minute}
	}
	if backend.Observer == nil {
		backend.Observer = g.handler.Observer
	}
	backend.HTTPClient, backend.Logger = fake.Client(backend.HTTPClient), fake.Quiet(backend.Logger)
	backend.Observer, backend.Resends, backend.Strict = g.core.Record(backend.Observer), []time.Duration{}, true
	notifier, err := socket.NewNotifier(backend)
	if err != nil {
		return err
	}
	return g.core.Do(func() error {
		g.notifier, g.pauses = notifier, nil
		var last time.Duration
		for _, at := range resends {
			g.pauses, last = append(g.pauses, at-last), at
		}
		for _, d := range g.devices {
			d.powerOn()
		}
		return nil
	})
}

// notify queues a notification. answered, if not nil, runs under the lock after each attempt.
func notify[Req, Reply any](g *Gateway, op string, method func(socket.Backend, context.Context, *Req) (*Reply, error), request *Req, answered func(*Reply, error)) {
	notifier := g.notifier
	if notifier == nil {
		return
	}
	g.core.Push(fake.Push{Op: op, Resends: g.pauses, Send: func(ctx context.Context) bool {
		reply, err := method(notifier, ctx, request)
		if answered != nil {
			g.core.Lock()
			defer g.core.Unlock()
			answered(reply, err)
		}
		return fake.Unsettled(err) && (reply == nil || op == "notify.stop")
	}})
}

func (g *Gateway) device(id string) (*device, error) {
	for _, d := range g.devices {
		if d.id == id {
			return d, nil
		}
	}
	return nil, fmt.Errorf("sockettest: there is no device %q", id)
}

func (g *Gateway) plug(deviceID string, number socket.Plug) (*plug, error) {
	d, err := g.device(deviceID)
	if err != nil {
		return nil, err
	}
	if number < 1 || int(number) > len(d.plugs) {
		return nil, fmt.Errorf("sockettest: device %q has no plug %d", deviceID, number)
	}
	return d.plugs[number-1], nil
}

func (g *Gateway) atDevice(id string, change func(*device)) error {
	return g.core.Do(func() error {
		d, err := g.device(id)
		if err == nil {
			change(d)
		}
		return err
	})
}

func (g *Gateway) atPlug(deviceID string, number socket.Plug, change func(*plug)) error {
	return g.core.Do(func() error {
		p, err := g.plug(deviceID, number)
		if err == nil {
			change(p)
		}
		return err
	})
}

// PowerOn restarts a device, as after a power cut: its plugs go off without a stop
// notice. It asks for its settings, and resumes the charges that the backend lists.
func (g *Gateway) PowerOn(deviceID string) error {
	return g.atDevice(deviceID, func(d *device) {
		for _, p := range d.plugs {
			p.on = false
		}
		d.powerOn()
	})
}

// SetOnline connects a device to the gateway or disconnects it. While it is
// offline, it does not report, and a start gets [socket.StartNoAnswer].
func (g *Gateway) SetOnline(deviceID string, online bool) error {
	return g.atDevice(deviceID, func(d *device) { d.offline = !online })
}

// SetLoad says what a plug draws while it is on. Zero unplugs the bike, and too
// much power trips the plug's overload protection. Both end the charge.
func (g *Gateway) SetLoad(deviceID string, number socket.Plug, load socket.Watts) error {
	return g.atPlug(deviceID, number, func(p *plug) { p.setLoad(load) })
}

// Status returns a device's readings, or nil if there is no such device.
func (g *Gateway) Status(deviceID string) []socket.PlugStatus {
	g.core.Lock()
	defer g.core.Unlock()
	d, err := g.device(deviceID)
	if err != nil {
		return nil
	}
	return d.status()
}

var errNotSent = errors.New("sockettest: nothing was sent: call Connect first, or a fault holds it back")

// SwipeCard swipes a card at a device, and returns the backend's first answer.
func (g *Gateway) SwipeCard(deviceID, cardID string) (reply *socket.CardBalanceReply, err error) {
	first := firstAnswer[socket.CardBalanceReply]{err: errNotSent}
	err = g.atDevice(deviceID, func(*device) {
		request := &socket.CardBalanceRequest{Nonce: rand.Text(), DeviceID: deviceID, CardID: cardID}
		notify(g, "notify.cardBalance", socket.Backend.QueryCardBalance, request, first.set)
	})
	return first.get(g, err)
}

// ChargeByCard picks a plug with a card, and returns the backend's first answer.
// The plug starts when an approval arrives, which may be the reply to a resend.
func (g *Gateway) ChargeByCard(deviceID string, number socket.Plug, cardID string) (reply *socket.CardChargeReply, err error) {
	first := firstAnswer[socket.CardChargeReply]{err: errNotSent}
	err = g.atPlug(deviceID, number, func(p *plug) {
		request := &socket.CardChargeRequest{Nonce: rand.Text(), DeviceID: deviceID, Plug: number, CardID: cardID}
		notify(g, "notify.cardCharge", socket.Backend.ApproveCardCharge, request, func(reply *socket.CardChargeReply, err error) {
			first.set(reply, err)
			if err == nil {
				p.start(reply.Limit, reply.TimeLimit)
			}
		})
	})
	return first.get(g, err)
}

// A firstAnswer is guarded by the gateway's lock.
type firstAnswer[Reply any] struct {
	reply *Reply
	err   error
	given bool
}

func (a *firstAnswer[Reply]) set(reply *Reply, err error) {
	if !a.given {
		*a = firstAnswer[Reply]{reply, err, true}
	}
}

func (a *firstAnswer[Reply]) get(g *Gateway, err error) (*Reply, error) {
	if err != nil {
		return nil, err
	}
	g.core.Lock()
	defer g.core.Unlock()
	return a.reply, a.err
}

// gatewayService holds the methods that a Gateway's handler calls.
type gatewayService struct{ *Gateway }

var errNoSuchPlug = &socket.Error{Code: socket.CodeInvalidMessage, Message: "there is no such deviceId or plugId"}

func (g gatewayService) Start(_ context.Context, r *socket.StartRequest) (*socket.StartReply, error) {
	g.core.Lock()
	defer g.core.Unlock()
	p, err := g.plug(r.DeviceID, r.Plug)
	switch {
	case err != nil:
		return nil, errNoSuchPlug
	case p.device.offline:
		return &socket.StartReply{Code: socket.StartNoAnswer, Message: "设备无应答"}, nil
	case !p.fits():
		return &socket.StartReply{Code: socket.StartOverPower, Message: "设备总体已经超过最大功率"}, nil
	}
	p.start(r.Limit, r.TimeLimit)
	return &socket.StartReply{}, nil
}

func (g gatewayService) Stop(_ context.Context, r *socket.StopRequest) (*socket.Reply, error) {
	g.core.Lock()
	defer g.core.Unlock()
	p, err := g.plug(r.DeviceID, r.Plug)
	if err != nil {
		return nil, errNoSuchPlug
	}
	if !p.device.offline {
		p.stop(nil)
	}
	return &socket.Reply{}, nil
}
