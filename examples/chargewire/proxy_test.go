package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// rawServer reads a request of a known length, answers with exact bytes, and then
// closes the connection.
func rawServer(t *testing.T, size func(host string) int, answer string) (host string, got chan string) {
	listener := kit.Must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	host, got = listener.Addr().String(), make(chan string, 1)
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		request := make([]byte, size(host))
		n, _ := io.ReadFull(conn, request)
		got <- string(request[:n])
		fmt.Fprint(conn, answer)
	}()
	return host, got
}

func gzipped(t *testing.T, text string) string {
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	fmt.Fprint(zipper, text)
	require.NoError(t, zipper.Close())
	return zipped.String()
}

func TestProxyChangesNoByteButTheHost(t *testing.T) {
	sized := func(head, body string) string {
		return fmt.Sprintf("%s\r\ncontent-LENGTH: %d\r\n\r\n%s", head, len(body), body)
	}
	huge := strings.Repeat("x", input.MaxMessage+1)
	const post = "POST /evcs/v1/query_token HTTP/1.1\r\nHost: HOST"
	for name, c := range map[string]struct{ request, answer, printed string }{
		"odd path and headers, a compressed reply": {
			sized("POST //a/../%2f/query_token?b=1;c=%zz&a HTTP/1.1\r\nzeta: 1\r\nhOST:  HOST\r\nX-Forwarded-For: 10.0.0.1\r\nConnection: zeta\r\nZeta: 2", tokenRequest),
			sized("HTTP/1.1 200 Fine\r\nx-b: 1\r\nContent-Encoding: gzip", gzipped(t, granted)),
			`{"event":"exchange","op":"query_token","partner":"123456789","request":` + maskedToken + `,"reply":{"OperatorID":"123456789","SuccStat":0,"AccessToken":"[secret]","TokenAvailableTime":7200,"FailReason":0},"code":0,"status":200,"keys":"sample","signature":"verified"}`,
		},
		"chunks and trailers": {
			fmt.Sprintf("%s\r\nTransfer-Encoding: chunked\r\n\r\n5;x=y\r\n%s\r\n%X\r\n%s\r\n0\r\nSum: 1\r\n\r\n", post, tokenRequest[:5], len(tokenRequest)-5, tokenRequest[5:]),
			"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nc\r\n{\"Ret\":4002}\r\n0\r\n\r\n", maskedToken + `,"reply":{"Ret":4002,"Msg":""},"code":4002`,
		},
		"a redirect":       {sized(post, "\xff\x00"), sized("HTTP/1.1 307 Moved\r\nLocation: /other", ""), "HTTP 307"},
		"over every limit": {sized(post, huge), "HTTP/1.0 200 OK\r\n\r\n" + huge, "the body was forwarded, but it is over the 16 MiB"},
		"not HTTP":         {sized(post, tokenRequest), "hello\r\nthere", "the reply is not valid HTTP"},
		"no reply":         {sized(post, tokenRequest), "", "closed the connection without a reply"},
		"a token echoed": {
			sized(post+"\r\nAuthorization: Bearer token-of-the-test", tokenRequest),
			sized("HTTP/1.1 200 OK", `{"Ret":4002,"Msg":"token-of-the-test or `+kit.Key+` is wrong"}`), `"Msg":"[secret] or [secret] is wrong"`,
		},
		"a token echoed in a list": {
			sized(post+"\r\nAuthorization: Bearer token-of-the-test", tokenRequest),
			sized("HTTP/1.1 401 No", `{"errors":[1,["token-of-the-test is wrong"]]}`), `"reply":{"errors":[1,["[secret] is wrong"]]}`,
		},
		"a token echoed in a bare string": {
			sized(post+"\r\nAuthorization: Bearer token-of-the-test", tokenRequest),
			sized("HTTP/1.1 401 No", `"token-of-the-test is wrong"`), `"reply":"[secret] is wrong"`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if len(c.request) > input.MaxMessage && !kit.InCI() {
				t.Skip("it takes messages of 16 MiB: set CI=true to run it")
			}
			to := func(host string) string { return strings.Replace(c.request, "HOST", host, 1) }
			host, got := rawServer(t, func(host string) int { return len(to(host)) }, c.answer)
			address, lines := env{}.listen(t, "proxy evcs --to http://"+host)
			assert.Regexp(t, `^http://127\.0\.0\.1:\d+$`, address)
			conn := kit.Must(net.Dial("tcp", strings.TrimPrefix(address, "http://")))
			fmt.Fprint(conn, to("the-proxy"))
			answer := string(kit.Must(io.ReadAll(conn)))
			conn.Close()
			assert.Equal(t, md5Hex(c.answer), md5Hex(answer), "%.300q", answer)
			assert.Equal(t, md5Hex(to(host)), md5Hex(<-got))
			assert.Contains(t, <-lines, c.printed)
		})
	}
}

func TestProxyShowsEveryProtocol(t *testing.T) {
	for role, ops := range map[string][]string{
		"evcs-operator": {"query_start_charge"}, "teld-cloud": {"query_park_order_list"}, "socket-gateway": {"start", "stop"},
		"socket-backend": {"notify.param"}, "cloudenergy": {"control/send", "collector/info"}, "pyun": {"replenish", "replenish/sync"},
	} {
		name, _, _ := strings.Cut(role, "-")
		server, _ := start(t, role)
		base := kit.Must(url.Parse(server))
		address, lines := env{}.listen(t, "proxy "+name+" --to http://"+base.Host)
		caller := map[string]string{"evcs": "123456789", "teld": "123456789", "socket": "demo", "cloudenergy": "root", "pyun": "op1234567723122"}[name]
		for _, op := range ops {
			ok(t, ok(t, "", "ops "+name+" "+op), "call "+name+" "+op+" --url "+address+base.Path)
			for line := ""; !strings.HasPrefix(line, `{"event":"exchange","op":"`+op+`"`); {
				line = <-lines
				require.Regexp(t, `"op":"\w.*"request":\{.*"reply":[{[]`, line)
				if role != "socket-backend" { // a notification does not name its sender
					assert.Contains(t, line, `"partner":"`+caller+`"`)
				}
				assert.NotRegexp(t, `"error"|"notes"|1234567890abcdef|[0-9a-f]{64}|7C4A8D09|FFFFFFFFFFFF`, line)
			}
		}
	}
}

func TestProxyNamesACauseAndReachesHTTPS(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"returnCode":-100}`) }))
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // the second half fails a handshake on purpose
	server.StartTLS()
	t.Cleanup(server.Close)
	address, lines := env{"SECRET": "hunter2"}.listenOver(t, server.Client().Transport, "proxy socket --to "+server.URL)
	_, body := kit.Post(t, address+"/api/notify", `{"type":"stop","nonce":"n","deviceId":"1","plugId":1,"remain":0,"sign":"`+md5Hex("deviceId=1&nonce=n&plugId=1&type=stop&key=hunter2")+`"}`)
	assert.Equal(t, `{"returnCode":-100}`, body)
	assert.Regexp(t, `"op":"notify.stop".*"code":-100,"error":"request: bad signature.*"cause":"the zeros were left out`, <-lines)

	address, lines = env{}.listen(t, "proxy socket --to "+server.URL)
	response, err := http.Post(address+"/api/stop", "application/json", strings.NewReader(`{"deviceId":"1","plugId":1}`))
	require.NoError(t, err)
	response.Body.Close()
	assert.Equal(t, http.StatusBadGateway, response.StatusCode)
	assert.Regexp(t, `"op":"stop","request":.*cannot be reached.*certificate`, <-lines)
}

func TestProxyVerifiesNoExchangeWithoutAReply(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(server.Close)
	address, lines := env{}.listen(t, "proxy evcs --to "+server.URL)
	run(t, `{"OperatorID":"123456789","OperatorSecret":"`+kit.Key+`"}`, "call evcs query_token --raw --url "+address)
	assert.Regexp(t, `"keys":"sample","signature":"absent"`, <-lines)
}
