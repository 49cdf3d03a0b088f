package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func beside(ret int, payload string) kit.Reply {
	data := kit.Encrypt(payload)
	return kit.OK(fmt.Sprintf(`{"Ret":%d,"Msg":"failed","Data":%q,"Sig":%q}`, ret, data, kit.HMAC(fmt.Sprint(ret, "failed", data))))
}

func TestAWrongSecretBesideARet(t *testing.T) {
	const payload = `{"OperatorID":"123456789","SuccStat":1,"FailReason":2}`
	_, url := kit.NewStub(t, beside(4004, payload))
	_, err := newClient(url).NotifyChargeOrder(t.Context(), order)
	assert.EqualError(t, err, `evcs query_token: not authenticated: code 4004: "failed": its payload says "SuccStat 1, FailReason 2 (wrong secret)"`)
	assert.ErrorIs(t, err, evcs.ErrAuthentication)
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage, "as Ret 4004 always does")

	_, url = kit.NewStub(t, kit.OK(`{"Ret":4004,"Msg":"","Data":"`+kit.Encrypt(payload)+`"}`))
	_, err = newClient(url).NotifyChargeOrder(t.Context(), order)
	assert.NotErrorIs(t, err, evcs.ErrAuthentication, "an unsigned payload is not read")

	opened, err := kit.Must(evcs.NewSealer(partner.Keys)).OpenReply([]byte(beside(4004, payload).Body))
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
	assert.Equal(t, payload, string(opened))
}

func TestAPayloadOnlyExplainsARet(t *testing.T) {
	const refusal = `{"StartChargeSeq":"` + seq + `","StartChargeSeqStat":4,"ConnectorID":"1001","SuccStat":1,"FailReason":2}`
	for _, c := range []struct {
		ret     int
		payload string
		want    string // the class, whether it is ErrRefused, and whether the reply is returned
	}{
		{4004, refusal, "final true true"},
		{4004, startedReply, "final false false"},
		{4004, `{"SuccStat":`, "final false false"},
		{-1, refusal, "retry false false"},
		{500, refusal, "unknown false false"},
		{4002, refusal, "final false false"},
	} {
		answer := beside(c.ret, c.payload)
		_, url := kit.NewStub(t, kit.Token("abc"), answer, kit.Token("def"), answer)
		reply, err := newClient(url).StartCharge(t.Context(), start)
		assert.Equal(t, c.want, kit.Join(class(err), errors.Is(err, evcs.ErrRefused), reply != nil), c.ret)
		e, _ := errors.AsType[*evcs.Error](err)
		assert.EqualValues(t, c.ret, e.Code)
		if c.payload == refusal {
			assert.ErrorContains(t, err, "equipment offline")
		}
	}
}

func TestARefusalMethodKeepsItsMeaningBesideARet(t *testing.T) {
	call := func(ret, code int) error {
		_, url := kit.NewStub(t, kit.Token("abc"), beside(ret, fmt.Sprintf(`{"Code":%d}`, code)))
		_, err := lock.Call(t.Context(), newClient(url), lockOrder)
		return err
	}
	for _, ret := range []int{1, 4004} {
		refusal, doubt := call(ret, 1), call(ret, 3)
		assert.ErrorIs(t, refusal, evcs.ErrRefused, ret)
		assert.ErrorIs(t, refusal, lockError(1), ret)
		assert.ErrorIs(t, doubt, evcs.ErrOutcomeUnknown, ret)
		assert.NotErrorIs(t, doubt, evcs.ErrRefused, ret)
	}
	assert.NotErrorIs(t, call(500, 1), lockError(1), "the server failed, so its payload decides nothing")
}

func TestPlainDataNeedsTheSignatureWaived(t *testing.T) {
	waive := func(c *evcs.ClientConfig) { c.InsecureSkipReplySignature = true }
	for _, sig := range []string{"00", kit.HMAC("0" + startedReply)} {
		plain := kit.OK(`{"ret":0,"msg":"","data":` + startedReply + `,"sig":"` + sig + `"}`)
		_, url := kit.NewStub(t, kit.Token("abc"), plain, kit.Token("abc"), plain)
		reply, err := newClient(url, waive).StartCharge(t.Context(), start)
		require.NoError(t, err)
		assert.Equal(t, evcs.ChargeStarting, reply.State)
		_, err = newClient(url).StartCharge(t.Context(), start)
		assert.Equal(t, "unknown", class(err))
	}
}

func TestNotifyEachStation(t *testing.T) {
	taken := kit.Success(`{"Status":0}`)
	stub, url := kit.NewStub(t, kit.Token("abc"), taken, kit.Success(`{"Status":1}`), taken)
	errs := newClient(url).NotifyEachStation(t.Context(), []evcs.Station{{StationID: "a"}, {StationID: "b"}, {}, {StationID: "d"}})
	require.Len(t, errs, 4)
	assert.NoError(t, errors.Join(errs[0], errs[3]))
	assert.ErrorIs(t, errs[1], evcs.ErrRefused)
	assert.ErrorContains(t, errs[1], `station "b": `)
	assert.ErrorContains(t, errs[2], "StationID: is missing")
	assert.Nil(t, newClient(kit.Serve(t, &kit.Stub{Replies: []kit.Reply{kit.Token("abc"), taken}})).NotifyEachStation(t.Context(), []evcs.Station{{StationID: "a"}}))
	for i, id := range []string{"a", "b", "d"} {
		assert.Regexp(t, `^\{"StationInfo":\{"StationID":"`+id+`"`, kit.Open(stub.All()[i+1].Body).Payload)
	}
}

func TestAStatusListThatAReleaseKeptInExtraIsStillWritten(t *testing.T) {
	var stored evcs.StationStatusReply
	require.NoError(t, json.Unmarshal([]byte(`{"Total":1,"Stations":null,"Extra":{"StationStatusInfo":[{"StationID":"1"}]}}`), &stored))
	assert.Equal(t, `{"Total":1,"StationStatusInfos":[],"StationStatusInfo":[{"StationID":"1"}]}`, string(kit.Must(evcs.Marshal(&stored))))
}

func TestAnotherCallsRetIsNotPassedOn(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Failure(4004, "private"))
	r := newRig(t, service{start: func(ctx context.Context, _ *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
		_, err := newClient(url).NotifyChargeOrder(ctx, order)
		return nil, err
	}})
	assert.Equal(t, "系统错误", r.post(opStart, sealed(startPayload)).Msg)
}

func TestTheTokenOperationByNameSkipsTheLimiter(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"))
	client := newClient(url, func(c *evcs.ClientConfig) { c.Limiter = rate.NewLimiter(1, 0) })
	_, err := client.Send(t.Context(), evcs.OpQueryToken, &evcs.TokenRequest{OperatorID: "1", OperatorSecret: partner.Keys.OperatorSecret})
	assert.NoError(t, err)
}

func TestWhichInvalidTokenRepliesAreThePeersOwn(t *testing.T) {
	grant := kit.Encrypt(`{"SuccStat":0,"AccessToken":"abc"}`)
	for body, want := range map[string]string{
		`{"Ret":0,"Data":"` + grant + `"}`:                 "final", // a peer that does not sign
		`{"Ret":0,"Msg":"","Sig":"` + kit.HMAC("0") + `"}`: "final", // a peer that grants nothing
		`{"ret":0,"data":{"page":"maintenance"}}`:          "retry",
	} {
		_, url := kit.NewStub(t, kit.OK(body))
		_, err := newClient(url).StartCharge(t.Context(), start)
		assert.Equal(t, want, class(err), body)
	}
}

func TestAWaivedReplyMayHaveNoSignatureAndNoData(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.OK(`{"Ret":0}`))
	_, err := newClient(url, func(c *evcs.ClientConfig) { c.InsecureSkipReplySignature = true }).Call(t.Context(), "query_lock", []byte(`{}`))
	assert.NoError(t, err)
}

func TestAPayloadWithoutAClearVerdictLeavesTheRetAlone(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), beside(4004, `{"SuccStat":0,"succStat":1}`))
	_, err := newClient(url).Call(t.Context(), "query_lock", []byte(`{}`))
	assert.EqualError(t, err, `evcs query_lock: invalid message: code 4004: "failed"`)
}

func TestAClockThatCannotBeWrittenSendsNothing(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"))
	_, err := newClient(url, func(c *evcs.ClientConfig) { c.Clock = kit.At(time.Time{}) }).StartCharge(t.Context(), start)
	assert.ErrorContains(t, err, "Time: is not set")
	assert.Empty(t, stub.All())
}

func TestTheSingularStatusKeyIsTheListOnlyWhereThePluralHasNone(t *testing.T) {
	const one, two = `{"StationID":"1","ConnectorStatusInfos":[]}`, `{"StationID":"2","ConnectorStatusInfos":[]}`
	for members, want := range map[string]string{
		`"StationStatusInfos":[` + one + `],"StationStatusInfo":{"$ref":"$.StationStatusInfos[0]"}`: `[1] {"StationStatusInfo":{"$ref":"$.StationStatusInfos[0]"}}`,
		`"StationStatusInfo":` + one + `,"StationStatusInfos":[` + one + `,` + two + `]`:            `[1 2] {"StationStatusInfo":` + one + `}`,
		`"StationStatusInfos":[` + one + `],"StationStatusInfo":[]`:                                 `[1] {"StationStatusInfo":[]}`,
		`"StationStatusInfos":[],"StationStatusInfo":null`:                                          `[] {"StationStatusInfo":null}`,
		`"StationStatusInfo":null`:                                        `[] {"StationStatusInfo":null}`,
		`"StationStatusInfos":[],"StationStatusInfo":[` + two + `]`:       `[2] null`,
		`"stationStatusInfo":` + two + `,"StationStatusInfos":null,"X":1`: `[2] {"X":1}`,
	} {
		var reply evcs.StationStatusReply
		_, err := evcs.Unmarshal([]byte("{"+members+"}"), &reply)
		require.NoError(t, err, members)
		var ids []string
		for _, station := range reply.Stations {
			ids = append(ids, station.StationID)
		}
		assert.Equal(t, want, kit.Join(ids, string(kit.Must(json.Marshal(reply.Extra)))), members)
	}
}
