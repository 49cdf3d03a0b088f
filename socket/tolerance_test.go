package socket_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

func TestAPlugWithoutATimeIsSentAndSignedWithNull(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"returnCode":0,"statusList":["U"]}`))
	notifier := kit.Must(socket.NewNotifier(socket.NotifierConfig{URL: url, Key: partner.Key}))
	kit.Must(notifier.NotifyStatus(t.Context(), &socket.StatusNotice{Nonce: "n", DeviceID: "1", Plugs: []socket.PlugStatus{{Remaining: 1, Power: 2}}}))
	const list = `[{"remain":1,"power":2,"remainTime":null}]`
	sign := md5Hex("deviceId=1&nonce=n&plugStatusList=" + list + "&type=status&key=" + partner.Key.Reveal())
	assert.Equal(t, `{"type":"status","sign":"`+sign+`","nonce":"n","deviceId":"1","plugStatusList":`+list+`}`, stub.All()[0].Body)
}

func TestACutCharacterKeepsTheSignature(t *testing.T) {
	const card = "业主卡\xe5\x8f"
	var got string
	post := serve(t, backend(func(m socket.Message) (socket.Message, error) {
		got = m.(*socket.CardBalanceRequest).CardID
		return &socket.CardBalanceReply{Balance: 5}, nil
	}))
	sign := md5Hex("cardId=" + card + "&deviceId=1&nonce=n&type=cardBalance&key=" + partner.Key.Reveal())
	assert.Equal(t, `{"returnCode":0,"returnMsg":"OK","balance":5}`, post(`{"type":"cardBalance","sign":"`+sign+`","nonce":"n","deviceId":"1","cardId":"`+card+`"}`))
	assert.Equal(t, "业主卡\uFFFD", got)
}

func TestAValidatingHandlerStillApprovesACharge(t *testing.T) {
	var log kit.Log
	validating := func(c *socket.HandlerConfig) { c.ValidateOutgoing, c.Logger = true, log.Logger() }
	post := serve(t, replying(&socket.CardChargeReply{Limit: 5}, nil), validating)
	assert.Equal(t, `{"returnCode":0,"returnMsg":"OK","limitPower":5}`, post(vector(t, cardCharge)))
	post = serve(t, replying(&socket.CardBalanceReply{Code: -1}, nil), validating)
	assert.Contains(t, post(vector(t, cardBalance)), `"returnCode":-1,`)
	assert.NotContains(t, log.String(), "ValidateOutgoing")
}

func TestValidate(t *testing.T) {
	assert.Equal(t, "[deviceId: is missing plugId: is 0, and plugs count from 1 limitPower: is negative]", fmt.Sprint(socket.Validate(&socket.StartRequest{Limit: -1})))
	assert.Nil(t, socket.Validate(&socket.Reply{Extra: map[string]json.RawMessage{"x": []byte("1")}}), "Extra is not sent")
}
