package check

import (
	"cmp"
	"errors"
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
	c.checkList("query_park_order_list", func() (int, error) {
		from, to := time.Now().Add(-time.Hour).Truncate(time.Second), time.Now()
		list, err := client.QueryTickets(c.Ctx, &teld.TicketsRequest{StationID: c.Station, ParkID: c.Park, StartTime: from, EndTime: to})
		if err != nil {
			return 0, err
		}
		for _, t := range list.Tickets {
			if at := t.LastUpdateTime; !at.IsZero() && (at.Before(from) || at.After(to)) {
				return 0, fmt.Errorf("ticket %s was updated at %s, outside the requested hour", console.Quote(t.StartChargeSeq), at.Format(time.DateTime))
			}
			if c.Park != "" && t.ParkID != "" && t.ParkID != c.Park {
				return 0, fmt.Errorf("ticket %s is for another car park, %s", console.Quote(t.StartChargeSeq), console.Quote(t.ParkID))
			}
			if t.StartChargeSeq == c.Ticket {
				plate = t.Plate
			}
		}
		return len(list.Tickets), nil
	})
	verdict := func(number string) error {
		return failure(client.NotifyVerdict(c.Ctx, &teld.VerdictNotice{
			StartChargeSeq: number, StationID: c.Station, ParkID: c.Park, Plate: plate, Verdict: teld.Verdict{Result: teld.PlatePassed},
		}))
	}
	exit := func() error {
		return failure(client.NotifyExit(c.Ctx, &teld.ExitNotice{
			StartChargeSeq: c.Ticket, StationID: c.Station, ParkID: c.Park, Plate: plate, LeavingTime: time.Now(), Method: teld.ByCarPark,
		}))
	}
	ready, why := c.Write && c.Ticket != "", needsWrite+" and --ticket"
	var valid error
	c.checkIf(ready, why, "notification_plate_auth_result", func() error {
		valid = verdict(c.Ticket)
		return valid
	})
	c.write("refuses an unknown ticket", func() error {
		if errors.Is(valid, teld.TicketUnknown) {
			return refusesGood
		}
		return refusedWith(verdict(newNumber()), teld.TicketUnknown, "FailReason 3")
	})
	exited := c.checkIf(ready, why, "notification_park_order_consumed", exit)
	if ready {
		why = refusesGood
	}
	c.checkIf(exited, why, "refuses a second exit", func() error { return refusedWith(exit(), teld.TicketUsed, "FailReason 1") })
	return nil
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
	c.write(op+" at the start", func() error { return failure(client.NotifyTicket(c.Ctx, begun)) })
	c.write(op+" at the end", func() error {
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
