package sockettest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

// A Backend is a fake backend. It is safe for concurrent use.
//
// It charges 1 fen for each 10 Wh, rounded up. A card may use as much energy as
// its balance pays for, up to 2000 Wh. That amount is reserved when the charge is
// approved, and the unused part is refunded when it stops.
type Backend struct {
	server
	plugs   map[string][]*Charge // by device; nil where a plug is free
	cards   map[string]socket.Fen
	settled []Charge
	gateway *socket.Client
}

// A Charge is one use of a plug, in a [Backend]'s records.
type Charge struct {
	DeviceID string
	Plug     socket.Plug
	// CardID is empty unless a card pays.
	CardID string
	// Limit is what was allowed, or zero for a charge that the backend did not
	// start. Remaining is what the device last said was left of it.
	Limit, Remaining socket.WattHours
	// Cost is set when the charge is settled.
	Cost socket.Fen
}

const (
	wattHoursPerFen = 10
	cardLimit       = 2000
)

func cost(energy socket.WattHours) socket.Fen {
	return socket.Fen((int64(energy) + wattHoursPerFen - 1) / wattHoursPerFen)
}

// NewBackend starts a Backend. Close it when you are done.
func NewBackend(config Config) (*Backend, error) {
	devices, err := config.devices()
	if err != nil {
		return nil, err
	}
	b := &Backend{server: server{core: fake.New[socket.Exchange](config.Start)}, plugs: make(map[string][]*Charge), cards: maps.Clone(config.Cards)}
	if b.cards == nil {
		b.cards = map[string]socket.Fen{SampleCardID: 1000}
	}
	for _, d := range devices {
		b.plugs[d.DeviceID] = make([]*Charge, d.Plugs)
	}
	config.Handler.Backend = backendService{b}
	if err := b.serve(config, notificationOp); err != nil {
		return nil, err
	}
	return b, nil
}

// URL returns the full URL at which the fake receives notifications.
func (b *Backend) URL() string { return b.core.URL + "/api/notify" }

// NotifierConfig returns a config that notifies the fake as its partner.
func (b *Backend) NotifierConfig() socket.NotifierConfig {
	return socket.NotifierConfig{URL: b.URL(), Key: b.handler.Partner.Key}
}

// Connect says where the backend's commands go.
func (b *Backend) Connect(gateway socket.ClientConfig) error {
	if gateway.Observer == nil {
		gateway.Observer = b.handler.Observer
	}
	gateway.Logger, gateway.Observer = fake.Quiet(gateway.Logger), b.core.Record(gateway.Observer)
	client, err := socket.NewClient(gateway)
	if err != nil {
		return err
	}
	return b.core.Do(func() error {
		b.gateway = client
		return nil
	})
}

// Start records a charge, as when a rider starts one in the app, and sends the
// command. The record is removed only if the plug has certainly not started.
func (b *Backend) Start(ctx context.Context, r *socket.StartRequest) error {
	var gateway *socket.Client
	var slot **Charge
	err := b.core.Do(func() error {
		gateway, slot = b.gateway, b.slot(r.DeviceID, r.Plug)
		if gateway == nil {
			return errors.New("sockettest: there is no gateway: call Connect first")
		}
		if slot == nil || *slot != nil {
			return fmt.Errorf("sockettest: plug %d of %q is unknown or in use", r.Plug, r.DeviceID)
		}
		*slot = &Charge{DeviceID: r.DeviceID, Plug: r.Plug, Limit: r.Limit, Remaining: r.Limit}
		return nil
	})
	if err != nil {
		return err
	}
	if _, err = gateway.Start(ctx, r); err != nil && !errors.Is(err, socket.ErrOutcomeUnknown) {
		b.core.Lock()
		defer b.core.Unlock()
		*slot = nil
	}
	return err
}

func (b *Backend) slot(deviceID string, plug socket.Plug) **Charge {
	if plugs := b.plugs[deviceID]; plug >= 1 && int(plug) <= len(plugs) {
		return &plugs[plug-1]
	}
	return nil
}

// Balance returns a card's balance, minus what is reserved for running charges.
func (b *Backend) Balance(cardID string) (socket.Fen, bool) {
	b.core.Lock()
	defer b.core.Unlock()
	balance, ok := b.cards[cardID]
	return balance, ok
}

// SetBalance adds a card, or changes its balance.
func (b *Backend) SetBalance(cardID string, balance socket.Fen) {
	b.core.Lock()
	defer b.core.Unlock()
	b.cards[cardID] = balance
}

// Settled returns the charges that have stopped, oldest first.
func (b *Backend) Settled() []Charge {
	b.core.Lock()
	defer b.core.Unlock()
	return slices.Clone(b.settled)
}

// backendService holds the methods that a Backend's handler calls.
type backendService struct{ *Backend }

func (b backendService) NotifyStop(_ context.Context, n *socket.StopNotice) (*socket.Reply, error) {
	b.core.Lock()
	defer b.core.Unlock()
	c := Charge{DeviceID: n.DeviceID, Plug: n.Plug}
	if slot := b.slot(n.DeviceID, n.Plug); slot != nil && *slot != nil {
		c, *slot = **slot, nil
	}
	c.Remaining = n.Remaining
	c.Cost = cost(c.Limit - min(max(c.Remaining, 0), c.Limit))
	if c.CardID != "" {
		b.cards[c.CardID] += cost(c.Limit) - c.Cost
	}
	b.settled = append(b.settled, c)
	return &socket.Reply{}, nil
}

func (b backendService) NotifyStatus(_ context.Context, n *socket.StatusNotice) (*socket.StatusReply, error) {
	b.core.Lock()
	defer b.core.Unlock()
	reply := new(socket.StatusReply)
	for i, status := range n.Plugs {
		use := socket.PlugFree
		if slot := b.slot(n.DeviceID, socket.Plug(i+1)); slot != nil && *slot != nil {
			use, (*slot).Remaining = socket.PlugInUse, status.Remaining
		}
		reply.Plugs = append(reply.Plugs, use)
	}
	return reply, nil
}

func (b backendService) QueryParams(_ context.Context, r *socket.ParamsRequest) (*socket.ParamsReply, error) {
	b.core.Lock()
	defer b.core.Unlock()
	reply := &socket.ParamsReply{
		MaxPlugPower: maxPlugPower, MaxDevicePower: maxDevicePower, CardPassword: signing.NewSecret("FFFFFFFFFFFF"), Factor: 1000,
		Remaining: make([]socket.WattHours, len(b.plugs[r.DeviceID])),
	}
	for i, c := range b.plugs[r.DeviceID] {
		if c != nil {
			reply.Remaining[i] = c.Remaining
		}
	}
	return reply, nil
}

func (backendService) QueryAttachParams(context.Context, *socket.ParamsRequest) (*socket.AttachParamsReply, error) {
	return &socket.AttachParamsReply{FloatChargeTime: 2 * time.Hour}, nil
}

func (b backendService) QueryCardBalance(_ context.Context, r *socket.CardBalanceRequest) (*socket.CardBalanceReply, error) {
	b.core.Lock()
	defer b.core.Unlock()
	balance, known := b.cards[r.CardID]
	switch {
	case b.plugs[r.DeviceID] == nil:
		return &socket.CardBalanceReply{Code: socket.CardInvalidDevice, Message: "无效的设备"}, nil
	case !known:
		return &socket.CardBalanceReply{Code: socket.CardInvalid, Message: "无效的卡"}, nil
	}
	return &socket.CardBalanceReply{Balance: balance}, nil
}

func (b backendService) ApproveCardCharge(_ context.Context, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	b.core.Lock()
	defer b.core.Unlock()
	balance, known := b.cards[r.CardID]
	slot := b.slot(r.DeviceID, r.Plug)
	switch {
	case slot == nil:
		return &socket.CardChargeReply{Code: socket.ChargeInvalidPlug, Message: "无效的设备插座"}, nil
	case !known:
		return &socket.CardChargeReply{Code: socket.ChargeInvalidCard, Message: "无效的卡"}, nil
	case *slot != nil:
		return &socket.CardChargeReply{Code: socket.ChargePlugInUse, Message: "插座正在使用"}, nil
	case balance <= 0:
		return &socket.CardChargeReply{Code: socket.ChargeLowBalance, Message: "余额不足"}, nil
	}
	limit := socket.WattHours(min(balance, cardLimit/wattHoursPerFen) * wattHoursPerFen)
	b.cards[r.CardID] -= cost(limit)
	*slot = &Charge{DeviceID: r.DeviceID, Plug: r.Plug, CardID: r.CardID, Limit: limit, Remaining: limit}
	return &socket.CardChargeReply{Limit: limit}, nil
}
