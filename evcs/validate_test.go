package evcs_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAValidatingClientSendsNothingInvalid(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("t"), kit.Success(orderReply))
	client := newClient(url, func(c *evcs.ClientConfig) { c.ValidateOutgoing = true })
	bare := *order
	bare.ConnectorID, bare.Energy = "", dec("4.701")

	_, err := client.NotifyChargeOrder(t.Context(), &bare)
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
	assert.NotErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.ErrorContains(t, err, "ValidateOutgoing found: ConnectorID: is missing; TotalPower: is 4.701, and may have 2 decimal places at most")
	assert.Empty(t, stub.All())

	_, err = client.NotifyChargeOrder(t.Context(), order)
	assert.NoError(t, err)
}

// pricing answers with a price that has the given decimals.
type pricing struct {
	service
	price string
}

func (p pricing) QueryPolicy(context.Context, *evcs.PolicyRequest) (*evcs.PolicyReply, error) {
	return &evcs.PolicyReply{Policies: []evcs.Policy{{ElecPrice: dec(p.price)}}}, nil
}

func TestAValidatingHandlerWithholdsTheReplyToARead(t *testing.T) {
	ask := func(price, number string) (*rig, kit.Envelope) {
		r := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.ValidateOutgoing, c.Operator = true, pricing{price: price} })
		return r, r.post("query_equip_business_policy", sealed(`{"EquipBizSeq":"`+number+`","ConnectorID":"1"}`))
	}
	r, reply := ask("0.33333", "1")
	assert.Equal(t, 500, reply.Ret)
	assert.Empty(t, reply.Payload)
	assert.Contains(t, r.log.String(), "PolicyInfos[0].ElecPrice: is 0.33333, and may have 4 decimal places at most")

	_, reply = ask("0.3333", strings.Repeat("9", 30))
	assert.Equal(t, 0, reply.Ret, "the number is too long, but it is the peer's own")
}

func TestAValidatingHandlerStillAnswersWhatHasRun(t *testing.T) {
	var runs kit.List[string]
	r := newRig(t, service{
		start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
			runs.Add("start")
			return &evcs.StartChargeReply{}, nil
		},
		order: func(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
			runs.Add("order")
			return &evcs.ChargeOrderReply{ConnectorID: strings.Repeat("1", 27)}, nil
		},
	}, func(c *evcs.HandlerConfig) { c.ValidateOutgoing = true })

	first := r.post("query_start_charge", sealed(startPayload))
	assert.Equal(t, `{"StartChargeSeq":"`+seq+`","ConnectorID":"1001","SuccStat":0,"FailReason":0}`, first.Payload)
	assert.Equal(t, []evcs.Deviation{{Path: "reply.StartChargeSeqStat", Problem: "is missing"}}, r.last().Deviations)
	require.NoError(t, r.last().Err)
	assert.Equal(t, first, r.post("query_start_charge", sealed(startPayload)))

	assert.Equal(t, 0, r.post("notification_charge_order_info", sealed(orderPayload)).Ret)
	assert.Equal(t, []string{"start", "order"}, runs.All())
	assert.Equal(t, 2, strings.Count(r.log.String(), `level=ERROR msg="an invalid reply was sent`))
}

func TestAUsersRequestNeedsItsEchoedNumber(t *testing.T) {
	type both struct {
		evcs.Custom
		Seq string `wire:"Seq,essential,echo"`
	}
	route := evcs.MustDeclare[*both, *both]("ping", evcs.EffectRead).Route(func(context.Context, *both) (*both, error) { return &both{}, nil })
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Routes = []evcs.Route{route} })
	assert.Contains(t, r.post("ping", sealed(`{}`)).Msg, "Seq: is missing")
}
