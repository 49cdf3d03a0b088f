package main

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestDecode(t *testing.T) {
	const record = `{"station_uuid":"8f5fdb60-9374-4c11-bdc2-a32d8369258c","device_no":"S1","port_no":"1","replenish_order":"20230410183256K7fh6t","start_time":"2023-04-10T17:32:56Z","end_time":"2023-04-10T18:32:56Z","vin":"川A660N2","quantity":5682,"energy_value":595,"fee_value":561,"total_value":1156,"energy_code":"CN_AC"}`
	for _, c := range []struct {
		what, input string
		want        result
	}{
		{"evcs query_token request", tokenRequest, result{0, `{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}`, ""}},
		{"evcs query_token reply", tokenRequest, result{1, "", "it is a request and not a reply"}},
		{"evcs notification_stationStatus request", `{"connectorId":1,"status":"9"}`, result{0, `{"ConnectorStatusInfo":{"ConnectorID":"1","Status":9}}`, "deviation: ConnectorStatusInfo.Status: 9 is not a listed code"}},
		{"evcs notification_stationStatus request", `{"connectorId":1}`, result{1, "", "ConnectorStatusInfo.Status: is missing"}},
		{"evcs query_stop_charge reply", kit.Success(`{"StartChargeSeq":"1","SuccStat":1}`).Body, result{0, `{"StartChargeSeq":"1","SuccStat":1}`, ""}},
		{"evcs query_stop_charge reply", `{"Ret":4002,"Msg":"Token错误"}`, result{0, `{"Ret":4002,"Msg":"Token错误"}`, "unverified"}},
		{"evcs query_stop_charge reply", `{"Ret":0,"Msg":"","Data":"` + kit.Encrypt(`{}`) + `"}`, result{1, "", "there is no signature"}},
		{"evcs query_stop_charge request", kit.Sealed(kit.Encrypt(`{"StartChargeSeq":"1","ConnectorID":,}`), "20180120165755"), result{1, "", "broken JSON at byte 36"}},
		{"teld query_park_order_list reply", kit.Failure(4005, "返回值为空").Body, result{0, `{"ChargeOrders":[]}`, "Ret is 4005"}},
		{"socket notify.param request", `{"type":"param","sign":"A58773D2B4606C4AC68DF6CAF747710F","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, result{0, `{"nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, ""}},
		{"socket notify.stop request", `{"type":"param","deviceId":"1"}`, result{1, "", `the input's type is "param"`}},
		{"socket notify.cardCharge reply", `{"returnCode":-4}`, result{0, `{"returnCode":-4}`, ""}},
		{"socket notify.cardCharge reply", `{}`, result{1, "", "returnCode: is missing"}},
		{"cloudenergy control/syncscale reply", `{"code":0,"result":{"did":"1","lasttotal":"2.50"}}`, result{0, `{"did":"1","lasttotal":2.5}`, ""}},
		{"cloudenergy control/send reply", `{"code":60000015,"message":"x"}`, result{0, `{"code":60000015,"message":"x"}`, "wrong control code"}},
		{"pyun replenish request", `{"app_id":"op00961963581daa7","timestamp":"1681122776000","sign":"486243A92D267A6F188BBA6BFC4EEC3B",` + record[1:], result{0, record, ""}},
		{"pyun replenish/sync request", `{"app_id":"a","timestamp":1,"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0}`, result{0, `{"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0}`, "not verified"}},
	} {
		got := run(t, c.input, "decode "+c.what)
		assert.Equal(t, []any{c.want.exit, c.want.stdout}, []any{got.exit, strings.TrimSuffix(got.stdout, "\n")}, "%s %s", c.what, got.stderr)
		assert.Contains(t, got.stderr, c.want.stderr)
	}
	assert.Equal(t, ok(t, tokenRequest, "decode evcs query_token request -"), ok(t, "", "decode evcs query_token request "+file(t, tokenRequest)))
	assert.Equal(t, 1, run(t, "", "decode evcs query_token request no-such-file").exit)
}

func TestDecodeReadsWhatIsNotPlainJSON(t *testing.T) {
	all := tokenForms()
	all["quoted Base64 in lines"] = `"` + tokenData[:76] + `\r\n` + strings.ReplaceAll(tokenData[76:], "=", `\u003d`) + `"`
	all["URL-encoded Base64"] = url.QueryEscape(tokenData)
	for name, content := range all {
		r := run(t, content, "decode evcs query_token request")
		assert.Equal(t, `{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}`+"\n", r.stdout, "%s: %s", name, r.stderr)
		assert.Equal(t, strings.Contains(name, "Base64"), strings.Contains(r.stderr, "not verified"), name)
	}
	assert.Equal(t, "{\"StartChargeSeq\":\"a\u00a0b\"}", ok(t, "{\u00a0\"StartChargeSeq\":\u00a0\"a\u00a0b\"}", "decode evcs query_equip_charge_status request"), "a space in a string is data")
	for content, want := range map[string]string{
		tokenMap[:60]:              "line 1: the message is cut off",
		tokenMap + "\n" + tokenMap: "again at line 2",
		tokenData[:60]:             "a part of it is missing",
		strings.Replace(tokenMap, "0001", "0002", 1): "bad signature",
	} {
		r := run(t, content, "decode evcs query_token request")
		assert.Equal(t, 1, r.exit, content)
		assert.Contains(t, r.stderr, want)
	}
	assert.Contains(t, run(t, tokenData, "decode socket start request").stderr, "only evcs and teld")
}

func TestDecodeSaysFirstThatItUsedTheSampleKeys(t *testing.T) {
	const said = "\ncause: no keys were given, so the sample keys were used"
	for _, what := range []string{"evcs query_token request", "teld query_token request", "socket notify.param request", "cloudenergy sensor/info request", "pyun replenish request"} {
		body := env{"SECRET": "mine", "SIG_SECRET": "mine"}.run(t, ok(t, "", "ops "+what), "encode "+what).stdout
		assert.Contains(t, run(t, body, "decode "+what).stderr, said, what)
		assert.NotContains(t, env{"SECRET": "other"}.run(t, body, "decode "+what).stderr, "sample", what)
	}
	assert.Contains(t, run(t, kit.Encrypt("not JSON"), "decode evcs query_token request").stderr, said)
}

func TestDecodePrintsOnlyWhatArrivedAndGroupsDeviations(t *testing.T) {
	const station = `{"StationID":"1","StationType":77}`
	r := run(t, `{"StationInfos":[`+strings.Repeat(station+",", 2)+station+`]}`, "decode evcs query_stations_info reply")
	assert.Equal(t, `{"StationInfos":[`+strings.Repeat(station+",", 2)+station+"]}\n", r.stdout)
	assert.Contains(t, r.stderr, "deviation: StationInfos[0].StationType: 77 is not a listed code (3 times; this is the first)\n")
	assert.NotContains(t, r.stderr, "StationInfos[1]")
}

func TestDecodeShowsTheCauseAndTheSignedTextWithoutTheSecret(t *testing.T) {
	body := `{"type":"stop","nonce":"n","deviceId":"1","remain":0,"sign":"` + md5Hex("deviceId=1&nonce=n&type=stop&key=hunter2") + `"}`
	r := env{"SECRET": "hunter2"}.run(t, body, "decode socket notify.stop request")
	assert.Equal(t, []any{1, ""}, []any{r.exit, r.stdout})
	assert.Contains(t, r.stderr, "\ncause: the zeros were left out")
	assert.Contains(t, r.stderr, "\nsigned text: deviceId=1&nonce=n&remain=0&type=stop&key=[secret]\n")
}
