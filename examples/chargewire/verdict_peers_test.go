package main

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestARefusalThatAValidRequestAlsoGetsShowsNothing(t *testing.T) {
	for _, c := range []struct{ role, op, reply, check string }{
		{"socket-backend", "notify.cardCharge", `{"returnCode":-1}`, "refuses a forged cardCharge"},
		{"cloudenergy", "control/send", `{"code":60000015}`, "refuses a wrong control code"},
		{"pyun", "replenish", `{"code":"401"}`, "refuses a bad signature"},
		{"pyun", "replenish", `{"code":"400"}`, "refuses an old timestamp"},
	} {
		verdicts, _ := checkAll(t, c.role, breakage{flaw: says(c.op, c.reply)}, "")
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
			_, _ = w.Write([]byte(granted))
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
	verdicts, exit := verdictsOf(t, "socket-gateway --url "+forbidden)
	assert.Contains(t, verdicts["refuses a wrong password"].Reason, "allow-list")
	assert.Equal(t, 1, exit)
}

func TestAnOrderMayBeRoundedBelowItsProgress(t *testing.T) {
	pushes := func(p *passing) string {
		if p.op == pushProgress {
			return takes(p.op, `"TotalPower":[\d.]+`, `"TotalPower":4.71`, `,"SumPeriod".*\]`, "")(p)
		}
		return takes(pushOrder, `"TotalPower":[\d.]+`, `"TotalPower":4.70`, `,"SumPeriod".*\]`, "")(p)
	}
	verdicts, _ := checkAll(t, "evcs-operator", breakage{pushes: pushes}, "20s")
	assert.Equal(t, verdict{"sums add up", "pass", ""}, verdicts["sums add up"])
}

func TestAReplyForAnotherOrderIsReportedOnce(t *testing.T) {
	const op, stop = "query_stop_charge", `{"StartChargeSeq":"7","ConnectorID":"1"}`
	base, _ := start(t, "evcs-operator")
	base = flawed(t, "evcs-operator", base, says(op, kit.Success(`{"StartChargeSeq":"9","StartChargeSeqStat":3,"SuccStat":0,"FailReason":0}`).Body))
	proxy, lines := env{}.listen(t, "proxy evcs --to "+strings.TrimSuffix(base, "/evcs/v1"))
	for _, flag := range []string{"", " --raw"} {
		said := run(t, stop, "call evcs "+op+" --url "+proxy+"/evcs/v1"+flag).stderr
		assert.Equal(t, 1, strings.Count(said, `StartChargeSeq: is "9", but the request had "7"`), said)
		assert.Contains(t, <-lines+<-lines, "but the request had")
	}
}

func TestProxyGivesAnErrorForEveryRefusal(t *testing.T) {
	for _, c := range []struct {
		protocol, op, reply string
		refused             bool
	}{
		{"socket", "start", `{"returnCode":-1}`, true},
		{"pyun", "replenish", `{"code":"401","seqno":"1"}`, true},
		{"pyun", "replenish", `{"code":"200","seqno":"1"}`, false},
	} {
		_, base := kit.NewStub(t, kit.OK(c.reply))
		proxy, lines := env{}.listen(t, "proxy "+c.protocol+" --to "+base)
		what := c.protocol + " " + c.op
		run(t, ok(t, "", "ops "+what), "call "+what+" --url "+proxy)
		assert.Equal(t, c.refused, strings.Contains(<-lines, `"error":"refused with code`), c.reply)
	}
}

func TestEncodeSaysThatItReplacedTheSender(t *testing.T) {
	said := run(t, `{"projectid":"demo","p":"other"}`, "encode cloudenergy sensor/info request").stderr
	assert.Contains(t, said, `changed: the sender "other" was replaced by the configured ID "root"`)
}
