package replicas_test

import (
	"context"
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"net/http/httptest"
	"path"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// A forgetful partner honours only the newest token that it issued. It serves
// evcs and teld, whose sample keys and tokens' replies are alike.
type forgetful struct {
	protocol, url string
	handler       http.Handler
	ahead         atomic.Int64 // of the real time, as a time.Duration

	mu     sync.Mutex
	newest string
	issued int
}

func (f *forgetful) now() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }

func (f *forgetful) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if r.Header.Get("Authorization") != "Bearer "+f.newest {
		r.Header.Del("Authorization")
	}
	reply := httptest.NewRecorder()
	f.handler.ServeHTTP(reply, r)
	if path.Base(r.URL.Path) == "query_token" {
		var grant evcs.TokenReply
		must(evcs.Unmarshal(must(must(evcs.NewSealer(evcstest.SamplePartner().Keys)).OpenReply(reply.Body.Bytes())), &grant))
		f.newest = grant.AccessToken.Reveal()
		f.issued++
	}
	_, _ = reply.Body.WriteTo(w)
}

func (f *forgetful) tokens() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.issued
}

// revoke ends the newest token, and returns it.
func (f *forgetful) revoke() (token string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	token, f.newest = f.newest, "none"
	return token
}

// A caller makes one call through a client of its own.
type caller func(context.Context) error

func (f *forgetful) caller(shared store.Store) caller {
	if f.protocol == "teld" {
		client := teldClient(teld.ClientConfig{BaseURL: f.url, Store: shared, Clock: f.now})
		return func(ctx context.Context) error { return teldRead(ctx, client) }
	}
	client := evcsClient(evcs.ClientConfig{BaseURL: f.url, Store: shared, Clock: f.now})
	return func(ctx context.Context) error { return evcsRead(ctx, client) }
}

// withPartner runs a test for each protocol that has tokens, with three client
// replicas on one Redis.
func withPartner(t *testing.T, test func(*testing.T, *forgetful, []caller, *testserver.Redis)) {
	t.Parallel()
	for _, name := range []string{"evcs", "teld"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, f := testserver.StartRedis(t), &forgetful{protocol: name}
			if name == "teld" {
				f.handler = must(teld.NewHandler(teld.HandlerConfig{
					Partners: []teld.Partner{teldtest.SamplePartner()}, Cloud: teldServer{}, Clock: f.now, Logger: quiet,
				}))
			} else {
				f.handler = must(evcs.NewHandler(evcs.HandlerConfig{
					Partners: []evcs.Partner{evcstest.SamplePartner()}, Operator: evcsServer{}, Clock: f.now, Logger: quiet,
				}))
			}
			s := httptest.NewServer(f)
			t.Cleanup(s.Close)
			f.url = s.URL
			replicas := make([]caller, 3)
			for i := range replicas {
				replicas[i] = f.caller(storeOn(t, connect(t, server)))
			}
			test(t, f, replicas, server)
		})
	}
}

func together(t *testing.T, replicas []caller) {
	var calls sync.WaitGroup
	for i := range 8 * len(replicas) {
		calls.Go(func() { assert.NoError(t, replicas[i%len(replicas)](t.Context())) })
	}
	calls.Wait()
}

func inTurn(t *testing.T, replicas []caller, rounds int) {
	t.Helper()
	for i := range rounds * len(replicas) {
		require.NoError(t, replicas[i%len(replicas)](t.Context()))
	}
}

func TestClientsWithoutAStoreFightOverTheToken(t *testing.T) {
	withPartner(t, func(t *testing.T, partner *forgetful, _ []caller, _ *testserver.Redis) {
		inTurn(t, []caller{partner.caller(nil), partner.caller(nil)}, 5)
		assert.Equal(t, 10, partner.tokens())
	})
}

func TestClientReplicasShareOneTokenAndRenewItOnce(t *testing.T) {
	withPartner(t, func(t *testing.T, partner *forgetful, replicas []caller, _ *testserver.Redis) {
		together(t, replicas)
		assert.Equal(t, 1, partner.tokens(), "at the start")

		partner.ahead.Add(int64(116 * time.Minute))
		together(t, replicas)
		assert.Equal(t, 2, partner.tokens(), "shortly before its two hours are over")

		partner.ahead.Add(int64(3 * time.Hour))
		together(t, replicas)
		assert.Equal(t, 3, partner.tokens(), "after it has expired")

		partner.revoke()
		together(t, replicas)
		assert.Equal(t, 4, partner.tokens(), "after the partner has dropped it")
	})
}

func TestClientsUseTheirOwnTokensWhileRedisIsDown(t *testing.T) {
	outages := map[string]struct {
		begin, end func(*testing.T, *testserver.Redis)
	}{
		"and comes back empty": {
			func(_ *testing.T, server *testserver.Redis) { server.Kill() },
			func(_ *testing.T, server *testserver.Redis) { server.Restart() },
		},
		"and comes back with a stale token": {
			func(t *testing.T, server *testserver.Redis) { setUser(t, server, "-get", "-@scripting") },
			func(t *testing.T, server *testserver.Redis) { setUser(t, server, "+@all") },
		},
	}
	for name, outage := range outages {
		t.Run(name, func(t *testing.T) {
			withPartner(t, func(t *testing.T, partner *forgetful, replicas []caller, server *testserver.Redis) {
				inTurn(t, replicas, 1)
				outage.begin(t, server)
				inTurn(t, replicas, 1)
				assert.Equal(t, 1, partner.tokens(), "a token in hand needs no Redis")
				partner.revoke()
				inTurn(t, replicas, 1)
				assert.Equal(t, 4, partner.tokens(), "one more for each replica")

				outage.end(t, server)
				for deadline, before := time.Now().Add(patience), 0; before != partner.tokens(); {
					require.True(t, time.Now().Before(deadline), "the replicas still fight")
					before = partner.tokens()
					inTurn(t, replicas, 5)
				}
				_, value, _ := onlyRecord(t, connect(t, server))
				assert.Regexp(t, `^v1 token `, value)
			})
		})
	}
}

// setUser changes what the clients of a server may do.
func setUser(t *testing.T, server *testserver.Redis, rules ...string) {
	require.NoError(t, connect(t, server).ACLSetUser(t.Context(), "default", rules...).Err())
}

func TestWhatAClientKeepsInRedis(t *testing.T) {
	withPartner(t, func(t *testing.T, partner *forgetful, replicas []caller, server *testserver.Redis) {
		inTurn(t, replicas, 1)
		key, value, ttl := onlyRecord(t, connect(t, server))
		assert.Regexp(t, `^chargewire:`+partner.protocol+`:token:[0-9a-f]{32}$`, key)
		assert.Regexp(t, `^v1 token `, value)
		assert.InDelta(t, 7200, ttl.Seconds(), 30)

		token := partner.revoke()
		for _, secret := range []string{"1234567890abcdef", token, string(must(hex.DecodeString(token))), base64.StdEncoding.EncodeToString([]byte(token))} {
			assert.NotContains(t, key+value, secret)
		}
	})
}

func TestADamagedTokenIsReplacedOnce(t *testing.T) {
	withPartner(t, func(t *testing.T, partner *forgetful, replicas []caller, server *testserver.Redis) {
		inTurn(t, replicas[:1], 1)
		admin := connect(t, server)
		key, value, _ := onlyRecord(t, admin)
		require.NoError(t, admin.Set(t.Context(), key, value[:len(value)-1], time.Hour).Err())

		together(t, replicas)
		assert.Equal(t, 2, partner.tokens())
	})
}
