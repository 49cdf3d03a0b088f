package serve

import (
	"cmp"
	"context"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func (s *stage) teld() teldtest.Config {
	return teldtest.Config{Listener: s.listener, Handler: teld.HandlerConfig{
		Partners: []teld.Partner{{OperatorID: s.Own.ID, Keys: teld.Keys(s.Own.EVCS())}},
		MaxSkew:  s.maxSkew, Observer: s.observe.Teld(),
	}}
}

func (s *stage) injectTeld(inject func(teldtest.Fault)) {
	for _, f := range s.faults {
		inject(teldtest.Fault{
			Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: teld.Ret(f.Code),
			ExpireToken: f.ExpireToken, RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		})
	}
}

// serveCloud issues its tickets at once, and ends each running charge 10 minutes later.
func serveCloud(s *stage) (actor, error) {
	list := teld.TicketsReply{Tickets: []teld.Ticket{
		{StartChargeSeq: "201801120000052917", Plate: protocol.SamplePlate}, {StartChargeSeq: "201801120000052918", Plate: "京AD06325"},
	}}
	if s.data != nil {
		deviations, err := teld.Unmarshal(s.data, &list)
		if err := s.dataRead(protocol.Deviations(deviations), err); err != nil {
			return nil, err
		}
	}
	cloud, err := teldtest.NewCloud(s.teld())
	if err != nil {
		return nil, err
	}
	s.injectTeld(cloud.Inject)
	issue := func() (err error) {
		for _, t := range list.Tickets {
			number, startErr := cloud.StartCharge(t)
			err = cmp.Or(err, startErr)
			if startErr == nil && t.EndTime.IsZero() {
				s.after(10*time.Minute, func() error { return cloud.EndCharge(number) })
			}
		}
		return err
	}
	if s.peer.URL == "" {
		return polledCloud{cloud, s.speed}, issue()
	}
	s.after(0, issue) // its pushes must follow the line that says where it listens
	return cloud, cloud.Connect(s.peer.Teld())
}

// A polledCloud stamps its tickets with the real time, whatever --speed says,
// or a poller would find them in its future. Its charges still end sooner.
type polledCloud struct {
	*teldtest.Cloud
	speed float64
}

func (c polledCloud) Advance(d time.Duration) { c.Cloud.Advance(time.Duration(float64(d) / c.speed)) }

// serveCarPark, given a peer, has a car leave 5 minutes after its charge ends, and come back.
func serveCarPark(s *stage) (actor, error) {
	data := platesData{Plates: []string{protocol.SamplePlate, "京AD06325"}}
	if err := s.readData(&data, platesShape); err != nil {
		return nil, err
	}
	var carPark *teldtest.CarPark
	config := s.teld()
	report := config.Handler.Observer
	config.Handler.Observer = func(ctx context.Context, x teld.Exchange) {
		report(ctx, x)
		t, _ := x.Request.(*teld.Ticket)
		if answer, ok := x.Reply.(*teld.TicketReply); ok && answer.Result == teld.PlatePassed && !t.EndTime.IsZero() && s.peer.URL != "" {
			s.after(5*time.Minute, func() error {
				defer carPark.Enter(t.Plate)
				return carPark.Leave(t.Plate)
			})
		}
	}
	carPark, err := teldtest.NewCarPark(config)
	if err != nil {
		return nil, err
	}
	for _, plate := range data.Plates {
		carPark.Enter(plate)
	}
	s.injectTeld(carPark.Inject)
	if s.peer.URL != "" {
		err = carPark.Connect(s.peer.Teld())
	}
	return carPark, err
}
