package crosscheck

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

func errorOf[T any](_ T, err error) error { return err }

func TestEveryClientValidatesWhenAsked(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK("{}"))
	s, ctx := defaults(), t.Context()
	for want, err := range map[string]error{
		"StationID: is missing": errorOf(kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: "1", Keys: teld.Keys(s.keys()), ValidateOutgoing: true})).
			NotifyTicket(ctx, &teld.Ticket{StartChargeSeq: "1", Plate: "A"})),
		"cardId: is missing": errorOf(kit.Must(socket.NewNotifier(socket.NotifierConfig{URL: url, Key: s.secret, ValidateOutgoing: true})).
			QueryCardBalance(ctx, &socket.CardBalanceRequest{DeviceID: "1"})),
		"state_desc: is missing": errorOf(kit.Must(pyun.NewClient(pyun.ClientConfig{BaseURL: url, AppID: "1", Secret: s.secret, ValidateOutgoing: true})).
			Sync(ctx, &pyun.Progress{StationUUID: "1", Order: "1", State: 2})),
	} {
		assert.ErrorIs(t, err, teld.ErrInvalidMessage)
		assert.ErrorContains(t, err, "ValidateOutgoing found: ")
		assert.ErrorContains(t, err, want)
	}
	assert.Empty(t, stub.All())
}

// careless gives replies that a strict receiver would object to.
type careless struct {
	teld.UnimplementedCloud
	cloudenergy.UnimplementedService
}

func (careless) QueryTickets(context.Context, *teld.TicketsRequest) (*teld.TicketsReply, error) {
	return &teld.TicketsReply{Tickets: []teld.Ticket{{StartChargeSeq: "1", Plate: "A"}}}, nil
}

func (careless) QueryUsage(context.Context, *cloudenergy.UsageRequest) (*cloudenergy.UsageReply, error) {
	return &cloudenergy.UsageReply{Channels: []cloudenergy.Usage{{Channel: "11"}}}, nil
}

func TestHandlersValidateWhenAsked(t *testing.T) {
	s, ctx, day := defaults(), t.Context(), kit.Beijing("2026-03-01 00:00:00")
	for _, validate := range []bool{false, true} {
		var log kit.Log
		keys, account := teld.Keys(s.keys()), cloudenergytest.SamplePartner()
		cloud := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
			Partners: []teld.Partner{{OperatorID: "1", Keys: keys}}, Cloud: careless{}, Logger: log.Logger(), ValidateOutgoing: validate,
		})))
		meters := kit.Serve(t, kit.Must(cloudenergy.NewHandler(cloudenergy.HandlerConfig{
			Partners: []cloudenergy.Partner{account}, Service: careless{}, Logger: log.Logger(), ValidateOutgoing: validate,
		})))
		for finding, err := range map[string]error{
			"ChargeOrders[0].StationID: is missing": errorOf(kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: cloud, OperatorID: "1", Keys: keys, Retry: teld.Retry{Attempts: 1}})).
				QueryTickets(ctx, &teld.TicketsRequest{ParkID: "1", StartTime: day, EndTime: day})),
			"result[0].scale: is missing": errorOf(kit.Must(cloudenergy.NewClient(cloudenergy.ClientConfig{BaseURL: meters, Account: account.Account, Password: account.Password, Retry: cloudenergy.Retry{Attempts: 1}})).
				QueryUsage(ctx, &cloudenergy.UsageRequest{DeviceID: "1", Period: cloudenergy.Day(day)})),
		} {
			assert.Equal(t, validate, err != nil, "%v", err)
			assert.NotErrorIs(t, err, teld.ErrRefused)
			assert.Equal(t, validate, strings.Contains(log.String(), finding), finding)
		}
	}
}
