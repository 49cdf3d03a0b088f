package rpc

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/url"
	"reflect"
	"sync/atomic"
	"time"
)

// The idle connections that the default transport keeps. net/http's own keeps
// two for each host, so that every burst of calls would open most of its own.
const (
	idlePerHost = 512
	idleInAll   = 4096
)

// pingAfter is how long an HTTP/2 connection may be silent before it is pinged,
// and then again before it is closed. Without pings, net/http goes on using a
// connection that a NAT has forgotten. Twice this leaves a call time to try
// again within its default timeout.
const pingAfter = 10 * time.Second

// sharedTransport serves all the clients that have no transport of their own,
// so that 10,000 of them have one pool.
var sharedTransport = newDefaultTransport()

// A defaultTransport stands for [http.DefaultTransport], with room for more
// idle connections, and with pings. That variable is the program's, so it is
// never changed, and it is looked at for each request: a mock or a tracer that
// is put there is used as it is, and the pool follows the original's settings.
type defaultTransport struct {
	original *http.Transport
	pool     atomic.Pointer[pool]
}

// A pool is a copy of the original transport, with the settings that it was made from.
type pool struct {
	*http.Transport
	settings transportSettings
}

func newDefaultTransport() *defaultTransport {
	original, _ := http.DefaultTransport.(*http.Transport)
	return &defaultTransport{original: original}
}

func (d *defaultTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	return d.current().RoundTrip(r)
}

func (d *defaultTransport) current() http.RoundTripper {
	if t, ok := http.DefaultTransport.(*http.Transport); !ok || t != d.original || t.MaxIdleConnsPerHost != 0 {
		return http.DefaultTransport
	}
	for {
		old := d.pool.Load()
		if old != nil && old.settings == settingsOf(d.original) {
			return old
		}
		if next := newPool(d.original); d.pool.CompareAndSwap(old, next) {
			if old != nil {
				old.CloseIdleConnections()
			}
			return next
		}
	}
}

func newPool(original *http.Transport) *pool {
	t := original.Clone() // first, since it completes the original's TLS settings
	t.MaxIdleConnsPerHost = idlePerHost
	if t.MaxIdleConns > 0 {
		t.MaxIdleConns = max(t.MaxIdleConns, idleInAll)
	}
	t.HTTP2 = cmp.Or(t.HTTP2, new(http.HTTP2Config))
	t.HTTP2.SendPingTimeout = cmp.Or(t.HTTP2.SendPingTimeout, pingAfter)
	t.HTTP2.PingTimeout = cmp.Or(t.HTTP2.PingTimeout, pingAfter)
	// Two closures of one function cannot be told apart, so these are called through the original.
	if t.Proxy != nil {
		t.Proxy = func(r *http.Request) (*url.URL, error) { return original.Proxy(r) }
	}
	if t.DialContext != nil {
		t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			return original.DialContext(ctx, network, address)
		}
	}
	return &pool{t, settingsOf(original)}
}

// transportSettings are what a program may change in a transport that is in
// use, in a form that can be compared.
type transportSettings struct {
	addresses                      [9]uintptr
	timeouts                       [3]time.Duration
	noKeepAlives, noGzip, useHTTP2 bool
	maxConnections                 int
	protocols                      *http.Protocols
	http2                          *http.HTTP2Config

	tls            *tls.Config
	roots          *x509.CertPool
	certificates   *tls.Certificate
	certificateLen int
	serverName     string
	skipVerify     bool
	versions       [2]uint16
}

func settingsOf(t *http.Transport) transportSettings {
	s := transportSettings{
		addresses:    [9]uintptr{addressOf(t.Proxy), addressOf(t.DialContext), addressOf(t.DialTLSContext), addressOf(t.ProxyConnectHeader), addressOf(t.GetProxyConnectHeader), addressOf(t.TLSNextProto)},
		timeouts:     [3]time.Duration{t.TLSHandshakeTimeout, t.ResponseHeaderTimeout, t.IdleConnTimeout},
		noKeepAlives: t.DisableKeepAlives, noGzip: t.DisableCompression, useHTTP2: t.ForceAttemptHTTP2,
		maxConnections: t.MaxConnsPerHost, protocols: t.Protocols, http2: t.HTTP2, tls: t.TLSClientConfig,
	}
	if c := t.TLSClientConfig; c != nil {
		s.addresses[6], s.addresses[7], s.addresses[8] = addressOf(c.GetClientCertificate), addressOf(c.VerifyConnection), addressOf(c.VerifyPeerCertificate)
		s.roots, s.serverName, s.skipVerify, s.versions = c.RootCAs, c.ServerName, c.InsecureSkipVerify, [2]uint16{c.MinVersion, c.MaxVersion}
		s.certificateLen = len(c.Certificates)
		if s.certificateLen > 0 {
			s.certificates = &c.Certificates[0]
		}
	}
	return s
}

// addressOf identifies a function or a map, which == cannot compare.
func addressOf[T any](value T) uintptr { return reflect.ValueOf(value).Pointer() }
