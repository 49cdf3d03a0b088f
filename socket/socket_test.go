package socket_test

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

const device, nonce = "001040097808974", "QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS"

var partner = sockettest.SamplePartner()

// The order of the gateway's bodies in the vectors.
const (
	stop = iota
	status
	emptyStatus
	param
	attachParam
	cardBalance
	cardCharge
)

func vector(t *testing.T, i int) string {
	return kit.Lines[struct{ Body string }](t, "testdata/signatures.jsonl")[i].Body
}

func md5Hex(text string) string { return fmt.Sprintf("%X", md5.Sum([]byte(text))) }

// backend answers every notification with what its function returns.
type backend func(socket.Message) (socket.Message, error)

func answer[Reply any](b backend, request socket.Message) (*Reply, error) {
	m, err := b(request)
	reply, _ := any(m).(*Reply)
	return reply, err
}

func (b backend) NotifyStop(_ context.Context, r *socket.StopNotice) (*socket.Reply, error) {
	return answer[socket.Reply](b, r)
}

func (b backend) NotifyStatus(_ context.Context, r *socket.StatusNotice) (*socket.StatusReply, error) {
	return answer[socket.StatusReply](b, r)
}

func (b backend) QueryParams(_ context.Context, r *socket.ParamsRequest) (*socket.ParamsReply, error) {
	return answer[socket.ParamsReply](b, r)
}

func (b backend) QueryAttachParams(_ context.Context, r *socket.ParamsRequest) (*socket.AttachParamsReply, error) {
	return answer[socket.AttachParamsReply](b, r)
}

func (b backend) QueryCardBalance(_ context.Context, r *socket.CardBalanceRequest) (*socket.CardBalanceReply, error) {
	return answer[socket.CardBalanceReply](b, r)
}

func (b backend) ApproveCardCharge(_ context.Context, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	return answer[socket.CardChargeReply](b, r)
}

func replying(m socket.Message, err error) backend {
	return func(socket.Message) (socket.Message, error) { return m, err }
}

// serve returns a function that posts a notification, and returns the reply.
func serve(t *testing.T, b socket.Backend, changes ...func(*socket.HandlerConfig)) func(body string) string {
	config := socket.HandlerConfig{Partner: partner, Backend: b, Logger: kit.Quiet}
	for _, change := range changes {
		change(&config)
	}
	url := kit.Serve(t, kit.Must(socket.NewHandler(config)))
	return func(body string) string {
		status, reply := kit.Post(t, url+"/any/path", body)
		assert.Equal(t, 200, status)
		return reply
	}
}

func TestTheWorkedSignature(t *testing.T) {
	const body = `{"type":"stop","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"` + nonce + `","deviceId":"` + device + `","portId":1,"quantity":250}`
	sealer := kit.Must(socket.NewSealer(partner.Key))
	opened := kit.Must(sealer.OpenRequest([]byte(body)))
	assert.Equal(t, "notify.stop", opened.Op)
	assert.Equal(t, body, string(kit.Must(sealer.SealRequest(opened))))
}

func TestTheGatewaysBodies(t *testing.T) {
	sealer := kit.Must(socket.NewSealer(partner.Key))
	for i, want := range []socket.Message{
		stop:        &socket.StopNotice{Nonce: nonce, DeviceID: device, Plug: 1, Remaining: 250},
		status:      &socket.StatusNotice{Nonce: nonce, DeviceID: device, Plugs: []socket.PlugStatus{{Remaining: 10, Power: 33}, {}, {Remaining: 1000, Power: 200}}},
		emptyStatus: &socket.StatusNotice{Nonce: nonce, DeviceID: device},
		param:       &socket.ParamsRequest{Nonce: nonce, DeviceID: device},
		attachParam: &socket.ParamsRequest{Nonce: nonce, DeviceID: device},
		cardBalance: &socket.CardBalanceRequest{Nonce: nonce, DeviceID: device},
		cardCharge:  &socket.CardChargeRequest{Nonce: nonce, DeviceID: device, Plug: 1, CardID: "A50C8163"},
	} {
		var pretty bytes.Buffer
		require.NoError(t, json.Indent(&pretty, []byte(vector(t, i)), "", "\t"))
		for _, body := range []string{vector(t, i), pretty.String()} {
			var got socket.Message
			serve(t, backend(func(m socket.Message) (socket.Message, error) { got = m; return nil, nil }))(body)
			kit.Equal(t, want, got)
		}
		if i != cardBalance { // whose empty cardId the gateway signs, and we leave out
			assert.Equal(t, vector(t, i), string(kit.Must(sealer.SealRequest(kit.Must(sealer.OpenRequest([]byte(vector(t, i))))))))
		}
	}
}

func TestSignaturesOfTheField(t *testing.T) {
	sealer := kit.Must(socket.NewSealer(partner.Key))
	for members, signed := range map[string]string{
		`"cardId":""`:            "deviceId=1&nonce=n&type=x",
		`"a":0,"b":null`:         "a=0&deviceId=1&nonce=n&type=x",
		`"Z":1.50,"a":"x&y 中"`:   "Z=1.50&a=x&y 中&deviceId=1&nonce=n&type=x",
		"\"a\":\"\xd6\xd0\"":     "a=\xd6\xd0&deviceId=1&nonce=n&type=x",
		`"a":{"z": 1, "b": "c"}`: `a={"z":1,"b":"c"}&deviceId=1&nonce=n&type=x`,
	} {
		sign := strings.ToLower(md5Hex(signed + "&key=12345"))
		_, err := sealer.OpenRequest([]byte(`{"type":"x","nonce":"n","deviceId":"1","sign":"` + sign + `",` + members + `}`))
		assert.NoError(t, err, members)
	}
}

func TestRefusedBeforeUserCode(t *testing.T) {
	post := serve(t, backend(func(socket.Message) (socket.Message, error) {
		t.Error("user code ran")
		return nil, nil
	}))
	signed := func(members, text string) string {
		return `{` + members + `,"sign":"` + md5Hex(text+"&key=12345") + `"}`
	}
	for body, want := range map[string]string{
		strings.Replace(vector(t, status), `"power":33`, `"power":34`, 1):     `{"returnCode":-100,"returnMsg":"签名错误"}`,
		strings.Replace(vector(t, cardCharge), `"plugId":1`, `"plugId":2`, 1): `{"returnCode":-100,"returnMsg":"签名错误"}`,
		strings.Replace(vector(t, param), `{`, `{"more":1,`, 1):               `{"returnCode":-100,"returnMsg":"签名错误"}`,
		`{"type":"param","nonce":"n","deviceId":"1"}`:                         `{"returnCode":-100,"returnMsg":"签名错误"}`,
		signed(`"type":"reboot","nonce":"n"`, "nonce=n&type=reboot"):          `{"returnCode":-103,"returnMsg":"接口未实现"}`,
		signed(`"type":"param","deviceId":"1"`, "deviceId=1&type=param"):      `{"returnCode":-102,"returnMsg":"参数错误: nonce: is missing"}`,
		`{}`: `{"returnCode":-102,"returnMsg":"参数错误: type: is missing"}`,
		``:   `{"returnCode":-102,"returnMsg":"参数错误: empty where JSON belongs"}`,
		signed(`"type":"stop","nonce":"n","deviceId":"1","plugId":0,"remain":1`, "deviceId=1&nonce=n&plugId=0&remain=1&type=stop"): `{"returnCode":-102,"returnMsg":"参数错误: plugId: is 0, and plugs count from 1"}`,
		signed(`"type":"stop","nonce":"n","deviceId":"1","plugId":1`, "deviceId=1&nonce=n&plugId=1&type=stop"):                     `{"returnCode":-102,"returnMsg":"参数错误: remain: is missing"}`,
	} {
		assert.Equal(t, want, post(body), body)
	}
}

func TestRepliesAreTheDocuments(t *testing.T) {
	extra := map[string]json.RawMessage{"debug": []byte("1")}
	password := signing.NewSecret("FFFFFFFFFFFF")
	for _, c := range []struct {
		request int
		reply   socket.Message
		want    string
	}{
		{stop, &socket.Reply{Extra: extra}, `{"returnCode":0,"returnMsg":"OK"}`},
		{status, &socket.StatusReply{Plugs: []socket.PlugUse{"U", "F", "U"}, Extra: extra}, `{"returnCode":0,"returnMsg":"OK","statusList":["U","F","U"]}`},
		{emptyStatus, &socket.StatusReply{}, `{"returnCode":0,"returnMsg":"OK","statusList":[]}`},
		{
			param, &socket.ParamsReply{MaxPlugPower: 500, MaxDevicePower: 2500, CardPassword: password, Factor: 1000, Remaining: []socket.WattHours{10, 0, 1000}, Extra: extra},
			`{"returnCode":0,"returnMsg":"OK","maxPlugPower":500,"maxDevicePower":2500,"cardPassword":"FFFFFFFFFFFF","factor":1000,"remainList":[10,0,1000]}`,
		},
		{
			param, &socket.ParamsReply{CardPassword: password, RemainingTimes: []time.Duration{time.Hour, 0}},
			`{"returnCode":0,"returnMsg":"OK","maxPlugPower":0,"maxDevicePower":0,"cardPassword":"FFFFFFFFFFFF","factor":0,"remainList":[],"remainTimeList":[60,0]}`,
		},
		{attachParam, &socket.AttachParamsReply{FloatChargeTime: 2 * time.Hour, Extra: extra}, `{"returnCode":0,"returnMsg":"OK","floatChargeTime":120}`},
		{cardBalance, &socket.CardBalanceReply{Balance: 1000, Extra: extra}, `{"returnCode":0,"returnMsg":"OK","balance":1000}`},
		{cardBalance, &socket.CardBalanceReply{}, `{"returnCode":0,"returnMsg":"OK","balance":0}`},
		{cardBalance, &socket.CardBalanceReply{Code: socket.CardOfOtherDevice}, `{"returnCode":-2,"returnMsg":""}`},
		{cardCharge, &socket.CardChargeReply{Limit: 2000, Extra: extra}, `{"returnCode":0,"returnMsg":"OK","limitPower":2000}`},
		{cardCharge, &socket.CardChargeReply{TimeLimit: time.Hour}, `{"returnCode":0,"returnMsg":"OK","limitPower":0,"limitTime":60}`},
		{cardCharge, &socket.CardChargeReply{Code: socket.ChargeLowBalance, Message: "余额不足"}, `{"returnCode":-4,"returnMsg":"余额不足"}`},
	} {
		assert.Equal(t, c.want, serve(t, replying(c.reply, nil))(vector(t, c.request)))

		// Read back, it is the same message.
		ops := socket.Operations()
		got := ops[slices.IndexFunc(ops, func(o socket.Operation) bool { return fmt.Sprintf("%T", o.NewReply()) == fmt.Sprintf("%T", c.reply) })].NewReply()
		assert.Empty(t, kit.Must(socket.Unmarshal([]byte(c.want), got)))
		assert.Equal(t, strings.Replace(string(kit.Must(socket.Marshal(c.reply))), `:0,"returnMsg":""`, `:0,"returnMsg":"OK"`, 1), string(kit.Must(socket.Marshal(got))))
	}
}

func TestMoreFields(t *testing.T) {
	for input, want := range map[string]socket.Message{
		`{"deviceId":"001040097808974","plugId":1,"limitPower":250}`:                         &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 250},
		`{"deviceId":"01","plugId":"2","limitTime":90}`:                                      &socket.StartRequest{DeviceID: "01", Plug: 2, Limit: 12000, TimeLimit: 90 * time.Minute},
		`{"deviceId":"1","plugId":1,"remain":0,"stopReason":0,"stopPower":5,"remainTime":0}`: &socket.StopNotice{DeviceID: "1", Plug: 1, Reason: new(socket.StoppedAtLimit), Power: new(socket.Watts(5)), RemainingTime: new(time.Duration(0))},
		`{"deviceId":"1","plugStatusList":[{"remain":-1,"power":0,"remainTime":3}]}`:         &socket.StatusNotice{DeviceID: "1", Plugs: []socket.PlugStatus{{Remaining: socket.RelayFault, RemainingTime: new(3 * time.Minute)}}},
	} {
		ops := socket.Operations()
		got := ops[slices.IndexFunc(ops, func(o socket.Operation) bool { return fmt.Sprintf("%T", o.NewRequest()) == fmt.Sprintf("%T", want) })].NewRequest()
		kit.Must(socket.Unmarshal([]byte(input), got))
		kit.Equal(t, want, got)
	}
	_, err := socket.Unmarshal([]byte(`{"returnCode":0,"balance":2147483648}`), new(socket.CardBalanceReply))
	assert.ErrorContains(t, err, "balance: 2147483648 is out of range")
	_, err = socket.Marshal(&socket.StartRequest{DeviceID: "1", Plug: 1, TimeLimit: 90 * time.Second})
	assert.ErrorContains(t, err, "limitTime: 1m30s is not a multiple of 1m0s")
	assert.Equal(t, "over the device's total power, invalid card, invalid plug, busy, CardChargeCode(-8)",
		fmt.Sprintf("%v, %v, %v, %v, %v", socket.StartCode(-1), socket.CardBalanceCode(-1), socket.CardChargeCode(-1), socket.StartCode(-104), socket.CardChargeCode(-8)))
}

func TestNothingButAnApprovalApproves(t *testing.T) {
	approval := &socket.CardChargeReply{Limit: 2000}
	const failed = `{"returnCode":-5,"returnMsg":"服务器异常"}`
	for name, b := range map[string]socket.Backend{
		"an error beside a reply":  replying(approval, errors.New("private")),
		"a panic":                  backend(func(socket.Message) (socket.Message, error) { panic("private") }),
		"a nil reply":              replying(nil, nil),
		"an Error without a code":  replying(nil, &socket.Error{Message: "private"}),
		"an Error that holds one":  replying(nil, &socket.Error{Reply: approval}),
		"an Error with code 1":     replying(nil, &socket.Error{Code: 1}),
		"a reply with code 1":      replying(&socket.CardChargeReply{Code: 1}, nil),
		"a limit that is negative": replying(&socket.CardChargeReply{Limit: -1}, nil),
		"try again":                replying(nil, socket.ErrRetryable),
	} {
		assert.Equal(t, failed, serve(t, b)(vector(t, cardCharge)), name)
	}
	assert.Equal(t, `{"returnCode":-103,"returnMsg":"接口未实现"}`, serve(t, socket.UnimplementedBackend{})(vector(t, cardCharge)))
	assert.Equal(t, failed, serve(t, replying(approval, nil), func(c *socket.HandlerConfig) {
		c.LookupPartner = func(context.Context, string) (*socket.Partner, error) { panic("private") }
		c.Observer = func(context.Context, socket.Exchange) { panic("private") }
	})(vector(t, cardCharge)))
	assert.Equal(t, `{"returnCode":-6,"returnMsg":"无效的卡"}`, serve(t, replying(approval, &socket.Error{Code: -6, Message: "无效的卡"}))(vector(t, cardCharge)))

	const broken = `{"returnCode":-105,"returnMsg":"服务器异常"}`
	assert.Equal(t, broken, serve(t, replying(&socket.ParamsReply{CardPassword: signing.NewSecret("FFFFFF#FFFFF")}, nil))(vector(t, param)))
	assert.Equal(t, broken, serve(t, replying(&socket.StatusReply{Plugs: []socket.PlugUse{"U,F"}}, nil))(vector(t, status)))
	assert.Equal(t, broken, serve(t, socket.UnimplementedBackend{}, func(c *socket.HandlerConfig) {
		c.Fallback = func(context.Context, string, json.RawMessage) (json.RawMessage, error) { return []byte(`{}`), nil }
	})(`{"type":"x","nonce":"n","sign":"`+md5Hex("nonce=n&type=x&key=12345")+`"}`))
}

func TestAResendGetsTheFirstAnswer(t *testing.T) {
	var runs atomic.Int32
	var clock atomic.Int64
	post := serve(t, backend(func(socket.Message) (socket.Message, error) {
		return &socket.CardChargeReply{Limit: socket.WattHours(runs.Add(1))}, nil
	}), func(c *socket.HandlerConfig) { c.Clock = func() time.Time { return time.Unix(clock.Load(), 0) } })
	body := vector(t, cardCharge)
	var wg sync.WaitGroup
	for range 20 {
		wg.Go(func() { assert.Contains(t, post(body), `"limitPower":1}`) })
	}
	wg.Wait()
	clock.Store(24*3600 - 1)
	assert.Contains(t, post(body), `"limitPower":1}`)
	clock.Store(24 * 3600)
	assert.Contains(t, post(body), `"limitPower":2}`, "the record lasts 24 hours")
}

func TestAFailedStopRunsAgain(t *testing.T) {
	script := []backend{replying(nil, errors.New("down")), replying(&socket.Reply{Code: -1}, nil), replying(nil, &socket.Error{Code: -2}), replying(&socket.Reply{}, nil)}
	var runs atomic.Int32
	post := serve(t, backend(func(m socket.Message) (socket.Message, error) { return script[runs.Add(1)-1](m) }))
	for _, code := range []string{"-105", "-1", "-2", "0", "0"} {
		assert.Contains(t, post(vector(t, stop)), `{"returnCode":`+code+`,`)
	}
	assert.EqualValues(t, 4, runs.Load())
}

func TestKeysByDevice(t *testing.T) {
	var partners kit.List[string]
	post := func(known string) string {
		return serve(t, replying(&socket.AttachParamsReply{}, nil), func(c *socket.HandlerConfig) {
			c.Observer = func(_ context.Context, x socket.Exchange) { partners.Add(x.Partner) }
			c.Partner, c.LookupPartner = socket.Partner{}, func(_ context.Context, id string) (*socket.Partner, error) {
				if id != known {
					return nil, nil
				}
				return &socket.Partner{Username: "east", Key: partner.Key}, nil
			}
		})(vector(t, attachParam))
	}
	assert.Contains(t, post(device), `"returnCode":0`)
	assert.Contains(t, post("another"), `"returnCode":-100`)
	assert.Equal(t, []string{"east", ""}, partners.All())

	_, err := socket.NewHandler(socket.HandlerConfig{Backend: socket.UnimplementedBackend{}})
	assert.EqualError(t, err, "socket: config: Partner.Key is empty")
}
