package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing"
)

func class(err error) string {
	switch retryable, unknown := errors.Is(err, evcs.ErrRetryable), errors.Is(err, evcs.ErrOutcomeUnknown); {
	case err == nil:
		return "ok"
	case retryable && unknown:
		return "both"
	case retryable:
		return "retry"
	case unknown:
		return "unknown"
	}
	return "final"
}

func TestWhatAClientSends(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(startedReply))
	reply, err := newClient(url+"/evcs/v1").StartCharge(t.Context(), start)
	require.NoError(t, err)
	assert.Equal(t, evcs.ChargeStarting, reply.State)

	token, call := stub.All()[0], stub.All()[1]
	assert.Equal(t, "/evcs/v1/query_token", token.Path)
	assert.Equal(t, sealed(`{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}`), token.Body)
	assert.Empty(t, token.Header.Get("Authorization"))
	assert.Equal(t, "Bearer abc", call.Header.Get("Authorization"))
	assert.Equal(t, "application/json;charset=utf-8", call.Header.Get("Content-Type"))
	sent := kit.Open(call.Body)
	assert.Equal(t, []any{startPayload, stamp, "0002", true}, []any{sent.Payload, sent.TimeStamp, sent.Seq, sent.Signed})
}

func TestSeqRestartsEachSecond(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(startedReply))
	clock := now.UTC()
	client := newClient(url, func(c *evcs.ClientConfig) { c.Clock = func() time.Time { return clock } })
	kit.Must(client.StartCharge(t.Context(), start))
	clock = clock.Add(time.Second)
	kit.Must(client.StartCharge(t.Context(), start))
	sent := kit.Open(stub.All()[2].Body)
	assert.Equal(t, "20260301093001 0001", sent.TimeStamp+" "+sent.Seq)
}

func TestServiceSpelling(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(orderReply))
	kit.Must(newClient(url, func(c *evcs.ClientConfig) { c.ServiceSpelling = true }).NotifyChargeOrder(t.Context(), order))
	assert.Equal(t, strings.Replace(orderPayload, "Sevice", "Service", 1), kit.Open(stub.All()[1].Body).Payload)

	const policy = `{"EquipBizSeq":"1","ConnectorID":"2","SuccStat":0,"FailReason":0,"SumPeriod":1,"PolicyInfos":[{"StartTime":"000000","ElecPrice":0.6000,"SevicePrice":0.3500}]}`
	_, url = kit.NewStub(t, kit.Token("abc"), kit.Success(policy))
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Operator, c.Partners[0].ServiceSpelling = newClient(url), true })
	assert.Equal(t, strings.Replace(policy, "Sevice", "Service", 1), r.post("query_equip_business_policy", sealed(`{"EquipBizSeq":"1","ConnectorID":"2"}`)).Payload)
}

// For each kind of failure: the class and the attempts of a read, a push and a command.
func TestClassesAndResends(t *testing.T) {
	forged := kit.Success(startedReply)
	forged.Body = strings.Replace(forged.Body, `"Msg":""`, `"Msg":"x"`, 1)
	for name, c := range map[string]struct {
		reply kit.Reply
		want  string
		is    error
	}{
		"a lost reply":         {kit.Reply{}, "retry 3, unknown 3, unknown 1", nil},
		"a proxy's 502":        {kit.Reply{Status: 502, Body: "<html>Bad Gateway</html>"}, "retry 3, unknown 3, unknown 1", nil},
		"a gateway's own JSON": {kit.Reply{Status: 504, Body: `{"ret":504,"msg":"timeout"}`}, "retry 3, unknown 3, unknown 1", nil},
		"HTTP 429":             {kit.Reply{Status: 429}, "retry 3, retry 3, retry 1", nil},
		"HTTP 404":             {kit.Reply{Status: 404, Body: "not found"}, "final 1, final 1, final 1", evcs.ErrNotImplemented},
		"a redirect":           {kit.Reply{Status: 307, Header: http.Header{"Location": {"/elsewhere"}}}, "final 1, unknown 1, unknown 1", evcs.ErrInvalidMessage},
		"busy":                 {kit.Failure(-1, ""), "retry 3, retry 3, retry 1", nil},
		"Ret 500":              {kit.Failure(500, ""), "retry 3, retry 3, unknown 1", nil},
		"Ret 4001":             {kit.Failure(4001, ""), "final 1, final 1, final 1", evcs.ErrSignature},
		"Ret 4003":             {kit.Failure(4003, ""), "final 1, final 1, final 1", evcs.ErrInvalidMessage},
		"Ret 4004":             {kit.Failure(4004, ""), "final 1, final 1, final 1", evcs.ErrInvalidMessage},
		"Ret 4005":             {kit.Failure(4005, ""), "final 1, final 1, final 1", evcs.ErrRefused},
		"a forged reply":       {forged, "final 1, unknown 3, unknown 1", evcs.ErrSignature},
		"a garbled reply":      {kit.Success(`{"PageNo":`), "final 1, unknown 3, unknown 1", evcs.ErrInvalidMessage},
	} {
		var got []string
		for _, call := range []func(*evcs.Client) error{
			func(c *evcs.Client) error {
				_, err := c.QueryStations(t.Context(), &evcs.StationsRequest{})
				return err
			},
			func(c *evcs.Client) error { _, err := c.NotifyChargeOrder(t.Context(), order); return err },
			func(c *evcs.Client) error { _, err := c.StartCharge(t.Context(), start); return err },
		} {
			stub, url := kit.NewStub(t, kit.Token("abc"), c.reply)
			err := call(newClient(url))
			sent := stub.All()[1:]
			got = append(got, fmt.Sprint(class(err), " ", len(sent)))
			assert.Equal(t, sent[0].Body, sent[len(sent)-1].Body, "a resend has the same signature")
			if c.is != nil {
				assert.ErrorIs(t, err, c.is, name)
			}
		}
		assert.Equal(t, c.want, strings.Join(got, ", "), name)
	}
}

func TestACommandThatNeverLeftIsResent(t *testing.T) {
	server := &httptest.Server{
		Listener: kit.Must(net.Listen("tcp", testserver.FreeAddr(t))), // no other test takes it once it is closed
		Config:   &http.Server{Handler: &kit.Stub{Replies: []kit.Reply{kit.Token("abc"), kit.Success(noStations)}}},
	}
	server.Start()
	var exchanges kit.List[evcs.Exchange]
	client := newClient(server.URL, func(c *evcs.ClientConfig) {
		c.HTTPClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
		c.Observer = func(_ context.Context, x evcs.Exchange) { exchanges.Add(x) }
	})
	kit.Must(client.QueryStations(t.Context(), &evcs.StationsRequest{}))
	server.Close()
	_, err := client.StartCharge(t.Context(), start)
	assert.Equal(t, "retry", class(err))
	x := exchanges.All()[2]
	assert.Equal(t, []any{opStart, 3, false, evcs.Message(start), err}, []any{x.Op, x.Attempts, x.Served, x.Request, x.Err})
}

func TestAnEarlierLostReplyKeepsTheOutcomeUnknown(t *testing.T) {
	for _, ret := range []int{-1, 4001, 4003} {
		_, url := kit.NewStub(t, kit.Token("abc"), kit.Reply{}, kit.Failure(ret, ""))
		_, err := newClient(url).NotifyChargeOrder(t.Context(), order)
		assert.Equal(t, "unknown", class(err), ret)
	}
}

// With GetBody, net/http sends a request again by itself after an HTTP/2 reset.
func TestTheTransportCannotResendACommand(t *testing.T) {
	direct := kit.Direct(&kit.Stub{Replies: []kit.Reply{kit.Token("abc"), kit.Success(startedReply)}}).Transport
	var resendable []bool
	watched := roundTripper(func(r *http.Request) (*http.Response, error) {
		resendable = append(resendable, r.GetBody != nil)
		return direct.RoundTrip(r)
	})
	kit.Must(newClient("http://peer.invalid", func(c *evcs.ClientConfig) { c.HTTPClient = &http.Client{Transport: watched} }).StartCharge(t.Context(), start))
	assert.Equal(t, []bool{true, false}, resendable)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestDataInTheClearStaysOutOfAMismatch(t *testing.T) {
	_, url := kit.NewStub(t, kit.OK(`{"Ret":0,"Msg":"","Data":"{\"AccessToken\":\"hunter2\"}","Sig":"`+kit.HMAC("")+`"}`))
	_, err := newClient(url).StartCharge(t.Context(), start)
	assert.ErrorContains(t, err, `the signed text "0[Data, not encrypted]"`)
}

func TestRefusalsAreErrors(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(strings.Replace(startedReply, `"SuccStat":0,"FailReason":0`, `"SuccStat":1,"FailReason":2`, 1)))
	reply, err := newClient(url).StartCharge(t.Context(), start)
	assert.EqualError(t, err, `evcs query_start_charge: refused: "SuccStat 1, FailReason 2 (equipment offline)"`)
	assert.ErrorIs(t, err, evcs.ErrRefused)
	assert.Equal(t, evcs.StartOffline, reply.FailReason)
	e, _ := errors.AsType[*evcs.Error](err)
	assert.Same(t, reply, e.Reply)

	for op, c := range map[string]struct{ request, reply, want string }{
		"notification_stationStatus":      {`{"ConnectorID":"1","Status":1}`, `{"Status":1}`, "final 1"},
		opOrder:                           {orderPayload, `{"StartChargeSeq":"1","ConfirmResult":1}`, "final 1"},
		"notification_stop_charge_result": {`{"StartChargeSeq":"1","SuccStat":0}`, `{"StartChargeSeq":"1","SuccStat":1,"FailReason":1}`, "retry 3"},
		"query_unlock":                    {`{}`, `{"SuccStat":"FAIL","FailReason":{}}`, "final 1"},
		"query_lock":                      {`{}`, `{"succStat":"1"}`, "final 1"},
	} {
		stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(c.reply))
		payload, err := newClient(url).Call(t.Context(), op, []byte(c.request))
		assert.ErrorIs(t, err, evcs.ErrRefused, op)
		assert.NotEmpty(t, payload, op)
		assert.Equal(t, c.want, fmt.Sprint(class(err), " ", len(stub.All())-1), op)
	}
}

func TestRepliesOfTheField(t *testing.T) {
	data := kit.Encrypt(startedReply)
	lines := data[:76] + "\n" + data[76:]
	reply := func(msg, data, signed string) kit.Reply {
		return kit.OK(fmt.Sprintf(`{"ret":"0","msg":%s,"data":%q,"sig":%q}`, msg, data, strings.ToLower(kit.HMAC(signed))))
	}
	call := func(r kit.Reply, changes ...func(*evcs.ClientConfig)) error {
		_, url := kit.NewStub(t, kit.Token("abc"), r)
		_, err := newClient(url, changes...).StartCharge(t.Context(), start)
		return err
	}
	for name, r := range map[string]kit.Reply{
		"null as four letters": reply("null", data, "0null"+data),
		"null as nothing":      reply("null", data, "0"+data),
		"lines, signed with":   reply(`"成功"`, lines, "0成功"+lines),
		"lines, without":       reply(`"成功"`, lines, "0成功"+data),
		"GBK":                  reply("\"\xb3\xc9\xb9\xa6\"", data, "0\xb3\xc9\xb9\xa6"+data),
	} {
		assert.NoError(t, call(r), name)
	}
	for name, r := range map[string]kit.Reply{
		"another formula": reply(`""`, data, data),
		"unsigned":        kit.OK(`{"Ret":0,"Msg":"","Data":"` + data + `"}`),
	} {
		assert.ErrorIs(t, call(r), evcs.ErrSignature, name)
		assert.NoError(t, call(r, func(c *evcs.ClientConfig) { c.InsecureSkipReplySignature = true }), name)
	}
	var mismatch *signing.MismatchError
	require.ErrorAs(t, call(reply(`"ok"`, data, data)), &mismatch)
	assert.Equal(t, "0ok"+data, mismatch.Text)

	for status, rest := range map[int]string{200: `,"Data":""`, 400: `,"Data":null,"Sig":null`, 403: ``, 404: `,"Data":{},"Sig":""`} {
		e, _ := errors.AsType[*evcs.Error](call(kit.Reply{Status: status, Body: `{"Ret":4005,"Msg":"no\u001b[2J abc"` + rest + `}`}))
		assert.Equal(t, []any{evcs.Ret(4005), "no\x1b[2J [secret]", status, true}, []any{e.Code, e.Message, e.HTTPStatus, e.Unverified})
		assert.Contains(t, e.Error(), `"no\x1b[2J [secret]"`)
	}
	e, _ := errors.AsType[*evcs.Error](call(kit.Failure(4004, "x")))
	assert.False(t, e.Unverified)
	assert.ErrorContains(t, call(kit.OK("<html>")), "a proxy's error page")
}

func TestAReplyThatEchoesAnotherNumber(t *testing.T) {
	other := kit.Success(strings.Replace(orderReply, seq, "other", 1))
	_, url := kit.NewStub(t, kit.Token("abc"), other)
	var last evcs.Exchange
	kit.Must(newClient(url, func(c *evcs.ClientConfig) { c.Observer = func(_ context.Context, x evcs.Exchange) { last = x } }).NotifyChargeOrder(t.Context(), order))
	assert.Equal(t, []evcs.Deviation{{Path: "StartChargeSeq", Problem: `is "other", but the request had "` + seq + `"`}}, last.Deviations)

	_, url = kit.NewStub(t, kit.Token("abc"), other)
	_, err := newClient(url, func(c *evcs.ClientConfig) { c.Strict = true }).NotifyChargeOrder(t.Context(), order)
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
}

func TestBadInputIsNotSent(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"))
	client := newClient(url)
	_, err := client.StartCharge(t.Context(), &evcs.StartChargeRequest{ConnectorID: "1"})
	assert.EqualError(t, err, "evcs query_start_charge: invalid message: StartChargeSeq: is missing")
	_, err = client.StartCharge(t.Context(), nil)
	assert.ErrorContains(t, err, "the message is nil")
	_, err = client.Call(t.Context(), "../admin", []byte(`{}`))
	assert.ErrorContains(t, err, "is not an operation's name")
	assert.Empty(t, stub.All())
}

func TestPacing(t *testing.T) {
	run := func(t *testing.T, timeout time.Duration, change func(*evcs.ClientConfig), replies ...kit.Reply) (offsets []time.Duration, took time.Duration, err error) {
		synctest.Test(t, func(t *testing.T) {
			stub := &kit.Stub{Replies: append([]kit.Reply{kit.Token("abc")}, replies...)}
			client := newClient("http://peer.invalid", func(c *evcs.ClientConfig) { c.HTTPClient, c.Retry, c.Clock = kit.Direct(stub), evcs.Retry{}, nil }, change)
			ctx, cancel := context.WithCancel(t.Context())
			defer time.AfterFunc(timeout, cancel).Stop()
			begin := time.Now()
			_, err = client.QueryStations(ctx, &evcs.StationsRequest{})
			took = time.Since(begin)
			for _, r := range stub.All()[1:] {
				offsets = append(offsets, r.Time.Sub(begin).Round(time.Microsecond))
			}
		})
		return offsets, took, err
	}
	same, busy := func(*evcs.ClientConfig) {}, kit.Failure(-1, "")
	after := func(value string) kit.Reply {
		return kit.Reply{Status: 503, Header: http.Header{"Retry-After": {value}}}
	}

	offsets, _, _ := run(t, time.Hour, func(c *evcs.ClientConfig) { c.Retry = evcs.Retry{Attempts: 5, MaxDelay: time.Second} }, busy)
	require.Len(t, offsets, 5)
	assert.InDelta(t, 250, (offsets[1] - offsets[0]).Milliseconds(), 50)
	assert.InDelta(t, 500, (offsets[2] - offsets[1]).Milliseconds(), 100)
	assert.InDelta(t, 833, (offsets[4] - offsets[3]).Milliseconds(), 167)

	offsets, _, err := run(t, time.Hour, same, after("7"), after("Sat, 01 Jan 2000 00:00:20 GMT"), kit.Success(noStations))
	assert.NoError(t, err)
	assert.Equal(t, []time.Duration{0, 7 * time.Second, 20 * time.Second}, offsets)

	_, took, err := run(t, time.Hour, same, after("120"))
	e, _ := errors.AsType[*evcs.Error](err)
	assert.Equal(t, []any{time.Duration(0), 2 * time.Minute}, []any{took, e.RetryAfter}, "a wait beyond the timeout is not begun")

	_, took, err = run(t, time.Second, same, after("7"))
	assert.Equal(t, time.Second, took)
	assert.ErrorIs(t, err, context.Canceled)

	offsets, _, _ = run(t, time.Hour, func(c *evcs.ClientConfig) { c.Limiter = rate.NewLimiter(rate.Every(4*time.Second), 1) }, busy)
	assert.Equal(t, []time.Duration{0, 4 * time.Second, 8 * time.Second}, offsets)
}

func TestClientConfig(t *testing.T) {
	_, err := evcs.NewClient(evcs.ClientConfig{})
	assert.Regexp(t, "^evcs: config: BaseURL is empty\nOperatorID is empty\nKeys.OperatorSecret is empty .*\n"+
		"Keys.DataSecret has 0 bytes, and must have 16 .*\nKeys.DataSecretIV has 0 bytes, and must have 16 .*\nKeys.SigSecret is empty .*$", err)
	for url, want := range map[string]string{
		"host/evcs/v1":          "BaseURL must be like https://host/path",
		"https://me:pw@host/v1": "BaseURL must not hold a user name or password",
	} {
		_, err := evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: "1", Keys: partner.Keys})
		assert.EqualError(t, err, "evcs: config: "+want)
	}
	mine := &http.Client{}
	newClient("https://host.invalid", func(c *evcs.ClientConfig) { c.HTTPClient = mine })
	assert.Nil(t, mine.CheckRedirect, "the caller's client is not changed")
}
