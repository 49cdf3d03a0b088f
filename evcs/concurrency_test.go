package evcs_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type catalogue struct {
	evcs.UnimplementedOperator
	stations []evcs.Station
}

func (c catalogue) QueryStations(_ context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	return r.Page(c.stations), nil
}

func (catalogue) QueryStationStatus(_ context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	reply := new(evcs.StationStatusReply)
	for _, id := range r.StationIDs {
		reply.Stations = append(reply.Stations, evcs.StationStatus{StationID: id})
	}
	return reply, nil
}

// loadCatalogue returns how long the stations and their states take on a
// simulated clock, at 100 ms for each call.
func loadCatalogue(t *testing.T, size int, change func(*evcs.ClientConfig)) (took time.Duration) {
	var peer catalogue
	var want []string
	for i := range size {
		want = append(want, fmt.Sprint(i))
		peer.stations = append(peer.stations, evcs.Station{StationID: want[i]})
	}
	synctest.Test(t, func(t *testing.T) {
		handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Operator: peer, Clock: kit.At(now), Logger: kit.Quiet}))
		client := newClient("http://peer.invalid", change, func(c *evcs.ClientConfig) {
			c.HTTPClient = kit.Direct(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				time.Sleep(100 * time.Millisecond)
				handler.ServeHTTP(w, r)
			}))
		})
		begin := time.Now()
		var listed, stated []string
		for station, err := range client.Stations(t.Context(), time.Time{}) {
			require.NoError(t, err)
			listed = append(listed, station.StationID)
		}
		for status, err := range client.StationStatuses(t.Context(), listed) {
			require.NoError(t, err)
			stated = append(stated, status.StationID)
		}
		took = time.Since(begin)
		assert.Equal(t, want, listed)
		assert.Equal(t, want, stated)
	})
	return took
}

func TestConcurrencyShortensACatalogue(t *testing.T) {
	// A token, 101 pages and 200 batches in a row.
	assert.Equal(t, 30200*time.Millisecond, loadCatalogue(t, 10_000, func(*evcs.ClientConfig) {}))
	// A token, the first page, 100 pages in 7 rounds, and 200 batches in 13.
	assert.Equal(t, 2200*time.Millisecond, loadCatalogue(t, 10_000, func(c *evcs.ClientConfig) { c.Concurrency = 16 }))
}

func TestTheLimiterHoldsUnderConcurrency(t *testing.T) {
	took := loadCatalogue(t, 450, func(c *evcs.ClientConfig) { c.Concurrency, c.Limiter = 16, rate.NewLimiter(1, 1) })
	assert.InDelta(t, 13.1, took.Seconds(), 0.001, "5 pages and 9 batches, a second apart")
}

func TestConcurrencyMustNotBeNegative(t *testing.T) {
	_, err := evcs.NewClient(evcs.ClientConfig{BaseURL: "http://peer.invalid", OperatorID: "1", Keys: partner.Keys, Concurrency: -1})
	assert.EqualError(t, err, "evcs: config: Concurrency is -1, and must not be negative")
}
