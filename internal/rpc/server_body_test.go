package rpc

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// deadlines records whether each read deadline is set or cleared.
type deadlines struct {
	*httptest.ResponseRecorder
	set []bool
}

func (d *deadlines) SetReadDeadline(at time.Time) error {
	d.set = append(d.set, !at.IsZero())
	return nil
}

func TestTheReadDeadlineAndTheConnection(t *testing.T) {
	for name, c := range map[string]struct {
		method, body string
		readTimeout  time.Duration
		want         string // the deadlines, and the Connection header
	}{
		"a body that is read":                 {http.MethodPost, helloBody, 0, "[true false] "},
		"under a longer ReadTimeout":          {http.MethodPost, helloBody, time.Hour, "[true false] "},
		"under a shorter ReadTimeout":         {http.MethodPost, helloBody, time.Second, "[] "},
		"a body that is too large":            {http.MethodPost, strings.Repeat(" ", 101), 0, "[true] close"},
		"a refusal before the body":           {http.MethodPut, helloBody, 0, "[true] close"},
		"a refusal of a request with no body": {http.MethodGet, "", 0, "[] "},
	} {
		ctx := context.WithValue(t.Context(), http.ServerContextKey, &http.Server{ReadTimeout: c.readTimeout})
		w := &deadlines{ResponseRecorder: httptest.NewRecorder()}
		toyServer(accept).ServeHTTP(w, httptest.NewRequestWithContext(ctx, c.method, "/read", strings.NewReader(c.body)))
		assert.Equal(t, c.want, kit.Join(w.set, w.Header().Get("Connection")), name)
	}
}

func TestARequestWithANilBodyIsEmpty(t *testing.T) {
	w := httptest.NewRecorder()
	toyServer(accept).ServeHTTP(w, kit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "/read", nil)))
	assert.Contains(t, w.Body.String(), "invalid message: empty")
}
