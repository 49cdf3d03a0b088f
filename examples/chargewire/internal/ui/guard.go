package ui

import (
	"mime"
	"net"
	"net/http"
	"slices"
	"strings"
)

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guard lets through only the requests of the page itself. Any site that the
// user has open can send requests to loopback, and can point its own name there.
func guard(address string, next http.Handler) http.Handler {
	_, port, _ := net.SplitHostPort(address) // it is a listener's
	hosts := []string{address, "localhost:" + port}
	for _, host := range hosts[:2] {
		hosts = append(hosts, strings.TrimSuffix(host, ":80")) // a browser leaves this port out
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Content-Security-Policy": contentSecurityPolicy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin",
			"Cache-Control": "no-store", "Cross-Origin-Resource-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin",
		} {
			w.Header().Set(name, value)
		}
		mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
		switch {
		case !slices.Contains(hosts, r.Host):
			http.Error(w, "Another Host is refused. Open http://"+address, http.StatusForbidden)
		case !slices.Contains([]string{"", "http://" + r.Host}, r.Header.Get("Origin")),
			!slices.Contains([]string{"", "none", "same-origin"}, r.Header.Get("Sec-Fetch-Site")):
			http.Error(w, "A cross-origin request is refused. Type http://"+address+" in the address bar.", http.StatusForbidden)
		case r.Method == http.MethodPost && mediaType != "application/json": // no form can send this type
			http.Error(w, "The body must be application/json.", http.StatusUnsupportedMediaType)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
