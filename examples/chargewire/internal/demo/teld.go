package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// A parking is the demo of one ticket, pushed or polled.
type parking struct {
	*story
	cloud   *teldtest.Cloud
	carPark *teldtest.CarPark
	client  *teld.Client
	poller  *teld.Poller // nil when the cloud pushes
	number  string
}

func demoTeld(s *story) {
	for _, mode := range []string{"push", "poll"} {
		p := &parking{story: s}
		s.step(mode+" mode", func(context.Context) (string, error) { return p.setUp(mode == "poll") })
		s.step("ticket", p.start)
		s.step("new plate", p.changePlate)
		s.step("end", p.end)
		s.step("exit", p.exit)
	}
}

func (p *parking) setUp(poll bool) (_ string, err error) {
	if p.cloud, err = cast(p.story, teldtest.NewCloud, teldtest.Config{}); err != nil {
		return "", err
	}
	if p.carPark, err = cast(p.story, teldtest.NewCarPark, teldtest.Config{}); err != nil {
		return "", err
	}
	p.carPark.Enter(protocol.SamplePlate)
	calls, pushes := p.cloud.ClientConfig(), p.carPark.ClientConfig()
	calls.HTTPClient, pushes.HTTPClient = p.http, p.http
	if p.client, err = teld.NewClient(calls); err != nil {
		return "", err
	}
	if err := p.carPark.Connect(calls); err != nil {
		return "", err
	}
	if !poll {
		return "the cloud pushes to a car park at " + p.carPark.URL(), p.cloud.Connect(pushes)
	}
	p.poller, err = teld.NewPoller(teld.PollerConfig{
		Cloud: p.client, CarPark: p.carPark, ParkID: teldtest.SampleParkID, Since: p.cloud.Now(), Clock: p.cloud.Now, Logger: protocol.Quiet,
	})
	return "a car park without an address polls the cloud at " + p.cloud.URL(), err
}

// settle lets two minutes pass after a change, and returns the ticket at both ends.
func (p *parking) settle(ctx context.Context, err error) (teld.Ticket, teld.Verdict, error) {
	p.cloud.Advance(2 * time.Minute)
	if err == nil && p.poller != nil {
		err = p.poller.Poll(ctx)
	}
	kept, arrived := p.carPark.Ticket(p.number)
	issued, _ := p.cloud.Ticket(p.number)
	if err != nil || !arrived || issued.Verdict == nil {
		return kept, teld.Verdict{}, errors.Join(err, errors.New("the ticket or its verdict did not arrive"))
	}
	return kept, *issued.Verdict, nil
}

func (p *parking) start(ctx context.Context) (_ string, err error) {
	p.number, err = p.cloud.StartCharge(teld.Ticket{Plate: "京AD06000"})
	t, verdict, err := p.settle(ctx, err)
	if err != nil {
		return "", err
	}
	return expect(verdict.Result == teld.PlateFailed, "%s for %s, a mistyped plate: %v (%v)", t.StartChargeSeq, t.Plate, verdict.Result, verdict.Reason)
}

func (p *parking) changePlate(ctx context.Context) (string, error) {
	t, verdict, err := p.settle(ctx, p.cloud.ChangePlate(p.number, protocol.SamplePlate))
	if err != nil {
		return "", err
	}
	return expect(verdict.Result == teld.PlatePassed, "%s: %v", t.Plate, verdict.Result)
}

func (p *parking) end(ctx context.Context) (string, error) {
	p.cloud.Advance(56 * time.Minute)
	t, _, err := p.settle(ctx, p.cloud.EndCharge(p.number))
	if err != nil {
		return "", err
	}
	return expect(t.TotalMoney != nil, "%v kWh for %v yuan, and %v of free parking", t.Energy, t.TotalMoney, t.FreeTime)
}

func (p *parking) exit(ctx context.Context) (string, error) {
	if err := p.carPark.Leave(protocol.SamplePlate); err != nil {
		return "", err
	}
	issued, _ := p.cloud.Ticket(p.number)
	if issued.Exit == nil {
		return "", errors.New("the exit notice did not arrive")
	}
	second := *issued.Exit
	second.LeavingTime = second.LeavingTime.Add(time.Minute)
	answer, err := p.client.NotifyExit(ctx, &second)
	if !errors.Is(err, teld.TicketUsed) {
		return "", errors.Join(errors.New("a second notice was not refused as used"), err)
	}
	return fmt.Sprintf("the cloud took the notice for %s, and refused a second: %v", issued.Exit.Plate, answer.FailReason), nil
}
