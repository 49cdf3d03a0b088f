package carpark_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func TestTheCorrectedPlateGetsTheOneDiscount(t *testing.T) {
	for name, fault := range map[string]teldtest.Fault{
		"the first version comes late":        {ReorderPush: true},
		"it comes late and twice":             {ReorderPush: true, RepeatPush: true},
		"every version comes twice":           {RepeatPush: true, Times: -1},
		"the first is resent, with new stamp": {Op: teld.OpNotifyTicket, LoseReply: true},
		"every reply is lost":                 {Op: teld.OpNotifyTicket, LoseReply: true, Times: -1},
		"the list is down at the correction":  {Op: teld.OpQueryTickets, Status: 502},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.cloud.Inject(fault)
			number := r.charge(wrong)
			r.restart()
			require.NoError(t, r.cloud.ChangePlate(number, right))
			r.restart()
			r.cloud.Advance(10 * time.Minute)

			assert.Empty(t, r.leave(wrong))
			assert.Len(t, r.leave(right), 1)
			require.NoError(t, r.Enter(t.Context(), right))
			require.NoError(t, r.cloud.EndCharge(number))
			assert.Empty(t, r.leave(right), "a late push does not renew a used ticket")

			r.restart()
			require.NoError(t, r.Deliver(t.Context()))
			ticket, _ := r.cloud.Ticket(number)
			require.NotNil(t, ticket.Exit)
			assert.Equal(t, "京AD06088 30m0s", kit.Join(ticket.Exit.Plate, ticket.Exit.FreeTime))
			assert.Nil(t, ticket.Exit.FreeMoney, "an amount that was not set does not become 0.00")
		})
	}
}

func TestACorrectionThatIsOvertakenByAResend(t *testing.T) {
	r := newRig(t)
	r.cloud.Inject(teldtest.Fault{Op: teld.OpNotifyTicket, LoseReply: true})
	number := r.charge(wrong)
	r.cloud.Inject(teldtest.Fault{ReorderPush: true})
	require.NoError(t, r.cloud.ChangePlate(number, right))
	r.cloud.Advance(time.Minute) // the wrong plate now has the latest stamp
	assert.Empty(t, r.leave(wrong))
	assert.Len(t, r.leave(right), 1)
}

func TestALateVersionIsConfirmedAndChangesNothing(t *testing.T) {
	r := newRig(t)
	r.cloud.Inject(teldtest.Fault{ReorderPush: true})
	require.NoError(t, r.cloud.ChangePlate(r.charge(wrong), right))
	for _, x := range r.cloud.Exchanges() {
		assert.NoError(t, x.Err)
	}
	assert.Len(t, r.leave(right), 1)
}

func TestACorrectionOutlastsAListThatFails(t *testing.T) {
	r := newRig(t)
	number := r.charge(wrong)
	r.cloud.Inject(teldtest.Fault{Op: teld.OpQueryTickets, Status: 502, For: 10 * time.Minute})
	require.NoError(t, r.cloud.ChangePlate(number, right))
	r.cloud.Advance(10 * time.Minute) // the cloud has given up
	r.restart()
	assert.Empty(t, r.leave(wrong))
	require.Len(t, r.doubts(), 1)
	assert.Contains(t, r.doubts()[0], "the list failed")

	require.NoError(t, r.cloud.EndCharge(number))
	assert.Empty(t, r.doubts())
	assert.Len(t, r.leave(right), 1)
}

func TestAResendRepairsWhatTheStampsGotWrong(t *testing.T) {
	r := newRig(t)
	r.cloud.Inject(teldtest.Fault{Op: teld.OpNotifyTicket, LoseReply: true})
	require.NoError(t, r.cloud.ChangePlate(r.charge(wrong), right))
	r.cloud.Inject(teldtest.Fault{Op: teld.OpQueryTickets, Status: 502})
	r.cloud.Advance(2 * time.Minute) // the wrong plate comes twice more, signed anew
	assert.Empty(t, r.leave(wrong))
	assert.Len(t, r.leave(right), 1)
}

// A listOf is a cloud that lists its tickets whatever the period.
type listOf struct {
	teld.UnimplementedCloud
	tickets []teld.Ticket
}

func (l listOf) QueryTickets(_ context.Context, r *teld.TicketsRequest) (*teld.TicketsReply, error) {
	elsewhere := func(t teld.Ticket) bool { return t.StationID != r.StationID }
	return &teld.TicketsReply{Tickets: slices.DeleteFunc(slices.Clone(l.tickets), elsewhere)}, nil
}

func TestACorrectionWithoutAParkID(t *testing.T) {
	corrected := teld.Ticket{StartChargeSeq: "1", StationID: "S", Plate: right}
	for doubts, list := range [][]teld.Ticket{{corrected}, nil} {
		r := newRig(t)
		r.Cloud = listOf{tickets: list}
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", StationID: "S", Plate: wrong}))
		_, err := r.NotifyTicket(t.Context(), &corrected)
		assert.Equal(t, list == nil, err != nil)
		assert.Len(t, r.doubts(), doubts)
		assert.Empty(t, r.leave(wrong))
		assert.Len(t, r.leave(right), 1)
	}
}

func TestAVersionThatComesHoursAfterTheCorrection(t *testing.T) {
	for first, second := range map[string]string{wrong: right, right: wrong} {
		r := newRig(t)
		cloud := kit.Must(teldtest.NewCloud(teldtest.Config{})) // it does not push
		t.Cleanup(cloud.Close)
		r.Cloud, r.Now = kit.Must(teld.NewClient(cloud.ClientConfig())), cloud.Now
		ticket := teld.Ticket{StartChargeSeq: "1", StartTime: cloud.Now(), Plate: right}
		kit.Must(cloud.StartCharge(ticket))
		ticket.Plate = first
		kit.Must(r.NotifyTicket(t.Context(), &ticket))
		cloud.Advance(3 * time.Hour)
		ticket.Plate = second
		_, err := r.NotifyTicket(t.Context(), &ticket)
		assert.Equal(t, second == wrong, err != nil)
		assert.Empty(t, r.leave(wrong))
		assert.Len(t, r.leave(right), 1)
	}
}

func TestOnlyTheLatestListedVersionConfirmsAPlate(t *testing.T) {
	old := teld.Ticket{StartChargeSeq: "1", Plate: wrong, LastUpdateTime: time.Unix(1e9, 0)}
	corrected := teld.Ticket{StartChargeSeq: "1", Plate: right, LastUpdateTime: time.Unix(1e9+1, 0)}
	for _, list := range [][]teld.Ticket{{old, corrected}, {corrected, old}} {
		r := newRig(t)
		r.Cloud = listOf{tickets: list}
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: right}))
		_, err := r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: wrong})
		assert.ErrorContains(t, err, "does not confirm")
		assert.Len(t, r.doubts(), 1)
		assert.Empty(t, r.leave(wrong))
		assert.Len(t, r.leave(right), 1)
	}
}

// A scripted cloud answers with its functions.
type scripted struct {
	teld.UnimplementedCloud
	plate func() string
	exit  func(*teld.ExitNotice) (*teld.NoticeReply, error)
}

func (s *scripted) QueryTickets(context.Context, *teld.TicketsRequest) (*teld.TicketsReply, error) {
	return &teld.TicketsReply{Tickets: []teld.Ticket{{StartChargeSeq: "1", Plate: s.plate()}}}, nil
}

func (s *scripted) NotifyExit(_ context.Context, n *teld.ExitNotice) (*teld.NoticeReply, error) {
	return s.exit(n)
}

func TestACorrectionThatOvertakesTheList(t *testing.T) {
	r, cloud := newRig(t), new(scripted)
	r.Cloud = cloud
	config := r.cloud.ClientConfig()
	config.Retry.Attempts, config.Logger = 1, kit.Quiet
	config.BaseURL = kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{teldtest.SamplePartner()}, CarPark: r.CarPark, Logger: kit.Quiet,
	})))
	client := kit.Must(teld.NewClient(config))
	push := func(plate string) error {
		_, err := client.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: plate})
		return err
	}
	require.NoError(t, push(right))
	cloud.plate = func() string {
		cloud.plate = func() string { return right }
		assert.NoError(t, push(right), "the driver changes it back while the list is on its way")
		return wrong
	}
	require.Error(t, push(wrong))
	assert.Len(t, r.doubts(), 1)
	assert.Error(t, push(wrong), "its resend, signed anew")
	assert.Empty(t, r.leave(wrong))
	assert.Len(t, r.leave(right), 1)
}

func TestALateVersionDoesNotSettleADoubt(t *testing.T) {
	r := newRig(t)
	r.Cloud = listOf{tickets: []teld.Ticket{{StartChargeSeq: "1", Plate: wrong}}} // it is behind
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{teldtest.SamplePartner()}, CarPark: r.CarPark, Logger: kit.Quiet,
	})))
	push := func(plate string, age time.Duration) error {
		config := r.cloud.ClientConfig()
		config.BaseURL, config.Clock, config.Retry.Attempts, config.Logger = url, kit.At(time.Now().Add(-age)), 1, kit.Quiet
		_, err := kit.Must(teld.NewClient(config)).NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: plate})
		return err
	}
	require.NoError(t, push(wrong, 3*time.Minute))
	require.Error(t, push(right, time.Minute))
	assert.NoError(t, push(wrong, 2*time.Minute), "a resend would make it look like the latest")
	require.Len(t, r.doubts(), 1)
	assert.Contains(t, r.doubts()[0], right)
}

func TestAnExitNamesThePlaceThatTheTicketNamed(t *testing.T) {
	for want, ticket := range map[[2]string]teld.Ticket{
		{"S", ""}:                    {StationID: "S"},
		{"S", teldtest.SampleParkID}: {StationID: "S", ParkID: teldtest.SampleParkID},
		{"", teldtest.SampleParkID}:  {},
	} {
		r := newRig(t)
		ticket.StartChargeSeq, ticket.Plate = "1", right
		kit.Must(r.NotifyTicket(t.Context(), &ticket))
		notice := r.leave(right)[0]
		assert.Equal(t, want, [2]string{notice.StationID, notice.ParkID})
	}
}

func TestATicketWithoutAMethodGivesAValidNotice(t *testing.T) {
	for method, want := range map[teld.Method]teld.Method{0: teld.ByCarPark, teld.ByMoney: teld.ByMoney} {
		r := newRig(t)
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: right, Method: method}))
		notice := r.leave(right)[0]
		assert.Equal(t, want, notice.Method)
		assert.Empty(t, teld.Validate(notice))
	}
}

func TestABlankPlateIsNotACarWhosePlateWasUnreadable(t *testing.T) {
	for _, plate := range []string{" ", "-"} {
		r := newRig(t)
		require.NoError(t, r.Enter(t.Context(), ""))
		reply := kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: plate}))
		assert.Equal(t, teld.PlateNotInCarPark, reply.Reason)
		assert.Empty(t, r.leave(""))
	}
}

func TestAReplyAboutAnotherTicketConfirmsNothing(t *testing.T) {
	for _, refusal := range []error{nil, teld.TicketUsed} {
		r := newRig(t)
		number := r.charge(right)
		r.leave(right)
		r.Cloud = &scripted{exit: func(*teld.ExitNotice) (*teld.NoticeReply, error) {
			return &teld.NoticeReply{StartChargeSeq: "another"}, refusal
		}}
		assert.ErrorContains(t, r.Deliver(t.Context()), `"another"`)
		assert.Equal(t, []string{number}, r.outbox())
	}
}

func TestAReplyMayPadTheTicketsNumber(t *testing.T) {
	r := newRig(t)
	number := r.charge(right)
	r.leave(right)
	r.Cloud = &scripted{exit: func(*teld.ExitNotice) (*teld.NoticeReply, error) {
		return &teld.NoticeReply{StartChargeSeq: number + "  "}, nil
	}}
	assert.NoError(t, r.Deliver(t.Context()))
	assert.Empty(t, r.outbox())
}

func TestANoticeThatUsesUpTheTimeDoesNotBlockTheNext(t *testing.T) {
	r := newRig(t)
	stuck, _ := r.charge(wrong), r.charge(right)
	r.leave(wrong)
	r.leave(right)
	for round := range 4 { // both notices fail in the first two
		ctx, cancel := context.WithCancel(t.Context())
		r.Cloud = &scripted{exit: func(n *teld.ExitNotice) (*teld.NoticeReply, error) {
			if round < 2 || n.StartChargeSeq == stuck {
				cancel()
			}
			return &teld.NoticeReply{}, ctx.Err()
		}}
		assert.ErrorIs(t, r.Deliver(ctx), context.Canceled)
		cancel()
	}
	assert.Equal(t, []string{stuck}, r.outbox())
	assert.Equal(t, []string{stuck}, kit.Must(sqlite.Texts(r.DB.QueryContext(t.Context(), `SELECT number FROM outbox`))))
}

func TestVerdicts(t *testing.T) {
	r := newRig(t)
	verdict := func(number string) string {
		ticket, _ := r.cloud.Ticket(number)
		return kit.Join(int(ticket.Verdict.Result), int(ticket.Verdict.Reason))
	}
	assert.Equal(t, "2 1", verdict(r.charge("京B1")))
	assert.Empty(t, r.leave("京B1"))
	assert.Equal(t, "2 3", verdict(kit.Must(r.cloud.StartCharge(teld.Ticket{Plate: right, ParkID: "another"}))))

	number := r.charge(wrong)
	assert.Equal(t, "1 0", verdict(number))
	assert.Len(t, r.leave(wrong), 1)
	require.NoError(t, r.cloud.ChangePlate(number, right))
	assert.Equal(t, "2 4", verdict(number))
	assert.Empty(t, r.leave(right))
	assert.ErrorIs(t, r.Deliver(t.Context()), teld.TicketUnknown)
	assert.Equal(t, []string{number}, r.outbox())
}

func TestAPaddedParkIDIsNotAnotherCarPark(t *testing.T) {
	for id, discounts := range map[string]int{teldtest.SampleParkID + " ": 1, " ": 1, "another ": 0} {
		r := newRig(t)
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", ParkID: id, Plate: right}))
		assert.Len(t, r.leave(right), discounts, "%q", id)
	}
}

func TestANoticeStaysUntilTheCloudConfirmsIt(t *testing.T) {
	r := newRig(t)
	void, valid := r.charge(wrong), r.charge(right)
	r.leave(wrong)
	r.leave(right)
	require.NoError(t, r.cloud.Void(void))
	for _, fault := range []teldtest.Fault{{Status: 404}, {Code: teld.RetSignature}, {Code: teld.RetInternal}, {LoseReply: true}} {
		fault.Op, fault.Times = teld.OpNotifyExit, 2
		r.cloud.Inject(fault)
		assert.Error(t, r.Deliver(t.Context()))
		r.restart()
		assert.Equal(t, []string{void, valid}, r.outbox(), "%+v", fault)
	}
	assert.ErrorIs(t, r.Deliver(t.Context()), teld.TicketVoid)
	assert.Equal(t, []string{void}, r.outbox())
	ticket, _ := r.cloud.Ticket(valid)
	assert.Equal(t, teld.TicketUsed, ticket.Closed)

	kit.Must(r.DB.ExecContext(t.Context(), `DELETE FROM outbox WHERE number = ?`, void))
	assert.NoError(t, r.Deliver(t.Context()))
}
