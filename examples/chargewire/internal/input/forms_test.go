package input_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/scan"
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

func TestASignatureIsCheckedInEveryFormOfLog(t *testing.T) {
	for _, sample := range signedSamples {
		name, _, _ := strings.Cut(sample.what, " ")
		crossed := !testing.Short() && (sample.body == orderReply || strings.Contains(sample.what, "status"))
		forged := logForms(regexp.MustCompile(`(?i)("sign?":")\w{8}`).ReplaceAllString(sample.body, "${1}00000000"), crossed)
		want := decode(sample.body, sample.what)
		for form, log := range logForms(sample.body, crossed) {
			about := fmt.Sprintf("%s as %s", sample.what, form)
			if assert.Equal(t, []string{"verified"}, verdicts(scanLog(t, log, name)), about) {
				assert.Equal(t, []string{"failed"}, verdicts(scanLog(t, forged[form], name)), about)
				got := decode(log, sample.what)
				assert.Equal(t, []any{want.Err == nil, string(want.Arrived)}, []any{got.Err == nil, string(got.Arrived)}, "%s: %v", about, got.Err)
				assert.Contains(t, said(decode(forged[form], sample.what)), "bad signature", about)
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
			assert.Equal(t, []string{want}, verdicts(scanLog(t, p.show(body), "evcs")), "%s: %s", name, body)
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
		found := scanLog(t, c.log, "evcs")
		for i, verdict := range verdicts(found) {
			switch s := found[i]; {
			case bytes.Contains(s.Payload, []byte(`"Ret":4001`)):
				verdict = "4001"
			case strings.Contains(s.Problem(), "cut off"):
				verdict = "cut"
			case strings.Contains(s.Problem(), "not checked"):
				verdict = "unchecked"
				assert.Regexp(t, "not checked|broken JSON|has a Ret", said(decode(c.log, "evcs query_token request")), name)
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
		assert.Empty(t, scanLog(t, log, name), log)
	}
}

func TestAHeaderSignsTheExactBodyInALog(t *testing.T) {
	const body = "{\n \"app_id\": \"a\", \"timestamp\": 1681122776000,\n \"station_uuid\":\"u\",\"order\":\"单\",\"quantity\":0,\"energy_value\":0,\"fee_value\":0,\"state\":0\n}"
	for signature, want := range map[string]string{md5Hex(body + "&app_secret=test-secret"): "verified", wrongSig: "failed"} {
		for name, wrap := range wrappers {
			log := wrap("> POST /gate/1.0/energy/internal/replenish/sync HTTP/1.1\n> Authorization: " + signature + "\n>\n" + body)
			assert.Equal(t, []string{want}, verdicts(scanLog(t, log, "pyun")), name)
			assert.Equal(t, want == "verified", decode(log, "pyun replenish/sync request").Err == nil, name)
		}
	}
}

func TestAHeaderGoesWithItsOwnRequest(t *testing.T) {
	const first = `{"app_id":"a","timestamp":1681122776000,"station_uuid":"u","order":"1","quantity":0,"energy_value":0,"fee_value":0,"state":0}`
	second := strings.Replace(first, `"1"`, `"2"`, 1)
	header := func(body string) string { return "Authorization: " + md5Hex(body+"&app_secret=test-secret") }
	scanLines := func(lines ...string) []scan.Found { return scanLog(t, strings.Join(lines, "\n"), "pyun") }

	assert.Equal(t, []string{"verified", "absent"}, verdicts(scanLines(first+" "+header(first), second)))
	assert.Equal(t, []string{"failed", "verified", "absent"}, verdicts(scanLines("[t-1] "+header(first), "[t-2] "+header(second), "[t-1] "+first, "[t-2] "+second)))
	assert.Equal(t, []string{"verified", "verified"}, verdicts(scanLines(first+" "+header(first)+" "+second+" "+header(second))))
	assert.Equal(t, []string{"verified", "verified"}, verdicts(scanLines(header(first)+" "+first+" "+header(second)+" "+second)))
	assert.Contains(t, decode("INFO "+header(first)+"\nINFO "+second, "pyun").Note, "may be another request's")
}

func TestEscapedLineBreaksInAValueStay(t *testing.T) {
	sign := md5Hex("deviceId=7&nonce=a\nb\n&type=stop&key=12345")
	log := `INFO {\n\t"type": "stop",\n\t"nonce": "a\nb\n",\n\t"deviceId": "7",\n\t"sign": "` + sign + `"\n}`
	assert.Equal(t, []string{"verified"}, verdicts(scanLog(t, log, "socket")))
}

func TestAFormEndsBeforeTheLogsPunctuation(t *testing.T) {
	form := "app_id=a&timestamp=1681122776000&sign="
	right := md5Hex("app_id=a&timestamp=1681122776000&app_secret=test-secret")
	for _, line := range []string{"请求参数：%s，耗时3ms", "参数【%s】", "a|%s|200", "sent %s.", "1,%s,200", "Parameters: %s(String), 1(Long)", "<td>%s</td>", "in=%s;out=ok"} {
		log := fmt.Sprintf(line+"\n"+line, form+right, form+wrongSig)
		assert.Equal(t, []string{"verified", "failed"}, verdicts(scanLog(t, log, "pyun")), line)
		assert.Equal(t, protocol.Verified, decode(fmt.Sprintf(line, form+right), "pyun").Signature, line)
	}
}
