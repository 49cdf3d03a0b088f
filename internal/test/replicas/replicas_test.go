package replicas_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store"
)

// All five packages share this value.
var errRetryable = evcs.ErrRetryable

// inEachProtocol runs a test five times, each with a Redis of its own. They mostly
// wait, so they run all at once: t.Parallel would allow only one for each core.
func inEachProtocol(t *testing.T, test func(*testing.T, protocol, *testserver.Redis)) {
	t.Parallel()
	var all sync.WaitGroup
	for _, p := range protocols {
		all.Go(func() {
			t.Run(p.name, func(t *testing.T) { test(t, p, testserver.StartRedis(t)) })
		})
	}
	all.Wait()
}

// serve starts a replica with its own connections to Redis, and returns its URL.
func (p protocol) serve(t *testing.T, server *testserver.Redis, r replica) string {
	if r.store == nil {
		r.store = storeOn(t, connect(t, server))
	}
	s := httptest.NewServer(must(p.handler(r)))
	t.Cleanup(s.Close)
	return s.URL
}

// counting marks each reply with the number of its run.
func counting(runs *atomic.Int32) userCode {
	return func(string) (string, error) { return fmt.Sprint("run ", runs.Add(1)), nil }
}

// resend sends copies until one is acknowledged, as a partner does.
func (r *request) resend(t *testing.T, url string) string {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(tick) {
		mark, err := r.send(t.Context(), url)
		if err == nil || !assert.ErrorIs(t, err, errRetryable) || !assert.True(t, time.Now().Before(deadline), "still: %v", err) {
			return mark
		}
	}
}

// onlyRecord returns the one key that Redis should hold, its value and its time to live.
func onlyRecord(t *testing.T, client *redis.Client) (key, value string, ttl time.Duration) {
	t.Helper()
	keys := client.Keys(t.Context(), "*").Val()
	require.Len(t, keys, 1)
	return keys[0], client.Get(t.Context(), keys[0]).Val(), client.PTTL(t.Context(), keys[0]).Val()
}

func TestCopiesAtDifferentReplicasRunOnce(t *testing.T) {
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		var runs atomic.Int32
		admin := connect(t, server)
		// The first run lasts until the other two replicas have asked Redis for the same request.
		run := func(id string) (string, error) {
			assert.Eventually(t, func() bool {
				return strings.Count(admin.ClientList(t.Context()).Val(), "cmd=eval") >= 3
			}, patience, tick)
			return counting(&runs)(id)
		}
		urls := make([]string, 3)
		for i := range urls {
			urls[i] = p.serve(t, server, replica{run: run})
		}

		r := &request{protocol: p, id: "1"}
		var copies sync.WaitGroup
		for i := range 9 {
			copies.Go(func() {
				mark, err := r.send(t.Context(), urls[i%3])
				assert.NoError(t, err)
				assert.Equal(t, "run 1", mark)
			})
		}
		copies.Wait()
		assert.Equal(t, "run 1", r.resend(t, p.serve(t, server, replica{run: run})), "at a replica that started later")
		assert.Equal(t, "run 2", (&request{protocol: p, id: "2"}).resend(t, urls[0]), "another request")
		assert.EqualValues(t, 2, runs.Load())
	})
}

func TestAFailureAtOneReplicaRunsAgainAtAnother(t *testing.T) {
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		broken := p.serve(t, server, replica{run: func(string) (string, error) { return "", errors.New("the disk is full") }})
		sound := p.serve(t, server, replica{run: counting(new(atomic.Int32))})

		r := &request{protocol: p, id: "1"}
		_, err := r.send(t.Context(), broken)
		require.Error(t, err)
		for _, url := range []string{sound, broken} {
			mark, err := r.send(t.Context(), url)
			require.NoError(t, err)
			assert.Equal(t, "run 1", mark)
		}
	})
}

func TestADeadReplicaBlocksTheResendOnlyForItsLease(t *testing.T) {
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		var runs atomic.Int32
		doomed := startReplica(t, child{Redis: server.Addr, Timeout: 2 * time.Second, Hang: true})
		successor := p.serve(t, server, replica{run: counting(&runs)})

		r, lost := &request{protocol: p, id: "1"}, make(chan error, 1)
		go func() {
			_, err := r.send(t.Context(), doomed.url(p))
			lost <- err
		}()
		doomed.Await("ran 1 ")
		admin := connect(t, server)
		key, value, ttl := onlyRecord(t, admin)
		doomed.Kill()
		assert.Regexp(t, `^v1 lease \w+$`, value)
		assert.LessOrEqual(t, ttl, 8200*time.Millisecond)
		assert.Greater(t, ttl, 2*time.Second, "the lease must outlast Limits.Timeout")
		require.Error(t, <-lost)

		require.NoError(t, admin.PExpire(t.Context(), key, 50*time.Millisecond).Err()) // in place of waiting it out
		assert.Equal(t, "run 1", r.resend(t, successor))
	})
}

func TestASlowReplicaCannotOverwriteItsSuccessor(t *testing.T) {
	for name, failure := range map[string]error{"with its answer": nil, "with its failure": errors.New("too late")} {
		t.Run(name, func(t *testing.T) {
			inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
				var runs atomic.Int32
				begun, release, late := make(chan struct{}), make(chan struct{}), make(chan string, 1)
				slow := p.serve(t, server, replica{timeout: time.Second, run: func(string) (string, error) {
					close(begun)
					select {
					case <-release:
					case <-t.Context().Done():
					}
					return "slow", failure
				}})
				successor := p.serve(t, server, replica{run: counting(&runs)})

				r := &request{protocol: p, id: "1"}
				go func() {
					mark, _ := r.send(t.Context(), slow)
					late <- mark
				}()
				select {
				case <-begun:
				case <-late:
					t.Fatal("the request did not reach user code")
				}
				admin := connect(t, server)
				key, _, _ := onlyRecord(t, admin)
				require.NoError(t, admin.PExpire(t.Context(), key, 50*time.Millisecond).Err()) // in place of waiting it out
				assert.Equal(t, "run 1", r.resend(t, successor))
				close(release)

				assert.Equal(t, "run 1", <-late, "the slow replica passes the successor's answer on")
				assert.Equal(t, "run 1", r.resend(t, slow))
				assert.Equal(t, "run 1", r.resend(t, successor))
			})
		})
	}
}

func TestWhileRedisIsDownWritesWaitAndReadsGoOn(t *testing.T) {
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		var runs atomic.Int32
		url := p.serve(t, server, replica{run: counting(&runs)})
		assert.Equal(t, "run 1", (&request{protocol: p, id: "1"}).resend(t, url))

		server.Kill()
		r := &request{protocol: p, id: "2"}
		_, err := r.send(t.Context(), url)
		require.ErrorIs(t, err, errRetryable)
		assert.NotContains(t, err.Error(), server.Addr, "the partner learns nothing of Redis")
		assert.EqualValues(t, 1, runs.Load())
		if p.read != nil {
			assert.NoError(t, p.read(t.Context(), url))
		}

		server.Restart()
		assert.Equal(t, "run 2", r.resend(t, url))
		assert.Equal(t, "run 2", r.resend(t, url))
	})
}

func TestARedisThatHangsCountsAsDown(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	go func() {
		for conn, err := silent.Accept(); err == nil; conn, err = silent.Accept() {
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	client := redis.NewClient(&redis.Options{Addr: silent.Addr().String(), ContextTimeoutEnabled: true, ReadTimeout: time.Hour})
	defer client.Close() //nolint:errcheck // nothing is left to write
	var runs atomic.Int32
	url := evcsProtocol.serve(t, nil, replica{store: storeOn(t, client), run: counting(&runs)})

	start := time.Now()
	_, err = (&request{protocol: evcsProtocol, id: "1"}).send(t.Context(), url)
	assert.ErrorIs(t, err, errRetryable)
	assert.Less(t, time.Since(start), 15*time.Second)
	assert.Zero(t, runs.Load())
}

func TestAFullMemoryAnswersTryAgain(t *testing.T) {
	t.Parallel()
	for _, p := range protocols {
		var runs atomic.Int32
		url := p.serve(t, nil, replica{store: &store.Memory{MaxBytes: 1}, run: counting(&runs)})
		_, err := (&request{protocol: p, id: "1"}).send(t.Context(), url)
		assert.ErrorIs(t, err, errRetryable, p.name)
		assert.Zero(t, runs.Load(), p.name)
	}
}

func TestWhatAHandlerKeepsInRedis(t *testing.T) {
	secrets := map[string][]string{
		"evcs": {"1234567890abcdef"}, "teld": {"1234567890abcdef"}, "socket": {"12345"}, "pyun": {"test-secret"},
		"cloudenergy": {"e10adc3949ba59abbe56e057f20f883e", "7c4a8d09ca3762af61e59520943dc26494f8941b"}, // and the control code
	}
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		admin, begun, release := connect(t, server), make(chan struct{}), make(chan struct{})
		url := p.serve(t, server, replica{run: func(string) (string, error) {
			close(begun)
			select {
			case <-release:
			case <-t.Context().Done():
			}
			return "kept", nil
		}})
		answered := make(chan error, 1)
		go func() {
			_, err := (&request{protocol: p, id: "1"}).send(t.Context(), url)
			answered <- err
		}()
		select {
		case <-begun:
		case err := <-answered:
			t.Fatal("the request did not reach user code:", err)
		}
		_, value, ttl := onlyRecord(t, admin)
		assert.Regexp(t, `^v1 lease \w+$`, value)
		assert.InDelta(t, 36, ttl.Seconds(), 3, "the default timeout, a tenth more, and the store's time")
		close(release)
		require.NoError(t, <-answered)

		key, value, ttl := onlyRecord(t, admin)
		assert.Regexp(t, `^chargewire:`+p.name+`:answer:[0-9a-f]{32}$`, key)
		assert.Regexp(t, `^v1 result \{.*\}\n.*kept`, value)
		want := 21 * time.Minute // both sides of the time window, and a minute
		if p.name == "socket" {
			want = 24 * time.Hour // it has no window
		}
		assert.InDelta(t, want.Seconds(), ttl.Seconds(), 30)
		for _, secret := range secrets[p.name] {
			assert.NotContains(t, strings.ToLower(value), secret)
		}
	})
}

func TestARecordOfALaterFormatIsLeftAlone(t *testing.T) {
	inEachProtocol(t, func(t *testing.T, p protocol, server *testserver.Redis) {
		var runs atomic.Int32
		admin, url, r := connect(t, server), p.serve(t, server, replica{run: counting(&runs)}), &request{protocol: p, id: "1"}
		r.resend(t, url)
		key, _, _ := onlyRecord(t, admin)
		require.NoError(t, admin.Set(t.Context(), key, "v2 result", time.Hour).Err())

		_, err := r.send(t.Context(), url)
		assert.ErrorIs(t, err, errRetryable)
		assert.EqualValues(t, 1, runs.Load())
		assert.Equal(t, "v2 result", admin.Get(t.Context(), key).Val())
	})
}
