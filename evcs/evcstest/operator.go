package evcstest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/fake"
)

// An Operator is a fake charge point operator. It is safe for concurrent use.
//
// Its connectors are idle at first, and each has a car that is ready to charge. A
// start or a stop takes a second. A charge draws the connector's rated power, is
// billed by the station's tariff, reports every 50 s, and ends by itself when it
// has charged a 60 kWh battery from 20% to full. A push that fails is resent
// three times, a minute apart.
type Operator struct {
	server
	stations   []*station
	connectors map[string]*connector
	charges    map[string]*charge
	orders     []evcs.ChargeOrder
	platform   *evcs.Client
	id         string // under which it calls the platform
	ownID      string // Config.OperatorID, which may be empty

	quirks        []Quirk
	previousStart string // the number of the last start that it answered
}

type station struct {
	evcs.Station
	tariff  *evcs.Tariff
	updated time.Time
}

type connector struct {
	evcs.Connector
	station   *station
	state     evcs.ConnectorState
	unplugged bool
	charge    *charge // under way, or nil
}

// NewOperator starts an Operator. Close it when you are done.
func NewOperator(config Config) (*Operator, error) {
	o := &Operator{
		server:     server{core: fake.New[evcs.Exchange](config.Start)},
		connectors: make(map[string]*connector), charges: make(map[string]*charge),
		id: cmp.Or(config.OperatorID, sampleOperator), ownID: config.OperatorID,
	}
	if _, err := evcs.NewSeq(o.id); err != nil {
		return nil, fmt.Errorf("evcstest: OperatorID: %w", err)
	}
	if config.Stations == nil {
		config.Stations = sampleStations(o.id)
	}
	for i, s := range config.Stations {
		if o.station(s.StationID) != nil {
			return nil, fmt.Errorf("evcstest: Stations[%d]: StationID %q is listed twice", i, s.StationID)
		}
		if err := o.putStation(s); err != nil {
			return nil, fmt.Errorf("evcstest: Stations[%d]: %w", i, err)
		}
	}
	config.Handler.Operator = operatorService{o}
	addRoutes(&config.Handler, operatorService{o}.routes()...)
	o.wrap = o.quirky
	if err := o.serve(config); err != nil {
		return nil, err
	}
	return o, nil
}

func (o *Operator) station(id string) *station {
	if i := slices.IndexFunc(o.stations, func(s *station) bool { return s.StationID == id }); i >= 0 {
		return o.stations[i]
	}
	return nil
}

func (o *Operator) putStation(info evcs.Station) error {
	if _, err := evcs.Marshal(&evcs.StationsPush{Stations: []evcs.Station{info}}); err != nil {
		return err
	}
	s, listed := o.station(info.StationID), make(map[string]evcs.Connector)
	for _, e := range info.Equipment {
		for _, c := range e.Connectors {
			_, twice := listed[c.ConnectorID]
			if other := o.connectors[c.ConnectorID]; twice || other != nil && other.station != s {
				return fmt.Errorf("ConnectorID %q is listed twice", c.ConnectorID)
			}
			listed[c.ConnectorID] = c
		}
	}
	tariff, err := evcs.ParseTariff(info.ElectricityFee, info.ServiceFee)
	if err != nil {
		if tariff, err = evcs.ParseTariff(sampleElectricityFee, sampleServiceFee); err != nil {
			return err
		}
	}
	if s == nil {
		s = new(station)
		o.stations = append(o.stations, s)
	}
	*s = station{info, tariff, o.core.Time()}
	for id, c := range listed {
		if o.connectors[id] == nil {
			o.connectors[id] = &connector{station: s, state: evcs.ConnectorIdle}
		}
		o.connectors[id].Connector = c
	}
	return nil
}

// Connect says where the operator's pushes go. Until it is called, no push is
// sent. If [Config.OperatorID] is set, it replaces platform.OperatorID.
func (o *Operator) Connect(platform evcs.ClientConfig) error {
	platform.OperatorID = cmp.Or(o.ownID, platform.OperatorID)
	client, err := o.dial(platform)
	if err != nil {
		return err
	}
	return o.core.Do(func() error {
		o.platform, o.id = client, platform.OperatorID
		return nil
	})
}

// push queues a call to the platform.
func push[Req, Reply any](o *Operator, op string, method func(evcs.Platform, context.Context, *Req) (*Reply, error), request *Req) {
	platform := o.platform
	if platform == nil {
		return
	}
	o.core.Push(fake.Minutely(op, func(ctx context.Context) error {
		_, err := method(platform, ctx, request)
		return err
	}))
}

// UpdateStation adds a station, or replaces the one with its ID, and pushes it.
func (o *Operator) UpdateStation(s evcs.Station) error {
	return o.core.Do(func() error {
		if err := o.putStation(s); err != nil {
			return fmt.Errorf("evcstest: %w", err)
		}
		push(o, "notification_stationInfo", evcs.Platform.NotifyStations, &evcs.StationsPush{Stations: []evcs.Station{s}})
		return nil
	})
}

// SetConnectorState changes a connector's state, and pushes it. A charge at that
// connector ends with a fault.
func (o *Operator) SetConnectorState(connectorID string, state evcs.ConnectorState) error {
	return o.atConnector(connectorID, func(c *connector) error {
		switch {
		case c.charge == nil:
		case state == evcs.ConnectorOffline && o.has(QuirkFrozenSample):
			c.charge.frozen = cmp.Or(c.charge.frozen, o.core.Time())
		default:
			o.end(c.charge, evcs.StoppedByFault, state)
		}
		o.setState(c, state)
		return nil
	})
}

// SetPlugged unplugs the car from a connector, which ends any charge there, or
// plugs it in again.
func (o *Operator) SetPlugged(connectorID string, plugged bool) error {
	return o.atConnector(connectorID, func(c *connector) error {
		c.unplugged = !plugged
		if c.unplugged && c.charge != nil {
			o.end(c.charge, evcs.StoppedByUnplugging, evcs.ConnectorIdle)
		}
		return nil
	})
}

// StartByCard starts a charge at the charger, and returns its number, which
// the platform never issued.
func (o *Operator) StartByCard(connectorID string) (seq string, err error) {
	err = o.atConnector(connectorID, func(c *connector) error {
		if !c.ready() {
			return fmt.Errorf("evcstest: connector %q is not ready", connectorID)
		}
		if seq, err = evcs.NewSeq(o.id); err == nil {
			o.begin(seq, c, evcs.StartedByCard)
		}
		return err
	})
	return seq, err
}

func (o *Operator) atConnector(id string, change func(*connector) error) error {
	return o.core.Do(func() error {
		if o.connectors[id] == nil {
			return fmt.Errorf("evcstest: there is no connector %q", id)
		}
		return change(o.connectors[id])
	})
}

// Orders returns the bills of the charges that have ended, oldest first.
func (o *Operator) Orders() []evcs.ChargeOrder {
	o.core.Lock()
	defer o.core.Unlock()
	return slices.Clone(o.orders)
}

// CheckOrders sends the platform all the orders so far, and returns its disputes.
func (o *Operator) CheckOrders(ctx context.Context) (*evcs.CheckOrdersReply, error) {
	o.core.Lock()
	platform, id, start, end := o.platform, o.id, o.core.Time(), o.core.Time()
	var summaries []evcs.OrderSummary
	for _, order := range o.orders {
		summaries = append(summaries, order.Summary())
		if order.StartTime.Before(start) {
			start = order.StartTime
		}
	}
	o.core.Unlock()
	if platform == nil {
		return nil, errors.New("evcstest: there is no platform: call Connect first")
	}
	seq, err := evcs.NewSeq(id)
	if err != nil {
		return nil, err
	}
	return platform.CheckOrders(ctx, evcs.NewCheckOrdersRequest(seq, start, end, summaries))
}
