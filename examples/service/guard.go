// Package service holds what the example platform and the sidecar both need: a
// guard for /api, and the opening of --database. It is not internal, so that a
// copy of either program builds as it is.
package service

import (
	"cmp"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Guard is used in place of a login. It asks for a bearer token, or without one
// admits only programs on this machine. A refusal then names the environment
// variable that sets the token.
func Guard(variable, token string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		switch {
		case token != "" && (!strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare([]byte(given), []byte(token)) != 1):
			w.Header().Set("WWW-Authenticate", "Bearer")
			refuse(w, http.StatusUnauthorized, "the bearer token is missing or wrong")
		case token == "" && !isLocal(r):
			refuse(w, http.StatusForbidden, "/api answers only local programs, unless "+variable+" is set")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isLocal looks at more than the address. A web page in a browser here can reach
// loopback too, directly or through a DNS name of its own, and a local proxy
// makes every request look local.
func isLocal(r *http.Request) bool {
	proxied := cmp.Or(r.Header.Get("Forwarded"), r.Header.Get("X-Forwarded-For"), r.Header.Get("X-Real-IP"), r.Header.Get("Via")) != ""
	return isLoopback(r.RemoteAddr) && isLoopback(r.Host) && !proxied && new(http.CrossOriginProtection).Check(r) == nil
}

func isLoopback(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	ip, _ := netip.ParseAddr(host) // the zero address is not loopback
	return strings.EqualFold(host, "localhost") || ip.IsLoopback() || ip.IsUnspecified()
}

func refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": reason}) // the client may have gone
}
