package tcec

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// A peer grants the tokens 1, 2, 3 and so on, each for an hour.
type peer struct {
	granted int
	takes   time.Duration
	fails   error
}

func (p *peer) source(s store.Store) *tokenSource {
	source := &tokenSource{clock: time.Now, logger: kit.Quiet, fetch: func(ctx context.Context) (Grant, error) {
		select {
		case <-time.After(p.takes):
		case <-ctx.Done():
			return Grant{}, ctx.Err()
		}
		if p.fails != nil {
			return Grant{}, p.fails
		}
		p.granted++
		return Grant{signing.NewSecret(fmt.Sprint(p.granted)), kit.Dec("3600")}, nil
	}}
	if s != nil {
		source.shared = kit.Must(newSharedToken(ClientConfig{Store: s, Keys: sampleKeys}, "evcs"))
	}
	return source
}

// next returns the token that a source gives in place of refused, or its error.
func next(ctx context.Context, s *tokenSource, refused *token) string {
	t, err := s.get(ctx, refused)
	if err != nil {
		return err.Error()
	}
	return t.value.Reveal()
}

// A flaky store fails the uses that fails picks. It names them get, claim, release and put.
type flaky struct {
	store.Memory
	fails func(use string) bool
}

var errFlaky = errors.New("the store is down")

func (f *flaky) Get(ctx context.Context, key string) ([]byte, error) {
	if f.fails("get") {
		return nil, errFlaky
	}
	return f.Memory.Get(ctx, key)
}

func (f *flaky) Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	use := map[time.Duration]string{renewalLease: "claim", 0: "release", time.Hour: "put"}[ttl]
	if f.fails(use) {
		return nil, errFlaky
	}
	return f.Memory.Swap(ctx, key, old, next, ttl)
}

func TestAnExpiredTokenIsNotUsedWhenItsRenewalFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p peer
		s := p.source(nil)
		assert.Equal(t, "1", next(t.Context(), s, nil))
		time.Sleep(time.Hour)
		p.fails = errors.New("down")
		assert.Equal(t, "down", next(t.Context(), s, nil))
	})
}

func TestAFailedEarlyRenewalIsNotRepeatedAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p peer
		s := p.source(nil)
		next(t.Context(), s, nil)
		time.Sleep(56 * time.Minute)
		p.fails = errors.New("down")
		assert.Equal(t, "1", next(t.Context(), s, nil))
		p.fails = nil
		assert.Equal(t, "1", next(t.Context(), s, nil))
		time.Sleep(10 * time.Second)
		assert.Equal(t, "2", next(t.Context(), s, nil))
	})
}

func TestOtherCallsDoNotWaitForAnEarlyRenewal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := peer{takes: time.Second}
		s := p.source(nil)
		next(t.Context(), s, nil)
		time.Sleep(56 * time.Minute)
		go next(t.Context(), s, nil)
		synctest.Wait()
		assert.Equal(t, "1", next(t.Context(), s, nil))
		time.Sleep(time.Minute)
	})
}

func TestWaitersShareAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := peer{takes: time.Second, fails: errors.New("down")}
		s, begin := p.source(nil), time.Now()
		go next(t.Context(), s, nil)
		synctest.Wait()
		assert.Equal(t, "down 1s", kit.Join(next(t.Context(), s, nil), time.Since(begin)))
	})
}

func TestAFailingStoreCostsOneFetchAtMost(t *testing.T) {
	for _, failing := range []string{"get", "claim", "put"} {
		synctest.Test(t, func(t *testing.T) {
			var p peer
			var log kit.Log
			shared := &flaky{fails: func(use string) bool { return use == failing }}
			s := p.source(shared)
			s.logger = log.Logger()
			assert.Equal(t, "1", next(t.Context(), s, nil), failing)
			assert.Contains(t, log.String(), "the token is not shared", failing)

			p.fails = errors.New("down")
			assert.Equal(t, "down", next(t.Context(), p.source(shared), nil), failing)
		})
	}
}

func TestATokenFromBeforeAnOutageDoesNotReplaceALaterOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p peer
		down := false
		shared := &flaky{fails: func(string) bool { return down }}
		a, b := p.source(shared), p.source(shared)
		first := kit.Must(a.get(t.Context(), nil))
		time.Sleep(time.Minute)
		down = true
		ofA, ofB := kit.Must(a.get(t.Context(), first)), kit.Must(b.get(t.Context(), nil))
		time.Sleep(time.Minute)
		down = false
		assert.Equal(t, "4", next(t.Context(), a, ofA), "not the stored 1")
		assert.Equal(t, "4", next(t.Context(), b, ofB), "the stored one is newer")
	})
}

func TestATokenIsStoredThoughTheOldOneExpiredDuringTheFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p peer
		shared := new(store.Memory)
		next(t.Context(), p.source(shared), nil)
		time.Sleep(time.Hour - time.Second)
		p.takes = 2 * time.Second
		assert.Equal(t, "2", next(t.Context(), p.source(shared), nil))
		assert.Equal(t, "2", next(t.Context(), p.source(shared), nil))
	})
}

func TestAReplicaThatWaitsForAnotherCanGiveUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, shared := peer{takes: 5 * time.Second}, new(store.Memory)
		go next(t.Context(), p.source(shared), nil)
		synctest.Wait()
		var log kit.Log
		waiter := p.source(shared)
		waiter.logger = log.Logger()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.Equal(t, "context deadline exceeded", next(ctx, waiter, nil))
		assert.Equal(t, "context deadline exceeded", next(ctx, waiter, nil))
		assert.Empty(t, log.String(), "the store did not fail")
		time.Sleep(time.Minute)
	})
}

func TestAStoredTokenThatCannotBeReadIsNone(t *testing.T) {
	shared := new(peer).source(new(store.Memory)).shared
	sealed := shared.box.Seal(nil, nil, []byte(`{"token":"1"}`), nil)
	require.NotNil(t, shared.open(append([]byte(tokenPrefix), sealed...)))
	for _, record := range [][]byte{sealed, []byte(tokenPrefix + "damaged"), shared.box.Seal([]byte(tokenPrefix), nil, []byte(`{`), nil)} {
		assert.Nil(t, shared.open(record))
	}
}

func TestWaitersUseTheTokenThatTheyWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := peer{takes: 2 * time.Hour} // so that each token has expired when it arrives
		s := p.source(nil)
		go next(t.Context(), s, nil)
		synctest.Wait()
		assert.Equal(t, "1", next(t.Context(), s, nil))
	})
}

func TestAnEarlyRenewalTakesAQuarterOfTheCallsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p peer
		s := p.source(nil)
		next(t.Context(), s, nil)
		time.Sleep(56 * time.Minute)
		ctx, cancel := context.WithTimeout(t.Context(), 4*time.Second)
		defer cancel()
		begin := time.Now()
		p.takes = time.Minute
		assert.Equal(t, "1 1s", kit.Join(next(ctx, s, nil), time.Since(begin)))
	})
}

func TestAGrantsLifetime(t *testing.T) {
	for available, want := range map[string]time.Duration{
		"7200": 2 * time.Hour, "0": time.Hour, "999999999": maxTokenLifetime, "1e30": time.Hour,
		fmt.Sprint(noon.Add(3 * time.Hour).UnixMilli()): 3 * time.Hour,
	} {
		assert.Equal(t, want, Grant{Available: kit.Dec(available)}.lifetime(noon), available)
	}
}

func TestATokenMustFitInAHeader(t *testing.T) {
	assert.Error(t, CheckToken(signing.NewSecret("令牌")))
}
