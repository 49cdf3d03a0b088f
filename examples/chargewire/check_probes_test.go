package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// without serves a role's fake, but answers HTTP 404 for some operations.
func without(t *testing.T, role string, ops ...string) string {
	base, _ := start(t, role)
	target := kit.Must(url.Parse(base))
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := string(kit.Must(io.ReadAll(r.Body)))
		for _, op := range ops {
			if strings.HasSuffix(r.URL.Path, "/"+op) || strings.Contains(body, `"type":"`+strings.TrimPrefix(op, "notify.")+`"`) {
				http.NotFound(w, r)
				return
			}
		}
		r.Body = io.NopCloser(strings.NewReader(body))
		forward.ServeHTTP(w, r)
	})) + target.Path
}

func TestCheckFailsAServerOfTheOtherRole(t *testing.T) {
	for _, pair := range [][3]string{
		{"evcs-platform", "evcs-operator", pushOrder}, {"evcs-operator", "evcs-platform", "query_equip_auth"},
		{"teld-cloud", "teld-carpark", "notification_park_order_consumed"}, {"teld-carpark", "teld-cloud", "notification_charge_end_order_info"},
	} {
		base, _ := start(t, pair[1])
		verdicts, exit := verdictsOf(t, pair[0]+" --url "+base)
		assert.Equal(t, 1, exit)
		assert.Equal(t, "fail", verdicts["serves "+pair[2]].Status, pair)
		assert.Equal(t, "skip", verdicts["refuses a bad token"].Status, pair)
	}
}

func TestTheSecurityProbesUseAnOperationThatIsServed(t *testing.T) {
	for role, op := range map[string]string{
		"evcs-operator": "query_stations_info", "evcs-platform": "notification_stationStatus", "teld-cloud": "query_park_order_list",
		"socket-backend": "notify.attachParam", "cloudenergy": "collector/info", "pyun": "replenish",
	} {
		verdicts, _ := verdictsOf(t, role+" --url "+without(t, role, op))
		assert.Contains(t, verdicts["serves "+op].Reason, "does not serve it", role)
		assert.Equal(t, verdict{"refuses a bad signature", "pass", ""}, verdicts["refuses a bad signature"], role)
		if v, made := verdicts["refuses a bad token"]; made {
			assert.Equal(t, "pass", v.Status, role)
		}
	}
}

func TestACommandThatAnswers404FailsWithoutWrite(t *testing.T) {
	for role, op := range map[string]string{"evcs-operator": "query_stop_charge", "cloudenergy": "control/send"} {
		verdicts, _ := verdictsOf(t, role+" --url "+without(t, role, op))
		assert.Equal(t, "fail", verdicts["serves "+op].Status, role)
	}
}

func TestAServerThatAnswersEverythingAlikeIsNotPassed(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	base = flawed(t, "evcs-platform", base, func(p *passing) string {
		if reply := p.forward(); !strings.Contains(reply, `"Ret":4004`) {
			return reply
		}
		return kit.Failure(500, fmt.Sprint("系统错误 trace-", p.nth, len(p.op))).Body
	})
	verdicts, _ := verdictsOf(t, "evcs-platform --url "+base)
	assert.Equal(t, verdict{"serves " + pushOrder, "skip", "the server answers an unknown operation in the same way, and only a write could tell"}, verdicts["serves "+pushOrder])
	assert.Equal(t, "pass", verdicts["refuses a bad token"].Status)
}

func TestABackendThatRefusesEverythingIsNotPassedForRefusingAnUnknownType(t *testing.T) {
	url, _ := env{"SECRET": "another"}.start(t, "socket-backend")
	verdicts, _ := verdictsOf(t, "socket-backend --url "+url)
	assert.Equal(t, "skip", verdicts["refuses an unknown type"].Status)
}

func TestNoProbeLooksLikeAReplayOfAnother(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	var seen sync.Map
	ok(t, "", "check evcs-platform --url "+flawed(t, "evcs-platform", base, func(p *passing) string {
		if p.op != protocol.TokenOp && strings.HasPrefix(p.header.Get("Authorization"), "Bearer ") && p.header.Get("Authorization") != "Bearer "+strings.Repeat("0", 32) {
			_, repeated := seen.LoadOrStore(p.body, true)
			assert.False(t, repeated, p.op)
		}
		return p.forward()
	}))
}

func TestWithoutWriteNoCommandIsAuthenticatedAndNoRecordNamesAnything(t *testing.T) {
	writes := map[string]bool{"check_charge_orders": true, "replenish": true, "notify.status": true}
	commands := map[string]bool{"query_start_charge": true, "query_stop_charge": true, "start": true, "stop": true, "control/send": true, "notify.stop": true, "notify.cardCharge": true}
	var mu sync.Mutex
	seen := make(map[string]int)
	for role := range breakages() {
		base, _ := start(t, role)
		run(t, "", "check "+role+" --url "+flawed(t, role, base, func(p *passing) string {
			reply := p.forward()
			mu.Lock()
			defer mu.Unlock()
			switch {
			case commands[p.op]:
				seen["commands"]++
				assert.Regexp(t, `"Ret":4001|"code":90000007|"returnCode":-10\d,"returnMsg":"[^"]*(认证|密码|auth)`, reply, p.op)
				assert.NotEqual(t, "Basic ZGVtbzoxMjM0NQ==", p.header.Get("Authorization"), path.Base(p.target))
			case writes[p.op] || strings.HasPrefix(p.op, "notification_"):
				seen["writes"]++
				if o := p.open(protocol.Request, p.body); o.Err == nil {
					assert.Regexp(t, `^\{("nonce":"\w+")?\}$`, string(o.Payload), p.op)
				}
			}
			return reply
		}))
	}
	assert.Equal(t, 4, seen["commands"])
	assert.Greater(t, seen["writes"], 10)
}

func TestCheckReportsEnvelopeKeysInTheWrongCase(t *testing.T) {
	respell := func(oldNew ...string) flaw {
		return func(p *passing) string { return strings.NewReplacer(oldNew...).Replace(p.forward()) }
	}
	for role, b := range map[string]breakage{
		"evcs-platform":  {reason: `query_token: envelope key Ret: is spelled "ret" (likewise envelope key Sig)`, flaw: respell(`"Ret"`, `"ret"`, `"Sig"`, `"SIG"`)},
		"teld-carpark":   {reason: `notification_charge_end_order_info: envelope key Ret: is spelled "ret"`, flaw: respell(`"Ret":4001`, `"ret":4001`)},
		"socket-backend": {reason: `notify.param: envelope key returnMsg: is spelled "returnmsg"`, flaw: respell(`"returnMsg"`, `"returnmsg"`)},
		"cloudenergy":    {reason: `collector/info: envelope key result: is spelled "Result"`, flaw: respell(`"result"`, `"Result"`)},
		"pyun":           {reason: `replenish: envelope key code: is spelled "Code"`, flaw: respell(`"code"`, `"Code"`)},
		"evcs-operator": {reason: `query_token: envelope key TimeStamp: is spelled "timeStamp"`, pushes: func(p *passing) string {
			p.body = strings.Replace(p.body, `"TimeStamp"`, `"timeStamp"`, 1)
			return p.forward()
		}},
	} {
		verdicts, _ := checkAll(t, role, b, "20s")
		assert.Equal(t, verdict{"no deviations", "fail", b.reason}, verdicts["no deviations"])
	}
}

func TestAnEmptyListIsNotPassed(t *testing.T) {
	for role, flaws := range map[string]map[string]flaw{
		"evcs-operator": {"query_stations_info": replies("query_stations_info", `^.*$`, `{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[]}`)},
		"teld-cloud":    {"query_park_order_list": replies("query_park_order_list", `^.*$`, `{"ChargeOrders":[]}`)},
		"cloudenergy": {
			"collector/info":      says("collector/info", `{"code":0,"result":[]}`),
			"sensor/info":         says("sensor/info", `{"code":0,"result":{"detail":[]}}`),
			"business/devicedata": says("business/devicedata", `{"code":0,"result":null}`),
		},
	} {
		for op, f := range flaws {
			verdicts, _ := checkAll(t, role, breakage{flaw: f}, "20s")
			assert.Equal(t, verdict{op, "skip", "the reply's list is empty"}, verdicts[op])
		}
	}
}

func TestAnAnswerThatEveryRequestGetsIsNotPassed(t *testing.T) {
	refusal := func(op string, reason int) flaw {
		return says(op, kit.Success(fmt.Sprintf(`{"SuccStat":1,"FailReason":%d}`, reason)).Body)
	}
	for role, flaws := range map[string]map[string]flaw{
		"teld-cloud": {
			"refuses an unknown ticket": refusal("notification_plate_auth_result", 3),
			"refuses a second exit":     refusal("notification_park_order_consumed", 1),
		},
		"socket-gateway": {"takes the credentials": says("stop", `{"returnCode":-1,"returnMsg":"用户名或密码错误"}`)},
		"socket-backend": {
			"refuses a forged stop":          says("notify.stop", `{"returnCode":-100}`),
			"a resend gets the first answer": says("notify.cardCharge", `{"returnCode":-6}`),
		},
		"pyun": {"refuses an empty record": says("replenish", `{"code":"400","message":"app_id 不存在"}`)},
	} {
		for name, f := range flaws {
			verdicts, _ := checkAll(t, role, breakage{flaw: f}, "20s")
			assert.Equal(t, "skip", verdicts[name].Status, name)
		}
	}
}

func TestARefusedPushFailsUnlessItsTokenWasOld(t *testing.T) {
	for token, status := range map[string]string{"": "fail", "Bearer of-an-earlier-run": "pass"} {
		verdicts, _ := checkAll(t, "evcs-operator", breakage{pushes: on("notification_stationStatus", func(p *passing) string {
			reply := p.forward()
			p.header.Set("Authorization", token)
			p.forward()
			return reply
		})}, "20s")
		assert.Equal(t, status, verdicts["no deviations"].Status, verdicts["no deviations"].Reason)
		assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(verdicts["no deviations"].Reason).ZH, ""))
	}
}

func TestAnAllowListIsTheCauseOfRefusedCredentials(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-gateway", breakage{flaw: says("stop", "<html>IP不在白名单</html>")}, "20s")
	assert.Regexp(t, "^your address is not on the partner's IP allow-list", verdicts["takes the credentials"].Reason)
}
