package check

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// newNumber returns a ticket or order number that has the usual form and is not in use.
func newNumber() string {
	return fmt.Sprintf("%s9%09d", time.Now().In(protocol.Beijing).Format("20060102"), rand.N(1_000_000_000))
}

func checkCloud(c *checker) error {
	client, err := teld.NewClient(c.link().Teld())
	if err != nil || !c.checkTokens(client) {
		return err
	}
	if c.Park == "" && c.Station == "" {
		c.Park = teldtest.SampleParkID
	}
	plate := cmp.Or(c.Plate, protocol.SamplePlate)
	c.check("query_park_order_list", func() error {
		request := &teld.TicketsRequest{StationID: c.Station, ParkID: c.Park, StartTime: time.Now().Add(-time.Hour).Truncate(time.Second), EndTime: time.Now()}
		list, err := client.QueryTickets(c.Ctx, request)
		if err != nil {
			return err
		}
		for _, t := range list.Tickets {
			if t.StartChargeSeq == c.Ticket {
				plate = t.Plate
			}
		}
		return checkTickets(request, list.Tickets)
	})
	const verdictOp, exitOp = "notification_plate_auth_result", "notification_park_order_consumed"
	verdict := func(number string) func() error {
		return func() error {
			return failure(client.NotifyVerdict(c.Ctx, &teld.VerdictNotice{
				StartChargeSeq: number, StationID: c.Station, ParkID: c.Park, Plate: plate, Verdict: teld.Verdict{Result: teld.PlatePassed},
			}))
		}
	}
	exit := func() error {
		return failure(client.NotifyExit(c.Ctx, &teld.ExitNotice{
			StartChargeSeq: c.Ticket, StationID: c.Station, ParkID: c.Park, Plate: plate, LeavingTime: time.Now(), Method: teld.ByCarPark,
		}))
	}
	ready, why := c.Write && c.Ticket != "", needsWrite+" and --ticket"
	known := c.askIf(ready, why, verdictOp, verdict(c.Ticket))
	c.accepts(verdictOp, known)
	unknown := c.askIf(c.Write, why, verdictOp, verdict(newNumber()))
	c.refuses("refuses an unknown ticket", withReason("FailReason 3", teld.TicketUnknown), unknown, known)
	first := c.askIf(ready, why, exitOp, exit)
	exited := c.accepts(exitOp, first)
	if ready {
		why = refusesGood
	}
	c.refuses("refuses a second exit", withReason("FailReason 1", teld.TicketUsed), c.askIf(exited, why, exitOp, exit), first)
	return nil
}

// checkTickets wants tickets that show that they are the requested ones.
func checkTickets(request *teld.TicketsRequest, tickets []teld.Ticket) error {
	unproved := filled(tickets)
	for _, t := range tickets {
		if err := cmp.Or(echoes("ParkID", t.ParkID, request.ParkID), echoes("StationID", t.StationID, request.StationID)); err != nil {
			return err
		}
		switch at := t.LastUpdateTime; {
		case at.IsZero():
			unproved = skip("LastUpdateTime: is missing")
		case at.Before(request.StartTime) || at.After(request.EndTime):
			return fmt.Errorf("ticket %s was updated at %s, outside the requested hour", console.Quote(t.StartChargeSeq), at.Format(time.DateTime))
		}
	}
	return unproved
}

func checkCarPark(c *checker) error {
	const op = "notification_charge_end_order_info"
	client, err := teld.NewClient(c.link().Teld())
	if err != nil || !c.checkTokens(client) {
		return err
	}
	begun := &teld.Ticket{
		StartChargeSeq: newNumber(), StationID: cmp.Or(c.Station, teldtest.SampleStationID), StationName: "示例充电站",
		ParkID: cmp.Or(c.Park, teldtest.SampleParkID), ConnectorID: "1101020190301", ConnectorName: "301号交流",
		Plate: cmp.Or(c.Plate, protocol.SamplePlate), StartTime: time.Now().Add(-time.Hour), Method: teld.ByTime, FreeTime: new(30 * time.Minute),
	}
	taken := c.write(op+" at the start", func() error { return failure(client.NotifyTicket(c.Ctx, begun)) })
	c.checkIf(taken, c.unless(refusesGood), op+" at the end", func() error {
		sample, err := c.protocol.SamplePayload(op, protocol.Request)
		var amounts teld.Ticket
		if err := cmp.Or(err, failure(teld.Unmarshal(sample, &amounts))); err != nil {
			return err
		}
		ended := *begun
		ended.EndTime, ended.Energy, ended.TotalMoney = time.Now(), amounts.Energy, amounts.TotalMoney
		ended.ElecMoney, ended.ServiceMoney = amounts.ElecMoney, amounts.ServiceMoney
		return failure(client.NotifyTicket(c.Ctx, &ended))
	})
	return nil
}
