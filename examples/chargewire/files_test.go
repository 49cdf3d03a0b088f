package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/message"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// forms returns a body as people really have it.
func forms(body string) map[string]string {
	pretty := body
	if indented := new(bytes.Buffer); json.Indent(indented, []byte(body), "", "  ") == nil {
		pretty = indented.String()
	}
	windows := strings.ReplaceAll(pretty, "\n", "\r\n") + "\r\n"
	escaped, half := strconv.Quote(body), len(body)/2
	return map[string]string{
		"a BOM":                  "\uFEFF" + body,
		"UTF-16 from PowerShell": kit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)),
		"UTF-16BE, unmarked":     kit.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(body)),
		"GBK":                    kit.Must(simplifiedchinese.GBK.NewEncoder().String(body)),
		"pretty-printed":         pretty + "\n",
		"CRLF":                   windows,
		"an escaped string":      escaped,
		"escaped twice":          strconv.Quote(escaped),
		"escaped, no quotes":     escaped[1 : len(escaped)-1],
		"escaped and pretty":     strconv.Quote(pretty),
		"a log prefix":           "2026-03-01 09:30:00.123 [http-nio-8080-exec-1] INFO {trace=7} c.e.Controller - 收到请求: " + body + "\n",
		"a prefix and a suffix":  "INFO body=" + body + " cost=12ms",
		"logfmt":                 `time=2026-03-01T09:30:00Z level=INFO msg="got it" body=` + escaped + " took=1ms",
		"a JSON log":             `{"level":"info","msg":"got it","body":` + escaped + `}`,
		"a JSON log by Go":       `{"level":"info","msg":"got it","body":` + string(kit.Must(json.Marshal(body))) + `}`,
		"an HTTP request":        fmt.Sprintf("POST /x HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s\r\n", len(body), body),
		"HTTP/2, with LF":        "HTTP/1.1 100 Continue\n\nHTTP/2 200\ncontent-length: 1\n\n" + pretty,
		"chunks":                 fmt.Sprintf("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n", half, body[:half], len(body)-half, body[half:]),
	}
}

func TestFilesAsPeopleHaveThem(t *testing.T) {
	for _, what := range []string{
		"evcs notification_stationInfo request", "evcs query_stations_info reply", "teld notification_charge_end_order_info request", "socket notify.status request",
		"cloudenergy control/send request", "cloudenergy collector/info reply", "pyun replenish request", "pyun replenish/sync request",
	} {
		payload := ok(t, strings.Replace(ok(t, "", "ops "+what), `"deviceId"`, `"nonce":"随机","deviceId"`, 1), "decode "+what)
		encode := "encode " + what + " --time 2026-03-01"
		encoded := run(t, payload, encode)
		decode := "decode " + what + strings.Replace(encoded.stderr, "Authorization: ", " --authorization ", 1)
		for name, content := range forms(encoded.stdout) {
			got := run(t, content, decode)
			assert.Equal(t, payload+"\n", got.stdout, "%s, %s: %s", what, name, got.stderr)
		}
		for name, content := range forms(payload) {
			assert.Equal(t, encoded, run(t, content, encode), "%s, %s", what, name)
		}
	}

	stub, url := kit.NewStub(t, kit.OK(`{"returnCode":0}`))
	const start = `{"deviceId":"设备1","plugId":1,"limitPower":250}`
	for name, content := range forms(start) {
		ok(t, content, "call socket start --url "+url)
		assert.Equal(t, start, stub.All()[len(stub.All())-1].Body, name)
	}
}

func TestASavedHTTPMessageGivesItsHeaders(t *testing.T) {
	const body = "{\n \"app_id\": \"a\", \"timestamp\": 1681122776000,\n \"station_uuid\":\"u\",\"order\":\"单\",\"quantity\":0,\"energy_value\":0,\"fee_value\":0,\"state\":0}\n"
	saved := "POST /sync HTTP/1.1\nAuthorization: " + md5Hex(body+"&app_secret=test-secret") + "\n\n" + body
	for _, content := range []string{saved, strings.ReplaceAll(saved, "\n", "\r\n"), strings.TrimPrefix(saved, "POST /sync HTTP/1.1\n")} {
		r := run(t, content, "decode pyun replenish/sync request")
		assert.Zero(t, r.exit, r.stderr)
		assert.NotContains(t, r.stderr, "not verified")
	}
	assert.Contains(t, run(t, strings.Replace(saved, "单", "双", 1), "decode pyun replenish/sync request").stderr, "bad signature")

	form := ok(t, ok(t, "", "ops pyun replenish"), "encode pyun replenish request")
	query, rest, _ := strings.Cut(form, "&")
	assert.Equal(t, ok(t, form, "decode pyun replenish request"), ok(t, "POST /replenish?"+query+" HTTP/1.1\r\n\r\n"+rest, "decode pyun replenish request"))
}

func FuzzRead(f *testing.F) {
	for _, content := range forms(tokenRequest) {
		f.Add([]byte(content))
	}
	f.Add([]byte("log a=1&sign=%E4%B8%AD"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := input.Read(data); err == nil {
			require.True(t, m.Form || m.Ciphertext || json.Valid(m.Body), "%q", m.Body)
			require.Equal(t, m.Body, m.Originals()[0])
		}
		for _, what := range []string{"evcs query_token request", "socket notify.stop request", "cloudenergy sensor/info request", "pyun replenish request"} {
			words := strings.Fields(what)
			var stdout bytes.Buffer
			if (message.Decode{Protocol: words[0], Op: words[1], Way: "request"}).Run(env{}.app(t.Context(), string(data), &stdout, new(bytes.Buffer))) == nil {
				require.True(t, json.Valid(stdout.Bytes()))
			}
		}
	})
}
