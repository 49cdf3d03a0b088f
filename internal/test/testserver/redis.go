package testserver

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A Redis is a redis-server that keeps nothing on disk.
type Redis struct {
	*Process
	// Addr is its host and port.
	Addr string

	args []string
}

// StartRedis starts a server, and returns once it takes connections. Each
// setting is a line of redis.conf.
func StartRedis(t testing.TB, settings ...string) *Redis {
	t.Helper()
	return startRedis(t, append([]string{`save ""`, "repl-diskless-sync-delay 0"}, settings...))
}

// StartClusterNode starts a node that has no slots and knows no other.
func StartClusterNode(t testing.TB, settings ...string) *Redis {
	t.Helper()
	return StartRedis(t, append([]string{"cluster-enabled yes", "cluster-port " + freePort(t)}, settings...)...)
}

// StartSentinel starts a Sentinel that watches master under a name, and fails
// over on its own vote once that has been silent for a second.
func StartSentinel(t testing.TB, name string, master *Redis) *Redis {
	t.Helper()
	return startRedis(t, []string{
		"sentinel monitor " + name + " 127.0.0.1 " + port(master.Addr) + " 1",
		"sentinel down-after-milliseconds " + name + " 1000",
		"sentinel failover-timeout " + name + " 3000",
	}, "--sentinel")
}

func startRedis(t testing.TB, settings []string, flags ...string) *Redis {
	t.Helper()
	program := find(t, "redis-server", "redis-server")
	addr, file := FreeAddr(t), filepath.Join(t.TempDir(), "redis.conf")
	settings = append(settings, "bind 127.0.0.1", "port "+port(addr))
	if err := os.WriteFile(file, []byte(strings.Join(settings, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r := &Redis{Addr: addr, args: append([]string{program, file}, flags...)}
	r.start(t)
	return r
}

// Restart kills the server if it still runs, and starts an empty one at the same address.
func (r *Redis) Restart() {
	r.t.Helper()
	r.Kill()
	r.start(r.t)
}

func (r *Redis) start(t testing.TB) {
	t.Helper()
	cmd := exec.Command(r.args[0], r.args[1:]...)
	cmd.Dir = filepath.Dir(r.args[1])
	r.Process = Start(t, cmd)
	r.Await(`Ready to accept connections|\+monitor master`)
}
