package teldtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/teld"
)

// A CarPark is a fake car park. It merges the updates of each ticket in the
// order of their stamps, and approves the plates of the cars that are inside. It
// receives pushes, and it is a [teld.CarPark], so a poller can also use it. A push
// that was sent before a polled version's LastUpdateTime does not undo that
// version. It is safe for concurrent use.
type CarPark struct {
	server
	inside  map[string]bool // by normal plate
	tickets map[string]*teld.Ticket
	stamps  map[string]teld.Stamp // of each ticket's latest version
	unused  []string              // numbers, oldest first
	cloud   *teld.Client
}

// NewCarPark starts an empty CarPark. Close it when you are done.
func NewCarPark(config Config) (*CarPark, error) {
	p := &CarPark{
		server: server{core: fake.New[teld.Exchange](config.Start)},
		inside: make(map[string]bool), tickets: make(map[string]*teld.Ticket), stamps: make(map[string]teld.Stamp),
	}
	config.Handler.CarPark = p
	if err := p.serve(config); err != nil {
		return nil, err
	}
	return p, nil
}

// Connect says where the car park's exit notices go.
func (p *CarPark) Connect(cloud teld.ClientConfig) error {
	client, err := p.dial(cloud)
	if err != nil {
		return err
	}
	return p.core.Do(func() error {
		p.cloud = client
		return nil
	})
}

// NotifyTicket keeps a ticket, and says whether its plate is inside.
func (p *CarPark) NotifyTicket(ctx context.Context, t *teld.Ticket) (*teld.TicketReply, error) {
	p.core.Lock()
	defer p.core.Unlock()
	if p.tickets[t.StartChargeSeq] == nil {
		p.unused = append(p.unused, t.StartChargeSeq)
	}
	earlier, later := p.tickets[t.StartChargeSeq], t
	stamp, pushed := teld.RequestStamp(ctx)
	if !pushed && t.LastUpdateTime.Before(time.Now()) {
		// A fake cloud's clock can be ahead of its stamps.
		stamp.Time = t.LastUpdateTime
	}
	switch {
	case !stamp.Before(p.stamps[t.StartChargeSeq]):
		p.stamps[t.StartChargeSeq] = stamp
	case pushed: // a list has the current version, whatever was pushed before
		earlier, later = later, earlier
	}
	t = earlier.Merge(later)
	p.tickets[t.StartChargeSeq] = t
	verdict := teld.Verdict{Result: teld.PlatePassed}
	if !p.inside[teld.NormalizePlate(t.Plate)] {
		verdict = teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateNotInCarPark}
	}
	return &teld.TicketReply{StartChargeSeq: t.StartChargeSeq, Verdict: verdict}, nil
}

// Enter lets a car in.
func (p *CarPark) Enter(plate string) {
	p.core.Lock()
	defer p.core.Unlock()
	p.inside[teld.NormalizePlate(plate)] = true
}

// Leave lets a car out, and sends the cloud an exit notice for each of its
// unused tickets. One that fails is resent three times, a minute apart.
func (p *CarPark) Leave(plate string) error {
	return p.core.Do(func() error {
		cloud := p.cloud
		if cloud == nil {
			return errors.New("teldtest: there is no cloud: call Connect first")
		}
		if !p.inside[teld.NormalizePlate(plate)] {
			return fmt.Errorf("teldtest: %q is not inside", plate)
		}
		delete(p.inside, teld.NormalizePlate(plate))
		p.unused = slices.DeleteFunc(p.unused, func(number string) bool {
			t := p.tickets[number]
			if !teld.SamePlate(t.Plate, plate) {
				return false
			}
			notice := &teld.ExitNotice{
				StartChargeSeq: number, StationID: t.StationID, ParkID: t.ParkID, Plate: t.Plate,
				LeavingTime: p.core.Time(), Method: t.Method, FreeTime: t.FreeTime, FreeMoney: t.FreeMoney,
			}
			p.core.Push(fake.Minutely("notification_park_order_consumed", func(ctx context.Context) error {
				_, err := cloud.NotifyExit(ctx, notice)
				return err
			}))
			return true
		})
		return nil
	})
}

// Ticket returns a ticket, with all its updates merged.
func (p *CarPark) Ticket(number string) (teld.Ticket, bool) {
	p.core.Lock()
	defer p.core.Unlock()
	if t := p.tickets[number]; t != nil {
		return *t, true
	}
	return teld.Ticket{}, false
}
