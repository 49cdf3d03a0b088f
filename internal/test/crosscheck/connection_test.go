package crosscheck

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

func TestASlowRequestBehindABodyLoggerSpoilsNoLaterOne(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		synctest.Test(t, func(t *testing.T) {
			s := defaults()
			s.clock = kit.At(kit.Beijing("2026-03-01 09:30:00"))
			var alive []bool
			takes, succeed := time.Minute, s.serve
			s.serve = func(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
				time.Sleep(takes)
				return succeed(ctx, op, payload)
			}
			handler := p.handler(s)
			transport := &http.Transport{DialContext: servePipes(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				r.Body = io.NopCloser(bytes.NewReader(kit.Must(io.ReadAll(r.Body))))
				handler.ServeHTTP(w, r)
				alive = append(alive, r.Context().Err() == nil)
			})).dial}
			defer transport.CloseIdleConnections()
			s.http, s.limits.Timeout = &http.Client{Transport: transport}, time.Hour
			call := p.client("http://peer.invalid", s)
			for i := range 2 {
				_, err := call(t.Context(), p.custom, fmt.Appendf(nil, `{"n":%d}`, i))
				require.NoError(t, err)
				takes = 0
			}
			synctest.Wait()
			assert.NotContains(t, alive, false)
		})
	})
}

func TestARequestThatIsRefusedUnreadDoesNotHoldItsConnection(t *testing.T) {
	refuse := func(t *testing.T, handler http.Handler, line string, status int) {
		synctest.Test(t, func(t *testing.T) {
			conn := kit.Must(servePipes(t, handler).dial(t.Context(), "", ""))
			defer conn.Close()
			begin := time.Now()
			require.NoError(t, conn.SetDeadline(begin.Add(time.Hour)))
			fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: x\r\nContent-Length: 10\r\n\r\n{", line)
			answers := bufio.NewReader(conn)
			response, err := http.ReadResponse(answers, nil)
			require.NoError(t, err)
			defer response.Body.Close()
			assert.Equal(t, kit.Join(status, "0s"), kit.Join(response.StatusCode, time.Since(begin)))
			_, err = io.ReadAll(answers)
			assert.NoError(t, err)
			assert.LessOrEqual(t, time.Since(begin), 31*time.Second)
		})
	}
	each(t, func(t *testing.T, p *protocol) {
		refuse(t, p.handler(defaults()), "PUT /x", http.StatusMethodNotAllowed)
	})
	gateway := socket.HandlerConfig{Partner: socket.Partner{Username: "u", Key: defaults().secret}, Gateway: socket.UnimplementedGateway{}, Logger: kit.Quiet}
	refuse(t, kit.Must(socket.NewHandler(gateway)), "POST /api/start", http.StatusUnauthorized)
}

func TestTheLongestTimeoutServesAndCalls(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		s := defaults()
		s.limits.Timeout = math.MaxInt64
		_, err := p.client(kit.Serve(t, p.handler(s)), s)(t.Context(), p.custom, []byte(`{}`))
		assert.NoError(t, err)
	})
}
