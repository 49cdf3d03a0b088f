package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A localPage is a running ui command.
type localPage struct {
	t   *testing.T
	url string
}

func (e env) page(t *testing.T, flags string) localPage {
	ctx, stop := context.WithCancel(context.Background())
	reader, writer := io.Pipe()
	var stderr kit.Log
	exit := make(chan int, 1)
	go func() {
		exit <- execute(e.app(ctx, "", writer, &stderr), strings.Fields("ui "+flags))
		_ = writer.Close()
	}()
	t.Cleanup(func() {
		stop()
		assert.Zero(t, <-exit)
	})
	line, _ := bufio.NewReader(reader).ReadString('\n')
	match := regexp.MustCompile(`^\{"event":"listening","url":"(http://127\.0\.0\.1:\d+/\w{26})"\}\n$`).FindStringSubmatch(line)
	require.NotNil(t, match, stderr.String())
	return localPage{t, match[1]}
}

func (p localPage) do(method, path, body string, header ...string) (int, string, http.Header) {
	request := kit.Must(http.NewRequest(method, p.url+path, strings.NewReader(body)))
	request.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
		if header[i] == "Host" {
			request.Host = header[i+1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(p.t, err)
	defer response.Body.Close()
	return response.StatusCode, string(kit.Must(io.ReadAll(response.Body))), response.Header
}

type posted map[string]string

var tags = regexp.MustCompile(`(?:\s*<[^>]*>)+\s*`)

// post returns the status, the answer's text with a bar in place of its tags, and
// the ticket of a question.
func (p localPage) post(path string, fields posted) (status int, text, ticket string) {
	status, text, _ = p.do(http.MethodPost, path, string(kit.Must(json.Marshal(fields))))
	if match := regexp.MustCompile(`data-ticket="(\w+)"`).FindStringSubmatch(text); match != nil {
		ticket = match[1]
	}
	return status, html.UnescapeString(tags.ReplaceAllString(text, "|")), ticket
}

func TestThePageListensOnLoopbackOnly(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "host"} {
		r := run(t, "", "ui --listen "+address)
		assert.Equal(t, []any{2, ""}, []any{r.exit, r.stdout}, address)
	}
	env{}.page(t, "--listen localhost:0")
	env{}.page(t, "--listen 0")
}

func TestThePageRefusesAnotherHostOrOrigin(t *testing.T) {
	p := env{}.page(t, "")
	port := p.url[strings.LastIndex(p.url, ":"):strings.LastIndex(p.url, "/")]
	for _, header := range [][]string{
		{"Host", "partner.example" + port}, {"Host", "127.0.0.1.example" + port}, {"Host", "localhost:1"},
		{"Origin", "http://partner.example"}, {"Origin", "null"}, {"Origin", "http://127.0.0.1:1"},
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
	} {
		for path, method := range map[string]string{"/": http.MethodGet, "/page.js": http.MethodGet, "/seal": http.MethodPost} {
			status, _, _ := p.do(method, path, "{}", header...)
			assert.Equal(t, http.StatusForbidden, status, header)
		}
	}
	status, _, _ := p.do(http.MethodPost, "/seal", "{}", "Content-Type", "text/plain")
	assert.Equal(t, http.StatusUnsupportedMediaType, status)

	status, body, header := p.do(http.MethodGet, "/", "", "Host", "localhost"+port, "Origin", "http://localhost"+port, "Accept-Language", "zh-CN,zh")
	assert.Equal(t, http.StatusOK, status)
	assert.Contains(t, body, `<html lang="zh-CN">`)
	assert.Equal(t, "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
		header.Get("Content-Security-Policy"))
}

func TestThePageOpensWhatIsPasted(t *testing.T) {
	p := env{}.page(t, partnerFile(t, nowhere))
	const order = `{"StartChargeSeq":"1","TotalPower":2.5,"TotalElecMoney":1,"TotalSeviceMoney":1,"TotalMoney":3,"StopReason":1}`
	sealed := incoming.run(t, order, "encode evcs notification_charge_order_info request").stdout
	wrongKey := env{"SIG_SECRET": incoming["DATA_SECRET"]}.run(t, `{}`, "encode evcs query_stations_info request").stdout
	for text, parts := range map[string][]string{
		sealed: {"Verified · incoming keys", "|TotalPower|累计充电量|2.50|kWh|", "|TotalMoney|累计总金额|3.00|yuan|元|is 3, but", "|ConnectorID|充电设备接口编码|is missing|缺失|"},
		"noise\nINFO push " + sealed + "\nINFO " + wrongKey: {"共 2 条报文", "第 2 行", "1 条失败", "签名时误用了 DataSecret，应使用 SigSecret"},
		order:                               {"未验签", "|StopReason|充电结束原因|1|"},
		"hello":                             {"输入中没有 JSON"},
		`{"a":"in-sig out-secret parking"}`: {`"[secret] [secret] [secret]"`},
	} {
		_, got, _ := p.post("/open", posted{"source": "partner:east", "text": text})
		for _, part := range parts {
			assert.Contains(t, got, part)
		}
	}
	_, got, _ := p.post("/open", posted{"source": "environment:evcs", "op": "query_equip_auth", "way": "request", "text": `{"Own":1}`})
	assert.Contains(t, got, "|EquipAuthSeq|设备认证流水号|is missing|缺失|ConnectorID|充电设备接口编码|is missing|")

	_, got, _ = p.post("/open", posted{"source": "partner:east", "text": strings.Repeat(sealed+"\n", 101)})
	assert.Contains(t, got, "|100 messages|")
	assert.Contains(t, got, "The log has more")
}

func TestThePageRefusesBadRequests(t *testing.T) {
	p := env{}.page(t, partnerFile(t, nowhere))
	for problem, fields := range map[string]posted{
		"sends only to a partner":      {"source": "environment:evcs", "op": "query_stations_info", "text": "{}"},
		"is not a partner in the file": {"source": "partner:west", "op": "query_stations_info", "text": "{}"},
		`unknown field "url"`:          {"source": "partner:east", "op": "query_stations_info", "text": "{}", "url": nowhere},
		`"../admin"`:                   {"source": "partner:east", "op": "../admin", "text": "{}"},
		"StartChargeSeq: is missing":   {"source": "partner:east", "op": "query_start_charge", "text": "{}"},
		"over 4 MiB":                   {"source": "partner:east", "text": strings.Repeat("x", 4<<20)},
	} {
		status, got, _ := p.post("/send", fields)
		assert.Equal(t, http.StatusBadRequest, status)
		assert.Contains(t, got, problem)
	}
}

func TestACommandIsSentOnlyWithItsOwnTicketAndOnlyOnce(t *testing.T) {
	base, _ := outgoing.start(t, "evcs-operator")
	var starts atomic.Int32
	p := env{}.page(t, partnerFile(t, flawed(t, "evcs-operator", base, on("query_start_charge", func(p *passing) string {
		starts.Add(1)
		return p.forward()
	}))))
	send := func(connector, ticket string) (int, string, string) {
		return p.post("/send", posted{"source": "partner:east", "op": "query_start_charge", "ticket": ticket, "text": `{"StartChargeSeq":"7","ConnectorID":"` + connector + `"}`})
	}
	_, question, ticket := send("1001", "")
	assert.Contains(t, question, "确认发送给 east？")
	for _, try := range [][2]string{{"1001", ""}, {"1001", "yes"}, {"1002", ticket}} {
		status, _, _ := send(try[0], try[1])
		assert.Equal(t, http.StatusPreconditionRequired, status)
	}
	assert.Zero(t, starts.Load())

	_, got, _ := send("1001", ticket)
	assert.Contains(t, got, "|SuccStat|操作结果|0|")
	status, _, _ := send("1001", ticket)
	assert.Equal(t, []any{http.StatusPreconditionRequired, int32(1)}, []any{status, starts.Load()})
}

func TestEverySampleIsSealedAndSentWithoutASecretReachingThePage(t *testing.T) {
	keys := env{"ID": "123456789", "SECRET": "Operator0Secret1", "DATA_SECRET": "DataDataData0001", "DATA_IV": "VectorVector0002", "SIG_SECRET": "SignSignSign0003"}
	served := map[string]string{"evcs-operator": "Operator", "evcs-platform": "Platform", "teld-cloud": "Cloud", "teld-carpark": "CarPark", "socket-gateway": "Gateway", "socket-backend": "Backend"}
	changes := regexp.MustCompile(`start|stop|^notification|^check|Charge$|^notify.status|/send|^replenish|/sync$`)
	for role := range breakages() {
		spoken, _, _ := protocol.FindRole(role)
		base, _ := keys.start(t, role)
		more := map[bool]string{true: ", data_secret: DataDataData0001, data_iv: VectorVector0002, sig_secret: SignSignSign0003"}[spoken.Name == "evcs" || spoken.Name == "teld"]
		p := env{"CONTROL_CODE": "123456"}.page(t, "--partners "+file(t,
			`partners: {p: {protocol: `+spoken.Name+`, our_id: "123456789", url: "`+base+`", outgoing: {secret: Operator0Secret1`+more+`}}}`))
		_, all, _ := p.do(http.MethodGet, "/", "")
		succeeded := 0
		for _, op := range spoken.Operations {
			if side := served[role]; side != "" && op.Role != "" && op.Role != side {
				continue
			}
			fields := posted{"source": "partner:p", "op": op.Name}
			_, fields["text"], _ = p.post("/sample", fields)
			status, sealed, _ := p.post("/seal", fields)
			assert.Equal(t, http.StatusOK, status, sealed)
			isCommand := op.Name == "start" || op.Name == "stop" // which socket does not sign
			assert.Equal(t, !isCommand, strings.Contains(sealed, "|Verified"), sealed)
			_, sent, ticket := p.post("/send", fields)
			asks := changes.MatchString(op.Name) || strings.HasPrefix(op.Summary, "Xiaoju:")
			assert.Equal(t, asks, ticket != "", "whether %s asks first", op.Name)
			all += fields["text"] + sealed + sent
			if ticket != "" {
				fields["ticket"] = ticket
				_, sent, _ = p.post("/send", fields)
			}
			assert.Contains(t, sent, "|reply|响应|", op.Name)
			if op.Name == protocol.TokenOp {
				assert.Contains(t, sent, `|AccessToken|获取的凭证|"[secret]"|`)
				assert.NotRegexp(t, `"Data":"[^[]`, sealed+sent)
			}
			all += sent
			if strings.Contains(sent, "|Succeeded|") {
				succeeded++
			} else {
				assert.NotContains(t, []string{protocol.TokenOp, "control/send"}, op.Name, sent)
			}
		}
		assert.Positive(t, succeeded, role)
		assert.NotRegexp(t, `Operator0Secret1|DataData|VectorVector|SignSign|FFFFFFFFFFFF|7C4A8D09CA37|Bearer \w|Basic \w`, all)
	}
}

func TestThePageShowsWhatItCouldNotVerify(t *testing.T) {
	_, got, _ := env{}.page(t, "").post("/open", posted{"source": "environment:evcs", "op": "query_token", "text": tokenRequest + "\nINFO Sig=" + wrongSig})
	assert.Regexp(t, `\|1 failed\|.*\|Verified .*\|Could not be verified\|`, got)
}

func TestThePageSaysWhatCallSays(t *testing.T) {
	const op, change = "query_stop_charge", `changed: StartChargeSeq: is spelled "startchargeseq"`
	token := kit.Success(`{"OperatorID":"123456789","SuccStat":0,"AccessToken":"a-long-token","TokenAvailableTime":7200000,"FailReason":0}`)
	_, base := kit.NewStub(t, token, kit.Success(`{"StartChargeSeq":"7","StartChargeSeqStat":3,"SuccStat":0,"FailReason":0}`))
	p := env{}.page(t, "--partners "+file(t, fmt.Sprintf(`{"partners":{"east":{"our_id":"123456789","url":%q,
		"outgoing":{"secret":%[2]q,"data_secret":%[2]q,"data_iv":%[2]q,"sig_secret":%[2]q}}}}`, base, "1234567890abcdef")))
	fields := posted{"source": "partner:east", "op": op, "text": `{"startchargeseq":"7","ConnectorID":"1"}`}
	_, text, _ := p.post("/seal", fields)
	assert.Contains(t, text, change)
	_, text, fields["ticket"] = p.post("/send", fields)
	assert.Contains(t, text, change)
	_, text, _ = p.post("/send", fields)
	assert.Contains(t, text, change)
	assert.Contains(t, text, "deviation in the reply to query_token: TokenAvailableTime: is 7200000")
}
