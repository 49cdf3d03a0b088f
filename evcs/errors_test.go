package evcs_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestAMismatchMasksWhatThePeerEchoes(t *testing.T) {
	echo := kit.OK(`{"Ret":0,"Msg":"abc is good for ` + kit.Key + `","Data":"","Sig":"` + kit.HMAC("") + `"}`)
	_, url := kit.NewStub(t, kit.Token("abc"), echo)
	_, err := newClient(url).StartCharge(t.Context(), start)
	var mismatch *signing.MismatchError
	require.ErrorAs(t, err, &mismatch)
	assert.Equal(t, "0[secret] is good for [secret]", mismatch.Text)

	sealer := kit.Must(evcs.NewSealer(partner.Keys))
	_, err = sealer.OpenReply([]byte(echo.Body))
	assert.ErrorContains(t, err, `"0abc is good for [secret]"`)
	_, err = sealer.OpenReply([]byte(kit.Failure(4001, "want "+kit.Key).Body))
	assert.ErrorContains(t, err, `"want [secret]"`)
}

func TestATokenInAReplysValueIsMasked(t *testing.T) {
	const token = "the-token"
	_, url := kit.NewStub(t, kit.Token(token), kit.Success(`{"StartChargeSeq":"1","SuccStat":"`+token+`"}`), kit.Success(strings.Replace(startedReply, seq, token, 1)))
	var seen evcs.Exchange
	client := newClient(url, func(c *evcs.ClientConfig) { c.Observer = func(_ context.Context, x evcs.Exchange) { seen = x } })
	_, err := client.StartCharge(t.Context(), start)
	assert.ErrorContains(t, err, `SuccStat: "[secret]"`)
	kit.Must(client.StartCharge(t.Context(), start))
	assert.Contains(t, fmt.Sprint(seen.Deviations), `is "[secret]"`)
}

func TestAOneLetterTokenLeavesOurTextReadable(t *testing.T) {
	for _, token := range []string{"1", "e"} {
		_, url := kit.NewStub(t, kit.Token(token), kit.Success(strings.Replace(startedReply, `"SuccStat":0,"FailReason":0`, `"SuccStat":1,"FailReason":2`, 1)))
		_, err := newClient(url).StartCharge(t.Context(), start)
		assert.EqualError(t, err, `evcs query_start_charge: refused: "SuccStat 1, FailReason 2 (equipment offline)"`)
	}
}

func TestAWrongURLShowsThePathAndTheBody(t *testing.T) {
	for _, c := range []struct {
		reply kit.Reply
		want  string
	}{
		{kit.Reply{Status: 404, Body: "404 page not found\n"}, `not implemented: /v9/query_token answered HTTP 404 with "404 page not found" (worth retrying)`},
		{kit.OK("no route for /v9?key=open+sesame (open sesame)"), `answered HTTP 200 with "no route for /v9?[secret] ([secret])"`},
		{kit.OK(`{"code":0,"data":{"accessToken":"unheard-of"}}`), `with "{\"code\":0,\"data\":{\"accessToken\":…": Ret: is missing`},
		{kit.OK("\xce\xac\xbb\xa4\x1b[2J"), `with "维护\x1b[2J"`},
		{kit.OK(strings.Repeat("维", 100)), `with "` + strings.Repeat("维", 40) + `…"`},
		{kit.Reply{Status: 404, Body: `{"ret":404,"msg":"no route"}`}, `"no route": /v9/query_token answered HTTP 404 (unverified, worth retrying)`},
	} {
		_, url := kit.NewStub(t, c.reply)
		_, err := newClient(url+"/v9?key=open+sesame").StartCharge(t.Context(), start)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestAGatewaysErrorAfterALostReplyIsNoRefusal(t *testing.T) {
	gateway := kit.Reply{Status: 404, Body: `{"ret":404,"msg":"no route"}`}
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Reply{}, gateway)
	client := newClient(url)
	_, err := client.NotifyChargeOrder(t.Context(), order)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.NotErrorIs(t, err, evcs.ErrRefused)

	_, err = client.NotifyChargeOrder(t.Context(), order)
	assert.ErrorIs(t, err, evcs.ErrRefused, "on a first attempt, it still is")
}
