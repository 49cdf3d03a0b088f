package service

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhoMayUseTheAPI(t *testing.T) {
	const local, remote = "127.0.0.1:50000", "192.0.2.1:50000"
	for _, test := range []struct {
		token, from, host, header string
		want                      int
	}{
		{"", local, "127.0.0.1:8080", "", 200},
		{"", "[::1]:50000", "[::1]:8080", "", 200},
		{"", local, "localhost", "Origin: http://localhost", 200},
		{"", local, "[::]:8080", "", 200},
		{"", remote, "127.0.0.1:8080", "", 403},
		{"", remote, "127.0.0.1:8080", "Authorization: Bearer ", 403},
		{"", local, "localhost.example.com:8080", "", 403},
		{"", local, "localhost:8080", "Origin: https://example.com", 403},
		{"", local, "localhost:8080", "Sec-Fetch-Site: cross-site", 403},
		{"", local, "localhost:8080", "X-Forwarded-For: 192.0.2.1", 403},
		{"sesame", remote, "example.com", "Authorization: Bearer sesame", 200},
		{"sesame", remote, "example.com", "Authorization: Bearer sesam", 401},
		{"sesame", remote, "example.com", "Authorization: bearer sesame", 200},
		{"sesame", remote, "example.com", "Authorization: Bearer SESAME", 401},
		{"sesame", remote, "example.com", "Authorization: Basic sesame", 401},
		{"sesame", local, "localhost", "", 401},
	} {
		r, w := httptest.NewRequest("POST", "/api/charges", nil), httptest.NewRecorder()
		r.RemoteAddr, r.Host = test.from, test.host
		if name, value, ok := strings.Cut(test.header, ": "); ok {
			r.Header.Set(name, value)
		}
		served := false
		Guard("TOKEN", test.token, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { served = true })).ServeHTTP(w, r)
		assert.Equal(t, test.want, w.Code, "%+v", test)
		assert.Equal(t, test.want == 200, served, "%+v", test)
	}
}
