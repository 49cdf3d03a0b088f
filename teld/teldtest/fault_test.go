package teldtest_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func newCloud(t *testing.T, config teldtest.Config) *teldtest.Cloud {
	cloud := kit.Must(teldtest.NewCloud(config))
	t.Cleanup(cloud.Close)
	return cloud
}

// pushing returns a cloud whose pushes are all stamped with one second, and the
// plate and Seq of each that has arrived.
func pushing(t *testing.T) (*teldtest.Cloud, *kit.List[string]) {
	arrived, partner := new(kit.List[string]), teldtest.SamplePartner()
	handler := kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner},
		CarPark: teld.TicketFunc(func(ctx context.Context, ticket *teld.Ticket) (teld.Verdict, error) {
			stamp, _ := teld.RequestStamp(ctx)
			arrived.Add(kit.Join(ticket.Plate, stamp.Seq))
			return teld.Verdict{Result: teld.PlatePassed}, nil
		}),
	}))
	cloud := newCloud(t, teldtest.Config{})
	require.NoError(t, cloud.Connect(teld.ClientConfig{
		BaseURL: kit.Serve(t, handler), OperatorID: partner.OperatorID, Keys: partner.Keys, Clock: kit.At(time.Now()),
	}))
	return cloud, arrived
}

func TestAHeldPushKeepsItsStamp(t *testing.T) {
	cloud, arrived := pushing(t)
	cloud.Inject(teldtest.Fault{ReorderPush: true})
	number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
	require.NoError(t, cloud.ChangePlate(number, "京A2"))
	assert.Equal(t, []string{"京A2 3", "京A1 2"}, arrived.All()) // the token's request was the first
	assert.Len(t, cloud.Exchanges(), 3)
}

func TestTheReplyToAPushIsLost(t *testing.T) {
	cloud, arrived := pushing(t)
	cloud.Inject(teldtest.Fault{Op: teld.OpNotifyTicket, LoseReply: true})
	number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
	ticket, _ := cloud.Ticket(number)
	assert.Nil(t, ticket.Verdict)
	assert.ErrorIs(t, cloud.Exchanges()[1].Err, teld.ErrOutcomeUnknown)

	cloud.Advance(time.Minute)
	ticket, _ = cloud.Ticket(number)
	assert.NotNil(t, ticket.Verdict)
	assert.Equal(t, []string{"京A1 2", "京A1 3"}, arrived.All())
}

func TestALostReplyWithoutAnOpWaitsForARequest(t *testing.T) {
	cloud, arrived := pushing(t)
	cloud.Inject(teldtest.Fault{LoseReply: true})
	kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
	cloud.Advance(time.Hour)
	assert.Len(t, arrived.All(), 1)
	assert.Error(t, cloud.CheckFaults())
}

func TestAFaultOnAPushThatWasNeverSentIsReported(t *testing.T) {
	for _, fault := range []teldtest.Fault{{Op: teld.OpNotifyTicket, LoseReply: true}, {RepeatPush: true}, {ReorderPush: true}} {
		cloud, carPark := newCloud(t, teldtest.Config{}), kit.Must(teldtest.NewCarPark(teldtest.Config{}))
		t.Cleanup(carPark.Close)
		require.NoError(t, cloud.Connect(carPark.ClientConfig()))
		carPark.Inject(teldtest.Fault{Status: 503}) // for the token
		cloud.Inject(fault)
		kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
		cloud.Advance(time.Hour)
		assert.ErrorContains(t, cloud.CheckFaults(), "never applied", "%+v", fault)
	}
}

func TestAHeldPushThatNothingOvertakesIsReported(t *testing.T) {
	for _, times := range []int{2, -1} {
		cloud, arrived := pushing(t)
		cloud.Inject(teldtest.Fault{ReorderPush: true, Times: times})
		require.NoError(t, cloud.ChangePlate(kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"})), "京A2"))
		cloud.Advance(time.Hour)
		assert.Equal(t, []string{"京A1 2", "京A2 3"}, arrived.All())
		assert.ErrorContains(t, cloud.CheckFaults(), "ReorderPush")
	}
}

func TestEachHeldPushWaitsItsOwnFiveMinutes(t *testing.T) {
	cloud, arrived := pushing(t)
	for range 2 {
		cloud.Inject(teldtest.Fault{ReorderPush: true})
		number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
		cloud.Advance(4 * time.Minute)
		require.NoError(t, cloud.ChangePlate(number, "京A2"))
	}
	assert.Equal(t, []string{"京A2 3", "京A1 2", "京A2 5", "京A1 4"}, arrived.All())
	assert.NoError(t, cloud.CheckFaults())
}

func TestTheCarParkKeepsACorrectedPlate(t *testing.T) {
	cloud, carPark := newCloud(t, teldtest.Config{}), kit.Must(teldtest.NewCarPark(teldtest.Config{}))
	defer carPark.Close()
	require.NoError(t, cloud.Connect(carPark.ClientConfig()))
	cloud.Inject(teldtest.Fault{ReorderPush: true})
	number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"}))
	require.NoError(t, cloud.ChangePlate(number, "京A2"))
	ticket, _ := carPark.Ticket(number)
	assert.Equal(t, "京A2", ticket.Plate)
}

func TestTheCarParkIsPolledAndPushed(t *testing.T) {
	carPark, now := kit.Must(teldtest.NewCarPark(teldtest.Config{})), time.Now()
	defer carPark.Close()
	for i, step := range []struct {
		polled      bool
		age         time.Duration
		plate, want string
	}{
		{true, 2 * time.Minute, "京A2", "京A2"},
		{false, 3 * time.Minute, "京A1", "京A2"}, // it comes late
		{false, time.Minute, "京A3", "京A3"},
		{true, 90 * time.Second, "京A4", "京A4"}, // the push before was signed anew
		{true, -time.Hour, "京A5", "京A5"},       // a fake cloud was advanced
		{false, 0, "京A6", "京A6"},
	} {
		ticket, at := &teld.Ticket{StartChargeSeq: "1", Plate: step.plate}, now.Add(-step.age)
		var receiver teld.CarPark = carPark
		if step.polled {
			ticket.LastUpdateTime = at
		} else {
			config := carPark.ClientConfig()
			config.Clock = kit.At(at)
			receiver = kit.Must(teld.NewClient(config))
		}
		kit.Must(receiver.NotifyTicket(t.Context(), ticket))
		kept, _ := carPark.Ticket("1")
		assert.Equal(t, step.want, kept.Plate, "step %d", i)
	}
}

func TestAnExitWithAnotherPlate(t *testing.T) {
	for _, check := range []bool{false, true} {
		cloud := newCloud(t, teldtest.Config{CheckExitPlate: check})
		number, client := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京A1"})), kit.Must(teld.NewClient(cloud.ClientConfig()))
		exit := func(plate string) error {
			_, err := client.NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: number, ParkID: teldtest.SampleParkID, Plate: plate})
			return err
		}
		assert.Equal(t, check, errors.Is(exit("京A2"), teld.TicketUnknown))
		assert.Equal(t, check, exit("京a·1") == nil, "a refused notice leaves the ticket unused")
	}
}
