package socket_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

// The examples of the gateway's document, by section. None of its six sample
// notifications bears its own signature: the first four repeat that of 签名算法,
// and the last two share another.

// 命令 1, 开始充电.
func TestSpecStart(t *testing.T) {
	stub, base := kit.NewStub(t, kit.OK(`{"returnCode":0,"returnMsg":"OK"}`))
	reply := kit.Must(newClient(base).Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 250}))
	kit.Equal(t, &socket.StartReply{Message: "OK"}, reply)
	assert.Equal(t, `/api/start {"deviceId":"001040097808974","plugId":1,"limitPower":250}`, stub.All()[0].Path+" "+stub.All()[0].Body)
}

// 通知 1, 结束充电, with the general reply that ends the document.
func TestSpecNotifyStop(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"stop","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974","plugId":1,"remain":250}`,
		sign:    "DA294804BF531D641A91A555E8550B4A",
		request: &socket.StopNotice{Nonce: nonce, DeviceID: device, Plug: 1, Remaining: 250},
		reply:   &socket.Reply{},
		written: `{"returnCode":0,"returnMsg":"OK"}`,
	})
}

// 通知 2, 设备各插座状态.
func TestSpecNotifyStatus(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"status","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974","plugStatusList":[{"remain":10,"power":33},{"remain":0,"power":0},{"remain":1000,"power":200}]}`,
		sign:    "EB4E6C258BB1BBD52DFB67D0481073EC",
		request: &socket.StatusNotice{Nonce: nonce, DeviceID: device, Plugs: []socket.PlugStatus{{Remaining: 10, Power: 33}, {}, {Remaining: 1000, Power: 200}}},
		reply:   &socket.StatusReply{Plugs: []socket.PlugUse{"U", "F", "U"}},
		written: `{"returnCode":0,"returnMsg":"OK","statusList":["U","F","U"]}`,
	})
}

// 通知 3, 设备参数查询.
func TestSpecNotifyParam(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"param","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`,
		sign:    "A58773D2B4606C4AC68DF6CAF747710F",
		request: &socket.ParamsRequest{Nonce: nonce, DeviceID: device},
		reply: &socket.ParamsReply{
			MaxPlugPower: 500, MaxDevicePower: 2500, CardPassword: signing.NewSecret("FFFFFFFFFFFF"),
			Factor: 1000, Remaining: []socket.WattHours{10, 0, 1000},
		},
		written: `{"returnCode":0,"returnMsg":"OK","maxPlugPower":500,"maxDevicePower":2500,"cardPassword":"FFFFFFFFFFFF","factor":1000,"remainList":[10,0,1000]}`,
	})
}

// 通知 4, 设备附加参数查询.
func TestSpecNotifyAttachParam(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"attachParam","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`,
		sign:    "4E7BB45F8D0A1C6FF3C9DF20C8CF9B95",
		request: &socket.ParamsRequest{Nonce: nonce, DeviceID: device},
		reply:   &socket.AttachParamsReply{FloatChargeTime: 2 * time.Hour},
		written: `{"returnCode":0,"returnMsg":"OK","floatChargeTime":120}`,
	})
}

// 通知 5, 查询卡片余额.
func TestSpecNotifyCardBalance(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"cardBalance","sign":"D9FC7620CC77302ECA84F735BB758BAA","nonce":"0RV6B32D157WGXNU1CT3O9O9K1DM3WW3","deviceId":"001040097808974","cardId":"A50C8163"}`,
		sign:    "3A07E4CD47EAECF04691CB07084FE146",
		request: &socket.CardBalanceRequest{Nonce: "0RV6B32D157WGXNU1CT3O9O9K1DM3WW3", DeviceID: device, CardID: "A50C8163"},
		reply:   &socket.CardBalanceReply{Balance: 1000},
		written: `{"returnCode":0,"returnMsg":"OK","balance":1000}`,
	})
}

// 通知 6, 卡充电请求.
func TestSpecNotifyCardCharge(t *testing.T) {
	checkNotification(t, notification{
		body:    `{"type":"cardCharge","sign":"D9FC7620CC77302ECA84F735BB758BAA","nonce":"0RV6B32D157WGXNU1CT3O9O9K1DM3WW3","deviceId":"001040097808974","plugId":1,"cardId":"A50C8163"}`,
		sign:    "54CCAFC321D20E726367CB8CC0D0F655",
		request: &socket.CardChargeRequest{Nonce: "0RV6B32D157WGXNU1CT3O9O9K1DM3WW3", DeviceID: device, CardID: "A50C8163", Plug: 1},
		reply:   &socket.CardChargeReply{Limit: 2000},
		written: `{"returnCode":0,"returnMsg":"OK","limitPower":2000}`,
	})
}

// 签名算法. Its stop has portId and quantity, where 通知 1 has plugId and remain.
func TestSpecSignature(t *testing.T) {
	const body = `{"type":"stop","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"` + nonce + `","deviceId":"` + device + `","portId":1,"quantity":250}`
	sealer := kit.Must(socket.NewSealer(partner.Key))
	opened := kit.Must(sealer.OpenRequest([]byte(body)))
	assert.Equal(t, "notify.stop", opened.Op)
	assert.Equal(t, body, string(kit.Must(sealer.SealRequest(opened))))
}

type notification struct {
	body           string // as the document prints it
	sign           string // what its signature should be, under the key 12345
	request, reply socket.Message
	written        string // the document's reply
}

// checkNotification sees the printed body refused, and the mended one answered.
func checkNotification(t *testing.T, n notification) {
	t.Helper()
	var got socket.Message
	post := serve(t, backend(func(m socket.Message) (socket.Message, error) {
		got = m
		return n.reply, nil
	}))
	assert.Equal(t, `{"returnCode":-100,"returnMsg":"签名错误"}`, post(n.body))

	var printed struct{ Sign string }
	require.NoError(t, json.Unmarshal([]byte(n.body), &printed))
	assert.Equal(t, n.written, post(strings.Replace(n.body, printed.Sign, n.sign, 1)))
	kit.Equal(t, n.request, got)
}
