package fake

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestOutages(t *testing.T) {
	const served = "200 served"
	for _, c := range []struct {
		fault Fault
		want  [4]string // for a token, and then for an order after 0, 1 and 2 minutes
	}{
		{Fault{Status: 502}, [4]string{"502 ", served, served, served}},
		{Fault{Page: "down", Times: -1}, [4]string{"200 down", "200 down", "200 down", "200 down"}},
		{Fault{Status: 503, For: 2 * time.Minute}, [4]string{"503 ", "503 ", "503 ", served}},
		{Fault{Status: 503, For: time.Hour, Times: 2}, [4]string{"503 ", "503 ", served, served}},
		{Fault{Status: 404, Op: "order", For: time.Minute}, [4]string{served, "404 ", served, served}},
		{Fault{Status: 7}, [4]string{"500 Fault.Status is 7, and must be from 200 to 599\n", served, served, served}},
	} {
		s := New[string](time.Time{})
		handler := s.faulty(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("served")) }), Dialect{Op: LastSegment})
		s.Inject(c.fault)
		for i, path := range []string{"/query_token", "/order", "/order", "/order"} {
			if i > 1 {
				s.Advance(time.Minute)
			}
			w := httptest.NewRecorder()
			handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, path, nil))
			assert.Equal(t, c.want[i], kit.Join(w.Code, w.Body.String()), "%+v, request %d", c.fault, i)
		}
	}
}

func TestAFaultThatNeverAppliesIsReported(t *testing.T) {
	for _, c := range []struct {
		fault  Fault
		unused string
	}{
		{Fault{Op: "order", Code: 5, Times: -1}, ""},
		{Fault{Op: "push", LoseReply: true, RepeatPush: true}, ""},
		{Fault{Op: "odrer", LoseReply: true}, "{Op:odrer LoseReply:true}"},
		{Fault{Op: "order", Times: 2}, "{Op:order Times:2}"},
		{Fault{Op: "order", Code: 5, RepeatPush: true}, "{Op:order RepeatPush:true}"},
		{Fault{Op: "push", Delay: time.Second}, "{Op:push Delay:1s}"},
		{Fault{Status: 503, Code: 5}, "{Code:5}"},
		{Fault{Code: 5, ExpireToken: true}, "{ExpireToken:true}"},
		{Fault{Code: 5, For: -time.Second}, "{Code:5 For:-1s}"},
	} {
		var log kit.Log
		s := New[string](time.Time{})
		s.Logger = log.Logger()
		refuse := func(*http.Request, string, []byte, int) []byte { return nil }
		assert.NoError(t, s.Serve(nil, http.NotFoundHandler(), Dialect{Op: LastSegment, Refuse: refuse}))
		s.Inject(c.fault)
		kit.Post(t, s.URL+"/order", "{}")
		s.Push(Push{Op: "push", Send: func(ctx context.Context) bool {
			request := kit.Must(http.NewRequestWithContext(ctx, http.MethodPost, "http://peer.test/push", strings.NewReader("{}")))
			if response, err := Client(kit.Direct(http.NotFoundHandler())).Do(request); err == nil {
				assert.NoError(t, response.Body.Close())
			}
			return false
		}})
		s.Advance(0)
		s.ClearFaults()
		err := s.CheckFaults()
		s.Close()
		if c.unused == "" {
			assert.NoError(t, err)
			assert.Empty(t, log.String())
			continue
		}
		assert.EqualError(t, err, "the fault "+c.unused+" never applied")
		assert.Contains(t, log.String(), c.unused)
	}
}

func TestAHeldPushOutlivesItsTimeoutButNotClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var results []error
		client := Client(kit.Direct(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			assert.NoError(t, r.Context().Err())
		})))
		push := Push{Op: "push", Send: func(ctx context.Context) bool {
			ctx, cancel := context.WithTimeout(ctx, time.Second)
			defer cancel()
			response, err := client.Do(kit.Must(http.NewRequestWithContext(ctx, http.MethodPost, "http://peer.test/push", strings.NewReader("{}"))))
			if err == nil {
				err = response.Body.Close()
			}
			results = append(results, err)
			return false
		}}
		s := New[string](time.Time{})
		s.http = new(http.Server)
		s.Inject(Fault{ReorderPush: true, Times: -1})
		s.Push(push)
		s.Advance(0)
		time.Sleep(time.Minute)
		assert.Empty(t, results)
		s.Advance(maxHold)
		assert.Equal(t, []error{nil}, results)

		s.Push(push)
		s.Advance(0)
		s.Close()
		assert.ErrorIs(t, results[1], context.Canceled)
	})
}
