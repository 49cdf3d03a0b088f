package testserver_test

import (
	"fmt"
	"net"
	"net/url"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
)

// verdict is a test that notes how it was stopped.
type verdict struct {
	testing.TB
	text string
}

func (v *verdict) Skipf(format string, args ...any)  { v.stop("skip: "+format, args) }
func (v *verdict) Fatalf(format string, args ...any) { v.stop("fail: "+format, args) }

func (v *verdict) stop(format string, args []any) {
	v.text = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestAMissingServerSkipsButFailsUnderCI(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for ci, want := range map[string]string{
		"":     "skip: redis-server is not installed: on Debian, run apt-get install redis-server",
		"true": "fail: redis-server is not installed: on Debian, run apt-get install redis-server",
	} {
		t.Setenv("CI", ci)
		v, done := &verdict{TB: t}, make(chan struct{})
		go func() {
			defer close(done)
			testserver.StartRedis(v)
		}()
		<-done
		assert.Equal(t, want, v.text)
	}
}

func TestServersEndWithTheirTest(t *testing.T) {
	for name, start := range map[string]func(*testing.T) string{
		"Redis": func(t *testing.T) string { return testserver.StartRedis(t).Addr },
		"PostgreSQL": func(t *testing.T) string {
			u, err := url.Parse(testserver.StartPostgres(t))
			require.NoError(t, err)
			return u.Host
		},
	} {
		var addr string
		t.Run(name, func(t *testing.T) {
			addr = start(t)
			conn, err := net.Dial("tcp", addr)
			require.NoError(t, err)
			require.NoError(t, conn.Close())
		})
		if addr != "" {
			listener, err := net.Listen("tcp", addr)
			require.NoError(t, err, "%s still holds its port", name)
			require.NoError(t, listener.Close())
		}
	}
}
