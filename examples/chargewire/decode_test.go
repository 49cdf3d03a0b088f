package main

import (
	"crypto/hmac"
	"crypto/md5"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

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
		tokenMap[:60]:              "the Java map at line 1, column 1 is cut off",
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

func TestEncodeAndCallPrintWhatAStrictReceiverWouldObjectTo(t *testing.T) {
	const op = "evcs notification_charge_order_info"
	order := strings.Replace(ok(t, "", "ops "+op), `"TotalPower": 4.70`, `"TotalPower": 4.7000001`, 1)
	url, _ := start(t, "evcs-platform")
	for _, line := range []string{"encode " + op + " request", "call " + op + " --url " + url} {
		r := run(t, order, line)
		assert.Zero(t, r.exit, r.stderr)
		assert.Regexp(t, `(?m)^a strict receiver would object: TotalPower: .*decimal places`, r.stderr)
	}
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

var granted = kit.Success(`{"OperatorID":"123456789","SuccStat":0,"AccessToken":"token-of-the-test","TokenAvailableTime":7200,"FailReason":0}`).Body

func TestAnOperationThatIsNotModelledIsPlainJSON(t *testing.T) {
	const payload = `{"Amount":1.50,"lower":["单"]}`
	for _, name := range []string{"evcs", "teld"} {
		r := run(t, "{ "+payload[1:], "encode "+name+" query_tokne request --time 2026-03-01T01:30:00Z")
		assert.Equal(t, sealed(payload), r.stdout)
		assert.Contains(t, r.stderr, "plain JSON; the nearest known name is query_token\n")
		assert.Equal(t, payload, ok(t, kit.Success(payload).Body, "decode "+name+" query_coupon reply"))
		assert.Equal(t, 1, run(t, sealed(`{"Amount":,}`), "decode "+name+" query_coupon request").exit)

		var calls atomic.Int32
		url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.URL.Path == "/query_token":
				fmt.Fprint(w, granted)
			case calls.Add(1) == 1:
				w.WriteHeader(http.StatusBadGateway)
			default:
				fmt.Fprint(w, kit.Success(payload).Body)
			}
		}))
		assert.Equal(t, 1, run(t, payload, "call "+name+" query_coupon --url "+url).exit)
		assert.EqualValues(t, 1, calls.Load(), "it is never resent")
		assert.Equal(t, payload, ok(t, payload, "call "+name+" query_coupon --url "+url))
	}
}

func TestTheFakesAnswerEveryAddition(t *testing.T) {
	urls := map[string]string{}
	for role, name := range map[string]string{"evcs Operator": "evcs-operator", "evcs Platform": "evcs-platform", "pyun Service": "pyun"} {
		urls[role], _ = start(t, name)
	}
	called := 0
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			if what := p.Name + " " + op.Name; op.Addition {
				r := run(t, ok(t, "", "ops "+what), "call "+what+" --url "+urls[p.Name+" "+op.Role])
				assert.Equal(t, []any{0, ""}, []any{r.exit, r.stderr}, what)
				assert.Regexp(t, `^\{".*\}\n$`, r.stdout, what)
				called++
			}
		}
	}
	assert.Equal(t, 4+14+1, called)
}

func TestCallResendsAnAdditionOnlyIfItsEffectAllows(t *testing.T) {
	for op, exit := range map[string]int{"query_terminal_code": 0, "query_ground_locks": 0, "query_drop_lock": 1, "query_start_charge_with_phone_num": 1} {
		url, _ := start(t, "evcs-operator --fault lose-reply,op="+op)
		r := run(t, ok(t, "", "ops evcs "+op), "call evcs "+op+" --url "+url)
		assert.Equal(t, exit, r.exit, op)
		assert.Equal(t, exit == 1, strings.Contains(r.stderr, "outcome unknown"), op)
	}
}

func TestCallUsesThePartnersURLForAnOperation(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(granted))
	keys := "secret: " + kit.Key + ", data_secret: " + kit.Key + ", data_iv: " + kit.Key + ", sig_secret: " + kit.Key
	partners := file(t, "partners:\n  east: {our_id: 123456789, url: '"+nowhere+"', urls: {query_token: '"+url+"/sdk/token'}, outgoing: {"+keys+"}}")
	ok(t, ok(t, "", "ops evcs query_token"), "call evcs query_token --partners "+partners)
	assert.Equal(t, "/sdk/token", stub.All()[0].Path)
}
