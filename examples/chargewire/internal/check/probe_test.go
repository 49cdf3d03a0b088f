package check

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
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
	base = flaws.Serve(t, "evcs-platform", base, func(p *flaws.Passing) string {
		if reply := p.Forward(); !strings.Contains(reply, `"Ret":4004`) {
			return reply
		}
		return kit.Failure(500, fmt.Sprint("系统错误 trace-", p.Nth, len(p.Op))).Body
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
	passing(t, "evcs-platform --url "+flaws.Serve(t, "evcs-platform", base, func(p *flaws.Passing) string {
		if p.Op != protocol.TokenOp && strings.HasPrefix(p.Header.Get("Authorization"), "Bearer ") && p.Header.Get("Authorization") != "Bearer "+strings.Repeat("0", 32) {
			_, repeated := seen.LoadOrStore(p.Body, true)
			assert.False(t, repeated, p.Op)
		}
		return p.Forward()
	}))
}

func TestWithoutWriteNoCommandIsAuthenticatedAndNoRecordNamesAnything(t *testing.T) {
	writes := map[string]bool{"check_charge_orders": true, "replenish": true, "notify.status": true}
	commands := map[string]bool{"query_start_charge": true, "query_stop_charge": true, "start": true, "stop": true, "control/send": true, "notify.stop": true, "notify.cardCharge": true}
	var mu sync.Mutex
	seen := make(map[string]int)
	for role := range roles {
		base, _ := start(t, role)
		env{}.check(t, role+" --url "+flaws.Serve(t, role, base, func(p *flaws.Passing) string {
			reply := p.Forward()
			mu.Lock()
			defer mu.Unlock()
			switch {
			case commands[p.Op]:
				seen["commands"]++
				assert.Regexp(t, `"Ret":4001|"code":90000007|"returnCode":-10\d,"returnMsg":"[^"]*(认证|密码|auth)`, reply, p.Op)
				assert.NotEqual(t, "Basic ZGVtbzoxMjM0NQ==", p.Header.Get("Authorization"), path.Base(p.Target))
			case writes[p.Op] || strings.HasPrefix(p.Op, "notification_"):
				seen["writes"]++
				if o := p.Open(protocol.Request, p.Body); o.Err == nil {
					assert.Regexp(t, `^\{("nonce":"\w+")?\}$`, string(o.Payload), p.Op)
				}
			}
			return reply
		}))
	}
	assert.Equal(t, 4, seen["commands"])
	assert.Greater(t, seen["writes"], 10)
}

func TestCheckReportsEnvelopeKeysInTheWrongCase(t *testing.T) {
	respell := func(oldNew ...string) flaws.Flaw {
		return func(p *flaws.Passing) string { return strings.NewReplacer(oldNew...).Replace(p.Forward()) }
	}
	for role, b := range map[string]breakage{
		"evcs-platform":  {reason: `query_token: envelope key Ret: is spelled "ret" (likewise envelope key Sig)`, flaw: respell(`"Ret"`, `"ret"`, `"Sig"`, `"SIG"`)},
		"teld-carpark":   {reason: `query_token: envelope key Ret: is spelled "ret"`, flaw: respell(`"Ret":4001`, `"ret":4001`)},
		"socket-backend": {reason: `notify.param: envelope key returnMsg: is spelled "returnmsg"`, flaw: respell(`"returnMsg"`, `"returnmsg"`)},
		"cloudenergy":    {reason: `collector/info: envelope key result: is spelled "Result"`, flaw: respell(`"result"`, `"Result"`)},
		"pyun":           {reason: `replenish: envelope key code: is spelled "Code"`, flaw: respell(`"code"`, `"Code"`)},
		"evcs-operator": {reason: `query_token: envelope key TimeStamp: is spelled "timeStamp"`, pushes: func(p *flaws.Passing) string {
			p.Body = strings.Replace(p.Body, `"TimeStamp"`, `"timeStamp"`, 1)
			return p.Forward()
		}},
	} {
		verdicts, _ := checkAll(t, role, b, "20s")
		assert.Equal(t, verdict{"no deviations", "fail", b.reason}, verdicts["no deviations"])
	}
}

func TestAnEmptyListIsNotPassed(t *testing.T) {
	for role, broken := range map[string]map[string]flaws.Flaw{
		"evcs-operator": {"query_stations_info": flaws.Replies("query_stations_info", `^.*$`, `{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[]}`)},
		"teld-cloud":    {"query_park_order_list": flaws.Replies("query_park_order_list", `^.*$`, `{"ChargeOrders":[]}`)},
		"cloudenergy": {
			"collector/info":      flaws.Says("collector/info", `{"code":0,"result":[]}`),
			"sensor/info":         flaws.Says("sensor/info", `{"code":0,"result":{"detail":[]}}`),
			"business/devicedata": flaws.Says("business/devicedata", `{"code":0,"result":null}`),
		},
	} {
		for op, f := range broken {
			verdicts, _ := checkAll(t, role, breakage{flaw: f}, "20s")
			assert.Equal(t, verdict{op, "skip", "the reply's list is empty"}, verdicts[op])
		}
	}
}

func TestAnAnswerThatEveryRequestGetsIsNotPassed(t *testing.T) {
	refusal := func(op string, reason int) flaws.Flaw {
		return flaws.Says(op, kit.Success(fmt.Sprintf(`{"SuccStat":1,"FailReason":%d}`, reason)).Body)
	}
	for role, broken := range map[string]map[string]flaws.Flaw{
		"teld-cloud": {
			"refuses an unknown ticket": refusal("notification_plate_auth_result", 3),
			"refuses a second exit":     refusal("notification_park_order_consumed", 1),
		},
		"socket-gateway": {"takes the credentials": flaws.Says("stop", `{"returnCode":-1,"returnMsg":"用户名或密码错误"}`)},
		"socket-backend": {
			"refuses a forged stop":          flaws.Says("notify.stop", `{"returnCode":-100}`),
			"a resend gets the first answer": flaws.Says("notify.cardCharge", `{"returnCode":-6}`),
		},
		"pyun": {"refuses an empty record": flaws.Says("replenish", `{"code":"400","message":"app_id 不存在"}`)},
	} {
		for name, f := range broken {
			verdicts, _ := checkAll(t, role, breakage{flaw: f}, "20s")
			assert.Equal(t, "skip", verdicts[name].Status, name)
		}
	}
}

func TestARefusedPushFailsUnlessItsTokenWasOld(t *testing.T) {
	for token, status := range map[string]string{"": "fail", "Bearer of-an-earlier-run": "pass"} {
		verdicts, _ := checkAll(t, "evcs-operator", breakage{pushes: flaws.On("notification_stationStatus", func(p *flaws.Passing) string {
			reply := p.Forward()
			p.Header.Set("Authorization", token)
			p.Forward()
			return reply
		})}, "20s")
		assert.Equal(t, status, verdicts["no deviations"].Status, verdicts["no deviations"].Reason)
		assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(verdicts["no deviations"].Reason).ZH, ""))
	}
}

func TestAnAllowListIsTheCauseOfRefusedCredentials(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-gateway", breakage{flaw: flaws.Says("stop", "<html>IP不在白名单</html>")}, "20s")
	assert.Regexp(t, "^your address is not on the partner's IP allow-list", verdicts["takes the credentials"].Reason)
}

func TestARefusalThatAValidRequestAlsoGetsShowsNothing(t *testing.T) {
	for _, c := range []struct{ role, op, reply, check string }{
		{"socket-backend", "notify.cardCharge", `{"returnCode":-1}`, "refuses a forged cardCharge"},
		{"cloudenergy", "control/send", `{"code":60000015}`, "refuses a wrong control code"},
		{"pyun", "replenish", `{"code":"401"}`, "refuses a bad signature"},
		{"pyun", "replenish", `{"code":"400"}`, "refuses an old timestamp"},
	} {
		verdicts, _ := checkAll(t, c.role, breakage{flaw: flaws.Says(c.op, c.reply)}, "")
		assert.Equal(t, verdict{c.check, "skip", "the server also refuses a valid request"}, verdicts[c.check])
	}
	verdicts, _ := verdictsOf(t, "socket-gateway --write --url "+errorPage(t, http.StatusUnauthorized))
	assert.Equal(t, "skip", verdicts["refuses a wrong password"].Status)
}

// errorPage serves a gateway's page at every path but that of query_token and of no operation.
func errorPage(t *testing.T, status int) string {
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/query_token":
			_, _ = w.Write([]byte(kit.Success(granted).Body))
		case "/chargewire_check":
			http.NotFound(w, r)
		default:
			http.Error(w, "<html>nginx</html>", status)
		}
	}))
}

func TestAGatewaysPagePassesNoCheck(t *testing.T) {
	verdicts, _ := verdictsOf(t, "evcs-platform --url "+errorPage(t, http.StatusBadGateway))
	assert.Equal(t, "fail", verdicts["serves "+pushOrder].Status)

	forbidden := errorPage(t, http.StatusForbidden)
	verdicts, _ = verdictsOf(t, "evcs-platform --url "+forbidden)
	assert.Contains(t, verdicts["serves "+pushOrder].Reason, "allow-list")
	assert.Equal(t, []string{"fail", "skip"}, []string{verdicts["serves "+pushOrder].Status, verdicts["refuses a bad token"].Status})
	verdicts, exit := verdictsOf(t, "socket-gateway --url "+forbidden)
	assert.Contains(t, verdicts["refuses a wrong password"].Reason, "allow-list")
	assert.Equal(t, 1, exit)
}

func TestCheckFailsOnARefusalWithABadSignature(t *testing.T) {
	base, _ := start(t, "evcs-operator")
	base = flaws.Serve(t, "evcs-operator", base, func(p *flaws.Passing) string {
		reply := p.Forward()
		if strings.Contains(reply, `"Ret":4002`) {
			return forged(kit.Failure(4002, "no").Body)
		}
		return reply
	})
	assert.Contains(t, env{}.check(t, "evcs-operator --url "+base).stdout, "a refusal has a bad signature")
}

func TestCheckTakesNoFailureForARefusal(t *testing.T) {
	for role, reply := range map[string]string{
		"pyun":           `{"code":"500","message":"m","seqno":"1"}`,
		"socket-backend": `{"returnCode":-5,"returnMsg":"m"}`,
	} {
		peer := always(http.StatusOK, reply)
		assert.NotContains(t, env{}.check(t, role+" --write --url "+peer.serve(t, role)).stdout, "PASS  refuses")
		assert.Contains(t, env{}.check(t, role+" --write --url "+idle(peer).serve(t, role)).stdout, "the server failed, and did not refuse it")
	}
}

func TestAServerThatRefusesEveryRepeatIsNotPassedForARefusal(t *testing.T) {
	for _, c := range []struct{ role, op, accepted, refused, check string }{
		{"pyun", "replenish", `"1001"`, `{"code":"1402","message":"已减免","seqno":"1"}`, "refuses an old timestamp"},
		{"cloudenergy", "control/send", `"code":0`, `{"code":1,"message":"操作频繁"}`, "refuses a wrong control code"},
	} {
		var taken atomic.Bool
		verdicts, _ := checkAll(t, c.role, breakage{flaw: flaws.On(c.op, func(p *flaws.Passing) string {
			if taken.Load() {
				return c.refused
			}
			// It takes the first request that is whole and well signed, whatever else is wrong.
			reply := p.Forward()
			if strings.Contains(reply, c.accepted) || strings.Contains(reply, "behind") || strings.Contains(reply, "60000015") {
				taken.Store(true)
				return `{"code":` + strings.TrimPrefix(c.accepted, `"code":`) + `}`
			}
			return reply
		})}, "20s")
		assert.Equal(t, "fail", verdicts[c.check].Status, c.check)
	}
}

func TestAForgedStopMayBeRefusedWithAnyCodeButAFailure(t *testing.T) {
	for code, status := range map[string]string{"-1": "pass", "-105": "skip"} {
		flaw := flaws.On("notify.stop", flaws.Excuses("-100", `{"returnCode":`+code+`,"returnMsg":"m"}`))
		verdicts, _ := checkAll(t, "socket-backend", breakage{flaw: flaw}, "20s")
		assert.Equal(t, status, verdicts["refuses a forged stop"].Status, code)
	}
}

func TestARefusedCardOrConnectorShowsNothing(t *testing.T) {
	for _, c := range []struct {
		role, op string
		flaw     flaws.Flaw
	}{
		{"evcs-operator", "query_equip_auth", flaws.Replies("query_equip_auth", `"SuccStat":0,"FailReason":0`, `"SuccStat":1,"FailReason":1`)},
		{"socket-backend", "notify.cardBalance", flaws.Says("notify.cardBalance", `{"returnCode":-1,"returnMsg":"m"}`)},
	} {
		base, _ := start(t, c.role)
		verdicts, exit := verdictsOf(t, c.role+" --url "+flaws.Serve(t, c.role, base, c.flaw))
		assert.Equal(t, []any{0, "skip"}, []any{exit, verdicts[c.op].Status}, c.op)
	}
}

func TestNoOperationMaySkipTheCredentials(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries many combinations")
	}
	const badSignature = "refuses a bad signature"
	unread := kit.Failure(4004, "a field is missing").Body
	for _, c := range []struct{ line, op, refusal, instead, check string }{
		{"evcs-platform", protocol.TokenOp, `"Ret":4001`, kit.Success(granted).Body, badSignature},
		{"evcs-platform", pushOrder, `"Ret":4001`, unread, badSignature},
		{"evcs-platform", "notification_stationInfo", `"Ret":4001`, unread, badSignature},
		{"evcs-platform", pushOrder, "not issued", unread, "refuses a bad token"},
		{"teld-cloud", "notification_park_order_consumed", "there is no token", unread, "refuses a missing token"},
		{"evcs-operator --write --deadline 1ms --listen " + testserver.FreeAddr(t), "query_stop_charge", `"Ret":4001`, unread, badSignature},
		{"socket-gateway --write", "start", "-10", `{"returnCode":0}`, "refuses a wrong password"},
		{"socket-backend --write", "notify.status", "-100", `{"returnCode":0,"statusList":[]}`, badSignature},
		{"cloudenergy", "business/devicedata", "90000007", `{"code":0}`, badSignature},
		{"cloudenergy", "control/syncscale", "90000007", `{"code":0,"result":{"lasttotal":1}}`, badSignature},
		{"cloudenergy", "control/send", "90000007", `{"code":0}`, badSignature},
		{"cloudenergy --write", "control/send", "90000007", `{"code":0}`, badSignature},
		{"pyun --write", protocol.PyunSync, "签名", `{"code":"1001"}`, badSignature},
	} {
		role := strings.Fields(c.line)[0]
		base, _ := start(t, role)
		verdicts, _ := verdictsOf(t, c.line+" --url "+flaws.Serve(t, role, base, flaws.On(c.op, flaws.Excuses(c.refusal, c.instead))))
		assert.Equal(t, "fail", verdicts[c.check].Status, c)
		assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(verdicts[c.check].Reason).ZH, ""))
	}
}

func TestTheProbesAskForNoTokens(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	// The right secret twice, a wrong one, a wrong signature, and the client's own request.
	passing(t, "evcs-platform --url "+flaws.Serve(t, "evcs-platform", base, flaws.On(protocol.TokenOp, func(p *flaws.Passing) string {
		assert.LessOrEqual(t, p.Nth, 5)
		return p.Forward()
	})))
}

func TestATokenWithTheServersOwnIDIsUsed(t *testing.T) {
	verdicts, _ := checkAll(t, "evcs-platform", breakage{flaw: flaws.Replies(protocol.TokenOp, "123456789", "987654321")}, "")
	assert.Len(t, verdicts, 20)
	for name, v := range verdicts {
		assert.Equal(t, name == protocol.TokenOp || name == "no deviations", v.Status != "pass", v)
	}
}

func TestThePushedStationIsOurs(t *testing.T) {
	ours := env{"ID": "MA1234567"}
	base, lines := ours.start(t, "evcs-platform")
	require.Contains(t, ours.check(t, "evcs-platform --write --station S9 --url "+base).stdout, "PASS  notification_stationInfo")
	line := <-lines
	for !strings.Contains(line, `"op":"notification_stationInfo"`) || !strings.Contains(line, `"request"`) {
		line = <-lines
	}
	assert.Contains(t, line, `"StationID":"S9","OperatorID":"MA1234567"`)
}

func TestWriteStillProbesACommandThatItCannotSend(t *testing.T) {
	for reply, check := range map[string]string{`{"code":0}`: "refuses a bad signature", `{"code":404}`: "serves control/send"} {
		base, _ := start(t, "cloudenergy")
		base = flaws.Serve(t, "cloudenergy", base, flaws.Replies("sensor/info", `"switch":"\w+"`, ""))
		verdicts, _ := verdictsOf(t, "cloudenergy --write --url "+flaws.Serve(t, "cloudenergy", base, flaws.Says("control/send", reply)))
		assert.Equal(t, "skip", verdicts["control/send"].Status)
		assert.Equal(t, "fail", verdicts[check].Status, check)
	}
}

func TestARefusalMayGiveNothingAwayWhateverItsControlGets(t *testing.T) {
	for _, code := range []string{"-1", "-2"} {
		base, _ := start(t, "socket-backend")
		verdicts, _ := verdictsOf(t, "socket-backend --url "+flaws.Serve(t, "socket-backend", base, flaws.On("notify.param", func(p *flaws.Passing) string {
			if strings.Contains(p.Forward(), "-100") {
				return `{"returnCode":-1,"returnMsg":"m","cardPassword":"A1B2C3D4E5F6"}`
			}
			return `{"returnCode":` + code + `,"returnMsg":"m"}`
		})))
		assert.Equal(t, `notify.param: the refusal still has "cardPassword"`, verdicts["refuses a bad signature"].Reason)
	}
}

func TestAGatewayMayAddFieldsToItsOwnReplies(t *testing.T) {
	for _, op := range []string{"start", "stop"} {
		base, _ := start(t, "socket-gateway")
		passing(t, "socket-gateway --write --url "+flaws.Serve(t, "socket-gateway", base, flaws.Replies(op, `}$`, `,"traceId":1}`)))
	}
}
