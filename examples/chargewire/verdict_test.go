package main

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A specimen is a message, and what every command must say about it.
type specimen struct {
	role, op, way, body, authorization string
	signature                          string
	says                               []string
}

const zeros = "00000000000000000000000000000000"

var sigMember = regexp.MustCompile(`"Sig":"\w+"`)

func forged(envelope string) string { return sigMember.ReplaceAllString(envelope, `"Sig":"`+zeros+`"`) }

func specimens() []specimen {
	const (
		stop     = `{"StartChargeSeq":"A77","ConnectorID":"1"}`
		status   = `{"StationStatusInfos":[{"StationID":"A77","ConnectorStatusInfos":[]}]}`
		habits   = `{"startchargeseq":"1","connectorid":"1","totalpower":"1","totalelecmoney":"1","totalsevicemoney":"0","totalmoney":"1"}`
		param    = `{"type":"param","nonce":"A77","deviceId":"1","sign":"`
		form     = "app_id=op1234567723122&energy_value=1&fee_value=1&quantity=1&replenish_order=A77&station_uuid=s&timestamp=1681122776000&total_value=2&vin=B12345"
		progress = `{"app_id":"op1234567723122","station_uuid":"u","order":"A77","quantity":0,"energy_value":0,"fee_value":0,"state":0}`
		ticket   = "notification_charge_end_order_info"
	)
	plainMD5 := strings.Replace(forged(sealed(stop)), zeros, md5Hex("123456789"+kit.Encrypt(stop)+"202603010930000001"), 1)
	notEncrypted := kit.Sealed(base64.StdEncoding.EncodeToString([]byte(stop)), "20260301093000")
	return []specimen{
		{"evcs-operator", "query_stop_charge", "request", sealed(stop), "", "verified", nil},
		{"evcs-operator", "query_stop_charge", "request", forged(sealed(stop)), "", "failed", []string{"Data decrypts", "A77"}},
		{"evcs-operator", "query_stop_charge", "request", plainMD5, "", "failed", []string{"plain MD5", "A77"}},
		{"evcs-operator", "query_stop_charge", "request", notEncrypted, "", "verified", []string{"only encoded as Base64", "A77"}},
		{"evcs-operator", "query_stop_charge", "request", sealed("order=A77"), "", "verified", []string{"is not a JSON object", "A77"}},
		{"evcs-operator", "query_stop_charge", "request", strings.Replace(sealed(stop), `"20260301093000"`, "20260301093000", 1), "", "verified", []string{"TimeStamp: is a number"}},
		{"evcs-operator", "query_stop_charge", "request", kit.Sealed(kit.Encrypt(stop), "1772328600000"), "", "verified", []string{"should be yyyyMMddHHmmss"}},
		{"evcs-operator", "query_token", "request", sealed(`{'OperatorSecret': 'another-secret'}`), "", "verified", []string{"'[secret]'"}},
		{"evcs-operator", "query_station_status", "reply", strings.Replace(kit.Success(status).Body, `"Ret":0`, `"Ret":"0"`, 1), "", "verified", []string{"Ret: is a string"}},
		{"evcs-operator", "query_station_status", "reply", kit.Success(strings.Replace(status, "A77", "\xc7\xe0\xb5\xba", 1)).Body, "", "verified", []string{"is in GBK"}},
		{"evcs-operator", "query_stop_charge", "request", sealed("\uFEFF" + stop), "", "verified", []string{"byte-order mark"}},
		{"evcs-operator", "query_token", "request", sealed(`{"OperatorID":"123456789","OperatorSecret":"another-secret"}`), "", "verified", []string{"is not the configured one"}},
		{"evcs-platform", pushOrder, "request", sealed(habits), "", "verified", []string{`startchargeseq`, "is spelled", "is a string, but should be a number"}},
		{"evcs-platform", pushOrder, "request", sealed(stop), "", "verified", []string{"TotalPower: is missing", "A77"}},
		{"evcs-operator", "query_station_status", "reply", forged(kit.Success(status).Body), "", "failed", []string{"sample keys were used; check SigSecret"}},
		{"evcs-operator", "query_station_status", "reply", kit.Success(strings.Replace(status, `"A77"`, "77", 1)).Body, "", "verified", []string{"is a number, but should be a string"}},
		{"evcs-operator", "query_station_status", "reply", kit.Success(`{"StationStatusInfos":[{"StationID":"A77","ConnectorStatusInfos":[{"ConnectorID":"1","Status":1},{"ConnectorID":"1","Status":3}]}]}`).Body, "", "verified", []string{"two states"}},
		{"evcs-operator", "query_equip_business_policy", "reply", kit.Success(`{"EquipBizSeq":"A77","ConnectorID":"1","SuccStat":0,"FailReason":1,"SumPeriod":1,"PolicyInfos":[{"StartTime":"000000","ElecPrice":-1,"SevicePrice":0.4}]}`).Body, "", "verified", []string{"is negative", "is 1, but SuccStat reports no failure"}},
		{"evcs-operator", "query_station_status", "reply", `{"Ret":4002,"Msg":"IP不在白名单"}`, "", "absent", []string{"IP allow-list"}},
		{"teld-cloud", "query_token", "reply", kit.Success(`{"OperatorID":"123456789","SuccStat":0,"AccessToken":"another-secret","TokenAvailableTime":7200000}`).Body, "", "verified", []string{"from 1 to 604800 seconds"}},
		{"teld-carpark", ticket, "request", sealed(`{"StartChargeSeq":"7","PlateNum":"?B12345"}`), "", "verified", []string{"has lost its province"}},
		{"socket-backend", "notify.param", "request", param + md5Hex("deviceId=1&nonce=A77&type=param&key=12345") + `"}`, "", "verified", nil},
		{"socket-backend", "notify.param", "request", param + md5Hex(`deviceId=1&nonce=A77&type=param&key="12345"`) + `"}`, "", "failed", []string{"has quotes round it", "A77"}},
		{"socket-backend", "notify.param", "request", `{"type":"param","deviceId":"A77","sign":"` + md5Hex("deviceId=A77&type=param&key=12345") + `"}`, "", "verified", []string{"nonce: is missing", "A77"}},
		{"socket-backend", "notify.stop", "request", `{"nonce":"A77","deviceId":"1","plugId":1,"remain":0,"sign":"` + zeros + `"}`, "", "failed", []string{"type: is missing", "A77"}},
		{"socket-backend", "notify.param", "request", `{"Type":"param","nonce":"n","deviceId":"1","Sign":"` + md5Hex("Type=param&deviceId=1&nonce=n&key=12345") + `"}`, "", "verified", []string{"type: is spelled", "Type"}},
		{"socket-backend", "notify.param", "reply", `{"returnCode":"0","remainList":[1]}`, "", "absent", []string{"is a string, but should be a number"}},
		{"cloudenergy", "sensor/info", "request", `{"projectid":"A77","p":"root","v":1450692138,"sign":"` + zeros + `00000000"}`, "", "failed", []string{"they do not fit", "A77"}},
		{"pyun", "replenish", "request", form + "&sign=" + md5Hex(form+"&app_secret=test-secret"), "", "verified", []string{"has lost its province"}},
		{"pyun", "replenish/sync", "request", progress, md5Hex(progress + "&app_secret=test-secret"), "verified", []string{"no timestamp"}},
		{"pyun", "replenish/sync", "request", progress, md5Hex(progress + "&key=test-secret"), "failed", []string{"the suffix was &key=", "A77"}},
	}
}

func TestEveryCommandGivesTheSameVerdict(t *testing.T) {
	page := env{}.page(t, "")
	for i, s := range specimens() {
		t.Run(fmt.Sprint(i, " ", s.op), func(t *testing.T) {
			said := s.throughCommands(t)
			for _, command := range []string{"scan", "proxy", "serve"} {
				// A reply of socket has no signature, so the proxy prints that of its request.
				if line, ran := said[command]; ran && (command != "proxy" || s.way == "request" || s.protocol() != "socket") {
					assert.Contains(t, line, `"signature":"`+s.signature+`"`, command)
				}
			}
			_, said["page"], _ = page.post("/open", posted{"source": "environment:" + s.protocol(), "text": s.logged()})
			assert.Equal(t, s.signature == "verified", strings.Contains(said["page"], "|Verified"), said["page"])
			for command, output := range said {
				assert.NotContains(t, output, "another-secret", command)
				for _, text := range s.says {
					assert.Contains(t, output, text, command)
				}
			}
		})
	}
}

func (s specimen) protocol() string { return strings.Split(s.role, "-")[0] }

func (s specimen) logged() string {
	if s.authorization != "" {
		return "POST /api/" + s.op + " HTTP/1.1\nAuthorization: " + s.authorization + "\n\n" + s.body
	}
	return "INFO /api/" + s.op + " " + s.body + "\n"
}

// throughCommands returns what each command that can meet the message says.
func (s specimen) throughCommands(t *testing.T) map[string]string {
	said := map[string]string{
		"decode": run(t, s.logged(), "decode "+s.protocol()).stderr,
		"scan":   ok(t, s.logged(), "scan "+s.protocol()),
	}
	base, served := start(t, s.role+" --max-skew 0")
	if s.way == "reply" {
		base = flawed(t, s.role, base, says(s.op, s.body))
	}
	address := kit.Must(url.Parse(base))
	proxy, proxied := env{}.listen(t, "proxy "+s.protocol()+" --to http://"+address.Host)
	if s.way == "request" {
		path := map[string]string{"socket": "/notify", "cloudenergy": "/api/" + s.op, "pyun": "/gate/1.0/energy/internal/" + s.op}[s.protocol()]
		request := kit.Must(http.NewRequest(http.MethodPost, proxy+address.Path+cmp.Or(path, "/"+s.op), strings.NewReader(s.body)))
		request.Header.Set("Authorization", s.authorization)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		said["serve"], said["proxy"] = <-served, <-proxied
		return said
	}
	what := s.protocol() + " " + s.op
	said["call"] = run(t, ok(t, "", "ops "+what), "call "+what+" --url "+proxy+address.Path).stderr
	for !strings.Contains(said["proxy"], `"op":"`+s.op+`"`) {
		said["proxy"] = <-proxied
	}
	said["check"] = run(t, "", "check "+s.role+" --url "+base).stdout
	return said
}

func TestThePageCallsNothingVerifiedThatIsNot(t *testing.T) {
	page := env{}.page(t, "")
	for _, text := range []string{strings.ReplaceAll(forged(tokenRequest), `"`, "'"), tokenData, forged(kit.Failure(4001, "no").Body)} {
		_, got, _ := page.post("/open", posted{"source": "environment:evcs", "text": text})
		assert.NotContains(t, got, "验签通过")
		assert.Regexp(t, "验签失败|未验签", got)
	}
}

func TestANotificationIsVerifiedUnderTheNameOfACommand(t *testing.T) {
	r := run(t, `{"type":"stop","nonce":"n","deviceId":"1","plugId":1,"remain":0,"sign":"`+zeros+`"}`, "decode socket stop request")
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stderr, "bad signature")
}

func TestAnIgnoredRecordIsNoSuccess(t *testing.T) {
	const ignored = `{"code":"200","message":"m","hint":"h","seqno":"1"}`
	assert.Contains(t, run(t, ignored, "decode pyun").stderr, "cause: the record was ignored")
	assert.Contains(t, ok(t, ignored, "scan pyun"), `"cause":"the record was ignored`)
}

func TestAPayloadWithoutAnEnvelopeIsShownAsUnverified(t *testing.T) {
	const stop = `{"StartChargeSeq":"A77","ConnectorID":"1"}`
	assert.Contains(t, run(t, stop, "decode evcs").stderr, "not verified")
	base, served := start(t, "evcs-operator")
	response, err := http.Post(base+"/query_stop_charge", "application/json", strings.NewReader(stop))
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.Contains(t, <-served, `"note":"not verified: it has no envelope","plaintext":`+stop)
}

func TestATokenThatIsTheWholePlaintextIsMasked(t *testing.T) {
	assert.Contains(t, ok(t, "/query_token "+kit.Success("another-secret").Body, "scan evcs"), `"plaintext":"[secret]"`)
}

func TestProxyKnowsAnOperationByThePartnersURL(t *testing.T) {
	_, base := kit.NewStub(t, kit.Success("{}"))
	const key = "1234567890abcdef"
	partners := file(t, fmt.Sprintf(`{"partners":{"e":{"protocol":"evcs","our_id":"123456789","url":%q,"urls":{%q:%q},
		"outgoing":{"secret":%[4]q,"data_secret":%[4]q,"data_iv":%[4]q,"sig_secret":%[4]q}}}}`, base, pushOrder, base+"/bill", key))
	proxy, lines := env{}.listen(t, "proxy evcs --partners "+partners)
	response, err := http.Post(proxy+"/bill", "application/json", strings.NewReader(sealed(`{"StartChargeSeq":"1"}`)))
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.Contains(t, <-lines, "TotalPower: is missing")
}

func TestScanCountsSignatures(t *testing.T) {
	log := strings.Join([]string{tokenRequest, forged(tokenRequest), forged(kit.Failure(4001, "no").Body), `{"Ret":4002,"Msg":"no"}`}, "\n")
	assert.Contains(t, run(t, log, "scan evcs").stderr, "\nsignatures: 1 verified, 2 failed, 1 absent\n")
	assert.Contains(t, run(t, log, "scan evcs --lang zh").stderr, "签名：验签通过 1 条，验签失败 2 条，无签名 1 条\n")
}
