package evcstest

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/fake"
)

// A Platform is a fake roaming platform. It is safe for concurrent use.
//
// It stores the pushes that it receives, and reconciles against the orders that
// it has stored. If an order arrives again, it confirms one with the same totals,
// and disputes one with different totals.
type Platform struct {
	server
	stations   map[string]evcs.Station
	connectors map[string]evcs.ConnectorStatus
	charges    map[string]Charge
	numbers    []string // of the orders, oldest first
	fees       map[string]evcs.StationFee
	reported   map[string]evcs.OrderInfo
}

// A Charge is what a [Platform] has received about one charge. A part is nil if
// it has not arrived.
type Charge struct {
	Start    *evcs.StartResult
	Progress []*evcs.ChargeStatus // in the order of arrival
	Stop     *evcs.StopResult
	Order    *evcs.ChargeOrder
}

// NewPlatform starts a Platform. Close it when you are done.
func NewPlatform(config Config) (*Platform, error) {
	p := &Platform{
		server:   server{core: fake.New[evcs.Exchange](config.Start)},
		stations: make(map[string]evcs.Station), connectors: make(map[string]evcs.ConnectorStatus), charges: make(map[string]Charge),
		fees: make(map[string]evcs.StationFee), reported: make(map[string]evcs.OrderInfo),
	}
	config.Handler.Platform = platformService{p}
	addRoutes(&config.Handler, platformService{p}.routes()...)
	if err := p.serve(config); err != nil {
		return nil, err
	}
	return p, nil
}

// Station returns a station as it was last pushed.
func (p *Platform) Station(stationID string) (evcs.Station, bool) {
	p.core.Lock()
	defer p.core.Unlock()
	s, ok := p.stations[stationID]
	return s, ok
}

// Connector returns a connector's state as it was last pushed.
func (p *Platform) Connector(connectorID string) (evcs.ConnectorStatus, bool) {
	p.core.Lock()
	defer p.core.Unlock()
	c, ok := p.connectors[connectorID]
	return c, ok
}

// Charge returns what has arrived so far for a StartChargeSeq.
func (p *Platform) Charge(seq string) Charge {
	p.core.Lock()
	defer p.core.Unlock()
	c := p.charges[seq]
	c.Progress = slices.Clone(c.Progress)
	return c
}

// Orders returns the orders that the platform holds, oldest first.
func (p *Platform) Orders() []evcs.ChargeOrder {
	p.core.Lock()
	defer p.core.Unlock()
	orders := make([]evcs.ChargeOrder, len(p.numbers))
	for i, seq := range p.numbers {
		orders[i] = *p.charges[seq].Order
	}
	return orders
}

// SetOrder adds or replaces one of the platform's orders, for example to cause a
// dispute.
func (p *Platform) SetOrder(order evcs.ChargeOrder) {
	p.update(order.StartChargeSeq, func(c *Charge) { c.Order = &order })
}

func (p *Platform) update(seq string, change func(*Charge)) {
	p.core.Lock()
	defer p.core.Unlock()
	c := p.charges[seq]
	billed := c.Order != nil
	change(&c)
	if !billed && c.Order != nil {
		p.numbers = append(p.numbers, seq)
	}
	p.charges[seq] = c
}

// platformService holds the methods that a Platform's handler calls.
type platformService struct{ *Platform }

func (p platformService) NotifyConnectorStatus(_ context.Context, r *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	p.core.Lock()
	defer p.core.Unlock()
	p.connectors[r.Connector.ConnectorID] = r.Connector
	return &evcs.PushReply{}, nil
}

func (p platformService) NotifyStations(_ context.Context, r *evcs.StationsPush) (*evcs.PushReply, error) {
	p.core.Lock()
	defer p.core.Unlock()
	for _, s := range r.Stations {
		p.stations[s.StationID] = s
	}
	return &evcs.PushReply{}, nil
}

func (p platformService) NotifyStartResult(_ context.Context, r *evcs.StartResult) (*evcs.ResultReply, error) {
	p.update(r.StartChargeSeq, func(c *Charge) { c.Start = r })
	return &evcs.ResultReply{}, nil
}

func (p platformService) NotifyChargeStatus(_ context.Context, r *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	p.update(r.StartChargeSeq, func(c *Charge) { c.Progress = append(c.Progress, r) })
	return &evcs.ChargeStatusReply{}, nil
}

func (p platformService) NotifyStopResult(_ context.Context, r *evcs.StopResult) (*evcs.ResultReply, error) {
	p.update(r.StartChargeSeq, func(c *Charge) { c.Stop = r })
	return &evcs.ResultReply{}, nil
}

func (p platformService) NotifyChargeOrder(_ context.Context, r *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	reply := new(evcs.ChargeOrderReply)
	p.update(r.StartChargeSeq, func(c *Charge) {
		if c.Order == nil {
			c.Order = r
		} else if !c.Order.TotalMoney.Equal(r.TotalMoney) || !c.Order.Energy.Equal(r.Energy) {
			reply.Result = evcs.OrderDisputed
		}
	})
	return reply, nil
}

func (p platformService) CheckOrders(_ context.Context, r *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error) {
	var own []evcs.OrderSummary
	for _, order := range p.Orders() {
		own = append(own, order.Summary())
	}
	reply, _ := evcs.Reconcile(r, own)
	return reply, nil
}
