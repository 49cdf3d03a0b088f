package roaming_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// beforeCommit runs a function before the n-th commit from now, which its error fails.
func (r *mirrorRig) beforeCommit(n int, run func() error) {
	r.store.hook(func(commit func() error) error {
		n--
		if n == 0 {
			r.store.heal()
			if err := run(); err != nil {
				return err
			}
		}
		return commit()
	})
}

func TestForgetWaitsForAPushThatIsBeingCommitted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		r.beforeCommit(1, func() error {
			time.Sleep(time.Minute)
			return nil
		})
		go r.east.pushStations(site("A", "", "a"))
		synctest.Wait()
		require.NoError(t, r.SetPartners(nil))

		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := r.Forget(hurried, eastID)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		_, _ = r.Forget(t.Context(), eastID) // this store is no Walker
		time.Sleep(time.Hour)
		assert.Empty(t, r.records(eastID))
	})
}

func TestAPartnerThatReturnsAfterAFailedForgetHasEveryConnector(t *testing.T) {
	for failing := 1; failing <= 4; failing++ {
		r := newMirrorRig(t)
		r.east.put(sites(150)...)
		r.east.put(site("S000", "", "C149"))
		r.syncAfter(0)
		require.NoError(t, r.SetPartners(nil))
		r.beforeCommit(failing, func() error { return errors.New("the store is down") })
		_, err := r.Forget(t.Context(), eastID)
		require.ErrorContains(t, err, "the store is down")

		require.NoError(t, r.SetPartners(r.config.Partners))
		r.east.put(site("S000", "", "C000"))
		r.syncAfter(time.Minute)
		assert.Equal(t, "S000 idle S149 idle", kit.Join(r.at("C000"), r.at("C149")), failing)
	}
}

func TestForgetLeavesNoConnectorThatManyStationsShare(t *testing.T) {
	r := newMirrorRig(t)
	for _, s := range sites(150) {
		r.east.put(site(s.StationID, "", "1"))
	}
	r.syncAfter(0)
	require.NoError(t, r.SetPartners(nil))
	_, _ = r.Forget(t.Context(), eastID) // this store is no Walker
	assert.Empty(t, r.records(eastID))
}

func TestAPartnerThatReturnsDuringForgetLosesNoStation(t *testing.T) {
	for _, here := range []bool{true, false} {
		r := newMirrorRig(t)
		r.east.put(sites(250)...)
		r.syncAfter(0)
		require.NoError(t, r.SetPartners(nil))
		r.beforeCommit(2, func() error {
			if here {
				require.NoError(t, r.SetPartners(r.config.Partners))
			}
			r.pass(time.Hour)
			return r.replica().Sync(t.Context())
		})
		_, err := r.Forget(t.Context(), eastID)
		if here {
			assert.ErrorContains(t, err, "still a partner")
			assert.Len(t, r.names(eastID), 250)
		}
		require.NoError(t, r.SetPartners(r.config.Partners))
		r.syncAfter(time.Hour)
		assert.Len(t, r.names(eastID), 250)
	}
}

// Connect makes new clients for all partners, whichever has changed.
func TestANewClientDoesNotEndALoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, moved := newMirrorBubble(t), newMirrorBubble(t)
		r.east.put(site("A", "old", "a"))
		r.east.onPage = func(context.Context, *evcs.StationsRequest, *evcs.StationsReply) error {
			time.Sleep(time.Minute)
			return nil
		}
		moved.east.put(site("A", "new", "a"))
		go r.Run(t.Context())
		synctest.Wait()
		require.NoError(t, r.SetPartners(slices.Concat(moved.config.Partners, []roaming.Partner{{ID: "third"}})))
		time.Sleep(5 * time.Minute)
		assert.Equal(t, []string{"Aold"}, r.names(eastID))
		time.Sleep(10 * time.Minute)
		assert.Equal(t, []string{"Anew"}, r.names(eastID))
	})
}

// A slowReader takes a second over one read, which it does not cancel.
type slowReader struct {
	*roaming.MemoryStore
	left atomic.Int64 // the reads up to that one
}

func (s *slowReader) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	if s.left.Add(-1) == 0 {
		time.Sleep(time.Second)
	}
	return s.MemoryStore.Get(ctx, ids...)
}

func TestForgetWaitsForALoadAtAnyOfItsReads(t *testing.T) {
	for read, reached := int64(1), true; reached; read++ {
		synctest.Test(t, func(t *testing.T) {
			r, store := newMirrorBubble(t), &slowReader{MemoryStore: new(roaming.MemoryStore)}
			r.config.Store = store
			r.Mirror = r.replica()
			r.east.put(site("A", "", "a"))
			time.Sleep(time.Hour)
			store.left.Store(read)
			go func() { _ = r.Reload(t.Context(), eastID) }()
			synctest.Wait()
			reached = store.left.Swap(0) <= 0

			require.NoError(t, r.SetPartners(nil))
			kit.Must(r.Forget(t.Context(), eastID))
			require.NoError(t, r.SetPartners(r.config.Partners))
			time.Sleep(time.Hour)
			r.syncAfter(0)
			assert.Equal(t, []string{"A"}, r.names(eastID), read)
		})
	}
}

func TestAFailedForgetConfirmsNoPrice(t *testing.T) {
	for failing := 1; failing <= 2; failing++ {
		w := newWorld(t, 1)
		require.NoError(t, w.load(0))
		w.stations[0].price, w.broken["query_stations_info"] = "2", true
		require.Error(t, w.load(time.Minute))
		require.NoError(t, w.SetPartners(nil))
		w.beforeCommit(failing, func() error { return errors.New("the store is down") })
		_, err := w.Forget(t.Context(), eastID)
		require.ErrorContains(t, err, "the store is down")

		require.NoError(t, w.SetPartners(w.config.Partners))
		if _, err := w.Tariff(t.Context(), eastID, "C000"); !errors.Is(err, roaming.ErrNotFound) {
			assert.Equal(t, "2 0.2", w.price("C000"), failing)
		}
	}
}

func TestAPushEndsWhatAWrongClockLeftOfALostClient(t *testing.T) {
	for _, skew := range []time.Duration{-8 * time.Hour, 0, 365 * aDay} {
		for _, fails := range []bool{false, true} {
			w := newWorld(t, 1)
			require.NoError(t, w.load(0))
			pushed := kit.Must(w.Station(t.Context(), eastID, "S000")).Info
			w.pass(time.Minute)
			w.skew.Store(int64(skew))
			w.broken["query_stations_info"] = fails
			require.Equal(t, fails, w.second.Sync(t.Context()) != nil)
			require.NoError(t, w.SetPartners([]roaming.Partner{{ID: eastID}}))
			_, err := w.Tariff(t.Context(), eastID, "C000")
			assert.Equal(t, fails || skew > 0, err != nil, kit.Join(skew, fails))

			w.pass(time.Hour)
			pushed.ElectricityFee = "2"
			w.east.pushStations(pushed)
			assert.Equal(t, "2 0.2", w.price("C000"), kit.Join(skew, fails))
		}
	}
}
