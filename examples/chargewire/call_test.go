package main

import (
	"crypto/hmac"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestEverySampleCanBeCalled(t *testing.T) {
	for role, ops := range map[string][]string{
		"evcs-operator":  {"query_token", "query_stations_info", "query_station_status", "query_station_stats", "query_equip_auth", "query_equip_business_policy", "query_start_charge", "query_equip_charge_status", "query_stop_charge"},
		"evcs-platform":  {"notification_stationStatus", "notification_stationInfo", "notification_start_charge_result", "notification_equip_charge_status", "notification_stop_charge_result", "notification_charge_order_info", "check_charge_orders"},
		"teld-cloud":     {"query_park_order_list", "notification_plate_auth_result", "notification_park_order_consumed"},
		"teld-carpark":   {"notification_charge_end_order_info"},
		"socket-gateway": {"start", "stop"},
		"socket-backend": {"notify.param", "notify.attachParam", "notify.status", "notify.cardBalance", "notify.cardCharge", "notify.stop"},
		"cloudenergy":    {"business/devicedata", "control/send", "sensor/info", "collector/info", "control/syncscale"},
		"pyun":           {"replenish", "replenish/sync"},
	} {
		url, lines := start(t, role)
		protocol, _, _ := strings.Cut(role, "-")
		for _, op := range ops {
			assert.True(t, json.Valid([]byte(ok(t, ok(t, "", "ops "+protocol+" "+op), "call "+protocol+" "+op+" --url "+url))))
			for line := ""; !strings.HasPrefix(line, `{"event":"exchange","op":"`+op+`"`); {
				line = <-lines
				assert.Contains(t, line, `"request":{`)
				assert.NotContains(t, line, `"error"`)
				assert.NotRegexp(t, `1234567890abcdef|[0-9a-f]{64}|7C4A8D09|FFFFFFFFFFFF`, line, "secrets are masked")
			}
		}
	}
}

func TestCallPrintsARefusalAndExits1(t *testing.T) {
	url, lines := start(t, "evcs-operator")
	r := run(t, `{"StartChargeSeq":"1","ConnectorID":"none"}`, "call evcs query_start_charge --url "+url)
	assert.Equal(t, []any{1, `{"StartChargeSeq":"1","StartChargeSeqStat":4,"ConnectorID":"none","SuccStat":1,"FailReason":1}` + "\n"}, []any{r.exit, r.stdout})
	<-lines
	assert.Contains(t, <-lines, `"error":"evcs query_start_charge: refused`)

	r = env{"SIG_SECRET": "another"}.run(t, `{}`, "call evcs query_stations_info --url "+url)
	assert.Equal(t, []any{1, ""}, []any{r.exit, r.stdout})
	assert.Contains(t, r.stderr, "code 4001")

	url, _ = start(t, "pyun")
	r = env{"SECRET": "another"}.run(t, ok(t, "", "ops pyun replenish"), "call pyun replenish --url "+url)
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stdout, `"hint":"签名验证不通过"`)
}

func TestCallPrintsThePayloadBesideAnErrorRet(t *testing.T) {
	const payload = `{"StartChargeSeq":"1","SuccStat":1,"FailReason":2}`
	for _, ret := range []int{4004, 500, 1} {
		data := kit.Encrypt(payload)
		mac := hmac.New(md5.New, []byte(kit.Key))
		fmt.Fprint(mac, strconv.Itoa(ret)+"no"+data)
		body := fmt.Sprintf(`{"Ret":%d,"Msg":"no","Data":"%s","Sig":"%X"}`, ret, data, mac.Sum(nil))
		url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, map[bool]string{true: granted, false: body}[r.URL.Path == "/query_token"])
		}))
		r := run(t, `{"StartChargeSeq":"1","ConnectorID":"1"}`, "call evcs query_stop_charge --url "+url)
		assert.Equal(t, []any{1, payload + "\n"}, []any{r.exit, r.stdout}, r.stderr)
		assert.Equal(t, fmt.Sprintf(`{"Ret":%d,"Msg":"no","Data":%s}`, ret, payload), ok(t, body, "decode evcs query_stop_charge reply"))
	}
}

func TestCallUsesThePartnersURLForAnOperation(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(granted))
	keys := "secret: " + kit.Key + ", data_secret: " + kit.Key + ", data_iv: " + kit.Key + ", sig_secret: " + kit.Key
	partners := file(t, "partners:\n  east: {our_id: 123456789, url: '"+nowhere+"', urls: {query_token: '"+url+"/sdk/token'}, outgoing: {"+keys+"}}")
	ok(t, ok(t, "", "ops evcs query_token"), "call evcs query_token --partners "+partners)
	assert.Equal(t, "/sdk/token", stub.All()[0].Path)
}

func TestCallPrintsOnlyTheMembersThatCame(t *testing.T) {
	_, url := kit.NewStub(t, kit.OK(`{"returnCode":0}`))
	assert.Equal(t, `{"returnCode":0}`, ok(t, `{"deviceId":"1","plugId":1,"limitPower":250}`, "call socket start --url "+url))
}
