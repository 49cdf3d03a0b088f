package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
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

// signedSamples are signed with the sample keys, by others than the SDK.
var signedSamples = []struct{ what, body string }{
	{"evcs query_token request", tokenRequest},
	{"evcs notification_charge_order_info reply", orderReply},
	{"teld query_token request", tokenRequest},
	{"socket notify.cardCharge request", `{"type":"cardCharge","sign":"4F62866CEA6B4DCCE59A9384D0804129","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974","plugId":1,"cardId":"A50C8163"}`},
	{"socket notify.status request", `{"type":"status","nonce":"n","deviceId":"007","plugStatusList":[{"remain":1,"power":2},{"remain":0,"power":0}],"sign":"` +
		md5Hex(`deviceId=007&nonce=n&plugStatusList=[{"remain":1,"power":2},{"remain":0,"power":0}]&type=status&key=12345`) + `"}`},
	{"cloudenergy collector/info request", `{"a":1,"p":"root","v":1450692138,"sign":"ba13c74345ab680984721c986313e72237f548e7"}`},
	{"pyun replenish request", `{"app_id":"op00961963581daa7","device_no":"S1","end_time":"2023-04-10T18:32:56Z","energy_code":"CN_AC","energy_value":595,"fee_value":561,` +
		`"port_no":"1","quantity":5682,"replenish_order":"20230410183256K7fh6t","start_time":"2023-04-10T17:32:56Z","station_uuid":"8f5fdb60-9374-4c11-bdc2-a32d8369258c",` +
		`"timestamp":1681122776000,"total_value":1156,"vin":"川A660N2","sign":"486243A92D267A6F188BBA6BFC4EEC3B"}`},
}

// logForms returns a body as JSON under every wrapper, and in every language. If
// crossed, the languages get the wrappers too.
func logForms(body string, crossed bool) map[string]string {
	all := make(map[string]string)
	var pretty bytes.Buffer
	_ = json.Indent(&pretty, []byte(body), "", "  ")
	sent := map[string]string{"JSON": body, "pretty JSON": pretty.String(), "PHP's JSON": strings.ReplaceAll(body, "/", `\/`)}
	for language, text := range sent {
		for _, table := range []map[string]func(string) string{wrappers, bodyWrappers} {
			for wrapper, wrap := range table {
				all[language+", "+wrapper] = wrap(text)
			}
		}
	}
	for language, p := range printers {
		if p.list == "" && strings.Contains(body, "[") {
			continue
		}
		text := p.show(body)
		for wrapper, wrap := range wrappers {
			if wrapper == "plain" || crossed {
				all[language+", "+wrapper] = wrap(text)
			}
		}
	}
	return all
}

// verdicts returns what scan says of each signature.
func verdicts(found []scanned) (all []string) {
	for _, s := range found {
		all = append(all, s.Signature)
	}
	return all
}

func TestASignatureIsCheckedInEveryFormOfLog(t *testing.T) {
	for _, sample := range signedSamples {
		name, _, _ := strings.Cut(sample.what, " ")
		crossed := !testing.Short() && (sample.body == orderReply || strings.Contains(sample.what, "status"))
		forged := logForms(regexp.MustCompile(`(?i)("sign?":")\w{8}`).ReplaceAllString(sample.body, "${1}00000000"), crossed)
		want := run(t, sample.body, "decode "+sample.what)
		for form, log := range logForms(sample.body, crossed) {
			about := fmt.Sprintf("%s as %s", sample.what, form)
			if assert.Equal(t, []string{"verified"}, verdicts(env{}.scan(t, log, name)), about) {
				assert.Equal(t, []string{"failed"}, verdicts(env{}.scan(t, forged[form], name)), about)
				got := run(t, log, "decode "+sample.what)
				assert.Equal(t, []any{want.exit, want.stdout}, []any{got.exit, got.stdout}, "%s: %s", about, got.stderr)
				assert.Contains(t, run(t, forged[form], "decode "+sample.what).stderr, "bad signature", about)
			}
		}
	}
}

func TestAnEnvelopeIsFoundInAnyNotation(t *testing.T) {
	for name, p := range map[string]printer{
		"a servlet's parameters": {object: "{M}", member: "N=[V]", delimiter: ", "},
		"values in brackets":     {object: "M", member: "N=[V]", delimiter: ", "},
		"Chinese brackets":       {object: "M", member: "N:【V】", delimiter: " "},
		"C#'s pairs":             {object: "M", member: "[N, V]", delimiter: ", "},
		"OrderedDict":            {object: "OrderedDict([M])", member: "('N', 'V')", delimiter: ", "},
		"Ruby's inspect":         {object: "#<Request:0x01 M>", member: `@N="V"`, delimiter: ", "},
		"PHP's serialize":        {object: "a:5:{M}", member: `s:4:"N";s:9:"V";`},
		"Chinese punctuation":    {object: "收到请求，M", member: "N：V", delimiter: "，"},
		"curly quotes":           {object: "{M}", member: "“N”:“V”", delimiter: ","},
		"SOAP":                   {object: "<s:Body>M</s:Body>", member: "<a:N>V</a:N>"},
	} {
		p.text = "V"
		for body, want := range map[string]string{
			tokenRequest: "verified", orderReply: "verified", strings.Replace(orderReply, orderSig, wrongSig, 1): "failed",
			`{"Ret":4001,"Msg":"Sig error!","Data":"","Sig":"6784CDD9849CE4F4D6FDE1DFFD86BAAA"}`: "verified",
		} {
			assert.Equal(t, []string{want}, verdicts(env{}.scan(t, p.show(body), "evcs")), "%s: %s", name, body)
		}
	}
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

func TestScanKeepsNeighboursApart(t *testing.T) {
	const head = "OperatorID=123456789 Data=" + tokenData + " TimeStamp=20180120165755 Seq=0001"
	lines := func(prefix, text string) string { return prefix + strings.ReplaceAll(text, " ", "\n"+prefix) + "\n" }
	refusal := "Ret=4001 Msg=签名 错误 Data= Sig=" + wrongSig
	for name, c := range map[string]struct {
		log  string
		want string // a word for each message
	}{
		"Go's %v":                   {"{123456789 " + tokenData + " 20180120165755 0001 " + wrongSig + "} {0 请求成功 " + orderData + " " + orderSig + "}", "failed verified"},
		"a refusal by Go's %v":      {"&{4001 签名错误  " + wrongSig + "}", "4001"},
		"a request and its refusal": {head + " Sig=" + wrongSig + " " + refusal, "failed 4001"},
		"a line for each member":    {lines("09:30:00 [t-1] ", head+" Sig="+tokenSig+" Ret=0 Msg=请求成功 Data="+orderData+" Sig="+orderSig), "verified verified"},
		"the expected Sig first":    {head + " expected Sig=" + tokenSig + " got Sig=" + wrongSig, "unchecked"},
		"the expected Sig last":     {head + " Sig=" + wrongSig + " Sig=" + tokenSig, "failed unchecked"},
		"a Sig on the next line":    {"INFO " + head + "\nINFO Sig=" + tokenSig, "unchecked unchecked"},
		"another thread's Sig":      {lines("09:30:00 [t-1] ", head) + "09:30:00 [t-2] Sig=" + tokenSig, "unchecked unchecked"},
		"another group's Sig":       {"in." + strings.ReplaceAll(head, " ", " in.") + " out.Sig=" + tokenSig, "unchecked"},
		"another container's end":   {"api-1 | {\n" + `api-1 | "OperatorID":"123456789","Data":"` + tokenData + `",` + "\n" + `api-2 | "TimeStamp":"20180120165755","Seq":"0001","Sig":"` + tokenSig + `"}`, "cut unchecked"},
		"two threads in turn":       {"[t-1] Data=" + tokenData + "\n[t-2] Data=" + orderData + "\n[t-1] Sig=" + wrongSig + "\n[t-2] Sig=" + orderSig, "unchecked unchecked unchecked unchecked"},
		"a cut map before another":  {"{OperatorID=123456789, Data=" + tokenData[:30] + "\n" + tokenMap, "cut verified"},
		"JSON without a comma":      {strings.Replace(tokenRequest, `,"Seq"`, ` "Seq"`, 1), "cut"},
		"JSON with a Chinese comma": {strings.Replace(tokenRequest, ",", "，", 1), "cut unchecked"},
		"pairs":                     {"[('Ret', 4001), ('Msg', '签名错误'), ('Data', ''), ('Sig', '" + wrongSig + "')]", "4001"},
		"a part of an envelope":     {"[('Sig', '" + strings.ToLower(tokenSig) + "'), ('Data', '" + tokenData + "')]", "unchecked"},
		"a row of a table":          {"123456789\t" + tokenData + "\t20180120165755\t0001\t" + wrongSig, "unchecked"},
		"a trace ID":                {"[" + strings.ToLower(tokenSig) + "] decrypting " + tokenData, "absent"},
		"the parts, then the whole": {"data: " + tokenData + "\ncomputed " + tokenSig + "\n" + tokenRequest, "absent verified"},
		"the signed texts":          {"text=123456789" + tokenData + "201801201657550001\n签名原文：0请求成功" + orderData, ""},
		"a request in a Msg":        {`{"Ret":4001,"Msg":` + goJSON(tokenRequest) + `}`, "4001 unchecked"},
	} {
		var got []string
		found := env{}.scan(t, c.log, "evcs")
		for i, verdict := range verdicts(found) {
			switch s := found[i]; {
			case bytes.Contains(s.Payload, []byte(`"Ret":4001`)):
				verdict = "4001"
			case strings.Contains(s.Error, "cut off"):
				verdict = "cut"
			case strings.Contains(s.Error, "not checked"):
				verdict = "unchecked"
				assert.Regexp(t, "not checked|broken JSON|has a Ret", run(t, c.log, "decode evcs query_token request").stderr, name)
			}
			got = append(got, strings.TrimSpace(verdict))
		}
		assert.Equal(t, c.want, strings.Join(got, " "), name)
	}
}

func TestASignedTextIsNotAMessage(t *testing.T) {
	for log, name := range map[string]string{
		"DEBUG app_id=a&device_no=D7&timestamp=1767236400000&app_secret=***":          "pyun",
		"待签名字符串：app_id=a&device_no=D7&timestamp=1767236400000":                        "pyun",
		`md5 of {"app_id":"a","timestamp":1767236400000}&app_secret=test-secret`:      "pyun",
		`deviceId=007&nonce=n&plugStatusList=[{"remain":1}]&type=status&key=12345 ok`: "socket",
	} {
		assert.Empty(t, env{}.scan(t, log, name), log)
	}
}

func TestAHeaderSignsTheExactBodyInALog(t *testing.T) {
	const body = "{\n \"app_id\": \"a\", \"timestamp\": 1681122776000,\n \"station_uuid\":\"u\",\"order\":\"单\",\"quantity\":0,\"energy_value\":0,\"fee_value\":0,\"state\":0\n}"
	for signature, want := range map[string]string{md5Hex(body + "&app_secret=test-secret"): "verified", wrongSig: "failed"} {
		for name, wrap := range wrappers {
			log := wrap("> POST /gate/1.0/energy/internal/replenish/sync HTTP/1.1\n> Authorization: " + signature + "\n>\n" + body)
			assert.Equal(t, []string{want}, verdicts(env{}.scan(t, log, "pyun")), name)
			assert.Equal(t, want == "verified", run(t, log, "decode pyun replenish/sync request").exit == 0, name)
		}
	}
}

func TestAHeaderGoesWithItsOwnRequest(t *testing.T) {
	const first = `{"app_id":"a","timestamp":1681122776000,"station_uuid":"u","order":"1","quantity":0,"energy_value":0,"fee_value":0,"state":0}`
	second := strings.Replace(first, `"1"`, `"2"`, 1)
	header := func(body string) string { return "Authorization: " + md5Hex(body+"&app_secret=test-secret") }
	scan := func(lines ...string) []scanned { return env{}.scan(t, strings.Join(lines, "\n"), "pyun") }

	assert.Equal(t, []string{"verified", "absent"}, verdicts(scan(first+" "+header(first), second)))
	assert.Equal(t, []string{"failed", "verified", "absent"}, verdicts(scan("[t-1] "+header(first), "[t-2] "+header(second), "[t-1] "+first, "[t-2] "+second)))
	assert.Equal(t, []string{"verified", "verified"}, verdicts(scan(first+" "+header(first)+" "+second+" "+header(second))))
	assert.Equal(t, []string{"verified", "verified"}, verdicts(scan(header(first)+" "+first+" "+header(second)+" "+second)))
	assert.Contains(t, run(t, "INFO "+header(first)+"\nINFO "+second, "decode pyun").stderr, "may be another request's")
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

func TestEscapedLineBreaksInAValueStay(t *testing.T) {
	sign := md5Hex("deviceId=7&nonce=a\nb\n&type=stop&key=12345")
	log := `INFO {\n\t"type": "stop",\n\t"nonce": "a\nb\n",\n\t"deviceId": "7",\n\t"sign": "` + sign + `"\n}`
	assert.Equal(t, []string{"verified"}, verdicts(env{}.scan(t, log, "socket")))
}

func TestTheLineThatAnnouncesAMessageNamesItsOperation(t *testing.T) {
	pretty := forms(sealed(`{"StartChargeSeq":"1","ConnectorID":"1"}`))["pretty-printed"]
	log := wrappers["compose, in colour"]("INFO notification_charge_order_info:\n" + pretty)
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

func TestAFormEndsBeforeTheLogsPunctuation(t *testing.T) {
	form := "app_id=a&timestamp=1681122776000&sign="
	right := md5Hex("app_id=a&timestamp=1681122776000&app_secret=test-secret")
	for _, line := range []string{"请求参数：%s，耗时3ms", "参数【%s】", "a|%s|200", "sent %s.", "1,%s,200", "Parameters: %s(String), 1(Long)", "<td>%s</td>", "in=%s;out=ok"} {
		log := fmt.Sprintf(line+"\n"+line, form+right, form+wrongSig)
		assert.Equal(t, []string{"verified", "failed"}, verdicts(env{}.scan(t, log, "pyun")), line)
		assert.NotContains(t, run(t, fmt.Sprintf(line, form+right), "decode pyun").stderr, "bad signature", line)
	}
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
