package browsertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// operator starts a fake operator behind a handler that may answer in its place,
// and returns the base URL.
func operator(t *testing.T, intercept func(http.ResponseWriter, *http.Request) bool) string {
	target, err := url.Parse(listening(t, "serve", "evcs-operator"))
	require.NoError(t, err)
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !intercept(w, r) {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL + target.Path
}

// page starts ui with one partner, and returns its URL.
func page(t *testing.T, partnerURL string) string {
	path := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, `partners:
  华东充电:
    our_id: "123456789"
    url: %s
    outgoing: {secret: %s, data_secret: %s, data_iv: %s, sig_secret: %s}
`, partnerURL, secrets[0], secrets[1], secrets[2], secrets[3]), 0o600))
	return listening(t, "ui", "--partners", path)
}

func encode(t *testing.T, op, way, payload string, env ...string) string {
	cmd := command(t, "encode", "evcs", op, way)
	cmd.Stdin, cmd.Env = strings.NewReader(payload), append(cmd.Env, env...)
	body, err := cmd.Output()
	require.NoError(t, err)
	return string(body)
}

const order = `{"StartChargeSeq":"123456789202603010930000001","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:15:00","TotalPower":21.5,
"TotalElecMoney":17.2,"TotalSeviceMoney":8.6,"TotalMoney":25.9,"StopReason":2,"SumPeriod":1,"ChargeDetails":[{"DetailStartTime":"2026-03-01 09:30:00",
"DetailEndTime":"2026-03-01 10:15:00","ElecPrice":0.8,"SevicePrice":0.4,"DetailPower":21.5}],"LicensePlate":"京AD06088"}`

func TestOpeningMessages(t *testing.T) {
	b := newBrowser(t)
	address := page(t, "https://partner.example/evcs/v1")
	b.do(chromedp.Navigate(address + "/?lang=zh"))
	b.look("empty-zh")

	sealed := encode(t, "notification_charge_order_info", "request", order)
	b.fill("#pasted", sealed)
	b.click("#open-button")
	assert.Regexp(t, `TotalPower\s+累计充电量\s+21.50 kWh`, b.await("#opened", "验签通过"))
	assert.Regexp(t, `^TotalMoney\s+累计总金额\s+25.90 元\s+值为 25.9，但.*之和为 25.8`, b.await("tr.deviant", "TotalMoney"))
	b.look("open-zh")
	b.click("#language")
	assert.NotContains(t, b.await("#opened", "25.90 yuan"), "验签")
	b.look("open-en")

	b.fill("#pasted", strings.Join([]string{
		"09:29:58 INFO query_token " + encode(t, "query_token", "request", `{"OperatorID":"123456789","OperatorSecret":"`+secrets[0]+`"}`),
		"09:29:59 INFO query_equip_auth " + encode(t, "query_equip_auth", "request", `{"EquipAuthSeq":"1","ConnectorID":"1001","`+markup+`":"`+markup+`"}`),
		"09:30:00 WARN query_start_charge " + encode(t, "query_start_charge", "request", `{"StartChargeSeq":"1","ConnectorID":"1001"}`, "CHARGEWIRE_SIG_SECRET="+secrets[1]),
	}, "\n"))
	b.click("#open-button")
	b.await("#opened", "it was signed with DataSecret in place of SigSecret")
	b.click(".message:nth-of-type(2) > summary")
	b.await("#opened", markup)
	b.look("log-en")
	b.click("#language")
	b.await("#opened", "签名时误用了 DataSecret")
	b.look("log-zh")

	assert.Equal(t, "chargewire", result(b, chromedp.Title()))
	assert.NotRegexp(t, strings.Join(secrets, "|"), result(b, chromedp.Evaluate[string](`document.documentElement.outerHTML`)))
	b.assertClean(address)
}

func TestSendingAQueryAndACommand(t *testing.T) {
	b := newBrowser(t)
	var starts atomic.Int32
	address := page(t, operator(t, func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/query_start_charge") {
			starts.Add(1)
		}
		return false
	}))
	b.do(chromedp.Navigate(address + "/?lang=en"))
	b.click("#tab-compose")
	b.await("#payload", `"OperatorSecret": "[secret]"`)
	b.fill("#compose-op", "query_station_status")
	b.await("#payload", "StationIDs")
	b.fill("#payload", `{"StationIDs": ["2"]}`)
	b.click("#seal")
	b.await("#composed", `{"OperatorID":"123456789","Data":"`)
	b.look("sealed-en")
	b.click("#send")
	assert.Regexp(t, `ConnectorID\s+充电设备接口编码\s+"2001"`, b.await("#composed", "Succeeded"))
	b.look("sent-en")

	b.click("#language")
	b.fill("#compose-op", "query_start_charge")
	b.await("#payload", "StartChargeSeq")
	b.click("#send")
	b.await("dialog[open]", "确认发送给 华东充电")
	b.look("question-zh")
	b.click("#cancel")
	assert.Zero(t, starts.Load())
	b.click("#send")
	b.await("dialog[open]", "确认发送")
	b.click("#confirm")
	b.await("#composed", "启动中")
	assert.EqualValues(t, 1, starts.Load())
	b.look("sent-zh")

	b.fill("#compose-op", "query_station_status")
	b.await("#payload", `["2"]`)
	b.fill("#source", "environment:pyun")
	b.await("#payload", "station_uuid")
	assert.True(t, result(b, chromedp.Evaluate[bool](element("#send")+".disabled")))
	b.assertClean(address)
}

func TestAnotherSiteCannotUseThePage(t *testing.T) {
	b := newBrowser(t)
	var calls atomic.Int32
	address := page(t, operator(t, func(http.ResponseWriter, *http.Request) bool { return calls.Add(1) < 0 }))
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<p>another site") }))
	defer other.Close()
	send := func(options string) {
		b.do(chromedp.Evaluate[chromedp.Void](`fetch("`+address+`/send", {method: "POST", `+options+`,
			body: JSON.stringify({source: "partner:华东充电", op: "query_stations_info", text: "{}"})}).then(() => 0, () => 0)`, chromedp.EvalAwaitPromise))
	}
	const asJSON = `headers: {"Content-Type": "application/json"}`
	b.do(chromedp.Navigate(other.URL))
	send(`mode: "no-cors"`)
	send(asJSON)
	assert.Zero(t, calls.Load())

	b.do(chromedp.Navigate(address))
	send(asJSON)
	assert.Positive(t, calls.Load(), "the same request works from the page")
}
