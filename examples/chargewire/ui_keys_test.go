package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// enter posts what the page's form for keys holds.
func (p localPage) enter(path, keys string) (int, string) {
	status, text, _ := p.do(http.MethodPost, path, `{"source":"environment:evcs","keys":`+keys+`}`)
	return status, text
}

func typedSet(e env) string {
	return string(kit.Must(json.Marshal(posted{"secret": e["SECRET"], "data_secret": e["DATA_SECRET"], "data_iv": e["DATA_IV"], "sig_secret": e["SIG_SECRET"]})))
}

func TestThePageNeedsTheTokenOfItsOwnRun(t *testing.T) {
	p, other := env{}.page(t, partnerFile(t, nowhere)), env{}.page(t, "")
	origin := p.url[:strings.LastIndex(p.url, "/")]
	for _, prefix := range []string{origin, origin + other.url[strings.LastIndex(other.url, "/"):], p.url[:len(p.url)-1]} {
		for _, path := range []string{"/open", "/sample", "/seal", "/send", "/keys", "/keys/forget", "/history", "/history/clear"} {
			status, _, _ := localPage{t, prefix}.post(path, posted{"source": "partner:east", "op": "query_stations_info", "text": "{}"})
			assert.Equal(t, http.StatusForbidden, status, prefix+path)
		}
		status, text, _ := localPage{t, prefix}.do(http.MethodGet, "/", "")
		assert.Equal(t, http.StatusForbidden, status)
		assert.NotContains(t, text, "east")
	}
	_, text, _ := p.do(http.MethodGet, "?lang=zh", "")
	assert.Contains(t, text, `<html lang="zh-CN">`)
}

func TestTypedKeysOpenAMessageAndNeverComeBack(t *testing.T) {
	p := env{}.page(t, "")
	sealed := incoming.run(t, `{"StationIDs":["`+incoming["SIG_SECRET"]+`"]}`, "encode evcs query_station_status request").stdout
	open := func(source string) string {
		_, text, _ := p.post("/open", posted{"source": source, "text": sealed})
		return text
	}
	assert.Contains(t, open("environment:evcs"), "|Type your keys|")
	assert.NotContains(t, open("environment:evcs"), "CHARGEWIRE_SECRET")

	wrong := maps.Clone(incoming)
	wrong["SIG_SECRET"], wrong["SECRET"] = "mistyped", ""
	status, all := p.enter("/keys", `{"protocol":"evcs","incoming":`+typedSet(wrong)+`}`)
	require.Equal(t, http.StatusOK, status, all)
	assert.Contains(t, open("typed:evcs"), "|Bad signature|")

	p.enter("/keys", `{"protocol":"evcs","incoming":{"sig_secret":"`+incoming["SIG_SECRET"]+`"}}`)
	opened := open("typed:evcs")
	assert.Contains(t, opened, "|Verified · incoming keys|", "one key is corrected, and the others stay")
	_, page, _ := p.do(http.MethodGet, "/", "")
	_, earlier, _ := p.do(http.MethodPost, "/history", `{"source":"typed:evcs","event":3}`)
	assert.Contains(t, earlier, "Verified")
	assert.NotRegexp(t, incoming["SIG_SECRET"]+"|"+incoming["DATA_SECRET"]+"|"+incoming["DATA_IV"], all+opened+page+earlier)

	p.enter("/keys/forget", `{"protocol":"evcs"}`)
	assert.Contains(t, open("typed:evcs"), "is not a partner")
}

func TestTypedKeysAreChecked(t *testing.T) {
	p := env{}.page(t, partnerFile(t, nowhere))
	for keys, problem := range map[string]string{
		`{"protocol":"evcs"}`: "at least one set",
		`{"protocol":"evcs","outgoing":{"data_secret":"short-one","data_iv":"1234567890abcdef","sig_secret":"s"}}`: "DataSecret",
		`{"protocol":"pyun","our_id":"a","url":"file:///etc","outgoing":{"secret":"s"}}`:                           "must be like http",
		`{"protocol":"pyun","url":"` + nowhere + `","outgoing":{"secret":"s"}}`:                                    "type our ID",
		`{"protocol":"ocpp","outgoing":{"secret":"s"}}`:                                                            "ocpp",
	} {
		status, text := p.enter("/keys", keys)
		assert.Equal(t, http.StatusBadRequest, status, keys)
		assert.Contains(t, text, problem)
		assert.NotContains(t, text, "short-one")
	}
}

func TestOnlyTypedKeysGoToATypedURL(t *testing.T) {
	stub, address := kit.NewStub(t, kit.OK(`{"code":0,"message":""}`))
	p := env{"SECRET": "from-the-environment", "CONTROL_CODE": "123456"}.page(t, partnerFile(t, nowhere))
	status, _ := p.enter("/keys", `{"protocol":"evcs","our_id":"1","url":"`+address+`"}`)
	assert.Equal(t, http.StatusBadRequest, status, "no keys are borrowed")
	p.do(http.MethodPost, "/send", `{"source":"partner:east","op":"query_stations_info","text":"{}","keys":{"url":"`+address+`"}}`)

	p.enter("/keys", `{"protocol":"cloudenergy","our_id":"me","url":"`+address+`","outgoing":{"secret":"e10adc3949ba59abbe56e057f20f883e"}}`)
	control := posted{"source": "typed:cloudenergy", "op": "control/send"}
	_, control["text"], _ = p.post("/sample", control)
	_, got, _ := p.post("/send", control)
	assert.Contains(t, got, "type the control code's SHA-1")

	// A question was about the URL of its time.
	control["text"] = strings.Replace(control["text"], "[secret]", strings.Repeat("A", 40), 1)
	_, _, control["ticket"] = p.post("/send", control)
	p.enter("/keys", `{"protocol":"cloudenergy","our_id":"you"}`)
	status, _, control["ticket"] = p.post("/send", control)
	assert.Equal(t, http.StatusPreconditionRequired, status)
	assert.Empty(t, stub.All())

	p.post("/send", control)
	require.Len(t, stub.All(), 1)
	assert.Contains(t, stub.All()[0].Body, `"p":"you"`)
}

func TestAStartNamesTheChargeInTheNextSamples(t *testing.T) {
	base, _ := outgoing.start(t, "evcs-operator")
	p := env{}.page(t, partnerFile(t, base))
	for _, connector := range []string{"2002", "no such"} {
		start := posted{"source": "partner:east", "op": "query_start_charge", "text": `{"StartChargeSeq":"for ` + connector + `","ConnectorID":"` + connector + `"}`}
		_, _, start["ticket"] = p.post("/send", start)
		p.post("/send", start)
	}
	sample := func(source, op, draft string) string {
		_, text, _ := p.post("/sample", posted{"source": source, "op": op, "text": draft})
		return text
	}
	assert.JSONEq(t, `{"StartChargeSeq":"for 2002","ConnectorID":"2002"}`, sample("partner:east", "query_stop_charge", ""), "a refused start changes nothing")
	assert.JSONEq(t, `{"StartChargeSeq":"for 2002","Own":1}`, sample("partner:east", "query_equip_charge_status", `{"StartChargeSeq":"old","Own":1}`))
	next := sample("partner:east", "query_start_charge", "")
	assert.Regexp(t, `"StartChargeSeq": "007\w{24}"`, next)
	assert.NotEqual(t, next, sample("partner:east", "query_start_charge", ""))
	assert.Equal(t, next, sample("partner:east", "query_start_charge", next), "a draft keeps a number that was not used")
	assert.Regexp(t, `"007\w{24}",\s+"ConnectorID": "9"`, sample("partner:east", "query_start_charge", `{"StartChargeSeq":"for 2002","ConnectorID":"9"}`))
	assert.Regexp(t, `"EquipAuthSeq": "007\w{24}"`, sample("partner:east", "query_equip_auth", ""))
	assert.NotContains(t, sample("environment:evcs", "query_stop_charge", ""), "for 2002")

	_, events, _ := p.post("/history", posted{"source": "partner:east"})
	assert.Regexp(t, `Sent\|发送\|query_start_charge\|Failed.*Sent\|发送\|query_start_charge\|Succeeded`, events)
}

func TestTheHistoryKeepsTheLatestResults(t *testing.T) {
	p := env{}.page(t, "")
	for i := range 2 * 101 { // each text twice
		p.post("/open", posted{"source": "environment:evcs", "text": fmt.Sprintf(`{"Own":"text %d"}`, i/2+1)})
	}
	recall := func(number int) string {
		_, text, _ := p.do(http.MethodPost, "/history", fmt.Sprintf(`{"source":"environment:evcs","event":%d}`, number))
		return text
	}
	assert.Equal(t, 100, strings.Count(recall(0), "Not verified"))
	assert.Contains(t, recall(1), "no longer")
	assert.Contains(t, recall(2), "text 2")
	assert.Contains(t, recall(101), "text 101")
	p.post("/history/clear", posted{"source": "environment:evcs"})
	assert.Contains(t, recall(101), "no longer")
}

func TestTheHistoryDoesNotVouchForMessagesThatWereNotOpened(t *testing.T) {
	p := env{}.page(t, "")
	log := strings.Repeat(tokenRequest+"\n", 100) + strings.Replace(tokenRequest, tokenSig, wrongSig, 1)
	p.post("/open", posted{"source": "environment:evcs", "text": log})
	_, list, _ := p.post("/history", posted{"source": "environment:evcs"})
	assert.Contains(t, list, "|Not verified|")
}

func TestTheChosenOperationSettlesTheDoubtsInALog(t *testing.T) {
	log := sealed(`{"StartChargeSeq":"1","ConnectorID":"1"}`) + "\n" + tokenRequest
	_, text, _ := env{}.page(t, "").post("/open", posted{"source": "environment:evcs", "op": "query_stop_charge", "text": log})
	assert.NotContains(t, text, "Choose the operation")
	assert.Regexp(t, `\|query_stop_charge\|.*\|query_token\|`, text)
}

func TestAnEmptyTypedKeyIsNotBlamedOnStorage(t *testing.T) {
	_, text := env{}.page(t, "").enter("/keys", `{"protocol":"evcs","outgoing":{"sig_secret":"s"}}`)
	assert.Contains(t, text, "has 0 bytes")
	assert.NotContains(t, text, "[secret]")
}
