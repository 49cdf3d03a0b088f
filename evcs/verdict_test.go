package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func answering(t *testing.T, payload string) *evcs.Client {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(payload))
	return newClient(url)
}

// outcome returns the class of a command that gets this payload.
func outcome[Reply evcs.Message](t *testing.T, payload string) string {
	_, err := evcs.MustDeclare[*lockRequest, Reply]("query_lock", evcs.EffectCommand).Call(t.Context(), answering(t, payload), lockOrder)
	return class(err)
}

type paidReply struct {
	evcs.Custom
	Receipt string          `wire:"Receipt,essential"`
	Amount  decimal.Decimal `wire:"Amount,essential"`
}

type receiptReply struct {
	lockReply
	Receipt string `wire:"Receipt,essential"`
}

// A webReply refuses when it is empty.
type webReply struct {
	evcs.Custom
	Code int `wire:"code,essential"`
}

func (r *webReply) Refusal() error {
	if r.Code != 200 {
		return fmt.Errorf("code %d", r.Code)
	}
	return nil
}

type trustingReply struct {
	evcs.Custom
	Code *int `wire:"Code,essential"`
}

func (r *trustingReply) Refusal() error { return map[int]error{1: errors.New("no")}[*r.Code] }

func TestAnEmbeddedReplyIsJudgedByWhatArrived(t *testing.T) {
	type laxPush struct {
		evcs.PushReply
		Status string `wire:"Status,alias=Result"`
	}
	type mutePush struct {
		evcs.PushReply
		Status int `wire:"-"`
	}
	type laxResult struct {
		evcs.ResultReply
		SuccStat *int `wire:"SuccStat"`
	}
	type laxCode struct {
		lockReply
		Code int `wire:"Code"`
	}
	type both struct {
		evcs.PushReply
		evcs.ChargeOrderReply
	}
	type twoReplies struct {
		evcs.Custom
		both
		Extra map[string]json.RawMessage
	}
	assert.Equal(t, "ok", outcome[*laxPush](t, `{"Status":0}`))
	assert.Equal(t, "ok", outcome[*laxPush](t, `{}`))
	assert.Equal(t, "final", outcome[*laxPush](t, `{"Status":1}`))
	assert.Equal(t, "final", outcome[*laxPush](t, `[{"result":1}]`))
	assert.Equal(t, "unknown", outcome[*laxPush](t, `{"Status":"failed"}`))
	assert.Equal(t, "final", outcome[*mutePush](t, `{"Status":1}`))
	assert.Equal(t, "retry", outcome[*laxResult](t, `{"SuccStat":1}`))
	assert.Equal(t, "final", outcome[*laxCode](t, `{"Code":1}`))
	assert.Equal(t, "ok", outcome[*twoReplies](t, `{"Status":0,"ConfirmResult":0}`))
	assert.Equal(t, "final", outcome[*twoReplies](t, `{"Status":0,"ConfirmResult":1}`))
}

type balance struct {
	Short bool `wire:"Short"`
}

func (b *balance) Refusal() error { return map[bool]error{true: errors.New("short")}[b.Short] }

func TestEachOfTwoEmbeddedRefusalMethodsIsAsked(t *testing.T) {
	type both struct {
		webReply
		balance
	}
	assert.Equal(t, "ok", outcome[*both](t, `{"code":200}`))
	assert.Equal(t, "final", outcome[*both](t, `{"code":7}`))
	assert.Equal(t, "final", outcome[*both](t, `{"code":200,"Short":true}`))
}

func TestARefusalNeedsNoResultsButNeedsEvidence(t *testing.T) {
	assert.Equal(t, "final", outcome[*paidReply](t, `{"SuccStat":1}`))
	assert.Equal(t, "unknown", outcome[*paidReply](t, `{"SuccStat":0}`))
	assert.Equal(t, "unknown", outcome[*paidReply](t, `{"SuccStat":0,"succStat":1}`))
	assert.Equal(t, "final", outcome[*receiptReply](t, `{"Code":1}`))
	assert.Equal(t, "unknown", outcome[*receiptReply](t, `{"Code":0}`))
	assert.Equal(t, "unknown", outcome[*receiptReply](t, `{"SuccStat":1}`))
	assert.Equal(t, "unknown", outcome[*webReply](t, `{"msg":"done"}`))
	assert.Equal(t, "final", outcome[*webReply](t, `{"SuccStat":1}`))
	assert.Equal(t, "unknown", outcome[*trustingReply](t, `{}`))
}

func TestOnlyAReplyWithoutFieldsNeedsNoPayload(t *testing.T) {
	type nothing struct{ evcs.Custom }
	type little struct {
		evcs.Custom
		Code int `wire:"Code"`
	}
	assert.Equal(t, "ok unknown", kit.Join(outcome[*nothing](t, ""), outcome[*little](t, "")))
	assert.Equal(t, "ok unknown", kit.Join(outcome[*nothing](t, "[]"), outcome[*little](t, "[]")))
	assert.Equal(t, "ok unknown", kit.Join(outcome[*nothing](t, "null"), outcome[*little](t, "null")))
}

func TestARouteSendsARefusalWithoutMakingUpResults(t *testing.T) {
	type reply struct {
		evcs.Custom
		SuccStat int    `wire:"SuccStat,essential"`
		Receipt  string `wire:"Receipt,essential"`
	}
	own := evcs.MustDeclare[*lockRequest, *reply]("own", evcs.EffectRead)
	paid := evcs.MustDeclare[*lockRequest, *paidReply]("paid", evcs.EffectCommand)
	forward := func(payload string) kit.Envelope {
		upstream := answering(t, payload)
		return newRig(t, service{}, func(c *evcs.HandlerConfig) {
			c.Routes = []evcs.Route{paid.Route(func(ctx context.Context, r *lockRequest) (*paidReply, error) {
				return paid.Call(ctx, upstream, r)
			})}
		}).post("paid", sealed(lockPayload))
	}
	assert.Equal(t, `{"SuccStat":1,"FailReason":2}`, forward(`{"SuccStat":1,"FailReason":2}`).Payload)
	assert.Equal(t, 500, forward(`{"SuccStat":1,"Log":"`+strings.Repeat("x", 64<<10)+`"}`).Ret, "it is too long to be kept")

	r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.ValidateOutgoing = true
		c.Routes = []evcs.Route{own.Route(func(_ context.Context, r *lockRequest) (*reply, error) {
			return &reply{SuccStat: int(r.Fee.IntPart())}, nil
		})}
	})
	assert.Equal(t, `{"SuccStat":1}`, r.post("own", sealed(`{"LockID":"7","Fee":1}`)).Payload)
	assert.Equal(t, 500, r.post("own", sealed(`{"LockID":"7"}`)).Ret, "a success needs its results")
}

type doubtingReply struct{ evcs.Custom }

func (*doubtingReply) Refusal() error { return evcs.ErrOutcomeUnknown }

// translated returns the answer of a route whose reply type is not that of the
// call that it forwards.
func translated[Served, Called evcs.Message](t *testing.T, payload string) string {
	served := evcs.MustDeclare[*lockRequest, Served]("query_lock", evcs.EffectCommand)
	called := evcs.MustDeclare[*lockRequest, Called]("query_lock", evcs.EffectCommand)
	upstream := answering(t, payload)
	answer := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Routes = []evcs.Route{served.Route(func(ctx context.Context, r *lockRequest) (none Served, err error) {
			_, err = called.Call(ctx, upstream, r)
			return none, err
		})}
	}).post("query_lock", sealed(lockPayload))
	return fmt.Sprintf("%d %s", answer.Ret, answer.Payload)
}

func TestARefusalOfAnotherTypeIsForwardedOnlyIfTheCallerCanTell(t *testing.T) {
	type nothing struct{ evcs.Custom }
	type sameWeb struct{ webReply }
	assert.Equal(t, "500 ", translated[*nothing, *webReply](t, `{"code":7}`))
	assert.Equal(t, "500 ", translated[*paidReply, *evcs.PushReply](t, `{"Status":1}`))
	assert.Equal(t, "500 ", translated[*evcs.PushReply, *webReply](t, `{"code":7}`))
	assert.Equal(t, "500 ", translated[*trustingReply, *nothing](t, `{"SuccStat":1}`))
	assert.Equal(t, "500 ", translated[*nothing, *doubtingReply](t, `{"SuccStat":2}`))
	assert.Equal(t, `0 {"code":7}`, translated[*sameWeb, *webReply](t, `{"code":7}`))
	assert.Equal(t, `0 {"SuccStat":1}`, translated[*paidReply, *nothing](t, `{"SuccStat":1}`))
}

func TestSuccStatInPlaceOfAStandardResultIsARefusal(t *testing.T) {
	const refusal = `"SuccStat":1,"FailReason":2,"FailReasonMsg":"无"}`
	status := `{"StartChargeSeq":"7"}`
	for _, c := range []struct{ op, request, payload string }{
		{evcs.OpQueryChargeStatus, status, `{"StartChargeSeq":"7",`},
		{evcs.OpQueryChargeStatus, status, `{`},
		{evcs.OpQueryStations, `{}`, `{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[],`},
		{evcs.OpQueryStations, `{}`, `{`},
		{evcs.OpQueryStationStatus, `{"StationIDs":["1"]}`, `{"StationStatusInfos":[],`},
		{evcs.OpQueryStationStats, `{"StationID":"1","StartTime":"2026-03-01","EndTime":"2026-03-01"}`, `{`},
		{evcs.OpCheckOrders, `{"CheckOrderSeq":"1","StartTime":"2026-03-01","EndTime":"2026-03-01","OrderCount":0,"ChargeOrders":[]}`, `{"TotalDisputeOrder":0,`},
	} {
		_, err := answering(t, c.payload+refusal).Query(t.Context(), c.op, []byte(c.request))
		assert.EqualError(t, err, "evcs "+c.op+`: refused: "SuccStat 1, FailReason 2: 无"`)
	}
	_, err := answering(t, `{"StartChargeSeqStat":2,`+refusal).Query(t.Context(), evcs.OpQueryChargeStatus, []byte(status))
	assert.NoError(t, err, "a reply with a state is a status")
}

func TestARawCallLooksForSuccStatOnlyInAnObject(t *testing.T) {
	payload, err := answering(t, `[{"SuccStat":1}]`).Call(t.Context(), "query_lock", []byte(`{}`))
	require.NoError(t, err)
	assert.Equal(t, `[{"SuccStat":1}]`, string(payload))
}

func TestAShortSecretOfARequestIsMaskedInARefusal(t *testing.T) {
	type card struct {
		evcs.Custom
		PIN signing.Secret `wire:"PIN"`
	}
	op := evcs.MustDeclare[*card, *paidReply]("query_card", evcs.EffectRead)
	_, err := op.Call(t.Context(), answering(t, `{"SuccStat":1,"FailReason":2,"FailReasonMsg":"not 4711"}`), &card{PIN: signing.NewSecret("4711")})
	assert.EqualError(t, err, `evcs query_card: refused: "SuccStat 1, FailReason 2: not [secret]"`)
}

func TestTheTimesOfAReconciliationMayDifferInItsReply(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`{"CheckOrderSeq":"1","StartTime":"2026-03-01","EndTime":"2026-03-02",`+
		`"TotalDisputeOrder":0,"TotalDisputePower":0,"TotalDisputeMoney":0,"DisputeOrders":[]}`))
	client := newClient(url, func(c *evcs.ClientConfig) { c.Strict = true })
	_, err := client.CheckOrders(t.Context(), &evcs.CheckOrdersRequest{CheckOrderSeq: "1", StartTime: now, EndTime: now})
	assert.NoError(t, err)
}

type refundRequest struct {
	evcs.Custom
	Asked int `wire:"Asked,essential"`
}

type shortRefundReply struct {
	evcs.Custom
	Asked int `wire:"Asked,essential,echo"`
	Paid  int `wire:"Paid,essential"`
}

func (r *shortRefundReply) Refusal() error {
	if r.Paid < r.Asked {
		return errors.New("not refunded")
	}
	return nil
}

func TestAMissingResultBesideAnEchoIsNoRefusal(t *testing.T) {
	refund := evcs.MustDeclare[*refundRequest, *shortRefundReply]("refund", evcs.EffectCommand)
	for payload, want := range map[string]error{
		`{}`: evcs.ErrOutcomeUnknown,
		`{"SuccStat":0,"Asked":50,"Refunded":50}`: evcs.ErrOutcomeUnknown,
		`{"SuccStat":1}`: evcs.ErrRefused,
		`{"Paid":0}`:     evcs.ErrRefused,
		`{"Paid":50}`:    nil,
	} {
		_, err := refund.Call(t.Context(), answering(t, payload), &refundRequest{Asked: 50})
		assert.ErrorIs(t, err, want, payload)
	}
}
