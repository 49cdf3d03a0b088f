package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// partnerFile describes the partner east, whose keys differ in each direction,
// and the pyun service 停车.
func partnerFile(t *testing.T, url string) string {
	return "--partners " + file(t, `partners:
  east:
    id: "395815801"
    our_id: "007"
    url: `+url+`
    outgoing: {secret: out-secret, data_secret: out-data-0123456, data_iv: out-iv-012345678, sig_secret: out-sig}
    incoming: {secret: in-secret, data_secret: in-data-01234567, data_iv: in-iv-0123456789, sig_secret: in-sig}
    service_spelling: true
  停车:
    protocol: pyun
    our_id: app
    outgoing: {secret: parking}
`)
}

var (
	outgoing = env{"ID": "007", "SECRET": "out-secret", "DATA_SECRET": "out-data-0123456", "DATA_IV": "out-iv-012345678", "SIG_SECRET": "out-sig"}
	incoming = env{"ID": "395815801", "SECRET": "in-secret", "DATA_SECRET": "in-data-01234567", "DATA_IV": "in-iv-0123456789", "SIG_SECRET": "in-sig"}
)

const nowhere = "http://127.0.0.1:1/evcs/v1"

func TestDecodeSaysWhichOfAPartnersKeysFitted(t *testing.T) {
	flags := " --partner east " + partnerFile(t, nowhere)
	const what, payload = "evcs query_equip_charge_status request", `{"StartChargeSeq":"1"}`
	for name, keys := range map[string]env{"outgoing": outgoing, "incoming": incoming} {
		body := keys.run(t, payload, "encode "+what).stdout
		assert.Equal(t, result{0, payload + "\n", "note: the " + name + " keys of east fitted\n"}, run(t, body, "decode "+what+flags))
	}
	mixed := maps.Clone(incoming)
	mixed["SIG_SECRET"] = incoming["SECRET"]
	r := run(t, mixed.run(t, payload, "encode "+what).stdout, "decode "+what+flags)
	assert.Contains(t, r.stderr, "cause: it was signed with OperatorSecret in place of SigSecret (with the incoming keys)")
	assert.NotContains(t, r.stderr, "in-secret")
}

func TestEncodeUsesThePartnersKeysAndSpelling(t *testing.T) {
	flags := " --time 2026-03-01 --partner east " + partnerFile(t, nowhere)
	const request, reply = "encode evcs query_equip_charge_status request", "encode evcs notification_stationStatus reply"
	assert.Equal(t, outgoing.run(t, `{"StartChargeSeq":"1"}`, request+" --time 2026-03-01"), run(t, `{"StartChargeSeq":"1"}`, request+flags))
	assert.Equal(t, incoming.run(t, `{"Status":0}`, reply), run(t, `{"Status":0}`, reply+flags))

	var body struct{ Data string }
	order := ok(t, ok(t, "", "ops evcs notification_charge_order_info"), "encode evcs notification_charge_order_info request"+flags)
	require.NoError(t, json.Unmarshal([]byte(order), &body))
	plain := kit.Must(kit.Must(signing.NewCipher(signing.NewSecret("out-data-0123456"), signing.NewSecret("out-iv-012345678"))).Decrypt([]byte(body.Data)))
	assert.Contains(t, string(plain), `"TotalServiceMoney":1.65`)
	assert.NotContains(t, string(plain), "Sevice")
}

func TestCallSkipsReplySignaturesIfThePartnerFileSaysSo(t *testing.T) {
	unsigned := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"Ret":0,"Data":{"SuccStat":0,"AccessToken":"a-token","TokenAvailableTime":7200},"Sig":""}`)
	}))
	t.Cleanup(unsigned.Close)
	for _, protocol := range []string{"evcs", "teld"} {
		for _, skip := range []bool{false, true} {
			r := run(t, `{}`, "call "+protocol+" query_lock --partners "+file(t, fmt.Sprintf(`partners:
  east:
    protocol: %s
    our_id: "007"
    url: %s
    outgoing: {secret: out-secret, data_secret: out-data-0123456, data_iv: out-iv-012345678, sig_secret: out-sig}
    insecure_skip_reply_signature: %t
`, protocol, unsigned.URL, skip)))
			assert.Equal(t, skip, strings.Contains(r.stdout, "SuccStat"), "%s: %v", protocol, r)
		}
	}
}

func TestCallCheckAndServeTakeThePartnerFile(t *testing.T) {
	url, _ := outgoing.start(t, "evcs-operator")
	flags := " --partner east " + partnerFile(t, url)
	assert.Contains(t, ok(t, `{}`, "call evcs query_stations_info"+flags), `"ItemSize":3`)
	assert.Contains(t, ok(t, "", "check evcs-operator"+flags), "PASS  query_token")

	platform, pushes := outgoing.start(t, "evcs-platform")
	operator, _ := start(t, "evcs-operator --speed 1000 --partner east "+partnerFile(t, platform))
	r := incoming.run(t, `{"StartChargeSeq":"1","ConnectorID":"1001"}`, "call evcs query_start_charge --url "+operator)
	require.Zero(t, r.exit, r.stderr)
	for line := ""; !strings.Contains(line, "notification_start_charge_result"); {
		line = <-pushes
		require.NotContains(t, line, `"error"`)
	}
}

func TestMistakesWithThePartnerFile(t *testing.T) {
	flags := " " + partnerFile(t, nowhere)
	for line, want := range map[string]result{
		"call evcs query_token --partner east":                           {2, "", "--partner needs --partners"},
		"call evcs query_token --partner west" + flags:                   {2, "", `the partners are ["east" "停车"]`},
		"call evcs query_token" + flags:                                  {2, "", `the partners are ["east" "停车"]`},
		"call teld query_token --partner east" + flags:                   {2, "", `the protocol of partner "east" is evcs`},
		"call pyun replenish --partner 停车" + flags:                       {2, "", "has no url"},
		"serve pyun --partner 停车" + flags:                                {1, "", "has no incoming keys"},
		"decode evcs query_token request --partners none --partner east": {1, "", "partner file"},
	} {
		r := run(t, "{}", line)
		assert.Equal(t, want.exit, r.exit, line)
		assert.Contains(t, r.stderr, want.stderr, line)
	}
}

func TestARequestMustFitTheKeysOfItsOwnID(t *testing.T) {
	flags := " --partner east " + partnerFile(t, nowhere)
	request := func(id string) string {
		keys := maps.Clone(outgoing)
		keys["ID"] = id
		return keys.run(t, `{"StartChargeSeq":"1"}`, "encode evcs query_equip_charge_status request").stdout
	}
	r := run(t, request(incoming["ID"]), "decode evcs"+flags)
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stderr, "cause: it was signed with the other direction's keys\n")
	assert.Contains(t, ok(t, request(incoming["ID"]), "scan evcs"+flags), `"signature":"failed"`)
	assert.Contains(t, run(t, request("008"), "decode evcs"+flags).stderr, `deviation: OperatorID: is "008", but these keys were issued to "007"`)
	assert.Contains(t, run(t, request("008"), "decode evcs --lang zh"+flags).stderr, `这套密钥是分配给 "007" 的`)
}

func TestAReplyMustFitTheKeysOfItsRequest(t *testing.T) {
	const stop, wrongSet = "encode evcs query_stop_charge ", "signed with the other direction's keys"
	flags := " --partner east " + partnerFile(t, nowhere)
	request := func(keys env) string {
		return keys.run(t, `{"StartChargeSeq":"1","ConnectorID":"1"}`, stop+"request").stdout + "\n"
	}
	reply := incoming.run(t, `{"StartChargeSeq":"1","StartChargeSeqStat":3,"SuccStat":0,"FailReason":0}`, stop+"reply").stdout
	assert.Contains(t, ok(t, request(outgoing)+reply, "scan evcs"+flags), wrongSet)
	both := ok(t, request(incoming)+request(outgoing)+reply, "scan evcs"+flags)
	assert.Contains(t, both, `"requestLine":1`)
	assert.NotContains(t, both, wrongSet)

	_, origin := kit.NewStub(t, kit.OK(reply))
	proxy, lines := env{}.listen(t, "proxy evcs --to "+origin+flags)
	response, err := http.Post(proxy+"/query_stop_charge", "application/json", strings.NewReader(request(outgoing)))
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.Regexp(t, wrongSet+`.*"signature":"failed"`, <-lines)
}
