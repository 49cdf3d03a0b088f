package cloudenergy_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// The examples of the vendor's document, by section. It draws its replies without
// values: TestEveryShapeOfReply fills them in.

// 获取仪表刻度用量.
func TestSpecDeviceDataTime(t *testing.T) {
	for text, want := range map[string]ce.Period{
		"20170404":   {Start: kit.Beijing("2017-04-04 00:00:00")},
		"2017040423": {Start: kit.Beijing("2017-04-04 23:00:00"), Hourly: true},
	} {
		payload, request := `{"did":"d","time":"`+text+`"}`, new(ce.UsageRequest)
		assert.Empty(t, kit.Must(ce.Unmarshal([]byte(payload), request)))
		kit.Equal(t, want, request.Period)
		assert.Equal(t, payload, string(kit.Must(ce.Marshal(request))))
	}
}

// 仪表控制.
func TestSpecControlSend(t *testing.T) {
	for plain, hash := range map[string]string{
		"000000": "C984AED014AEC7623A54F0591DA07A85FD4B762D",
		"111111": "3D4F2BF07DC1BE38B20CD6E46949A1071F9D0E3D",
	} {
		for mode, text := range map[ce.SwitchMode]string{ce.SwitchOn: "EMC_ON", ce.SwitchOff: "EMC_OFF"} {
			stub, base := kit.NewStub(t, kit.OK(`{"code":0}`))
			require.NoError(t, newClient(base).Switch(t.Context(), "P", "d", mode, ce.PlainControlCode(plain)))
			assert.Contains(t, stub.All()[0].Body, `"command":"EMC_SWITCH","param":{"mode":"`+text+`"},"project":"P","ctrlcode":"`+hash+`"`)
		}
	}
}

// 签名算法, 例子1. Its step 5 quotes a token, ECA37F62..., that is not the one of
// step 4. The signature comes from that of step 4.
func TestSpecSignatureExample1(t *testing.T) {
	stub, base := kit.NewStub(t, kit.OK(`{"code":0}`))
	client := newClient(base, func(c *ce.ClientConfig) { c.Clock = kit.At(kit.Beijing("2015-12-21 18:02:18")) })
	kit.Must(client.Call(t.Context(), "example/one", []byte(`{"a": 1, "b": 2}`)))

	sent := stub.All()[0]
	assert.Equal(t, "/api/example/one application/json", sent.Path+" "+sent.Header.Get("Content-Type"))
	assert.Equal(t, `{"a":1,"b":2,"p":"root","v":1450692138,"sign":"9b678834c848d2195155f3f5dc928d746f9773c4"}`, sent.Body)
}

// 签名算法, 例子2. It looks like a command, but lacks the id, uid and project that
// 仪表控制 requires, so it goes to another path here.
func TestSpecSignatureExample2(t *testing.T) {
	const fields = `"command":"EMC_SWITCH","param":{"mode":"EMC_OFF"},"ctrlcode":"7C4A8D09CA3762AF61E59520943DC26494F8941B","cz":3,"ca":"%%"`
	stub, base := kit.NewStub(t, kit.OK(`{"code":0}`))
	client := newClient(base, func(c *ce.ClientConfig) {
		c.Account, c.Password = "userA", signing.NewSecret("c33367701511b4f6020ec61ded352059")
		c.Clock = kit.At(time.Unix(1530272496, 0))
	})
	kit.Must(client.Call(t.Context(), "example/two", []byte(`{`+fields+`}`)))
	assert.Equal(t, `{`+fields+`,"p":"userA","v":1530272496,"sign":"69a67d0ce4bc98fb3d5bebdc40878003bc948cb0"}`, stub.All()[0].Body)
}
