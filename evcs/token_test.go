package evcs_test

import (
	"context"
	"fmt"
	"net/http"
	"path"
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
	"github.com/chargewire/chargewire/signing/store"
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

func TestAnOutageAtTheTokenLeavesTheCallRetryable(t *testing.T) {
	for name, c := range map[string]struct {
		reply kit.Reply
		want  string // the class, and how many requests were made
	}{
		"a maintenance page":          {kit.OK("<html>系统维护中</html>"), "retry 3"},
		"a page over TokenBodyBytes":  {kit.OK(strings.Repeat("<p>维护</p>", 1000)), "retry 1"},
		"a redirect":                  {kit.Reply{Status: 302}, "retry 1"},
		"an empty body":               {kit.OK(""), "retry 3"},
		"a gateway's JSON":            {kit.OK(`{"code":500}`), "retry 3"},
		"a gateway's JSON with a ret": {kit.Reply{Status: 404, Body: `{"ret":404,"msg":"no route"}`}, "retry 3"},
		"a gateway's ret 0":           {kit.OK(`{"ret":0,"msg":"ok"}`), "retry 3"},
		"a bare 404":                  {kit.Reply{Status: 404, Body: "not found"}, "retry 3"},
		"a firewall's 403":            {kit.Reply{Status: 403}, "retry 3"},
		"a lost reply":                {kit.Reply{}, "retry 3"},
		"Ret 500":                     {kit.Failure(500, ""), "retry 3"},
		"an unsigned Ret 4001":        {kit.OK(`{"Ret":4001,"Msg":"签名错误"}`), "final 1"},
		"a signed Ret of its own":     {kit.Failure(4010, ""), "final 1"},
	} {
		for _, call := range []func(*evcs.Client) error{
			func(c *evcs.Client) error { _, err := c.NotifyChargeOrder(t.Context(), order); return err },
			func(c *evcs.Client) error { _, err := c.StartCharge(t.Context(), start); return err },
		} {
			stub, url := kit.NewStub(t, c.reply)
			err := call(newClient(url))
			assert.Equal(t, c.want, kit.Join(class(err), len(stub.All())), name)
		}
	}
}

func TestACommandGoesOnceTheTokenOutageEnds(t *testing.T) {
	_, url := kit.NewStub(t, kit.OK("<html>"), kit.Token("abc"), kit.Success(startedReply))
	_, err := newClient(url).StartCharge(t.Context(), start)
	assert.NoError(t, err)
}

func TestAStaleTokenFromTheStoreDoesNotUseUpTheResend(t *testing.T) {
	taken, stale := kit.Success(orderReply), kit.Failure(4002, "")
	for want, last := range map[string]kit.Reply{"ok": taken, "final": stale} {
		stub, url := kit.NewStub(t,
			kit.Token("first"), taken, // a
			stale, kit.Token("second"), taken, // b
			stale, stale, kit.Token("third"), last, // a again
		)
		shared := &store.Memory{Clock: kit.At(now)}
		with := func(c *evcs.ClientConfig) { c.Store = shared }
		a, b := newClient(url, with), newClient(url, with)
		kit.Must(a.NotifyChargeOrder(t.Context(), order))
		kit.Must(b.NotifyChargeOrder(t.Context(), order))
		_, err := a.NotifyChargeOrder(t.Context(), order)
		assert.Equal(t, want, class(err))
		var sent []string
		for _, r := range stub.All()[5:] {
			sent = append(sent, r.Header.Get("Authorization"))
		}
		assert.Equal(t, []string{"Bearer first", "Bearer second", "", "Bearer third"}, sent)
	}
}

func TestTokensThatOthersKeepReplacingEndInARetryableError(t *testing.T) {
	shared := &store.Memory{Clock: kit.At(now)}
	var rival *evcs.Client
	var tokens, orders atomic.Int32
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path.Base(r.URL.Path) {
		case "query_token":
			fmt.Fprint(w, kit.Token(fmt.Sprint("token-", tokens.Add(1))).Body)
			return
		case opStart:
			orders.Add(1)
			_, _ = rival.Query(r.Context(), "query_other", []byte(`{}`)) // it is refused, and stores a new token
		}
		fmt.Fprint(w, kit.Failure(4002, "").Body)
	}))
	with := func(c *evcs.ClientConfig) { c.Store = shared }
	rival = newClient(url, with)
	_, err := newClient(url, with).StartCharge(t.Context(), start)
	assert.Equal(t, "retry 4", kit.Join(class(err), orders.Load()))
}
