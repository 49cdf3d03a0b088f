package released

import (
	"context"
	"encoding/json"
	"errors"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/teld"
)

// A cloud lists three tickets. While it is failing, the car park fails on
// ticket 2 and the cloud fails on the verdict for ticket 3.
type cloud struct {
	teld.UnimplementedCloud
	failing  bool
	tickets  []*teld.Ticket // that the car park got
	verdicts []*teld.VerdictNotice
}

func ticket(number string) *teld.Ticket {
	t := new(teld.Ticket)
	must(teld.Unmarshal([]byte(`{"StartChargeSeq":"`+number+`","StationID":"s","StationName":"电站","ParkID":"p","ConnectorID":"c",
		"ConnectorName":"1号","PlateNum":"京A12345","ParkNo":"7","StartTime":"2026-03-01 10:00:00","EndTime":"2026-03-01 11:00:00",
		"LastUpdateTime":"2026-03-01 11:59:00","Power":7.5,"ElecMoney":6,"SeviceMoney":3,"TotalMoney":9,"CalculationMethod":1,
		"FreeParkingTimes":90.5,"FreeParkingCost":4.5,"Vendor":1.50}`), t))
	return t
}

func (c *cloud) QueryTickets(context.Context, *teld.TicketsRequest) (*teld.TicketsReply, error) {
	return &teld.TicketsReply{Tickets: []teld.Ticket{*ticket("1"), *ticket("2"), *ticket("3")}}, nil
}

func (c *cloud) NotifyVerdict(_ context.Context, n *teld.VerdictNotice) (*teld.NoticeReply, error) {
	c.verdicts = append(c.verdicts, n)
	if c.failing && n.StartChargeSeq == "3" {
		return nil, errors.New("down")
	}
	return &teld.NoticeReply{}, nil
}

func (c *cloud) poll(t *testing.T, checkpoint []byte) (saved json.RawMessage) {
	require.NoError(t, must(teld.NewPoller(teld.PollerConfig{
		Cloud: c, StationID: "s", ParkID: "p", Since: start.Add(-time.Minute), Clock: clock, Logger: quiet, Checkpoint: checkpoint,
		Save: func(_ context.Context, data []byte) error { saved = data; return nil },
		CarPark: teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
			c.tickets = append(c.tickets, t)
			if c.failing && t.StartChargeSeq == "2" {
				return teld.Verdict{}, errors.New("down")
			}
			return teld.Verdict{Result: teld.PlatePassed}, nil
		}),
	})).Poll(t.Context()))
	return saved
}

func TestThePollersCheckpoint(t *testing.T) {
	current := (&cloud{failing: true}).poll(t, nil)
	stored := released(t, "checkpoint", current)
	assert.Equal(t, compact(t, stored), string(current))

	var c cloud
	c.poll(t, stored)
	assert.Empty(t, cmp.Diff([]*teld.Ticket{ticket("2")}, c.tickets), "only the unfinished ticket is delivered again")
	verdict := func(number string) *teld.VerdictNotice {
		return &teld.VerdictNotice{StartChargeSeq: number, StationID: "s", ParkID: "p", Plate: "京A12345", Verdict: teld.Verdict{Result: teld.PlatePassed}}
	}
	assert.Equal(t, []*teld.VerdictNotice{verdict("2"), verdict("3")}, c.verdicts)
}
