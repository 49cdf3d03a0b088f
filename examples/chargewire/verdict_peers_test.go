package main

import (
	"net/http"
	"strconv"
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
	token := ok(t, "", "ops evcs query_token")
	other := env{"ID": "987654321"}
	assert.Contains(t, other.run(t, tokenRequest, "encode evcs query_token request").stderr, `the sender "123456789" was replaced`)
	assert.NotContains(t, other.run(t, token, "encode evcs query_token request").stderr, "the sender")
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
		{"evcs", "query_token", `{"SuccStat":0,"AccessToken":"t","TokenAvailableTime":60}`, "reply: Ret: is missing"},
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

func TestANullInAnEnvelopeHasNoFormat(t *testing.T) {
	for _, body := range []string{`{"Ret":500,"Msg":"no","Data":null,"Sig":null}`, strings.Replace(sealed("{}"), `"0001"`, "null", 1)} {
		assert.NotContains(t, ok(t, body, "scan evcs"), "envelope key", body)
	}
}

func TestATokensCiphertextIsMaskedInABodyThatIsNoEnvelope(t *testing.T) {
	const token = `{"OperatorID":"123456789","SuccStat":0,"AccessToken":"another-secret","TokenAvailableTime":7200}`
	reply, data := kit.Success(token).Body, kit.Encrypt(token)
	for _, body := range []string{
		"Warning: x\n" + strings.ReplaceAll(reply, "/", `\/`), strconv.Quote(reply), reply[:len(reply)-9], reply + reply, strings.ReplaceAll(reply, `"`, "'"),
	} {
		_, base := kit.NewStub(t, kit.OK(body))
		proxy, lines := env{}.listen(t, "proxy evcs --to "+base)
		said := run(t, ok(t, "", "ops evcs query_token"), "call evcs query_token --url "+proxy).stderr + <-lines
		for at := 0; at+12 < len(data); at += 12 {
			assert.NotContains(t, said, data[at:at+12], body)
		}
	}
}

func TestFieldsThatWereNotCheckedDoNotPassForSound(t *testing.T) {
	for _, path := range []string{"", "/v1/query_stop_charges "} {
		log := path + sealed(`{"startChargeSeq":7,"connectorId":1}`)
		r := run(t, log, "scan evcs")
		assert.Contains(t, r.stdout, `"note":"its fields were not checked`)
		assert.Contains(t, r.stderr, "the fields of 1 of the opened messages were not checked")
		assert.Contains(t, run(t, log, "decode evcs").stderr, "its fields were not checked")
	}
}

func TestDecodeSaysThatItSawNoSignature(t *testing.T) {
	for _, protocol := range []string{"socket", "cloudenergy", "pyun"} {
		assert.Contains(t, run(t, forged(tokenRequest), "decode "+protocol).stderr, "not verified", protocol)
	}
	for _, what := range []string{"socket notify.param", "cloudenergy sensor/info", "pyun replenish"} {
		assert.Contains(t, run(t, ok(t, "", "ops "+what), "decode "+what+" request").stderr, "not verified", what)
	}
}

func TestProxyReportsEveryReplyAboutSomethingElse(t *testing.T) {
	for _, c := range []struct{ protocol, op, reply, said string }{
		{"evcs", "query_token", kit.Success(`{"OperatorID":"9","SuccStat":0,"AccessToken":"t","TokenAvailableTime":60}`).Body, "OperatorID"},
		{"cloudenergy", "control/syncscale", `{"code":0,"result":{"did":"9","lasttotal":1}}`, "did"},
	} {
		_, base := kit.NewStub(t, kit.OK(c.reply))
		proxy, lines := env{}.listen(t, "proxy "+c.protocol+" --to "+base)
		what := c.protocol + " " + c.op
		said := run(t, ok(t, "", "ops "+what), "call "+what+" --url "+proxy).stderr
		assert.Equal(t, 1, strings.Count(said, c.said+`: is "9", but the request had`), said)
		assert.Contains(t, <-lines, c.said+`: is \"9\", but the request had`)
	}
}
