package evcs_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A tokenPeer grants t1, t2, ... once its gate is open, and answers any other call.
type tokenPeer struct {
	gate      chan struct{}
	available string
	failing   atomic.Bool
	fetches   atomic.Int32
	used      kit.List[string]
}

func newTokenPeer(available string, clock func() time.Time) (*tokenPeer, *evcs.Client) {
	p := &tokenPeer{gate: make(chan struct{}), available: available}
	return p, newClient("http://peer.invalid", func(c *evcs.ClientConfig) { c.HTTPClient, c.Clock, c.Retry.Attempts = kit.Direct(p), clock, 1 })
}

func (p *tokenPeer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/query_token" {
		p.used.Add(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
		fmt.Fprint(w, kit.Success(noStations).Body)
		return
	}
	n := p.fetches.Add(1)
	select {
	case <-p.gate:
	case <-r.Context().Done():
	}
	if p.failing.Load() {
		fmt.Fprint(w, kit.Failure(500, "").Body)
		return
	}
	fmt.Fprint(w, kit.Success(fmt.Sprintf(`{"SuccStat":0,"AccessToken":"t%d","TokenAvailableTime":%s}`, n, p.available)).Body)
}

func query(ctx context.Context, c *evcs.Client) error {
	_, err := c.QueryStations(ctx, &evcs.StationsRequest{})
	return err
}

func TestAThousandCallsShareOneFetch(t *testing.T) {
	for _, failing := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			peer, client := newTokenPeer("7200", nil)
			peer.failing.Store(failing)
			var wg sync.WaitGroup
			for range 1000 {
				wg.Go(func() { assert.Equal(t, failing, query(t.Context(), client) != nil) })
			}
			synctest.Wait()
			close(peer.gate)
			wg.Wait()
			assert.EqualValues(t, 1, peer.fetches.Load())
		})
	}
}

func TestEachWaiterCanCancel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		peer, client := newTokenPeer("7200", nil)
		begin := func() (context.CancelFunc, chan error) {
			ctx, cancel := context.WithCancel(t.Context())
			done := make(chan error, 1)
			go func() { _, err := client.StartCharge(ctx, start); done <- err }()
			synctest.Wait()
			return cancel, done
		}
		cancelFetcher, fetcher := begin()
		cancelWaiter, waiter := begin()
		patient := make(chan error)
		go func() { patient <- query(t.Context(), client) }()

		cancelWaiter()
		err := <-waiter
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, "retry", class(err), "the start never left")
		cancelFetcher()
		assert.Equal(t, "retry", class(<-fetcher))

		close(peer.gate)
		assert.NoError(t, <-patient, "another waiter takes over")
		assert.Equal(t, []string{"t2"}, peer.used.All())
	})
}

func TestRenewal(t *testing.T) {
	for available, lasts := range map[string]time.Duration{
		"7200":          115 * time.Minute,
		`"600.0"`:       9 * time.Minute,
		"1772332200000": 55 * time.Minute, // an hour from now, in epoch milliseconds
		"1585706314023": 55 * time.Minute, // in the past, so the shortest in use is assumed
		"null":          55 * time.Minute,
		"99999999":      7*24*time.Hour - 5*time.Minute,
	} {
		clock := now
		peer, client := newTokenPeer(available, func() time.Time { return clock })
		close(peer.gate)
		for _, age := range []time.Duration{0, lasts - time.Second, lasts} {
			clock = now.Add(age)
			require.NoError(t, query(t.Context(), client))
		}
		assert.Equal(t, []string{"t1", "t1", "t2"}, peer.used.All(), available)
	}
}

func TestAFailedEarlyRenewalKeepsTheOldToken(t *testing.T) {
	clock := now
	peer, client := newTokenPeer("7200", func() time.Time { return clock })
	close(peer.gate)
	require.NoError(t, query(t.Context(), client))
	peer.failing.Store(true)
	clock = now.Add(119 * time.Minute)
	require.NoError(t, query(t.Context(), client))
	require.NoError(t, query(t.Context(), client))
	assert.EqualValues(t, 2, peer.fetches.Load(), "it does not try at every call")
	clock = now.Add(120 * time.Minute)
	assert.ErrorContains(t, query(t.Context(), client), "evcs query_token")
	assert.Equal(t, []string{"t1", "t1", "t1"}, peer.used.All())
}

func TestAnEarlyRenewalThatHangsLeavesTimeForTheCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock := now
		peer, client := newTokenPeer("7200", func() time.Time { return clock })
		go func() { peer.gate <- struct{}{} }()
		require.NoError(t, query(t.Context(), client))
		clock = now.Add(119 * time.Minute)
		begin := time.Now()
		require.NoError(t, query(t.Context(), client))
		assert.Equal(t, 5*time.Second, time.Since(begin))
	})
}

func TestRet4002RenewsAndResendsOnce(t *testing.T) {
	refused := kit.Failure(4002, "Token错误")
	stub, url := kit.NewStub(t, kit.Token("old"), refused, kit.Token("new"), kit.Success(startedReply))
	_, err := newClient(url).StartCharge(t.Context(), start)
	require.NoError(t, err)
	assert.Equal(t, "Bearer new", stub.All()[3].Header.Get("Authorization"))

	stub, url = kit.NewStub(t, kit.Token("old"), refused, kit.Token("new"), refused)
	_, err = newClient(url).NotifyChargeOrder(t.Context(), order)
	assert.ErrorIs(t, err, evcs.ErrAuthentication)
	assert.Len(t, stub.All(), 4)
}

func TestATokenThatIsNotGiven(t *testing.T) {
	for payload, want := range map[string]string{
		`{"OperatorID":"123456789","SuccStat":1,"FailReason":2}`: `evcs query_token: not authenticated: "SuccStat 1, FailReason 2 (wrong secret)"`,
		`{"SuccStat":0}`: "evcs query_token: invalid reply: AccessToken: is missing",
		`{"SuccStat":0,"AccessToken":"a\r\nX-Evil: 1"}`: "evcs query_token: invalid reply: AccessToken: has a character that cannot go in a header",
	} {
		stub, url := kit.NewStub(t, kit.Success(payload))
		reply, err := newClient(url).StartCharge(t.Context(), start)
		assert.Nil(t, reply)
		assert.EqualError(t, err, want)
		assert.Len(t, stub.All(), 1)
	}
}
