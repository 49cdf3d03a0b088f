package ui

import (
	"crypto/subtle"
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
			http.Error(w, "Another Host is refused. Open the link that chargewire ui printed.", http.StatusForbidden)
		case !slices.Contains([]string{"", "http://" + r.Host}, r.Header.Get("Origin")),
			!slices.Contains([]string{"", "none", "same-origin"}, r.Header.Get("Sec-Fetch-Site")):
			http.Error(w, "A cross-origin request is refused. Paste the link that chargewire ui printed into the address bar.", http.StatusForbidden)
		case r.Method == http.MethodPost && mediaType != "application/json":
			// No form can send this type.
			http.Error(w, "The body must be application/json.", http.StatusUnsupportedMediaType)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// underToken serves next under the path /token/. It keeps out the other users
// and programs of this computer, which can send any header.
func underToken(token string, next http.Handler) http.Handler {
	next = http.StripPrefix("/"+token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		given, _, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch {
		case subtle.ConstantTimeCompare([]byte(given), []byte(token)) != 1:
			http.Error(w, "Open the whole link that chargewire ui printed. It changes with each run.\n请打开 chargewire ui 输出的完整链接，该链接每次启动都会变化。", http.StatusForbidden)
		case !hasSlash: // the page's addresses are relative
			http.Redirect(w, r, strings.TrimSuffix("/"+token+"/?"+r.URL.RawQuery, "?"), http.StatusSeeOther)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
