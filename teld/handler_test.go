package teld_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

type refusingCloud struct{ teld.UnimplementedCloud }

func (refusingCloud) NotifyExit(context.Context, *teld.ExitNotice) (*teld.NoticeReply, error) {
	return nil, fmt.Errorf("closing the ticket: %w", teld.TicketVoid)
}

func TestACloudMayReturnAReasonAsItsError(t *testing.T) {
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{partner}, Cloud: refusingCloud{}})))
	reply, err := newClient(teld.ClientConfig{BaseURL: url}).NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: "1", ParkID: "1", Plate: "a"})
	require.ErrorIs(t, err, teld.TicketVoid)
	assert.Equal(t, "1", reply.StartChargeSeq)
}

func TestPushesThroughToTheExit(t *testing.T) {
	cloud, carPark := kit.Must(teldtest.NewCloud(teldtest.Config{})), kit.Must(teldtest.NewCarPark(teldtest.Config{}))
	defer cloud.Close()
	defer carPark.Close()
	require.NoError(t, errors.Join(cloud.Connect(carPark.ClientConfig()), carPark.Connect(cloud.ClientConfig())))
	carPark.Enter("京A·D06088")

	number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京AD00000"}))
	state, _ := cloud.Ticket(number)
	assert.Equal(t, &teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateNotInCarPark}, state.Verdict)

	cloud.Advance(time.Hour)
	cloud.Inject(teldtest.Fault{ReorderPush: true}) // the end overtakes the new plate
	require.NoError(t, errors.Join(cloud.ChangePlate(number, "京AD06088"), cloud.EndCharge(number)))
	ticket, _ := carPark.Ticket(number)
	assert.Equal(t, "京AD06088 7 8.4", kit.Join(ticket.Plate, ticket.Energy, ticket.TotalMoney))

	require.NoError(t, carPark.Leave("京ad06088"))
	state, _ = cloud.Ticket(number)
	assert.Equal(t, []any{passed, teld.TicketUsed, 30 * time.Minute}, []any{*state.Verdict, state.Closed, *state.Exit.FreeTime})
}

func TestATicketFuncThatFailsAsksForAResend(t *testing.T) {
	runs := 0
	handler := kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner}, Logger: kit.Quiet,
		CarPark: teld.TicketFunc(func(ctx context.Context, _ *teld.Ticket) (teld.Verdict, error) {
			runs++
			if runs == 1 {
				return passed, errors.New("the database is down")
			}
			assert.Equal(t, "123456789", teld.Caller(ctx))
			return teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateCouponsUsedUp}, nil
		}),
	}))
	reply, err := newClient(teld.ClientConfig{BaseURL: kit.Serve(t, handler)}).NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: "a"})
	require.NoError(t, err)
	assert.Equal(t, "1 failed coupons used up", kit.Join(reply.StartChargeSeq, reply.Result, reply.Reason))
}
