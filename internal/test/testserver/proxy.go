package testserver

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Proxy stands for the network between a client and a server.
type Proxy struct {
	// Addr is the host and port that clients connect to.
	Addr string
	// Trips counts round trips: each time that the server speaks after a client.
	Trips atomic.Int64
	// LoseReply closes the connection in place of the next reply, once.
	LoseReply atomic.Bool
}

// StartProxy passes connections on to a server, and delays each round trip.
func StartProxy(t testing.TB, server string, delay time.Duration) *Proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	p := &Proxy{Addr: listener.Addr().String()}
	ctx, cancel := context.WithCancel(context.Background())
	var group sync.WaitGroup
	t.Cleanup(func() {
		cancel()
		_ = listener.Close()
		group.Wait()
	})
	group.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			group.Go(func() { p.serve(ctx, client, server, delay) })
		}
	})
	return p
}

func (p *Proxy) serve(ctx context.Context, client net.Conn, address string, delay time.Duration) {
	server, err := net.Dial("tcp", address)
	if err != nil {
		_ = client.Close()
		return
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	var asked atomic.Bool
	var requests sync.WaitGroup
	requests.Go(func() {
		pipe(server, client, func() bool {
			asked.Store(true)
			return true
		})
	})
	pipe(client, server, func() bool {
		if asked.Swap(false) {
			p.Trips.Add(1)
			time.Sleep(delay)
		}
		return !p.LoseReply.Swap(false)
	})
	requests.Wait()
}

// pipe copies for as long as pass allows it, and then closes to.
func pipe(to, from net.Conn, pass func() bool) {
	defer func() { _ = to.Close() }()
	for buffer := make([]byte, 64<<10); ; {
		n, err := from.Read(buffer)
		if err != nil || !pass() {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}
