package rpc

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// freshDefault gives a test an http.DefaultTransport of its own to change.
func freshDefault(t *testing.T) (*http.Transport, *http.Client) {
	stock := http.DefaultTransport
	original := stock.(*http.Transport).Clone()
	http.DefaultTransport = original
	t.Cleanup(func() { http.DefaultTransport = stock })
	return original, &http.Client{Transport: newDefaultTransport()}
}

func fetch(client *http.Client, url string) string {
	response, err := client.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return string(kit.Must(io.ReadAll(response.Body)))
}

func TestThePoolFollowsTheOriginalsSettings(t *testing.T) {
	original, client := freshDefault(t)
	secure := httptest.NewUnstartedServer(&kit.Stub{Replies: []kit.Reply{kit.OK("secure")}})
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())

	assert.Contains(t, fetch(client, secure.URL), "unknown authority")
	original.TLSClientConfig.RootCAs = roots
	assert.Equal(t, "secure", fetch(client, secure.URL))
	original.TLSClientConfig = &tls.Config{}
	assert.Contains(t, fetch(client, secure.URL), "unknown authority")

	for _, name := range []string{"first proxy", "second proxy"} {
		_, proxy := kit.NewStub(t, kit.OK(name))
		original.Proxy = http.ProxyURL(kit.Must(url.Parse(proxy)))
		assert.Equal(t, name, fetch(client, "http://peer.invalid"))
	}
	original.Proxy = nil
	for _, name := range []string{"first dialer", "second dialer"} {
		original.DialContext = failingDialer(name)
		assert.Contains(t, fetch(client, "http://peer.invalid"), name)
	}
	assert.Zero(t, original.MaxIdleConnsPerHost, "the original is not changed")
}

func TestAReplacedOrTunedDefaultIsUsedAsItIs(t *testing.T) {
	original, client := freshDefault(t)
	transport := client.Transport.(*defaultTransport)
	first := transport.current()
	assert.Same(t, first, transport.current())

	original.MaxIdleConnsPerHost = 8
	assert.Same(t, original, transport.current())
	http.DefaultTransport = new(http.Transport)
	assert.Same(t, http.DefaultTransport, transport.current())
	http.DefaultTransport = kit.Direct(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "mock") })).Transport
	assert.Equal(t, "mock", fetch(client, "http://peer.invalid"))
}

func TestBurstsFromManyClientsShareTheirConnections(t *testing.T) {
	const burst = 64
	var opened atomic.Int32
	var arrived sync.WaitGroup
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		arrived.Done()
		arrived.Wait() // so that a whole burst is in flight at once
		_, _ = io.WriteString(w, "ok")
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			opened.Add(1)
		}
	}
	server.Start()
	defer server.Close()
	for range 5 {
		arrived.Add(burst)
		var calls sync.WaitGroup
		for i := range burst {
			config := ClientConfig{URL: server.URL}
			if i%2 == 0 {
				config.HTTPClient = new(http.Client) // it has no transport of its own
			}
			client, err := NewClient(&Protocol{}, config)
			require.NoError(t, err)
			calls.Go(func() { assert.Equal(t, "ok", fetch(&client.http, server.URL)) })
		}
		calls.Wait()
	}
	assert.Less(t, opened.Load(), int32(2*burst))
}

//go:noinline
func failingDialer(name string) func(context.Context, string, string) (net.Conn, error) {
	return func(context.Context, string, string) (net.Conn, error) { return nil, errors.New(name) }
}

func TestThePoolIsMadeAnewForAnotherCertificate(t *testing.T) {
	original, client := freshDefault(t)
	original.TLSClientConfig = &tls.Config{Certificates: make([]tls.Certificate, 1)}
	transport := client.Transport.(*defaultTransport)
	closed := make(chan struct{})
	server := httptest.NewUnstartedServer(&kit.Stub{Replies: []kit.Reply{kit.OK("ok")}})
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateClosed {
			close(closed)
		}
	}
	server.Start()
	defer server.Close()
	assert.Equal(t, "ok", fetch(client, server.URL))
	first := transport.current().(*pool)
	assert.Equal(t, 4096, first.MaxIdleConns)

	original.TLSClientConfig.Certificates = make([]tls.Certificate, 1)
	assert.NotSame(t, first, transport.current())
	<-closed // the old pool's connection
}

func TestThePoolKeepsTheOriginalsOwnPings(t *testing.T) {
	original, client := freshDefault(t)
	transport := client.Transport.(*defaultTransport)
	original.HTTP2 = new(http.HTTP2Config)
	transport.current()
	assert.Zero(t, original.HTTP2.SendPingTimeout, "the original is not changed")

	original.HTTP2 = &http.HTTP2Config{SendPingTimeout: time.Minute}
	assert.Equal(t, time.Minute, transport.current().(*pool).HTTP2.SendPingTimeout)
}
