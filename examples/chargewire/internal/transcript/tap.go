package transcript

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
)

// Tap returns a listener that keeps the request that each connection is
// serving, for [Heard]. A handler shows its observer only the bodies that it has
// verified, and the others are the ones to explain.
func Tap(l net.Listener) net.Listener { return tap{l} }

type tap struct{ net.Listener }

func (t tap) Accept() (net.Conn, error) {
	conn, err := t.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &tapped{TCPConn: tcp}, nil
	}
	return conn, err
}

// A tapped connection holds what it has read since its last reply.
type tapped struct {
	*net.TCPConn
	mu   sync.Mutex
	read []byte
}

func (c *tapped) Read(p []byte) (int, error) {
	n, err := c.TCPConn.Read(p)
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.read) < input.MaxMessage {
		c.read = append(c.read, p[:n]...)
	}
	return n, err
}

func (c *tapped) Write(p []byte) (int, error) {
	if !bytes.HasPrefix(p, []byte("HTTP/1.1 100 ")) {
		c.mu.Lock()
		c.read = nil
		c.mu.Unlock()
	}
	return c.TCPConn.Write(p)
}

// LocalAddr leads back to c. It is the only part of a connection that net/http
// puts in a request's context.
func (c *tapped) LocalAddr() net.Addr { return tappedAddr{c.TCPConn.LocalAddr(), c} }

type tappedAddr struct {
	net.Addr
	conn *tapped
}

// Heard returns the request that a handler behind [Tap] is serving, as an
// exchange of op. It returns nil if the handler has not read all of it.
func Heard(ctx context.Context, op string) *Exchange {
	address, ok := ctx.Value(http.LocalAddrContextKey).(tappedAddr)
	if !ok {
		return nil
	}
	address.conn.mu.Lock()
	defer address.conn.mu.Unlock()
	// Some clients end a body with a line break that its length does not count.
	request, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(bytes.TrimLeft(address.conn.read, "\r\n"))))
	if err != nil {
		return nil
	}
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return nil
	}
	return &Exchange{Op: op, Query: request.URL.RawQuery, Header: request.Header, Request: body}
}
