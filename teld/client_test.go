package teld_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func TestAPlaceIsNeededBeforeSending(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"))
	client, ctx := newClient(teld.ClientConfig{BaseURL: url}), t.Context()
	_, listErr := client.QueryTickets(ctx, &teld.TicketsRequest{StartTime: time.Now(), EndTime: time.Now()})
	_, verdictErr := client.NotifyVerdict(ctx, &teld.VerdictNotice{StartChargeSeq: "1", Plate: "a"})
	_, exitErr := client.NotifyExit(ctx, &teld.ExitNotice{StartChargeSeq: "1", Plate: "a"})
	for _, err := range []error{listErr, verdictErr, exitErr} {
		assert.ErrorIs(t, err, teld.ErrInvalidMessage)
		assert.ErrorContains(t, err, "StationID: is missing, and so is ParkID")
	}
	assert.Empty(t, stub.All())
}

func TestARefusalBesideARetMatchesItsReason(t *testing.T) {
	data := kit.Encrypt(`{"StartChargeSeq":"1","SuccStat":1,"FailReason":1}`)
	_, url := kit.NewStub(t, kit.Token("abc"), kit.OK(`{"Ret":4004,"Msg":"","Data":"`+data+`","Sig":"`+kit.HMAC("4004"+data)+`"}`))
	_, err := newClient(teld.ClientConfig{BaseURL: url}).NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: "1", ParkID: "1", Plate: "a"})
	assert.ErrorIs(t, err, teld.TicketUsed)
}

func TestRet4005(t *testing.T) {
	request := &teld.TicketsRequest{ParkID: "1", StartTime: time.Now(), EndTime: time.Now()}
	documents := kit.OK(kit.Lines[example](t, "testdata/envelopes.jsonl")[6].Body)
	for unverified, reply := range map[bool]kit.Reply{false: kit.Failure(4005, "返回值为空"), true: documents} {
		_, url := kit.NewStub(t, kit.Token("abc"), reply)
		client := newClient(teld.ClientConfig{BaseURL: url})
		assert.Equal(t, &teld.TicketsReply{Unverified: unverified}, kit.Must(client.QueryTickets(t.Context(), request)))

		proxy := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{partner}, Cloud: client})))
		relayed := kit.Must(newClient(teld.ClientConfig{BaseURL: proxy}).QueryTickets(t.Context(), request))
		assert.Equal(t, unverified, relayed.Unverified, "a proxy does not vouch for what it could not verify")

		_, err := client.NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: "1", ParkID: "1", Plate: "a"})
		assert.ErrorIs(t, err, teld.ErrRefused, "it means empty for the list alone")
	}
}

func TestOtherWaysToSayThatThereAreNoTickets(t *testing.T) {
	query := func(reply kit.Reply) (*teld.TicketsReply, error) {
		_, url := kit.NewStub(t, kit.Token("abc"), reply)
		return newClient(teld.ClientConfig{BaseURL: url}).QueryTickets(t.Context(), &teld.TicketsRequest{ParkID: "1", StartTime: time.Now(), EndTime: time.Now()})
	}
	for _, reply := range []kit.Reply{kit.Success(`{"ChargeOrders":null}`), kit.Success(`{"ChargeOrders":[]}`), kit.Failure(0, "")} {
		kit.Equal(t, &teld.TicketsReply{}, kit.Must(query(reply)))
	}
	_, err := query(kit.Success(`{"Orders":[{"StartChargeSeq":"1","PlateNum":"a"}]}`))
	assert.ErrorContains(t, err, "ChargeOrders: is missing")
}

func TestATicketIsUsedOnce(t *testing.T) {
	cloud := kit.Must(teldtest.NewCloud(teldtest.Config{TicketLifetime: time.Hour}))
	defer cloud.Close()
	client := newClient(cloud.ClientConfig())
	issue := func() string { return kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})) }
	exit := func(number string) (*teld.NoticeReply, error) {
		return client.NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: number, ParkID: teldtest.SampleParkID, Plate: "京AD06088", Method: teld.ByTime})
	}
	used, void, expired := issue(), issue(), issue()
	cloud.Inject(teldtest.Fault{LoseReply: true})
	_, err := exit(used)
	require.NoError(t, err, "the resend of a notice whose reply was lost gets the first answer")
	require.NoError(t, cloud.Void(void))
	cloud.Advance(time.Hour)

	for number, want := range map[string]teld.FailReason{used: teld.TicketUsed, void: teld.TicketVoid, expired: teld.TicketExpired, "none": teld.TicketUnknown} {
		reply, err := exit(number)
		assert.ErrorIs(t, err, want)
		assert.ErrorIs(t, err, teld.ErrRefused)
		assert.NotErrorIs(t, err, teld.ErrRetryable)
		assert.Equal(t, want, reply.FailReason)
	}
}
