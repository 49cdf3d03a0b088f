package proxy

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"
)

// An exchange is a request and its reply, as far as they passed.
type exchange struct {
	head    head
	request capture
	// response is nil if none came.
	response *http.Response
	reply    capture
	// err says why the exchange did not end properly.
	err error

	sent, answered chan struct{}
}

// A relay joins one connection of a client to one connection to the origin.
type relay struct {
	origin *url.URL
	dial   func(context.Context) (net.Conn, error)
	report func(*exchange)
	client net.Conn
}

func (r *relay) run(ctx context.Context) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	defer r.client.Close()
	context.AfterFunc(ctx, func() { r.client.Close() })

	requests := bufio.NewReader(r.client)
	first, err := readHead(requests)
	if err != nil {
		if errors.Is(err, errNotHTTP) {
			r.report(&exchange{err: err})
		}
		return
	}
	server, err := r.dial(ctx)
	if err != nil {
		r.refuse(requests, first, err)
		return
	}
	defer server.Close()
	context.AfterFunc(ctx, func() { server.Close() })

	const maxPipelined = 64
	pending := make(chan *exchange, maxPipelined)
	go func() {
		defer close(pending)
		r.passRequests(ctx, server, requests, first, pending)
		closeWrite(server)
		// Unread bytes would make closing reset the connection, and lose the reply.
		_, _ = io.Copy(io.Discard, requests)
	}()
	r.passReplies(server, pending)
	closeWrite(r.client)
	defer time.AfterFunc(time.Second, hangUp).Stop() // for a client that does not close its side
	for x := range pending {
		x.err = errors.New("the server closed the connection without a reply")
		r.finish(x)
	}
}

// closeWrite passes the end of a stream on, and leaves the other direction open.
func closeWrite(conn net.Conn) {
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite() // it fails only if the connection has ended already
	}
}

// refuse answers for an origin that cannot be reached.
func (r *relay) refuse(requests *bufio.Reader, h head, cause error) {
	x := &exchange{head: h, err: fmt.Errorf("the server cannot be reached, so the proxy answered HTTP 502: %w", cause)}
	if h.header.Get("Expect") == "" && h.passBody(io.Discard, requests, &x.request) == nil {
		x.request.end()
	}
	const text = "chargewire proxy: the server cannot be reached\n"
	fmt.Fprintf(r.client, "HTTP/1.1 502 Bad Gateway\r\nContent-Type: text/plain\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s", len(text), text)
	r.report(x)
}

// passRequests forwards requests until the client or the server stops.
func (r *relay) passRequests(ctx context.Context, server io.Writer, requests *bufio.Reader, h head, pending chan<- *exchange) {
	for {
		x := &exchange{head: h, sent: make(chan struct{}), answered: make(chan struct{})}
		pending <- x
		_, err := server.Write(h.withHost(r.origin.Host))
		if err == nil {
			err = h.passBody(server, requests, &x.request)
		}
		if err == nil {
			x.request.end()
		}
		close(x.sent)
		if err != nil || h.header.Get("Upgrade") != "" && x.switched(ctx) {
			break
		}
		if h, err = readHead(requests); err != nil {
			_, _ = server.Write(h.raw) // the reply side sees a failure
			break
		}
	}
	_, _ = io.Copy(server, requests) // what is not understood still passes
}

// switched waits for the reply, and reports whether the connection is no longer HTTP/1.
func (x *exchange) switched(ctx context.Context) bool {
	select {
	case <-x.answered:
		return x.response == nil || x.response.StatusCode == http.StatusSwitchingProtocols
	case <-ctx.Done():
		return true
	}
}

// passReplies forwards every byte from the server, and reads the replies on the way.
func (r *relay) passReplies(server io.Reader, pending <-chan *exchange) {
	replies := bufio.NewReader(io.TeeReader(server, r.client))
	for understood := true; understood; {
		if _, err := replies.Peek(1); err != nil {
			return
		}
		var x *exchange
		select {
		case x = <-pending: // a request is queued before its first byte leaves
		default:
		}
		if x == nil {
			break
		}
		x.err = x.readReply(replies)
		understood = x.err == nil && x.response.StatusCode != http.StatusSwitchingProtocols
		r.finish(x)
	}
	_, _ = io.Copy(io.Discard, replies) // reading is forwarding
}

func (x *exchange) readReply(replies *bufio.Reader) error {
	for {
		response, err := http.ReadResponse(replies, &http.Request{Method: x.head.method})
		if err != nil {
			return errors.New("the reply is not valid HTTP")
		}
		_, err = io.Copy(&x.reply, response.Body)
		response.Body.Close()
		if response.StatusCode < http.StatusOK && response.StatusCode != http.StatusSwitchingProtocols {
			continue // such as 100 Continue
		}
		x.response = response
		if err != nil {
			return fmt.Errorf("the reply was cut off: %w", err)
		}
		x.reply.end()
		return nil
	}
}

// finish reports an exchange. A server may answer before it has read the whole
// request, so it waits a little for that.
func (r *relay) finish(x *exchange) {
	close(x.answered)
	select {
	case <-x.sent:
	case <-time.After(time.Second):
	}
	r.report(x)
}
