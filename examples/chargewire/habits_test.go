package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestHelpAndABarePort(t *testing.T) {
	assert.Equal(t, ok(t, "", "--help"), ok(t, "", "help"))
	assert.Equal(t, ok(t, "", "decode --help"), ok(t, "", "help decode"))
	for _, line := range []string{"help decode --lang zh", "--lang zh help decode", "--lang=zh help decode"} {
		assert.Equal(t, env{"LANG": "zh"}.run(t, "", "decode --help").stdout, run(t, "", line).stdout)
	}
	for _, line := range []string{"serve pyun", "proxy pyun --to " + nowhere} {
		address, _ := env{}.listen(t, line+" --listen 0")
		assert.Contains(t, address, "http://127.0.0.1:")
	}
}

func TestDecodeFindsWhatIsLeftOut(t *testing.T) {
	const payload = `{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}` + "\n"
	for _, words := range []string{"", "-", "request", "query_token", file(t, tokenRequest), "query_token " + file(t, tokenRequest), "request -"} {
		assert.Equal(t, result{0, payload, "note: it was read as a query_token request\n"}, run(t, tokenRequest, "decode evcs "+words), words)
	}
	r := run(t, sealed(`{"StartChargeSeq":"7","ConnectorID":"1"}`), "decode evcs")
	assert.Regexp(t, `its fields were not checked.*\nit fits: .*query_start_charge.*query_stop_charge`, r.stderr)

	const bill = `{"StartChargeSeq":"7","ConnectorID":"1","StartTime":"2026-01-01 10:00:00","EndTime":"2026-01-01 11:00:00"}`
	for _, text := range []string{"POST /v1/" + pushOrder + " ", "POST /v1/" + pushOrder + " HTTP/1.1\nHost: a\n\n"} {
		assert.Contains(t, run(t, text+sealed(bill), "decode evcs").stderr, "the payload is not a "+pushOrder, text)
	}
	assert.NotContains(t, run(t, sealed(bill), "decode evcs").stderr, "notification_user_order_info")
}

func TestRawChangesNothing(t *testing.T) {
	const odd = `{"connectorId": 7}`
	r := run(t, odd, "encode evcs query_stop_charge request --raw --time 2026-03-01T01:30:00Z")
	assert.Equal(t, []any{0, sealed(odd)}, []any{r.exit, r.stdout})
	assert.Contains(t, r.stderr, "StartChargeSeq: is missing")
	r = run(t, sealed(odd), "decode evcs query_stop_charge request --raw")
	assert.Equal(t, []any{1, odd + "\n"}, []any{r.exit, r.stdout})

	const answer = `{"startChargeSeq": 7, "SuccStat": "0"}`
	base, _ := start(t, "evcs-operator")
	sent := make(chan string, 1)
	base = flawed(t, "evcs-operator", base, on("query_stop_charge", func(p *passing) string {
		sent <- p.body
		return kit.Success(answer).Body
	}))
	r = run(t, odd, "call evcs query_stop_charge --raw --url "+base)
	assert.Contains(t, <-sent, kit.Encrypt(odd))
	assert.Equal(t, []any{0, answer + "\n"}, []any{r.exit, r.stdout}, r.stderr)
}

func TestLangWorksOnEveryCommand(t *testing.T) {
	for _, line := range []string{"ops evcs", "decode evcs", "encode evcs query_stop_charge request", "scan evcs", "serve pyun --listen :0", "proxy evcs", "call evcs query_token"} {
		r := run(t, forged(tokenRequest), line+" --lang zh")
		assert.Regexp(t, `\p{Han}`, r.stdout+r.stderr, line)
		assert.NotRegexp(t, english, r.stderr, line)
	}
	assert.NotRegexp(t, english, quotations.ReplaceAllString(ok(t, "", "demo --lang zh"), ""))
	r := env{"LANG": "zh"}.run(t, forged(tokenRequest), "decode evcs")
	assert.Regexp(t, "^chargewire: 验签失败\n原因：", r.stderr)
	assert.Contains(t, r.stderr, maskedToken)
}

func TestCheckActsAsThePartner(t *testing.T) {
	own, _ := incoming.start(t, "evcs-platform")
	flags := " --partner east " + partnerFile(t, nowhere)
	assert.Contains(t, ok(t, "", "check evcs-platform --as-partner --url "+own+flags), "PASS  query_token")
	r := run(t, "", "check evcs-platform --url "+own+flags)
	assert.Zero(t, r.exit, r.stdout)
	assert.Contains(t, r.stderr, "the check acts as the partner")
	assert.Equal(t, 2, run(t, "", "check evcs-platform --as-partner"+flags).exit)
	assert.Equal(t, 1, run(t, "", "check evcs-platform --partner east "+partnerFile(t, own)).exit, "the partner's own server must take the outgoing keys")
}
