package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const (
	tokenSig   = "D2D584A14F3F284445DF85D0E8C0697C"
	wrongSig   = "00000000000000000000000000000000"
	orderData  = "X6j5yLBjFJIUuR/iC32nO/+XmTvVAMLznwxu/fgWC+9PNSTA7SKmUHYG1bFWapsdSw7zcjtIhAGm30Lm0fqELQuLAHQQW8GWmHkZN6ihaDUuOQxQ/2sYJVxyqy7vr8qS"
	orderSig   = "5CF71FBB994DDCBF8E0EEBC77684B313"
	orderReply = `{"Ret":0,"Msg":"请求成功","Data":"` + orderData + `","Sig":"` + orderSig + `"}`
)

// verdicts returns what scan says of each signature.
func verdicts(found []scanned) (all []string) {
	for _, s := range found {
		all = append(all, s.Signature)
	}
	return all
}

func TestScanReadsTheSampleLogs(t *testing.T) {
	paths := kit.Must(filepath.Glob("testdata/logs/*.txt"))
	require.Len(t, paths, 9)
	for _, path := range paths {
		found := env{}.scan(t, string(kit.Must(os.ReadFile(path))), "evcs")
		assert.Equal(t, []string{"verified", "verified", "failed", "verified"}, verdicts(found), path)
		for _, s := range found {
			assert.Equal(t, "notification_charge_order_info", s.Op, path)
		}
	}
}

func TestDecodeTakesNoRecordOrListForAPayload(t *testing.T) {
	record := `{"time":"09:30","headers":{"Authorization":"` + wrongSig + `"},"body":{"app_id":"a","timestamp":1681122776000}}`
	assert.Contains(t, run(t, record, "decode pyun").stderr, "bad signature")
	assert.Contains(t, run(t, "["+tokenRequest+","+orderReply+"]", "decode evcs").stderr, "keep the one that you mean")
}

func TestDecodeIgnoresNoSignatureOfSocket(t *testing.T) {
	for text, want := range map[string]string{
		`{"type":"upgrade","sign":"` + wrongSig + `","version":2}`: "nonce: is missing",
		"type：stop，sign：" + wrongSig + "，nonce：n，deviceId：7":       "type: is missing",
	} {
		got := run(t, text, "decode socket")
		assert.Equal(t, 1, got.exit, text)
		assert.Contains(t, got.stderr, want, text)
	}
}

func TestTheLineThatAnnouncesAMessageNamesItsOperation(t *testing.T) {
	pretty := forms(sealed(`{"StartChargeSeq":"1","ConnectorID":"1"}`))["pretty-printed"]
	log := strings.ReplaceAll("api-1 | INFO notification_charge_order_info:\n"+pretty, "\n", "\napi-1 | ")
	found := env{}.scan(t, log, "evcs")
	require.Equal(t, []string{"2 notification_charge_order_info request"}, brief(found))
	assert.Contains(t, found[0].Error, "TotalMoney")
	assert.Contains(t, run(t, log, "decode evcs").stderr, "TotalMoney")
}

func TestScanTakesSeveralFiles(t *testing.T) {
	first, second := file(t, tokenRequest), file(t, gzipped(t, "started\n"+tokenRequest))
	var got []string
	for _, s := range (env{}).scan(t, tokenRequest, "evcs "+first+" - "+second) {
		got = append(got, fmt.Sprint(s.File, ":", s.Line))
	}
	assert.Equal(t, []string{first + ":1", "-:1", second + ":2"}, got)
	assert.Contains(t, run(t, "", "scan evcs "+first+" "+second).stderr, "2 found")
	assert.NotContains(t, ok(t, "", "scan evcs "+first), `"file"`)

	r := run(t, "", "scan evcs "+first+" no-such.log")
	assert.Equal(t, []any{1, ""}, []any{r.exit, r.stdout})
	assert.Contains(t, r.stderr, "no-such.log")
}

func TestKeysAreChosenByTheMessagesOwnID(t *testing.T) {
	set := func(secret string) string {
		return "{secret: " + secret + ", data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: " + secret + "}"
	}
	partners := " --partners " + file(t, `partners:
  east: {protocol: evcs, id: "111111111", our_id: "999999999", incoming: `+set("from-east")+`, outgoing: `+set("unto-east")+`}
  west: {protocol: evcs, id: "222222222", our_id: "999999999", incoming: `+set("from-west")+`, outgoing: `+set("unto-west")+`}
  park: {protocol: pyun, our_id: a, outgoing: {secret: parking}}`)
	request := func(id, secret string) string {
		return env{"ID": id, "SIG_SECRET": secret}.run(t, `{"StationIDs":["from-east"]}`, "encode evcs query_station_status request").stdout + "\n"
	}
	reply := env{"SIG_SECRET": "from-west"}.run(t, `{"StationStatusInfos":[]}`, "encode evcs query_station_status reply").stdout + "\n"
	log := request("222222222", "from-west") + request("111111111", "from-east") + reply + request("999999999", "unto-east") +
		request("111111111", "from-west") + request("999999999", "nobody's") + request("333333333", "from-west")
	found := env{}.scan(t, log, "evcs"+partners)
	var got []string
	for _, s := range found {
		got = append(got, strings.TrimSpace(s.Signature+" "+s.Partner+" "+s.Keys))
		assert.NotContains(t, string(s.Payload), "from-east")
	}
	require.Equal(t, []string{
		"verified west incoming", "verified east incoming", "verified west incoming", "verified east outgoing", "failed east", "failed", "failed",
	}, got)
	assert.Equal(t, 1, found[2].RequestLine)
	assert.Contains(t, found[6].Error, `no partner in the file has the ID "333333333"`)

	assert.Contains(t, run(t, request("222222222", "from-west"), "decode evcs"+partners).stderr, "the incoming keys of west")
	assert.Contains(t, run(t, "", "scan teld"+partners).stderr, "no teld partner")
}

func TestScanGoesOnAfterAFileThatCannotBeRead(t *testing.T) {
	archive := gzipped(t, tokenRequest+"\n")
	cut, folder := file(t, archive[:len(archive)-4]), t.TempDir()
	r := run(t, "", "scan evcs "+cut+" "+folder+" "+file(t, tokenRequest))
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stderr, "2 verified")
	assert.Equal(t, 2, strings.Count(r.stderr, "chargewire: "), r.stderr)
}

func TestAReplyUnderSharedKeysIsThePartnersWhoAsked(t *testing.T) {
	set := "{secret: K, data_secret: K, data_iv: K, sig_secret: K}"
	partners := file(t, strings.ReplaceAll(`partners:
  east: {id: "111111111", incoming: `+set+`}
  west: {id: "222222222", incoming: `+set+`}`, "K", kit.Key))
	request := env{"ID": "222222222"}.run(t, `{"StationIDs":["1"]}`, "encode evcs query_station_status request").stdout
	reply := "\n" + kit.Success(`{"StationStatusInfos":[]}`).Body
	found := env{}.scan(t, request+reply+reply, "evcs --partners "+partners)
	require.Len(t, found, 3)
	assert.Equal(t, []any{"west", 1, ""}, []any{found[1].Partner, found[1].RequestLine, found[2].Partner})
}

func TestAFormIsReadFromAMapOfLists(t *testing.T) {
	sign := md5Hex("app_id=a&device_no=S1&timestamp=1681122776000&app_secret=test-secret")
	for _, form := range []string{
		`{"app_id":["a"],"device_no":["S1"],"timestamp":["1681122776000"],"sign":["SIGN"]}`,
		`<QueryDict: {'app_id': ['a'], 'device_no': ['S1'], 'timestamp': ['1681122776000'], 'sign': ['SIGN']}>`,
		`{app_id=[a], device_no=[S1], timestamp=[1681122776000], sign=[SIGN]}`,
	} {
		assert.Contains(t, ok(t, "INFO "+strings.Replace(form, "SIGN", sign, 1), "scan pyun"), `"signature":"verified"`, form)
		assert.Contains(t, ok(t, "INFO "+strings.Replace(form, "SIGN", wrongSig, 1), "scan pyun"), `"signature":"failed"`, form)
	}
	assert.Contains(t, ok(t, `{"Ret":["0"],"Msg":["请求成功"],"Data":["`+orderData+`"],"Sig":["`+orderSig+`"]}`, "decode evcs"), "ConfirmResult")
}

func TestASecondSignatureOnTheLineIsNamed(t *testing.T) {
	line := "WARN own Sig=" + orderSig + ", Ret=0, Msg=请求成功, Data=" + orderData + ", Sig="
	assert.Contains(t, ok(t, line+wrongSig, "scan evcs"), "so it was not checked")
	assert.Contains(t, run(t, line+wrongSig, "decode evcs").stderr, "line 1 also has what looks like a part of a message")
	assert.NotContains(t, ok(t, line+orderSig, "scan evcs"), "not checked")
}

func TestScanMasksATokenThatARefusalQuotes(t *testing.T) {
	log := granted + `
{"Ret":500,"Msg":"unknown: token-of-the-test"}
{"Ret":4002,"Msg":"0a1b2c3d4e5f6a7b已过期"}
{"Ret":500,"Msg":"order 123456789012346 is unknown"}`
	out := ok(t, log, "scan evcs")
	assert.NotRegexp(t, "token-of-the-test|0a1b2c", out)
	assert.Contains(t, out, "order 123456789012346 is unknown")
	quoting := sealed(`{"StartChargeSeq":"7","Remark":"token-of-the-test"}`)
	assert.Contains(t, ok(t, quoting, "scan evcs --order 7 "+file(t, granted)+" -"), `"Remark":"[secret]"`)
}

func TestAPartnerFilesKeysAreNotBlamedOnTheEnvironment(t *testing.T) {
	const ours, theirs = "aaaaaaaaaaaaaaaa", "bbbbbbbbbbbbbbbb"
	set := func(key string) string {
		return strings.ReplaceAll("{secret: K, data_secret: K, data_iv: K, sig_secret: K}", "K", key)
	}
	partners := file(t, `partners: {east: {id: "111111111", our_id: "999999999", incoming: `+set(ours)+`, outgoing: `+set(theirs)+`}}`)
	sender := env{"ID": "111111111", "DATA_SECRET": theirs, "DATA_IV": theirs, "SIG_SECRET": theirs}
	log := sender.run(t, `{"StationIDs":["1"]}`, "encode evcs query_station_status request").stdout
	got := run(t, log, "scan evcs --partners "+partners).stdout
	assert.Contains(t, got, `encrypted with the other direction's keys"`)
	assert.NotContains(t, got, "CHARGEWIRE_PEER")
}
