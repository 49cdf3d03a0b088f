package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

// A flakyVendor fails 30% of calls, in four ways, and keeps every record that it serves.
type flakyVendor struct {
	pyun.UnimplementedService
	handler http.Handler

	mu            sync.Mutex
	random        *rand.Rand
	calls, failed int
	records       map[string][]*pyun.Record
}

func (v *flakyVendor) Replenish(_ context.Context, r *pyun.Record) (*pyun.Result, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.records[r.Order] = append(v.records[r.Order], inUTC(*r))
	return &pyun.Result{}, nil
}

func (v *flakyVendor) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v.mu.Lock()
	draw := v.random.IntN(40)
	v.calls++
	if draw < 12 {
		v.failed++
	}
	v.mu.Unlock()
	switch draw / 3 {
	case 0:
		fmt.Fprint(w, `{"code":"503","message":"服务暂不可用","seqno":"1"}`)
	case 1:
		http.Error(w, "<html>Bad Gateway</html>", http.StatusBadGateway)
	case 2:
		panic(http.ErrAbortHandler)
	case 3:
		v.handler.ServeHTTP(httptest.NewRecorder(), r) // served, and the reply is lost
		panic(http.ErrAbortHandler)
	default:
		v.handler.ServeHTTP(w, r)
	}
}

// numbered returns an order with amounts of its own, and the record that it must become.
func numbered(i int) (*evcs.ChargeOrder, *pyun.Record) {
	o, r := sampleOrder(operatorID+strconv.Itoa(i)), sampleRecord(operatorID+strconv.Itoa(i))
	amount := func(fraction string) decimal.Decimal { return decimal.RequireFromString(strconv.Itoa(i) + fraction) }
	o.Energy, o.ElecMoney, o.TotalMoney = amount(".007"), amount(".28"), amount(".57")
	r.Energy, r.ElecMoney, r.TotalMoney = pyun.WattHours(1000*i+7), pyun.Fen(100*i+28), pyun.Fen(100*i+57)
	return o, r
}

// pushUntilAcknowledged resends as an operator does, and never after an acknowledgement.
func pushUntilAcknowledged(ctx context.Context, client *evcs.Client, o *evcs.ChargeOrder) error {
	for ; ; time.Sleep(tick) {
		_, err := client.NotifyChargeOrder(ctx, o)
		if ctx.Err() != nil || !errors.Is(err, evcs.ErrRetryable) && !errors.Is(err, evcs.ErrOutcomeUnknown) {
			return err
		}
	}
}

func TestFaultRun(t *testing.T) {
	if testing.Short() {
		t.Skip("a fault run is not short")
	}
	const orders, kills, limit = 2000, 5, 5 * time.Minute
	onEachDatabase(t, func(t *testing.T, address string) {
		vendor := &flakyVendor{random: rand.New(rand.NewPCG(1, 2)), records: make(map[string][]*pyun.Record)}
		var err error
		vendor.handler, err = pyun.NewHandler(pyun.HandlerConfig{Partners: []pyun.Partner{pyuntest.SamplePartner()}, Service: vendor, Logger: quiet})
		require.NoError(t, err)
		server := httptest.NewServer(vendor)
		t.Cleanup(server.Close)
		addr := testserver.FreeAddr(t)
		args := serveArgs(addr, address, server.URL)
		p, start := startProcess(t, args), time.Now()

		ctx, cancel := context.WithTimeout(t.Context(), limit)
		var senders sync.WaitGroup
		defer senders.Wait()
		defer cancel()
		var taken, acknowledged atomic.Int32
		client := dial(t, "http://"+addr, evcstest.SamplePartner())
		for range 8 {
			senders.Go(func() {
				for i := int(taken.Add(1)); i <= orders && !t.Failed(); i = int(taken.Add(1)) {
					o, _ := numbered(i)
					assert.NoError(t, pushUntilAcknowledged(ctx, client, o))
					acknowledged.Add(1)
				}
			})
		}
		var killed time.Time
		for kill := range int32(kills) {
			require.Eventually(t, func() bool { return acknowledged.Load() >= 300*(kill+1) }, limit, time.Millisecond)
			p.Kill()
			require.Less(t, int(acknowledged.Load()), orders, "the kill must come in mid-flow")
			assert.NotContains(t, p.Output(), "DATA RACE")
			killed, p = time.Now(), startProcess(t, args)
		}
		senders.Wait()
		intake, db := time.Since(start), inspect(t, address)
		require.Eventually(t, func() bool {
			return scalar[int](t, db, `SELECT count(*) FROM river_job WHERE finalized_at IS NULL`) == 0
		}, 2*time.Minute, 10*tick, "River's own default would rescue a job after an hour")
		drained := time.Since(killed)
		p.Kill()
		server.Close()

		assert.NotContains(t, p.Output(), "DATA RACE")
		assert.Equal(t, orders, scalar[int](t, db, `SELECT count(*) FROM river_job`))
		assert.Equal(t, orders, scalar[int](t, db, `SELECT count(*) FROM river_job WHERE state = 'completed'`))
		rescued := scalar[int](t, db, `SELECT count(*) FROM river_job WHERE metadata ->> 'river:rescue_count' IS NOT NULL`)
		assert.Positive(t, rescued, "a kill must have caught a delivery under way")
		assert.InDelta(t, 0.3, float64(vendor.failed)/float64(vendor.calls), 0.03)
		assert.Len(t, vendor.records, orders)
		served := 0
		for i := 1; i <= orders; i++ {
			_, want := numbered(i)
			require.NotEmpty(t, vendor.records[want.Order], "order %d was acknowledged, and lost", i)
			for _, got := range vendor.records[want.Order] {
				require.Equal(t, want, got)
				served++
			}
		}
		t.Logf("all acknowledged after %v, and delivered %v after the last kill; %d jobs rescued; 4pyun failed %d of %d calls, and served %d",
			intake.Round(time.Second/10), drained.Round(time.Second/10), rescued, vendor.failed, vendor.calls, served)
	})
}
