package socket_test

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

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

func TestAnApprovalOfNoEnergyIsLogged(t *testing.T) {
	for reply, warns := range map[*socket.CardChargeReply]bool{{}: true, {Limit: 1}: false, {Code: socket.ChargeInvalidCard}: false} {
		var log kit.Log
		serve(t, replying(reply, nil), func(c *socket.HandlerConfig) { c.Logger = log.Logger() })(vector(t, cardCharge))
		assert.Equal(t, warns, strings.Contains(log.String(), "approved for 0 Wh"), "%+v", reply)
	}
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
	assert.ErrorContains(t, err, "socket: config: Partner.Key is empty")
}
