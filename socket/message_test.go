package socket_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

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
