package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type lockRequest struct {
	evcs.Custom
	LockID string          `wire:"LockID,essential,max=4"`
	Fee    decimal.Decimal `wire:"Fee,places=2,alias=LockFee"`
	Until  time.Time       `wire:"Until,required"`
	Extra  map[string]json.RawMessage
}

type lockReply struct {
	evcs.Custom
	LockID string `wire:"LockID,essential,echo"`
	Code   int    `wire:"Code,essential"`
}

type lockError int

func (e lockError) Error() string { return fmt.Sprint("lock code ", int(e)) }

func (r *lockReply) Refusal() error {
	switch r.Code {
	case 0:
		return nil
	case 2:
		return fmt.Errorf("%w: %w", lockError(2), evcs.ErrRetryable)
	case 3:
		return evcs.ErrOutcomeUnknown
	}
	return lockError(r.Code)
}

var (
	lock      = evcs.MustDeclare[*lockRequest, *lockReply]("query_lock", evcs.EffectCommand)
	lockOrder = &lockRequest{LockID: "7", Fee: dec("1.5"), Until: now}
)

const lockPayload = `{"LockID":"7","Fee":1.50,"Until":"2026-03-01 09:30:00"}`

func TestCallingADeclaredOperation(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`{"lockid":8,"CODE":"0"}`))
	var seen evcs.Exchange
	client := newClient(url+"/v1", func(c *evcs.ClientConfig) { c.Observer = func(_ context.Context, x evcs.Exchange) { seen = x } })
	reply, err := lock.Call(t.Context(), client, lockOrder)
	require.NoError(t, err)
	assert.Equal(t, &lockReply{LockID: "8"}, reply)
	assert.Equal(t, "/v1/query_lock "+lockPayload, stub.All()[1].Path+" "+kit.Open(stub.All()[1].Body).Payload)
	assert.Equal(t, []any{"query_lock", evcs.Message(lockOrder), evcs.Message(reply)}, []any{seen.Op, seen.Request, seen.Reply})
	assert.Equal(t, `[LockID: is "8", but the request had "7"]`, fmt.Sprint(seen.Deviations))

	reply, err = lock.Call(t.Context(), client, &lockRequest{})
	assert.Nil(t, reply)
	assert.EqualError(t, err, "evcs query_lock: invalid message: LockID: is missing")
}

func TestADeclaredEffectDecidesResendsAndRepeats(t *testing.T) {
	for effect, want := range map[evcs.Effect]string{ // the class and attempts after a lost reply, and the runs for two copies
		evcs.EffectRead: "retry 3 2", evcs.EffectReport: "unknown 3 2", evcs.EffectRecord: "unknown 3 1", evcs.EffectCommand: "unknown 1 1",
	} {
		op := kit.Must(evcs.Declare[*lockRequest, *lockReply]("query_lock", effect))
		stub, url := kit.NewStub(t, kit.Token("abc"), kit.Reply{})
		_, err := op.Call(t.Context(), newClient(url), lockOrder)

		var runs kit.List[string]
		r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
			c.Routes = []evcs.Route{op.Route(func(_ context.Context, r *lockRequest) (*lockReply, error) {
				runs.Add(r.LockID)
				return &lockReply{}, nil
			})}
		})
		for range 2 {
			assert.Equal(t, `{"LockID":"7","Code":0}`, r.post("query_lock", sealed(lockPayload)).Payload)
		}
		assert.Equal(t, want, kit.Join(class(err), len(stub.All())-1, len(runs.All())))
	}
}

func TestServingADeclaredOperation(t *testing.T) {
	var got kit.List[*lockRequest]
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Fallback = func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
			return []byte(`{"Raw":1}`), nil
		}
		c.Routes = []evcs.Route{lock.Route(func(_ context.Context, r *lockRequest) (*lockReply, error) {
			got.Add(r)
			if r.LockID == "nil" {
				return nil, nil
			}
			return &lockReply{Code: 3}, nil
		})}
	})
	for range 2 {
		assert.Equal(t, `{"LockID":"12345","Code":3}`, r.post("query_lock", sealed(`{"lockid":12345,"LockFee":"0.10","Bay":[1]}`)).Payload)
	}
	require.Len(t, got.All(), 1, "a command whose outcome is unknown does not run again")
	kit.Equal(t, &lockRequest{LockID: "12345", Fee: dec("0.1"), Extra: map[string]json.RawMessage{"Bay": []byte("[1]")}}, got.All()[0])
	assert.Equal(t, "[LockID: has 5 characters, and may have 4 at most Until: is missing]", fmt.Sprint(r.exchanges.All()[1].Deviations))

	assert.Equal(t, "业务参数不合法: LockID: is missing", r.post("query_lock", sealed(`{"Fee":1}`)).Msg)
	assert.Equal(t, 500, r.post("query_lock", sealed(`{"LockID":"nil"}`)).Ret)
	assert.Equal(t, `{"Raw":1}`, r.post("query_other", sealed(`{}`)).Payload)
}

func TestADeclaredOperationAtAFake(t *testing.T) {
	fake := kit.Must(evcstest.NewOperator(evcstest.Config{Handler: evcs.HandlerConfig{Routes: []evcs.Route{
		lock.Route(func(context.Context, *lockRequest) (*lockReply, error) { return &lockReply{}, nil }),
	}}}))
	defer fake.Close()
	client := kit.Must(evcs.NewClient(fake.ClientConfig()))
	fake.Inject(evcstest.Fault{Op: lock.Operation().Name, LoseReply: true})
	_, err := lock.Call(t.Context(), client, lockOrder)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.Equal(t, "7", kit.Must(lock.Call(t.Context(), client, lockOrder)).LockID)
}

func TestTheVerdictOfADeclaredReply(t *testing.T) {
	record := evcs.MustDeclare[*lockRequest, *lockReply]("query_lock", evcs.EffectRecord)
	for code, want := range map[int]string{1: "final 1 true 1", 2: "retry 3 true 2", 3: "unknown 3 false 0"} {
		stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(fmt.Sprintf(`{"LockID":"7","Code":%d}`, code)))
		reply, err := record.Call(t.Context(), newClient(url), lockOrder)
		own, _ := errors.AsType[lockError](err)
		assert.Equal(t, want, kit.Join(class(err), len(stub.All())-1, errors.Is(err, evcs.ErrRefused), int(own)))
		assert.Equal(t, code, reply.Code)
	}

	type statReply struct {
		evcs.Custom
		Stat *int `wire:"succStat"`
	}
	type openReply struct {
		evcs.Custom
		Extra map[string]json.RawMessage
	}
	type longerReply struct {
		evcs.ResultReply
		Note string `wire:"Note"`
	}
	for payload, want := range map[string]string{`{"SuccStat":0}`: "ok ok ok", `{"SuccStat":"1","FailReason":2}`: "final final retry"} {
		_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(payload))
		client, request := newClient(url), &evcs.ChargeStatusRequest{StartChargeSeq: seq}
		_, inField := evcs.MustDeclare[*evcs.ChargeStatusRequest, *statReply]("a", evcs.EffectRead).Call(t.Context(), client, request)
		_, inExtra := evcs.MustDeclare[*evcs.ChargeStatusRequest, *openReply]("a", evcs.EffectRead).Call(t.Context(), client, request)
		_, embedded := evcs.MustDeclare[*evcs.ChargeStatusRequest, *longerReply]("a", evcs.EffectRead).Call(t.Context(), client, request)
		assert.Equal(t, want, kit.Join(class(inField), class(inExtra), class(embedded)))
	}
}

func TestSuccStatRefusesEvenIfTheReplyHasNoPlaceForIt(t *testing.T) {
	type bareReply struct{ evcs.Custom }
	op := evcs.MustDeclare[*lockRequest, *bareReply]("query_lock", evcs.EffectCommand)
	_, url := kit.NewStub(t, kit.Token("abc"),
		kit.Success(`{"SuccStat":1,"FailReason":2,"FailReasonMsg":"地锁离线"}`), kit.Success(`{"SuccStat":0}`), kit.Success(`{"LockID":"7","Code":0,"SuccStat":1}`))
	client := newClient(url)
	reply, err := op.Call(t.Context(), client, lockOrder)
	assert.EqualError(t, err, `evcs query_lock: refused: "SuccStat 1, FailReason 2: 地锁离线"`)
	assert.NotNil(t, reply)
	_, err = op.Call(t.Context(), client, lockOrder)
	assert.NoError(t, err)
	_, err = lock.Call(t.Context(), client, lockOrder)
	assert.NoError(t, err, "a Refusal method has the last word")
}

type boolVerdict struct{ evcs.Custom }

func (*boolVerdict) Refusal() bool { return true }

func TestAMistakeIsAnErrorAtDeclaration(t *testing.T) {
	type badEcho struct {
		evcs.Custom
		Lock string `wire:"LockID,essential,echo"`
	}
	type badTag struct {
		evcs.Custom
		A string `wire:"A,esential"`
	}
	type badType struct {
		evcs.Custom
		A float64 `wire:"A"`
	}
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"esential":                      failure(evcs.Declare[*badTag, *lockReply]("a", evcs.EffectRead)),
		"float64":                       failure(evcs.Declare[*lockRequest, *badType]("a", evcs.EffectRead)),
		"must be a pointer to a struct": failure(evcs.Declare[evcs.Message, *lockReply]("a", evcs.EffectRead)),
		"must be Refusal() error":       failure(evcs.Declare[*lockRequest, *boolVerdict]("a", evcs.EffectRead)),
		"badEcho.Lock: echo needs":      failure(evcs.Declare[*lockRequest, *badEcho]("a", evcs.EffectRead)),
		"the effect is 0":               failure(evcs.Declare[*lockRequest, *lockReply]("a", 0)),
		"the effect is 5":               failure(evcs.Declare[*lockRequest, *lockReply]("a", 5)),
		`declare "a/b": the name`:       failure(evcs.Declare[*lockRequest, *lockReply]("a/b", evcs.EffectRead)),
		"it is a standard operation":    failure(evcs.Declare[*lockRequest, *lockReply]("query_start_charge", evcs.EffectRead)),
		"Routes[0] was not made":        failure(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Routes: []evcs.Route{{}}})),
		"query_lock is listed twice":    failure(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Routes: []evcs.Route{lock.Route(nil), lock.Route(nil)}})),
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.NoError(t, failure(evcs.Declare[*lockRequest, *evcs.ResultReply]("a", evcs.EffectRead)), "the user cannot change a standard reply's tags")
	assert.Panics(t, func() { evcs.MustDeclare[*badTag, *lockReply]("a", evcs.EffectRead) })
}

func TestExtraThroughAStruct(t *testing.T) {
	type driver struct {
		evcs.Custom
		Phone   string           `wire:"PhoneNum,essential,alias=UserTel"`
		Balance *decimal.Decimal `wire:"Balance,places=2"`
	}
	var request evcs.StartChargeRequest
	kit.Must(evcs.Unmarshal([]byte(`{"StartChargeSeq":"1","ConnectorID":"2","usertel":13800000000,"balance":"5.0","Other":{}}`), &request))
	var d driver
	kit.Must(evcs.ReadExtra(request.Extra, &d))
	kit.Equal(t, driver{Phone: "13800000000", Balance: new(dec("5"))}, d)

	original := request
	require.NoError(t, evcs.WriteExtra(&request.Extra, &driver{Phone: "139"}))
	assert.Equal(t, `{"StartChargeSeq":"1","ConnectorID":"2","QRCode":"","Other":{},"PhoneNum":"139"}`, string(kit.Must(evcs.Marshal(&request))))
	assert.Len(t, original.Extra, 3, "a copy of the message keeps its map")

	assert.EqualError(t, evcs.WriteExtra(&request.Extra, &driver{}), "evcs: invalid message: PhoneNum: is missing")
	assert.Len(t, request.Extra, 2)
	assert.ErrorContains(t, evcs.WriteExtra(nil, &d), "the pointer to Extra is nil")
	_, err := evcs.ReadExtra(nil, &d)
	assert.EqualError(t, err, "evcs: invalid message: PhoneNum: is missing")
	_, err = evcs.ReadExtra(map[string]json.RawMessage{"A": []byte(`1,"PhoneNum":"2"`)}, &d)
	assert.EqualError(t, err, "evcs: invalid message: A: is not valid JSON")
}

type lateCode int

var lateCodes map[lateCode]bool

func (c lateCode) Listed() bool { return lateCodes[c] }

func TestACodeTableMayBeMadeAfterTheDeclaration(t *testing.T) {
	type payment struct {
		evcs.Custom
		Channel lateCode `wire:"Channel,required"`
	}
	evcs.MustDeclare[*payment, *evcs.PushReply]("a", evcs.EffectRecord)
	lateCodes = map[lateCode]bool{0: true, 1: true}
	assert.Equal(t, `{"Channel":0}`, string(kit.Must(evcs.Marshal(&payment{}))))
	for range 2 {
		assert.Empty(t, kit.Must(evcs.Unmarshal([]byte(`{"Channel":1}`), new(payment))))
		assert.Len(t, kit.Must(evcs.Unmarshal([]byte(`{"Channel":2}`), new(payment))), 1)
	}
}

func TestPlacesZeroAllowsNoFraction(t *testing.T) {
	type inFen struct {
		evcs.Custom
		Amount *decimal.Decimal `wire:"Amount,places=0"`
		Note   string           `wire:"Note,places=0"` // means nothing
	}
	assert.Empty(t, evcs.Validate(&inFen{Amount: new(dec("1250.0")), Note: "a.b"}))
	assert.Equal(t, "[Amount: is 1250.5, and may have 0 decimal places at most]", fmt.Sprint(evcs.Validate(&inFen{Amount: new(dec("1250.5"))})))
}

func TestAnUntaggedFieldHidesOneThatWouldClash(t *testing.T) {
	type retyped struct {
		evcs.ChargeStatusRequest
		StartChargeSeq struct{}
		Number         int `wire:"StartChargeSeq"`
	}
	assert.Equal(t, `{"StartChargeSeq":7}`, string(kit.Must(evcs.Marshal(&retyped{Number: 7}))))
}
