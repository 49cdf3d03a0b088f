package testserver

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
	"testing"
)

// These ports lie below the range that the system draws from, for outgoing
// connections and for listeners on port 0.
const firstPort, portCount = 10000, 20000

var (
	portOffset = rand.Int32N(portCount) // keeps test binaries that run together apart
	portsTried atomic.Int32
)

// FreeAddr returns an address on loopback that stays free until its server
// starts, and while that restarts. It goes through its ports in turn, so
// parallel tests never share one.
func FreeAddr(t testing.TB) string {
	t.Helper()
	for range 100 {
		addr := fmt.Sprintf("127.0.0.1:%d", firstPort+(portOffset+portsTried.Add(1))%portCount)
		if l, err := net.Listen("tcp", addr); err == nil && l.Close() == nil {
			return addr
		}
	}
	t.Fatal("there is no free port on loopback")
	return ""
}

func freePort(t testing.TB) string {
	t.Helper()
	return port(FreeAddr(t))
}

func port(addr string) string {
	_, port, _ := net.SplitHostPort(addr) // of FreeAddr's making
	return port
}
