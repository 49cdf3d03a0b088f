package fake

import (
	"net/http"
	"net/http/httptest"
	"testing"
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
