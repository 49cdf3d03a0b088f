package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestASilentHTTP2ConnectionIsReplaced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		transport, dials := newTransport(10*time.Second), 0
		transport.Proxy, transport.Protocols = nil, new(http.Protocols)
		transport.Protocols.SetUnencryptedHTTP2(true)
		transport.DialContext = func(context.Context, string, string) (net.Conn, error) {
			ours, theirs := net.Pipe()
			t.Cleanup(func() { theirs.Close() })
			go func() { _, _ = io.Copy(io.Discard, theirs) }() // as a NAT that has forgotten the connection
			dials++
			return ours, nil
		}
		client := &http.Client{Transport: transport, Timeout: 9 * time.Second}
		for range 4 {
			response, err := client.Post("http://127.0.0.1/", "text/plain", strings.NewReader("an order"))
			if !assert.Error(t, err) {
				response.Body.Close()
			}
		}
		assert.Equal(t, 2, dials)
	})
}
