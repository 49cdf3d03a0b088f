package teld_test

import (
	"context"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

type coupon struct {
	teld.Custom
	Minutes int `wire:"Minutes,essential"`
}

type couponReply struct {
	teld.Custom
	SuccStat int `wire:"SuccStat,essential"`
}

func TestADeclaredOperationAtBothEnds(t *testing.T) {
	op := teld.MustDeclare[*coupon, *couponReply]("notification_coupon", teld.EffectRecord)
	partner, sent := teldtest.SamplePartner(), kit.Beijing("2026-03-01 09:30:00")
	stamps := make(chan teld.Stamp, 1)
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner}, Clock: kit.At(sent),
		Routes: []teld.Route{op.Route(func(ctx context.Context, c *coupon) (*couponReply, error) {
			stamp, _ := teld.RequestStamp(ctx)
			stamps <- stamp
			return &couponReply{SuccStat: c.Minutes}, nil
		})},
	})))
	assert.Equal(t, []string{"notification_coupon", ""}, []string{op.Route(nil).Name(), teld.Route{}.Name()})
	stub, elsewhere := kit.NewStub(t, kit.Success(`{"SuccStat":0}`))
	config := teld.ClientConfig{BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys, Clock: kit.At(sent)}

	reply, err := op.Call(t.Context(), kit.Must(teld.NewClient(config)), &coupon{Minutes: 3})
	assert.ErrorIs(t, err, teld.ErrRefused)
	assert.Equal(t, 3, reply.SuccStat)
	kit.Equal(t, teld.Stamp{Time: sent, Seq: 2}, <-stamps)

	config.URLs = map[string]string{"notification_coupon": elsewhere + "/coupons"}
	kit.Must(op.Call(t.Context(), kit.Must(teld.NewClient(config)), &coupon{Minutes: 30}))
	assert.Equal(t, `/coupons {"Minutes":30}`, stub.All()[0].Path+" "+kit.Open(stub.All()[0].Body).Payload)
}

func TestExtraThroughAStruct(t *testing.T) {
	var ticket teld.Ticket
	require.NoError(t, teld.WriteExtra(&ticket.Extra, &coupon{Minutes: 30}))
	assert.Equal(t, map[string]json.RawMessage{"Minutes": []byte("30")}, ticket.Extra)
	var c coupon
	kit.Must(teld.ReadExtra(map[string]json.RawMessage{"minutes": []byte(`"45"`)}, &c))
	assert.Equal(t, 45, c.Minutes)
}

func TestSuccStatRefusesWhateverTheReplyKeepsOfIt(t *testing.T) {
	type receipt struct {
		teld.Custom
		Number string `wire:"Number,essential"`
	}
	partner := teldtest.SamplePartner()
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`[{"SuccStat":1}]`), kit.Success(`{"ChargeOrders":[],"SuccStat":1}`))
	client := kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys}))
	_, err := teld.MustDeclare[*coupon, *receipt]("notification_coupon", teld.EffectCommand).Call(t.Context(), client, &coupon{})
	assert.ErrorIs(t, err, teld.ErrRefused)

	day := kit.Beijing("2026-03-01 09:30:00")
	_, err = client.QueryTickets(t.Context(), &teld.TicketsRequest{ParkID: "p", StartTime: day, EndTime: day})
	assert.ErrorIs(t, err, teld.ErrRefused, "it is not an empty list")
}

func TestADeclaredOperationMayReplyWithNoTickets(t *testing.T) {
	op := teld.MustDeclare[*coupon, *teld.TicketsReply]("query_coupon_tickets", teld.EffectRead)
	partner := teldtest.SamplePartner()
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner},
		Routes: []teld.Route{op.Route(func(context.Context, *coupon) (*teld.TicketsReply, error) {
			return &teld.TicketsReply{}, nil
		})},
	})))
	client := kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys}))
	reply, err := op.Call(t.Context(), client, &coupon{})
	require.NoError(t, err)
	assert.Empty(t, reply.Tickets)
}
