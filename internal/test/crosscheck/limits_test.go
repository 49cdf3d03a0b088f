package crosscheck

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// endless is a body that never ends, and counts what is read of it.
type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = ' '
	}
	e.read += len(p)
	return len(p), nil
}

// padded makes a body as long as size, without changing what it means.
func padded(body string, size int) string {
	filler := " "
	if body[0] != '{' {
		filler = "&"
	}
	return body + strings.Repeat(filler, size-len(body))
}

func TestHandlersBoundBodies(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		for _, limit := range []int{0, 2000} {
			s := defaults()
			s.limits.BodyBytes = int64(limit)
			limit, handler := cmp.Or(limit, p.bodyBytes), p.handler(s)
			if leftToCI(limit) {
				continue
			}
			url, request := kit.Serve(t, handler), kit.Must(p.seal(p.custom, []byte(`{"a":1}`), time.Now()))
			status, reply := kit.Post(t, url+request.path, padded(request.body, limit), "Authorization", p.bearer(t, url, s))
			assert.Regexp(t, `^200 {"(Ret|returnCode|code)":(0|"200"),`, kit.Join(status, reply))

			says := fmt.Sprintf("the body is over the BodyBytes limit of %d bytes", limit)
			for declared, most := range map[int]int{limit + 1: 0, -1: limit + 1} {
				body, recorder := new(endless), httptest.NewRecorder()
				r := httptest.NewRequest(http.MethodPost, url+request.path, body)
				r.ContentLength = int64(declared)
				handler.ServeHTTP(recorder, r)
				assert.Equal(t, []int{413, most}, []int{recorder.Code, body.read})
				assert.Contains(t, recorder.Body.String(), says)
			}
		}
	})
}

func TestClientsBoundReplies(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		good := p.reply(`{"returnCode":0}`)
		for _, limit := range []int{0, 2000} {
			s := defaults()
			s.limits.BodyBytes = int64(limit)
			limit := cmp.Or(limit, p.bodyBytes)
			if leftToCI(limit) {
				continue
			}
			call := func(serve http.HandlerFunc) error {
				_, err := p.client(peer(t, serve), s)(t.Context(), p.custom, []byte(`{}`))
				return err
			}
			assert.NoError(t, call(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, padded(good, limit)) }))
			for name, serve := range map[string]http.HandlerFunc{
				"a byte over": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, padded(good, limit+1)) },
				"no end":      func(w http.ResponseWriter, _ *http.Request) { _, _ = io.Copy(w, new(endless)) },
				"it swells": func(w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Content-Encoding", "gzip")
					zipper := kit.Must(gzip.NewWriterLevel(w, gzip.BestSpeed))
					_, _ = io.CopyN(zipper, new(endless), int64(limit)+1<<20)
					_ = zipper.Close()
				},
			} {
				assert.ErrorContains(t, call(serve), fmt.Sprintf("the body is over the BodyBytes limit of %d bytes", limit), name)
			}
		}
	})
}

func TestTheLimitsOfTheirOwn(t *testing.T) {
	const tokenLimit = "the body is over the TokenBodyBytes limit of 4096 bytes"
	for _, p := range protocols[:2] {
		url := kit.Serve(t, p.handler(defaults()))
		request := kit.Must(p.seal("query_token", []byte(`{"OperatorID":"123456789","OperatorSecret":"`+theSecret+`"}`), time.Now()))
		_, reply := kit.Post(t, url+request.path, padded(request.body, 4096))
		assert.Contains(t, kit.Open(reply).Payload, `"SuccStat":0`)
		_, reply = kit.Post(t, url+request.path, padded(request.body, 4097))
		assert.Contains(t, reply, tokenLimit)

		for size, refused := range map[int]bool{4096: false, 4097: true} {
			_, url := kit.NewStub(t, kit.OK(padded(kit.Token("abc").Body, size)), kit.Success(`{}`))
			_, err := p.client(url, defaults())(t.Context(), p.custom, []byte(`{}`))
			assert.Equal(t, refused, err != nil && strings.Contains(err.Error(), tokenLimit), err)
		}
	}
}

func TestTheLimitOfAList(t *testing.T) {
	if leftToCI(16 * mib) {
		t.Skip("it takes replies of 16 MiB: set CI=true to run it")
	}
	for size, refused := range map[int]bool{16 << 20: false, 16<<20 + 1: true} {
		_, url := kit.NewStub(t, kit.OK(padded(`{"code":0}`, size)))
		_, err := cloudenergyEnds().client(url, defaults())(t.Context(), "sensor/info", []byte(`{"projectid":"p"}`))
		assert.Equal(t, refused, err != nil && strings.Contains(err.Error(), "ListBodyBytes limit of 16777216"), err)
	}
}

func TestJSONLimitsAtBothEnds(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) } // in an object
	roomy := rpc.Limits{Depth: 100, NumberLength: 100, Exponent: 100}
	each(t, func(t *testing.T, p *protocol) {
		for _, c := range []struct {
			limits      rpc.Limits
			value, says string
		}{
			{value: nested(64)},
			{value: nested(65), says: "the nesting is over the Depth limit of 64"},
			{value: strings.Repeat("1", 64)},
			{value: strings.Repeat("1", 65), says: "a number of 65 characters is over the NumberLength limit of 64"},
			{value: "[1e64,1e-64]"},
			{value: "1e-65", says: "over the Exponent limit of ±64"},
			{limits: roomy, value: "[" + nested(99) + ",1e100," + strings.Repeat("1", 100) + "]"},
			{limits: rpc.Limits{Depth: 3}, value: nested(4), says: "Depth limit of 3"},
		} {
			strict, sender := defaults(), defaults()
			strict.limits, sender.limits = c.limits, roomy
			op, payload := p.custom, `{"returnCode":0,"x":`+c.value+`}`
			_, replyErr := p.client(peer(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, p.reply(payload)) }), strict)(t.Context(), op, []byte(`{}`))
			if p.name == "pyun" { // a form has no nesting
				op, payload = "replenish/sync", `{"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0,"x":`+c.value+`}`
			}
			url := kit.Serve(t, p.handler(strict))
			if p.name == "pyun" {
				url = p.fakes(t, strict)["Service"]
			}
			_, requestErr := p.client(url, sender)(t.Context(), op, []byte(payload))
			for _, err := range []error{replyErr, requestErr} {
				if c.says == "" {
					assert.NoError(t, err)
				} else {
					assert.ErrorContains(t, err, c.says)
				}
			}
		}
	})
}

func TestAVastExponentIsRefusedUnread(t *testing.T) {
	const says = "the exponent of 1e999999999 is over the Exponent limit"
	for i, c := range [][2]string{
		{"notification_charge_order_info", `{"TotalMoney":"1e999999999"}`}, {"notification_charge_end_order_info", `{"FreeParkingTimes":1e999999999}`},
		{"notify.stop", `{"remain":"1e999999999"}`}, {"sensor/info", `{"pageindex":"1e999999999"}`}, {"replenish", `{"quantity":"1e999999999"}`},
	} {
		p := protocols[i]
		url, request := kit.Serve(t, p.handler(defaults())), kit.Must(p.seal(c[0], []byte(c[1]), time.Now()))
		_, reply := kit.Post(t, url+request.path, request.body, "Authorization", p.bearer(t, url, defaults()))
		assert.Contains(t, reply, says, p.name)
		_, err := p.client(peer(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, p.reply(`{"x":1e999999999}`)) }), defaults())(t.Context(), p.custom, []byte(`{}`))
		assert.ErrorContains(t, err, says, p.name)
	}
}

// pipes is a listener for a synctest bubble, in which time passes only while
// nothing waits on a network.
type pipes chan net.Conn

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error   { close(p); return nil }
func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }

func (p pipes) dial(context.Context, string, string) (net.Conn, error) {
	near, far := net.Pipe()
	p <- far
	return near, nil
}

func servePipes(t *testing.T, handler http.Handler) pipes {
	listener, server := make(pipes), &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		_ = server.Close()
		// net/http lingers on a connection whose request was not read, and a
		// synctest bubble must outlast that.
		time.Sleep(time.Second)
	})
	return listener
}

func TestThirtySeconds(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		synctest.Test(t, func(t *testing.T) {
			for stall, says := range map[time.Duration]string{29 * time.Second: "", time.Hour: "over the Timeout limit of 30s"} {
				// A reply whose second half is late.
				s, good := defaults(), p.reply(`{"returnCode":0}`)
				s.http = &http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: servePipes(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					_, _ = io.Copy(io.Discard, r.Body)
					if strings.HasSuffix(r.URL.Path, "query_token") {
						fmt.Fprint(w, kit.Token("abc").Body)
						return
					}
					fmt.Fprint(w, good[:5])
					_ = http.NewResponseController(w).Flush()
					if rpc.Sleep(r.Context(), stall) == nil {
						fmt.Fprint(w, good[5:])
					}
				})).dial}}
				begin := time.Now()
				_, err := p.client("http://peer.invalid", s)(t.Context(), p.custom, []byte(`{}`))
				assert.Equal(t, says == "", err == nil, err)
				assert.Contains(t, fmt.Sprint(err), says)
				assert.Equal(t, min(stall, 30*time.Second), time.Since(begin))
			}

			// A request whose second half never comes.
			conn := kit.Must(servePipes(t, p.handler(defaults())).dial(t.Context(), "", ""))
			defer conn.Close()
			begin := time.Now()
			fmt.Fprint(conn, "POST /x HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\n{")
			response, err := http.ReadResponse(bufio.NewReader(conn), nil)
			require.NoError(t, err)
			defer response.Body.Close()
			assert.Contains(t, string(kit.Must(io.ReadAll(response.Body))), "over the Timeout limit of 30s")
			assert.Equal(t, 30*time.Second, time.Since(begin))
		})
	})
}
