package crosscheck

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// bodiesOf returns the request's and the reply's body from any package's Exchange.
func bodiesOf(exchange any) [2]string {
	x := reflect.ValueOf(exchange)
	return [2]string{string(x.FieldByName("RequestBody").Bytes()), string(x.FieldByName("ReplyBody").Bytes())}
}

func TestAnObserverMayAskForTheBodies(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		for _, asked := range []bool{false, true} {
			var seen, sent kit.List[[2]string]
			s := defaults()
			s.bodies, s.observe = asked, func(x any) { seen.Add(bodiesOf(x)) }
			handler := p.handler(s)
			url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				request, reply := kit.Must(io.ReadAll(r.Body)), httptest.NewRecorder()
				r.Body = io.NopCloser(bytes.NewReader(request))
				handler.ServeHTTP(reply, r)
				if asked && !strings.HasSuffix(r.URL.Path, "query_token") {
					sent.Add([2]string{string(request), reply.Body.String()})
				} else {
					sent.Add([2]string{})
				}
				_, _ = w.Write(reply.Body.Bytes())
			}))
			kit.Must(p.client(url, s)(t.Context(), p.custom, []byte(`{"a":"1"}`)))
			var want [][2]string
			for _, bodies := range sent.All() {
				want = append(want, bodies, bodies) // at the handler, then at the client
			}
			assert.Equal(t, want, seen.All())

			forged, _ := kit.Must(p.seal(p.custom, []byte(`{}`), time.Now())).forged()
			kit.Post(t, url+forged.path, forged.body)
			assert.Equal(t, [][2]string{{}}, seen.All()[len(want):], "a stranger's body is not shown")
		}
	})
}

func TestNoSecretIsAmongTheBodies(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		var seen kit.Log
		s := defaults()
		s.bodies, s.observe = true, func(x any) { fmt.Fprintln(&seen, bodiesOf(x)) }
		careless := peer(t, func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprintf(w, `{"Ret":4004,"Msg":"%s and %s"}`, theSecret, strings.TrimLeft(r.Header.Get("Authorization"), "0123456789ABCDEFabcdef"))
		})
		urls, samples := p.fakes(t, s), p.samples(t)
		for _, op := range p.ops {
			for _, url := range []string{urls[op.Role], careless} {
				_, _ = p.client(url, s)(t.Context(), op.Name, samples[op.Name])
			}
		}
		if !p.hasTokens() { // a sender that puts its key in the request
			request := kit.Must(p.seal(p.custom, []byte(`{"key":"`+theSecret+`"}`), time.Now()))
			kit.Post(t, kit.Serve(t, p.handler(s))+request.path, request.body)
		}
		assert.Contains(t, seen.String(), "[secret] and ")
		for _, secret := range []string{theSecret, "the-granted-token", "ZGVtbzoxMjM0NTY3ODkwYWJjZGVm", "7C4A8D09CA3762AF61E59520943DC26494F8941B", "FFFFFFFFFFFF"} {
			assert.NotContains(t, strings.ToLower(seen.String()), strings.ToLower(secret))
		}
	})
}
