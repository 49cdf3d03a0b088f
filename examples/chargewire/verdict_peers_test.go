package main

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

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

func TestASuccessUnderAnErrorStatusIsADeviation(t *testing.T) {
	for what, reply := range map[string]string{"socket start": `{"returnCode":0}`, "pyun replenish": `{"code":"1001","seqno":"1"}`, "cloudenergy control/send": `{"code":0}`} {
		base := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, reply, http.StatusInternalServerError) }))
		assert.Contains(t, run(t, ok(t, "", "ops "+what), "call "+what+" --url "+base).stderr, "reports a success, but came with HTTP 500", what)
	}
}

func TestProxyPassesNoReplyThatCallFails(t *testing.T) {
	for _, c := range []struct{ protocol, op, reply, said string }{
		{"evcs", "query_token", kit.Success(`{"SuccStat":1,"FailReason":2}`).Body, `"error":"refused: SuccStat 1"`},
		{"pyun", "replenish", `{"code":"200","message":"已忽略当前请求","hint":"签名验证不通过","seqno":"1"}`, `"error":"the record was ignored"`},
		{"cloudenergy", "control/send", `{}`, "reply: code: is missing"},
	} {
		_, base := kit.NewStub(t, kit.OK(c.reply))
		proxy, lines := env{}.listen(t, "proxy "+c.protocol+" --to "+base)
		what := c.protocol + " " + c.op
		assert.Equal(t, 1, run(t, ok(t, "", "ops "+what), "call "+what+" --url "+proxy).exit)
		assert.Contains(t, <-lines, c.said)
	}
}

func TestWhatOnlyAStrictReceiverRefusesIsReported(t *testing.T) {
	const sig = "D2D584A14F3F284445DF85D0E8C0697C"
	lower := strings.Replace(tokenRequest, sig, strings.ToLower(sig), 1)
	assert.Contains(t, run(t, lower, "decode evcs").stderr, "Sig: is not in upper case")

	other := ok(t, `{"OperatorID":"987654321","OperatorSecret":"`+kit.Key+`"}`, "encode teld query_token request")
	assert.Contains(t, run(t, other, "decode teld").stderr, `OperatorID: is "987654321", but the envelope has "123456789"`)
}
