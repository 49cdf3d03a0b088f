package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type scanned struct {
	Line, RequestLine                 int
	Op, Way, Keys, Note, Error, Cause string
	File, Partner, Signature          string
	Candidates                        []string
	Payload                           json.RawMessage
}

func (e env) scan(t *testing.T, log, line string) (all []scanned) {
	t.Helper()
	r := e.run(t, log, "scan "+line)
	require.Zero(t, r.exit, r.stderr)
	for text := range strings.Lines(r.stdout) {
		var s scanned
		require.NoError(t, json.Unmarshal([]byte(text), &s), text)
		all = append(all, s)
	}
	return all
}

// brief returns the line, the operation and the way of each message.
func brief(all []scanned) (lines []string) {
	for _, s := range all {
		lines = append(lines, fmt.Sprint(s.Line, " ", s.Op, " ", s.Way))
	}
	return lines
}

func sealed(payload string) string { return kit.Sealed(kit.Encrypt(payload), "20260301093000") }

const (
	maskedToken = `{"OperatorID":"123456789","OperatorSecret":"[secret]"}`
	tokenData   = "mYvffpNoFf4E/ZTC1tOw41TC5OlkEobfAYCm5N8hEusaLUaUIqOrXtdbMrSck0DSmfM7mRuOGMoCQzH0nWPGuw=="
	tokenMap    = "{OperatorID=123456789, Data=" + tokenData + ", TimeStamp=20180120165755, Seq=0001, Sig=D2D584A14F3F284445DF85D0E8C0697C}"
)

// tokenForms returns the document's token request in the forms that are not JSON.
func tokenForms() map[string]string {
	rest := "&OperatorID=123456789&TimeStamp=20180120165755&Seq=0001&Sig=D2D584A14F3F284445DF85D0E8C0697C"
	return map[string]string{
		"a Java map":               tokenMap,
		"a Java map in a log":      "09:30:00 INFO {trace=7} [main] params=" + tokenMap + " took (3 ms)",
		"a Java map in a record":   `{"level":"INFO","message":"params ` + tokenMap + `"}`,
		"a Java map by Gson":       `{"level":"INFO","message":"params ` + strings.ReplaceAll(tokenMap, "=", `\u003d`) + `"}`,
		"a Java map in 76 columns": strings.Replace(tokenMap, tokenData, tokenData[:76]+"\r\n"+tokenData[76:]+"\r\n", 1),
		"Lombok":                   "Request(operatorID=123456789, data=" + tokenData + ", timeStamp=20180120165755, seq=0001, sig=D2D584A14F3F284445DF85D0E8C0697C)",
		"an IDE's toString":        "Request{operatorID='123456789', data='" + tokenData + "', timeStamp='20180120165755', seq='0001', sig='D2D584A14F3F284445DF85D0E8C0697C'}",
		"a form":                   "Data=" + url.QueryEscape(tokenData) + rest,
		"a form without escapes":   "INFO body=Data=" + tokenData + rest + " 200",
		"no-break spaces":          strings.NewReplacer(`{`, "{\n\u00a0\u00a0", `,`, ",\n\u00a0\u3000", `":`, "\":\u00a0").Replace(tokenRequest),
		"bare Base64":              tokenData + "\n",
		"Base64 in a log":          "09:30:00 [main] 解密前：" + tokenData,
	}
}

func TestScanFindsAMessageHoweverItIsLogged(t *testing.T) {
	all := forms(tokenRequest)
	delete(all, "chunks")
	maps.Copy(all, tokenForms())
	all["nginx"] = `10.0.0.1 - [01/Mar/2026] "POST /x HTTP/1.1" 200 "` + strings.ReplaceAll(tokenRequest, `"`, `\x22`) + `"`
	all["nested in a record"] = `{"level":"info","http":{"request":` + tokenRequest + `}}`
	all["the data of a record"] = `{"timestamp":1772328600,"data":` + tokenRequest + `}`
	all["the data of a record, as a string"] = `{"timestamp":1772328600,"data":` + strconv.Quote(tokenRequest) + `}`
	all["the data of a partner's record"] = `{"operatorId":"123456789","data":` + tokenRequest + `}`
	all["the data of a gateway's reply"] = `{"ret":0,"msg":"ok","data":` + strconv.Quote(tokenRequest) + `}`
	all["gzip"] = gzipped(t, tokenRequest)
	for name, content := range all {
		found := env{}.scan(t, content, "evcs")
		if assert.Len(t, found, 1, name) {
			assert.Equal(t, []string{"query_token", maskedToken, ""}, []string{found[0].Op, string(found[0].Payload), found[0].Error}, name)
		}
	}
}

func TestScanSkipsOtherJSONThatHasAMemberNamedData(t *testing.T) {
	assert.Empty(t, env{}.scan(t, `{"code":0,"data":{"x":1},"timestamp":1772328600}
{"code":0,"data":"ok","timestamp":1772328600}
R(code=0, data=ok, timestamp=1772328600)
decrypted {"operatorId":"123456789","data":{"StartChargeSeq":"1"}}`, "evcs"))

	// These two are a partner's mistakes, which the user must see.
	found := env{}.scan(t, `{"OperatorID":"123456789","Data":{},"TimeStamp":"20260301093000","Seq":"0001","Sig":"00"}
{"Ret":4002,"Msg":"token","Data":{}}`, "evcs")
	assert.Equal(t, []string{"1  request", "2  reply"}, brief(found))
}

func TestScanOpensEveryProtocol(t *testing.T) {
	for _, what := range []string{
		"evcs notification_stationInfo request", "evcs query_stations_info reply", "teld notification_charge_end_order_info request", "socket notify.status request",
		"socket start request", "socket notify.cardBalance reply", "cloudenergy business/devicedata request", "cloudenergy collector/info reply", "pyun replenish request", "pyun replenish/sync request",
	} {
		words := strings.Fields(what)
		payload := ok(t, ok(t, "", "ops "+what), "decode "+what)
		encoded := run(t, payload, "encode "+what)
		want := ok(t, encoded.stdout, "decode "+what)
		for name, content := range forms(encoded.stdout) {
			if name == "chunks" {
				continue
			}
			found := env{}.scan(t, content, words[0])
			if assert.Len(t, found, 1, "%s, %s", what, name) {
				assert.Equal(t, []string{words[1], words[2], want}, []string{found[0].Op, found[0].Way, string(found[0].Payload)}, "%s: %s", name, found[0].Error)
			}
		}
	}
}

func TestScanVerifiesWhatIsSignedOutsideJSON(t *testing.T) {
	const body = `{"app_id":"a","timestamp":1681122776000,"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0}`
	head := "POST /gate/1.0/energy/internal/replenish/sync HTTP/1.1\nAuthorization: "
	found := env{}.scan(t, head+md5Hex(body+"&app_secret=test-secret")+"\n\n"+body+"\n"+head+md5Hex(body+"&key=test-secret")+"\n\n"+body, "pyun")
	require.Equal(t, []string{"4 replenish/sync request", "8 replenish/sync request"}, brief(found))
	assert.Equal(t, "sample", found[0].Keys)
	assert.Contains(t, found[1].Error, "the suffix was &key=")

	sign := md5Hex(`deviceId=007&nonce=n&plugStatusList=[{"remain":1,"power":2},{"remain":0,"power":0}]&type=status&key=12345`)
	found = env{}.scan(t, "got {type=status, nonce=n, deviceId=007, plugStatusList=[{remain=1, power=2}, {remain=0, power=0}], sign="+sign+"}", "socket")
	require.Len(t, found, 1)
	assert.Equal(t, []string{"sample", `{"nonce":"n","deviceId":"007","plugStatusList":[{"remain":1,"power":2},{"remain":0,"power":0}]}`}, []string{found[0].Keys, string(found[0].Payload)})
}

// story is a log of two charges whose calls overlap.
func story() string {
	stop := func(order string) string { return sealed(`{"StartChargeSeq":"` + order + `","ConnectorID":"1"}`) }
	stopped := kit.Success(`{"StartChargeSeq":"7","StartChargeSeqStat":3,"SuccStat":0,"FailReason":0}`).Body
	return strings.Join([]string{
		`{"level":"info","msg":"started","config":{"Data":"none"}}`,
		"POST /evcs/v1/query_stop_charge " + stop("7"),
		"c.e.Api.queryStartCharge(Api.java:3) " + stop("77"),
		"reply " + stopped,
		"reply " + kit.Failure(4002, "token").Body,
		"in " + sealed(`{"ConnectorStatusInfo":{"ConnectorID":"1","Status":1}}`) + " out " + kit.Success(`{"Status":0}`).Body,
		`{"body":` + strconv.Quote(sealed(`{"OrderNo":"7"}`)) + `,"path":"/v1/supervise_notification_order"}`,
		"POST /evcs/v1/query_stop_charge " + stop("7")[:60] + "...",
		"POST /evcs/v1/query_stop_charge " + regexp.MustCompile(`"Sig":"\w+"`).ReplaceAllString(stop("7"), `"Sig":"`+md5Hex("")+`"`),
		"no clue " + stop("8"),
		"GET /health?a=1&b=2 {oops",
	}, "\r\n")
}

func TestScanNamesOperationsAndPairsReplies(t *testing.T) {
	found := env{"SECRET": kit.Key}.scan(t, story(), "evcs")
	require.Equal(t, []string{
		"2 query_stop_charge request", "3 query_start_charge request", "4 query_stop_charge reply", "5 query_start_charge reply",
		"6 notification_stationStatus request", "6 notification_stationStatus reply", "7 supervise_notification_order request",
		"8 query_stop_charge ", "9 query_stop_charge request", "10  request",
	}, brief(found))
	assert.Equal(t, []int{2, 3}, []int{found[2].RequestLine, found[3].RequestLine})
	assert.Equal(t, `{"Ret":4002,"Msg":"token"}`, string(found[3].Payload))
	assert.Equal(t, `{"OrderNo":"7"}`, string(found[6].Payload))
	assert.Contains(t, found[7].Error, "cut off")
	assert.Equal(t, "bad signature; cause: unknown: none of the usual mistakes reproduces it", found[8].Error)
	assert.Nil(t, found[8].Payload)
	assert.Subset(t, found[9].Candidates, []string{"query_start_charge", "query_stop_charge"}, "a start is never guessed to be a stop")
	assert.Contains(t, run(t, story(), "scan evcs").stderr, "messages: 10 found, 8 opened (0 with deviations), 2 failed\n")
}

func TestScanShowsOneOrdersStory(t *testing.T) {
	assert.Equal(t, []string{"2 query_stop_charge request", "4 query_stop_charge reply", "7 supervise_notification_order request", "9 query_stop_charge request"},
		brief(env{}.scan(t, story(), "evcs --order 7")))
	assert.Equal(t, []string{"3 query_start_charge request", "5 query_start_charge reply"}, brief(env{}.scan(t, story(), "evcs --order 77")))
}

func TestScanTriesBothDirections(t *testing.T) {
	const encode = "encode evcs query_equip_charge_status request"
	log := outgoing.run(t, `{"StartChargeSeq":"1"}`, encode).stdout + "\n" + incoming.run(t, `{"StartChargeSeq":"2"}`, encode).stdout
	found := env{}.scan(t, log, "evcs --partner east "+partnerFile(t, nowhere))
	require.Len(t, found, 2)
	assert.Equal(t, []string{"outgoing", "incoming"}, []string{found[0].Keys, found[1].Keys})
}

func TestScanCountsLinesThroughHugeAndBrokenOnes(t *testing.T) {
	pretty := forms(tokenRequest)["pretty-printed"]
	stopped, _, _ := strings.Cut(pretty, `  "Seq"`)
	log := strings.Repeat("\xb3\xe4 {x ", 30000) + strings.Repeat(tokenRequest+" ", 1000) + "\n" + // line 1 is in GBK
		stopped + // lines 2 to 5 are a message that stops
		strings.Repeat("filler\n", 20000) + pretty + "充电\xe7\xab" + tokenRequest
	found := env{}.scan(t, log, "evcs")
	require.Len(t, found, 1003)
	assert.Equal(t, []string{"1 query_token request", "2  ", "20006 query_token request", "20013 query_token request"}, brief(found[999:]))
	assert.Contains(t, found[1000].Error, "cut off")
}

func TestScanPrintsAMessageBeforeTheLogEnds(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	log, logger := io.Pipe()
	defer func() { assert.NoError(t, logger.Close()) }()
	output, stdout := io.Pipe()
	var stderr kit.Log
	a := env{}.app(ctx, "", stdout, &stderr)
	a.Stdin = log
	exit := make(chan int)
	go func() { exit <- execute(a, []string{"scan", "evcs"}) }()
	fmt.Fprintln(logger, tokenRequest)
	assert.Contains(t, kit.Must(bufio.NewReader(output).ReadString('\n')), maskedToken)
	interrupt()
	assert.Equal(t, 1, <-exit)
	assert.Contains(t, stderr.String(), "1 found")
}

func FuzzScan(f *testing.F) {
	for _, content := range tokenForms() {
		f.Add(content)
	}
	f.Add(story())
	f.Add(forms(tokenRequest)["escaped twice"])
	f.Fuzz(func(t *testing.T, log string) {
		for _, p := range protocol.All() {
			last := 1
			for text := range strings.Lines(run(t, log, "scan "+p.Name).stdout) {
				var s scanned
				require.NoError(t, json.Unmarshal([]byte(text), &s))
				require.GreaterOrEqual(t, s.Line, last)
				require.NotEqual(t, s.Payload == nil, s.Error == "", text)
				last = s.Line
			}
		}
	})
}
