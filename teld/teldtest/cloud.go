package teldtest

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/teld"
)

// A Cloud is a fake of Teld's cloud. It is safe for concurrent use.
//
// Its tickets can always be polled, and after [Cloud.Connect] each change is
// pushed too. A push that fails is resent three times, a minute apart.
type Cloud struct {
	server
	lifetime   time.Duration
	checkPlate bool
	tickets    []*Ticket
	byNumber   map[string]*Ticket
	carPark    *teld.Client
}

// A Ticket is a ticket, with what the [Cloud] knows of it.
type Ticket struct {
	teld.Ticket
	// Verdict is the car park's verdict on the current plate, or nil.
	Verdict *teld.Verdict
	// Exit is the notice that used the ticket, or nil.
	Exit *teld.ExitNotice
	// Closed is the reason why notices about the ticket are refused, or 0 while it
	// is valid.
	Closed teld.FailReason
}

// NewCloud starts a Cloud. Close it when you are done.
func NewCloud(config Config) (*Cloud, error) {
	c := &Cloud{
		server:     server{core: fake.New[teld.Exchange](config.Start)},
		lifetime:   cmp.Or(max(config.TicketLifetime, 0), 24*time.Hour),
		checkPlate: config.CheckExitPlate,
		byNumber:   make(map[string]*Ticket),
	}
	config.Handler.Cloud = cloudService{c}
	if err := c.serve(config); err != nil {
		return nil, err
	}
	return c, nil
}

// Connect says where the cloud's pushes go. Until it is called, no push is sent.
func (c *Cloud) Connect(carPark teld.ClientConfig) error {
	client, err := c.dial(carPark)
	if err != nil {
		return err
	}
	return c.core.Do(func() error {
		c.carPark = client
		return nil
	})
}

// StartCharge issues a ticket, and returns its number. Only the plate is needed:
// the rest defaults to the sample station, the current time and 30 free minutes.
func (c *Cloud) StartCharge(t teld.Ticket) (number string, err error) {
	err = c.core.Do(func() error {
		now := c.core.Time()
		t = *(&teld.Ticket{
			StartChargeSeq: t.StartChargeSeq, StationID: SampleStationID, StationName: "示例充电站", ParkID: SampleParkID,
			ConnectorID: SampleStationID + "301", ConnectorName: "301号交流", StartTime: now,
			Method: teld.ByTime, FreeTime: new(30 * time.Minute),
		}).Merge(&t)
		t.StartChargeSeq = cmp.Or(t.StartChargeSeq, fmt.Sprintf("%s%010d", now.Format("20060102"), len(c.tickets)+1))
		if _, err := teld.Marshal(&t); err != nil {
			return err
		}
		if c.byNumber[t.StartChargeSeq] != nil {
			return fmt.Errorf("teldtest: there is a ticket %q already", t.StartChargeSeq)
		}
		ticket := &Ticket{Ticket: t}
		c.tickets, c.byNumber[t.StartChargeSeq], number = append(c.tickets, ticket), ticket, t.StartChargeSeq
		c.core.After(c.lifetime, func() { ticket.Closed = cmp.Or(ticket.Closed, teld.TicketExpired) })
		c.changed(ticket)
		return nil
	})
	return number, err
}

// ChangePlate corrects a ticket's plate, as a driver does in the app. The verdict
// on the old one is dropped.
func (c *Cloud) ChangePlate(number, plate string) error {
	return c.change(number, func(t *Ticket) error {
		if plate == "" {
			return fmt.Errorf("teldtest: the new plate of %q is empty", number)
		}
		t.Plate, t.Verdict = plate, nil
		c.changed(t)
		return nil
	})
}

// EndCharge ends a ticket's charge, which drew 7 kW at 0.80 and 0.40 yuan a kWh.
func (c *Cloud) EndCharge(number string) error {
	return c.change(number, func(t *Ticket) error {
		if !t.EndTime.IsZero() {
			return fmt.Errorf("teldtest: the charge of %q has ended already", number)
		}
		t.EndTime = c.core.Time()
		energy := decimal.NewFromInt(7*int64(t.EndTime.Sub(t.StartTime)/time.Second)).DivRound(decimal.NewFromInt(3600), 2)
		elec, service := energy.Mul(decimal.New(8, -1)).Round(2), energy.Mul(decimal.New(4, -1)).Round(2)
		t.Energy, t.ElecMoney, t.ServiceMoney, t.TotalMoney = &energy, &elec, &service, new(elec.Add(service))
		c.changed(t)
		return nil
	})
}

// Void cancels a ticket that is still valid. The protocol has no way to tell the
// car park.
func (c *Cloud) Void(number string) error {
	return c.change(number, func(t *Ticket) error {
		t.Closed = cmp.Or(t.Closed, teld.TicketVoid)
		return nil
	})
}

// Ticket returns the current state of a ticket.
func (c *Cloud) Ticket(number string) (Ticket, bool) {
	c.core.Lock()
	defer c.core.Unlock()
	if t := c.byNumber[number]; t != nil {
		return *t, true
	}
	return Ticket{}, false
}

func (c *Cloud) change(number string, change func(*Ticket) error) error {
	return c.core.Do(func() error {
		if c.byNumber[number] == nil {
			return fmt.Errorf("teldtest: there is no ticket %q", number)
		}
		return change(c.byNumber[number])
	})
}

func (c *Cloud) changed(t *Ticket) {
	t.LastUpdateTime = c.core.Time().Truncate(time.Second)
	carPark, pushed := c.carPark, t.Ticket
	if carPark == nil {
		return
	}
	pushed.LastUpdateTime = time.Time{} // only a list has it
	c.core.Push(fake.Minutely("notification_charge_end_order_info", func(ctx context.Context) error {
		reply, err := carPark.NotifyTicket(ctx, &pushed)
		if err == nil {
			c.core.Lock()
			defer c.core.Unlock()
			t.judge(pushed.Plate, reply.Verdict)
		}
		return err
	}))
}

// judge takes a verdict, unless the plate has changed since.
func (t *Ticket) judge(plate string, verdict teld.Verdict) {
	if teld.SamePlate(plate, t.Plate) {
		t.Verdict = &verdict
	}
}

// cloudService holds the methods that a Cloud's handler calls.
type cloudService struct{ *Cloud }

var errNoPlace = &teld.Error{Code: teld.RetPayload, Message: "StationID or ParkID is needed"}

func (t *Ticket) at(stationID, parkID string) bool {
	return (stationID == "" || stationID == t.StationID) && (parkID == "" || parkID == t.ParkID)
}

func (c cloudService) QueryTickets(_ context.Context, r *teld.TicketsRequest) (*teld.TicketsReply, error) {
	if r.StationID == "" && r.ParkID == "" {
		return nil, errNoPlace
	}
	c.core.Lock()
	defer c.core.Unlock()
	reply := new(teld.TicketsReply)
	for _, t := range c.tickets {
		if t.at(r.StationID, r.ParkID) && !t.LastUpdateTime.Before(r.StartTime) && !t.LastUpdateTime.After(r.EndTime) {
			reply.Tickets = append(reply.Tickets, t.Ticket)
		}
	}
	return reply, nil
}

func (c cloudService) NotifyVerdict(_ context.Context, n *teld.VerdictNotice) (*teld.NoticeReply, error) {
	return c.notice(n.StartChargeSeq, n.StationID, n.ParkID, func(t *Ticket) teld.FailReason {
		t.judge(n.Plate, n.Verdict)
		return 0
	})
}

func (c cloudService) NotifyExit(_ context.Context, n *teld.ExitNotice) (*teld.NoticeReply, error) {
	return c.notice(n.StartChargeSeq, n.StationID, n.ParkID, func(t *Ticket) teld.FailReason {
		if c.checkPlate && !teld.SamePlate(n.Plate, t.Plate) {
			return teld.TicketUnknown
		}
		t.Exit, t.Closed = n, teld.TicketUsed
		return 0
	})
}

// notice gives a valid ticket to take, which returns 0 or its reason to refuse.
func (c cloudService) notice(number, stationID, parkID string, take func(*Ticket) teld.FailReason) (*teld.NoticeReply, error) {
	if stationID == "" && parkID == "" {
		return nil, errNoPlace
	}
	c.core.Lock()
	defer c.core.Unlock()
	reason := teld.TicketUnknown
	if t := c.byNumber[number]; t != nil && t.at(stationID, parkID) {
		reason = t.Closed
		if reason == 0 {
			reason = take(t)
		}
	}
	if reason != 0 {
		return &teld.NoticeReply{SuccStat: teld.Failed, FailReason: reason}, nil
	}
	return &teld.NoticeReply{}, nil
}
