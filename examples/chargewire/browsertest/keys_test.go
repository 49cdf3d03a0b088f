package browsertest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
)

// A user who has only a signature error types the keys, and goes on to a whole charge.
func TestTypingKeysAndFollowingACharge(t *testing.T) {
	b := newBrowser(t)
	partner := operator(t, func(http.ResponseWriter, *http.Request) bool { return false })
	address := listening(t, "ui")
	b.do(chromedp.Navigate(address + "?lang=zh"))
	b.fill("#source", "environment:teld")
	b.click("#keys-button")
	b.fill("[name=protocol]", "evcs")
	typeKeys := func(keys ...string) {
		for i, name := range []string{"secret", "data_secret", "data_iv", "sig_secret"} {
			b.fill(`[name="outgoing.`+name+`"]`, keys[i])
		}
	}
	typeKeys(secrets[0], "too short", secrets[2], "mistyped")
	b.click("#keys-save")
	b.await("#keys-problem", "DataSecret")
	b.look("keys-zh")
	typeKeys(secrets[0], secrets[1], secrets[2], "mistyped")
	b.click("#keys-save")
	b.await("#source", "typed:evcs")
	b.fill("#pasted", "INFO notification_charge_order_info "+strings.ReplaceAll(encode(t, "notification_charge_order_info", "request", order), `"`, "'"))
	b.click("#open-button")
	b.await("#opened", "验签失败")
	b.look("failed-zh")

	b.click("#keys-button")
	typeKeys("", "", "", secrets[3])
	b.fill("[name=our_id]", "123456789")
	b.fill("[name=url]", partner)
	b.click("#keys-save")
	b.await("#opened", "验签通过")

	b.click("#tab-compose")
	b.fill("#compose-op", "query_stop_charge")
	b.await("#payload", "StartChargeSeq")
	b.fill("#payload", `{"StartChargeSeq": "an old draft", "ConnectorID": "1", "Own": 1}`)
	b.fill("#compose-op", "query_start_charge")
	b.await("#payload", "QRCode")
	b.fill("#payload", `{"StartChargeSeq": "123456789202603010930000042", "ConnectorID": "2002", "QRCode": ""}`)
	b.click("#send")
	b.await("dialog[open]", "确认发送")
	b.click("#confirm")
	b.await("#composed", "调用成功")
	assert.NotContains(t, b.await("#payload", `{`+"\n"), "0000042", "the next start has a new number")
	b.fill("#compose-op", "query_stop_charge")
	assert.Regexp(t, `0000042",\s+"ConnectorID": "2002"`, b.await("#payload", `"Own": 1`))
	b.look("carried-zh")

	const everything = `document.documentElement.outerHTML + [...document.querySelectorAll("input")].map((e) => e.value)`
	assert.NotRegexp(t, strings.Join(secrets, "|"), result(b, chromedp.Evaluate[string](everything)))

	b.do(chromedp.Navigate(address + "?lang=en"))
	b.await("#source", "typed:evcs")
	b.click("#tab-history")
	b.await("#recalled", "Succeeded")
	b.click(".event:last-child")
	b.await("#recalled", "Bad signature")
	b.look("history-en")
	b.click("#keys-button")
	b.look("keys-en")
	assert.Equal(t, 4, result(b, chromedp.Evaluate[int](`document.querySelectorAll("input[placeholder^=•]").length`)))
	b.click("#forget")
	b.await("#source", "environment:evcs")
	b.assertClean(address)
}
