package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

const opStart, opOrder = "query_start_charge", "notification_charge_order_info"

func counting(runs *atomic.Int32) service {
	return service{
		start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
			runs.Add(1)
			return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
		},
		order: func(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
			runs.Add(1)
			return &evcs.ChargeOrderReply{}, nil
		},
	}
}

func TestRefusedBeforeUserCode(t *testing.T) {
	twin := evcs.Partner{OperatorID: "987654321", Keys: partner.Keys} // even the same keys give other tokens
	var runs atomic.Int32
	r := newRig(t, counting(&runs), func(c *evcs.HandlerConfig) { c.Partners = append(c.Partners, twin) })
	good, data := sealed(startPayload), kit.Encrypt(startPayload)
	for name, c := range map[string]struct {
		body, token string
		ret         int
		says        string
	}{
		"a changed value":       {strings.Replace(good, `"0001"`, `"0002"`, 1), r.token, 4001, "签名错误"},
		"a short signature":     {good[:len(good)-3] + `"}`, r.token, 4001, "签名错误"},
		"no token":              {good, "", 4002, "there is no token"},
		"a made-up token":       {good, strings.Repeat("01", 32), 4002, "not issued to this partner"},
		"another's token":       {good, tokenFrom(t, r.url, twin), 4002, "not issued to this partner"},
		"no Seq":                {strings.Replace(good, `"Seq":"0001",`, "", 1), r.token, 4003, "Seq: is missing"},
		"no JSON":               {"a=1", r.token, 4003, "broken JSON at byte 0"},
		"Data twice":            {strings.Replace(good, "{", `{"data":"AAAA",`, 1), r.token, 4003, "Data: is given twice"},
		"an old time":           {kit.Sealed(data, "20260301091959"), r.token, 4003, "TimeStamp is 10m1s behind the receiver's clock, and 10m0s is allowed"},
		"a future time":         {kit.Sealed(data, "20260301173000"), r.token, 4003, "8h0m0s ahead of"},
		"no time":               {kit.Sealed(data, "now"), r.token, 4003, `TimeStamp: "now" is not a time`},
		"a missing field":       {sealed(`{"StartChargeSeq":"1"}`), r.token, 4004, "ConnectorID: is missing"},
		"Data that is no text":  {kit.Sealed(kit.EncryptBlocks("0123456789abcde\xf0"), stamp), r.token, 4004, "Data: cannot decrypt"},
		"Data of half a block":  {kit.Sealed("AAAAAAAAAAA=", stamp), r.token, 4004, "not whole AES blocks"},
		"Data that is not JSON": {sealed("hello"), r.token, 4004, "check DataSecret and DataSecretIV"},
	} {
		_, body := kit.Post(t, r.url+"/"+opStart, c.body, "Authorization", "Bearer "+c.token)
		reply := kit.Open(body)
		assert.Equal(t, c.ret, reply.Ret, name)
		assert.Contains(t, reply.Msg, c.says, name)
		assert.Empty(t, reply.Data, name)
		x := r.last()
		assert.Equal(t, []any{opStart, evcs.Ret(c.ret), true}, []any{x.Op, x.Code, x.Err != nil}, name)
	}
	stranger := r.post(opStart, strings.Replace(good, "123456789", "000000000", 1))
	assert.Equal(t, kit.Envelope{Ret: 4001, Msg: `签名错误: OperatorID "000000000" is not known`}, stranger)
	assert.Empty(t, r.last().Partner)
	assert.Zero(t, runs.Load())

	reply := r.post(opStart, good)
	assert.True(t, reply.Signed)
	assert.Equal(t, startedReply, reply.Payload)
	assert.EqualValues(t, 1, runs.Load())
}

func TestEnvelopesOfTheField(t *testing.T) {
	data := kit.Encrypt(orderPayload)
	lines := data[:76] + "\r\n" + data[76:]
	custom := func(data, time, seq, signed string) string {
		return fmt.Sprintf(`{"OperatorID":123456789,"Data":%q,"TimeStamp":%s,"Seq":%s,"Sig":%q}`, data, time, seq, kit.HMAC("123456789"+signed))
	}
	zeros := strings.Repeat("\x00", 16-len(orderPayload)%16)
	sig := kit.Open(sealed(orderPayload)).Sig
	for name, body := range map[string]string{
		"a lower-case Sig":          strings.Replace(sealed(orderPayload), sig, strings.ToLower(sig), 1),
		"lower-camel keys":          strings.NewReplacer(`"OperatorID"`, `"operatorId"`, `"Data"`, `"data"`, `"TimeStamp"`, `"timeStamp"`, `"Sig"`, `"sig"`).Replace(sealed(orderPayload)),
		"escaped Base64":            strings.NewReplacer("/", `\/`, "+", `\u002B`).Replace(sealed(orderPayload)),
		"lines, signed with them":   kit.Sealed(lines, stamp),
		"lines, signed without":     custom(lines, stamp, `"0001"`, data+stamp+"0001"),
		"zero padding":              kit.Sealed(kit.EncryptBlocks(orderPayload+zeros), stamp),
		"no padding":                kit.Sealed(kit.EncryptBlocks(strings.Repeat(" ", len(zeros))+orderPayload), stamp),
		"GBK":                       sealed(strings.Replace(orderPayload, "{", "{\"Plate\":\"\xbe\xa9A1\",", 1)),
		"a BOM":                     "\uFEFF" + sealed("\uFEFF"+orderPayload),
		"epoch seconds, Seq 1":      custom(data, "1772328600", "1", data+"17723286001"),
		"epoch ms, a long Seq":      custom(data, `"1772328600123"`, `"000001"`, data+"1772328600123000001"),
		"dashes":                    kit.Sealed(data, "2026-03-01 09:30:00"),
		"the edge of the window":    kit.Sealed(data, "20260301092000"),
		"the window's further edge": kit.Sealed(data, "20260301094000"),
	} {
		t.Run(name, func(t *testing.T) {
			var got *evcs.ChargeOrder
			r := newRig(t, service{order: func(_ context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
				got = o
				return &evcs.ChargeOrderReply{}, nil
			}})
			_, reply := kit.Post(t, r.url+"/"+opOrder, body, "Authorization", r.token) // without "Bearer"
			require.Equal(t, orderReply, kit.Open(reply).Payload, reply)
			if name == "GBK" {
				assert.Equal(t, `"京A1"`, string(got.Extra["Plate"]))
				got.Extra = nil
			}
			kit.Equal(t, order, got)
		})
	}
}

func TestUserCodeThatFails(t *testing.T) {
	const private = "password=hunter2"
	_, elsewhere := newClient("http://127.0.0.1:1").QueryStationStats(t.Context(), &evcs.StationStatsRequest{})
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Reply{})
	_, lost := newClient(url).NotifyChargeOrder(t.Context(), order)
	for name, c := range map[string]struct {
		run func() (*evcs.StartChargeReply, error)
		ret int
		msg string
		log string
	}{
		"an error":                     {func() (*evcs.StartChargeReply, error) { return &evcs.StartChargeReply{}, errors.New(private) }, 500, "系统错误", private},
		"a panic":                      {func() (*evcs.StartChargeReply, error) { panic(private) }, 500, "系统错误", private},
		"nothing":                      {func() (*evcs.StartChargeReply, error) { return nil, nil }, 500, "系统错误", "neither a reply nor an error"},
		"an unwritable reply":          {func() (*evcs.StartChargeReply, error) { return &evcs.StartChargeReply{ConnectorID: "\xff"}, nil }, 500, "系统错误", "ConnectorID: is not valid UTF-8"},
		"another call's error":         {func() (*evcs.StartChargeReply, error) { return nil, elsewhere }, 500, "系统错误", "StationID: is missing"},
		"an error that says 0":         {func() (*evcs.StartChargeReply, error) { return nil, &evcs.Error{Reply: &evcs.StartChargeReply{}} }, 500, "系统错误", "level=ERROR"},
		"try again":                    {func() (*evcs.StartChargeReply, error) { return nil, fmt.Errorf("%s: %w", private, evcs.ErrRetryable) }, -1, "系统繁忙", private},
		"another call's lost reply":    {func() (*evcs.StartChargeReply, error) { return nil, lost }, 500, "系统错误", "outcome unknown"},
		"try again, and why":           {func() (*evcs.StartChargeReply, error) { return nil, errors.Join(elsewhere, evcs.ErrRetryable) }, -1, "系统繁忙", "StationID: is missing"},
		"try again after a lost reply": {func() (*evcs.StartChargeReply, error) { return nil, errors.Join(evcs.ErrRetryable, lost) }, 500, "系统错误", "no answer"},
		"a Ret of its own":             {func() (*evcs.StartChargeReply, error) { return nil, &evcs.Error{Code: 4004, Message: "无此枪"} }, 4004, "无此枪", "无此枪"},
	} {
		t.Run(name, func(t *testing.T) {
			var runs atomic.Int32
			r := newRig(t, service{start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
				runs.Add(1)
				return c.run()
			}})
			for range 2 {
				reply := r.post(opStart, sealed(startPayload))
				assert.Equal(t, []any{c.ret, c.msg, "", true}, []any{reply.Ret, reply.Msg, reply.Data, reply.Signed})
			}
			if name == "an unwritable reply" || strings.HasSuffix(name, "lost reply") {
				assert.EqualValues(t, 1, runs.Load(), "the charge may have started")
			} else {
				assert.EqualValues(t, 2, runs.Load(), "after a failure the repeat runs again")
			}
			assert.Contains(t, r.log.String(), c.log)
		})
	}
}

func TestFiftyCopiesStartOneCharge(t *testing.T) {
	const copies = 50
	var runs atomic.Int32
	var arrived sync.WaitGroup
	arrived.Add(copies)
	var counted atomic.Bool
	r := newRig(t, service{start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
		arrived.Wait() // every copy is inside the handler before the first is answered
		return &evcs.StartChargeReply{State: evcs.ChargeState(runs.Add(1))}, nil
	}}, func(c *evcs.HandlerConfig) {
		c.Partners, c.LookupPartner = nil, func(context.Context, string) (*evcs.Partner, error) {
			if counted.Load() {
				arrived.Done()
			}
			return &partner, nil
		}
	})
	counted.Store(true)
	body, sig := sealed(startPayload), kit.Open(sealed(startPayload)).Sig
	var wg sync.WaitGroup
	for i := range copies {
		wg.Go(func() {
			variant := strings.Replace(body, sig, []string{sig, strings.ToLower(sig)}[i%2], 1)
			assert.Equal(t, startedReply, r.post(opStart, variant).Payload)
		})
	}
	wg.Wait()
	assert.EqualValues(t, 1, runs.Load())
	repeats := 0
	for _, x := range r.exchanges.All() {
		if x.Repeat {
			repeats++
		}
	}
	assert.Equal(t, copies-1, repeats)
}

func TestWhatCountsAsARepeat(t *testing.T) {
	var runs atomic.Int32
	r := newRig(t, counting(&runs))
	r.post(opStart, sealed(startPayload))
	r.post(opStart, sealed(strings.Replace(startPayload, "1001", "1002", 1))) // the same time and Seq
	r.post(opStart, kit.Sealed(kit.Encrypt(startPayload), "20260301093001"))  // a new signature
	assert.EqualValues(t, 3, runs.Load())

	refusing := newRig(t, service{start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
		return &evcs.StartChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StartFailReason(runs.Add(1))}, nil
	}})
	for range 2 {
		assert.Contains(t, refusing.post(opStart, sealed(startPayload)).Payload, `"SuccStat":1,"FailReason":4}`, "a refusal is an answer")
	}
}

func TestWorkOutlastsAPeerThatHangsUp(t *testing.T) {
	ctx, hangUp := context.WithCancel(t.Context())
	gone, verdict := make(chan struct{}), make(chan error, 2)
	handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{partner}, Clock: kit.At(now),
		Operator: service{start: func(ctx context.Context, _ *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
			hangUp()
			<-gone
			verdict <- ctx.Err()
			return &evcs.StartChargeReply{}, nil
		}},
	}))
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, opStart) {
			context.AfterFunc(r.Context(), func() { close(gone) })
		}
		handler.ServeHTTP(w, r)
	}))
	_, err := newClient(url).StartCharge(ctx, start)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.ErrorIs(t, err, context.Canceled)
	assert.NoError(t, <-verdict)
}

func TestBusy(t *testing.T) {
	for name, change := range map[string]func(*evcs.HandlerConfig){
		"a full store": func(c *evcs.HandlerConfig) { c.Store = &store.Memory{MaxBytes: 1} },
		"the limiter":  func(c *evcs.HandlerConfig) { c.Limiter = rate.NewLimiter(0, 1) }, // spent on the token
	} {
		var runs atomic.Int32
		assert.Equal(t, -1, newRig(t, counting(&runs), change).post(opStart, sealed(startPayload)).Ret, name)
		assert.Zero(t, runs.Load(), name)
	}
}

func TestARepeatIsAnsweredOverTheRateLimit(t *testing.T) {
	var runs atomic.Int32
	r := newRig(t, counting(&runs), func(c *evcs.HandlerConfig) { c.Limiter = rate.NewLimiter(0, 2) })
	for range 2 {
		assert.Equal(t, 0, r.post(opStart, sealed(startPayload)).Ret)
	}
	assert.Equal(t, -1, r.post(opOrder, sealed(orderPayload)).Ret)
}

func TestPartnersFromADatabase(t *testing.T) {
	var current atomic.Pointer[evcs.Partner]
	var down atomic.Bool
	current.Store(&partner)
	var callers kit.List[string]
	r := newRig(t, service{order: func(ctx context.Context, _ *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
		callers.Add(evcs.Caller(ctx))
		return &evcs.ChargeOrderReply{}, nil
	}}, func(c *evcs.HandlerConfig) {
		c.Partners, c.LookupPartner = nil, func(context.Context, string) (*evcs.Partner, error) {
			if down.Load() {
				return nil, errors.New("the database is down")
			}
			return current.Load(), nil
		}
	})
	deviant := sealed(strings.Replace(orderPayload, "4.47", "4.48", 1))
	assert.Equal(t, 0, r.post(opOrder, deviant).Ret)
	assert.Equal(t, []string{"123456789"}, callers.All())
	assert.Equal(t, "[TotalMoney: is 4.48, but TotalElecMoney and TotalSeviceMoney add up to 4.47]", fmt.Sprint(r.last().Deviations))

	current.Store(&evcs.Partner{OperatorID: partner.OperatorID, Keys: partner.Keys, Strict: true})
	assert.Equal(t, "业务参数不合法: TotalMoney: is 4.48, but TotalElecMoney and TotalSeviceMoney add up to 4.47", r.post(opOrder, deviant).Msg)

	changed := partner
	changed.Keys.OperatorSecret = signing.NewSecret("a new secret")
	current.Store(&changed)
	assert.Equal(t, 4002, r.post(opOrder, sealed(orderPayload)).Ret, "tokens end when a secret changes")

	current.Store(&evcs.Partner{OperatorID: partner.OperatorID})
	assert.Equal(t, 500, r.post(opOrder, sealed(orderPayload)).Ret, "a partner without keys is never admitted")
	down.Store(true)
	assert.Equal(t, -1, r.post(opOrder, sealed(orderPayload)).Ret)
	assert.Len(t, callers.All(), 1)
}

func TestIssuedTokens(t *testing.T) {
	var runs atomic.Int32
	first := newRig(t, counting(&runs))
	assert.Regexp(t, `^[0-9a-f]{64}$`, first.token)
	assert.NotEqual(t, first.token, tokenFrom(t, first.url, partner))

	replicaAt := func(token string, age time.Duration) kit.Envelope {
		r := newRig(t, counting(&runs), func(c *evcs.HandlerConfig) { c.Clock, c.MaxSkew = kit.At(now.Add(age)), -1 })
		r.token = token
		return r.post(opStart, sealed(startPayload))
	}
	assert.Equal(t, 0, replicaAt(first.token, 2*time.Hour).Ret, "it works on another handler, beside newer tokens")
	assert.Equal(t, "Token错误: the token has expired", replicaAt(first.token, 2*time.Hour+time.Second).Msg)
	// Format 1, worked out apart from this code. Every later release must take it.
	assert.Equal(t, 0, replicaAt("010069a3b2b86162636465663cfe5ad1453947a8c8563284f5411dace7325fca", 0).Ret)

	assert.Equal(t, `{"OperatorID":"123456789","SuccStat":1,"AccessToken":"","TokenAvailableTime":0,"FailReason":2}`,
		first.post("query_token", sealed(`{"OperatorID":"123456789","OperatorSecret":"wrong"}`)).Payload)
	assert.Equal(t, `{"OperatorID":"987654321","SuccStat":1,"AccessToken":"","TokenAvailableTime":0,"FailReason":1}`,
		first.post("query_token", sealed(`{"OperatorID":"987654321","OperatorSecret":"`+kit.Key+`"}`)).Payload)
}

func TestRouting(t *testing.T) {
	var runs atomic.Int32
	r := newRig(t, counting(&runs))
	origin := strings.TrimSuffix(r.url, "/evcs/v1")
	for _, prefix := range []string{"", "/evcs/v20161110", "/a/b/shevcs/v1.0/"} {
		_, err := newClient(origin+prefix).StartCharge(t.Context(), start)
		assert.NoError(t, err, prefix)
	}
	_, err := newClient(r.url).QueryStations(t.Context(), &evcs.StationsRequest{})
	assert.ErrorIs(t, err, evcs.ErrNotImplemented)
	_, err = newClient(r.url).Query(t.Context(), "query_weather", []byte(`{}`))
	assert.ErrorIs(t, err, evcs.ErrNotImplemented)
	assert.Empty(t, r.last().Op)

	response, err := http.Get(r.url + "/" + opStart)
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusMethodNotAllowed, response.StatusCode)
}

func TestReplyIsFilledOnACopy(t *testing.T) {
	shared := &evcs.StartChargeReply{State: evcs.ChargeStarting}
	r := newRig(t, service{start: func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) { return shared, nil }})
	assert.Equal(t, startedReply, r.post(opStart, sealed(startPayload)).Payload)
	assert.Equal(t, &evcs.StartChargeReply{State: evcs.ChargeStarting}, shared)
}

func TestHandlerConfig(t *testing.T) {
	short := partner
	short.Keys.DataSecretIV, short.Keys.SigSecret = signing.NewSecret("short"), signing.Secret{}
	for want, config := range map[string]evcs.HandlerConfig{
		"there is no Operator, Platform or Fallback to serve":                                   {Partners: []evcs.Partner{partner}},
		"there are neither Partners nor a LookupPartner":                                        {Operator: service{}},
		"Partners[0]: Keys.DataSecretIV has 5 bytes, and must have 16\nKeys.SigSecret is empty": {Operator: service{}, Partners: []evcs.Partner{short}},
		`Partners[1]: "123456789" is listed twice`:                                              {Operator: service{}, Partners: []evcs.Partner{partner, partner}},
		"TokenLifetime is 1ms, and must be from a second to 7 days":                             {Operator: service{}, Partners: []evcs.Partner{partner}, TokenLifetime: time.Millisecond},
		"TokenLifetime is 169h0m0s, and must be from a second to 7 days":                        {Operator: service{}, Partners: []evcs.Partner{partner}, TokenLifetime: 169 * time.Hour},
		"Limits.Depth is -1, and must not be negative":                                          {Operator: service{}, Partners: []evcs.Partner{partner}, Limits: evcs.Limits{Depth: -1}},
	} {
		_, err := evcs.NewHandler(config)
		assert.ErrorContains(t, err, "evcs: config: "+want)
	}
}

func TestANilRoleIsNotImplementedWhateverThePayload(t *testing.T) {
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Operator = nil })
	assert.Equal(t, "接口未实现 (not implemented)", r.post(opStart, sealed(`{}`)).Msg)
	assert.Contains(t, r.post(opOrder, sealed(`{}`)).Msg, "is missing")
	assert.Equal(t, 4001, r.post(opStart, strings.Replace(sealed(`{}`), `"0001"`, `"0002"`, 1)).Ret, "a stranger learns nothing")
}

func TestAMethodSeesTheRequestsStamp(t *testing.T) {
	var stamps kit.List[evcs.Stamp]
	r := newRig(t, service{order: func(ctx context.Context, _ *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
		if stamp, ok := evcs.RequestStamp(ctx); ok {
			stamps.Add(stamp)
		}
		return &evcs.ChargeOrderReply{}, nil
	}})
	r.post(opOrder, kit.Sealed(kit.Encrypt(orderPayload), "20260301092507"))
	kit.Equal(t, []evcs.Stamp{{Time: kit.Beijing("2026-03-01 09:25:07"), Seq: 1}}, stamps.All())
	_, ok := evcs.RequestStamp(t.Context())
	assert.False(t, ok)
}
