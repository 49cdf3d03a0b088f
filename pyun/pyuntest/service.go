package pyuntest

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/pyun"
)

// A Service is a fake of the vendor's service. It is safe for concurrent use.
//
// It stores what it receives by order number, and grants an order one discount,
// if its plate is parked when the finished charge arrives. A record that lacks a
// required field gets 400. In the later revision, one whose plate is not parked
// gets 1002.
type Service struct {
	server
	later   bool
	parked  map[string]bool
	orders  map[string]*Order
	numbers []string // oldest first
	devices map[deviceKey]*pyun.Device
}

// An Order is what a [Service] holds of one charge.
type Order struct {
	// Number is the order number.
	Number string
	// Record is the first record that arrived, or nil.
	Record *pyun.Record
	// Progress is the latest progress report that arrived, or nil.
	Progress *pyun.Progress
	// Received counts the records and progress reports that were served.
	Received int
	// Discounted is when it got its discount, by the fake's clock, or zero.
	Discounted time.Time
}

// NewService starts a Service. Close it when you are done.
func NewService(config Config) (*Service, error) {
	s := &Service{
		server: server{core: fake.New[pyun.Exchange](config.Start)},
		later:  config.Handler.LaterRevision, parked: make(map[string]bool), orders: make(map[string]*Order),
		devices: make(map[deviceKey]*pyun.Device),
	}
	if config.Parked == nil {
		config.Parked = []string{SamplePlate}
	}
	for _, plate := range config.Parked {
		s.parked[plate] = true
	}
	config.Handler.Service = endpoints{s}
	if config.Handler.SyncDevice == nil && config.Handler.Fallback == nil {
		config.Handler.SyncDevice = s.syncDevice
	}
	if err := s.serve(config); err != nil {
		return nil, err
	}
	return s, nil
}

// SetParked sets whether the car with a plate is in the car park.
func (s *Service) SetParked(plate string, parked bool) {
	s.core.Lock()
	defer s.core.Unlock()
	s.parked[plate] = parked
}

// Order returns what has arrived for an order number.
func (s *Service) Order(number string) (Order, bool) {
	s.core.Lock()
	defer s.core.Unlock()
	if o := s.orders[number]; o != nil {
		return *o, true
	}
	return Order{}, false
}

// Orders returns all the orders, oldest first.
func (s *Service) Orders() []Order {
	s.core.Lock()
	defer s.core.Unlock()
	orders := make([]Order, len(s.numbers))
	for i, number := range s.numbers {
		orders[i] = *s.orders[number]
	}
	return orders
}

// endpoints holds the methods that a Service's handler calls.
type endpoints struct{ *Service }

func (s endpoints) receive(number string) *Order {
	if s.orders[number] == nil {
		s.orders[number], s.numbers = &Order{Number: number}, append(s.numbers, number)
	}
	s.orders[number].Received++
	return s.orders[number]
}

// discount reports whether the order has its discount.
func (s endpoints) discount(o *Order, plate string) bool {
	if o.Discounted.IsZero() && s.parked[plate] {
		o.Discounted = s.core.Time()
	}
	return !o.Discounted.IsZero()
}

var tags = wire.New()

// refuseIncomplete returns the answer to a request that lacks a required field, or nil.
func refuseIncomplete(request pyun.Message) *pyun.Result {
	_, err := tags.Marshal(request, wire.Options{Complete: true})
	if missing, ok := errors.AsType[*wire.Error](err); ok {
		return &pyun.Result{Code: pyun.CodeBadRequest, Message: "请求参数错误", Hint: missing.Error()}
	}
	return nil
}

func (s endpoints) Replenish(_ context.Context, r *pyun.Record) (*pyun.Result, error) {
	if refusal := refuseIncomplete(r); refusal != nil {
		return refusal, nil
	}
	s.core.Lock()
	defer s.core.Unlock()
	o := s.receive(r.Order)
	o.Record = cmp.Or(o.Record, r)
	if !s.discount(o, r.VIN) && r.VIN != "" && s.later {
		return &pyun.Result{Code: pyun.CodeNoParkingRecord, Message: "无停车记录"}, nil
	}
	return &pyun.Result{}, nil
}

func (s endpoints) Sync(_ context.Context, p *pyun.Progress) (*pyun.Result, error) {
	s.core.Lock()
	defer s.core.Unlock()
	o := s.receive(p.Order)
	o.Progress = p
	if p.State == pyun.StateFinished {
		s.discount(o, cmp.Or(p.Plate, p.VIN))
	}
	return &pyun.Result{}, nil
}
