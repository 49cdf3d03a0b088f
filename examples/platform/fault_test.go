package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

var (
	faultSeed    = flag.Uint64("seed", 102, "the seed of the fault run; the system's scheduling still varies")
	faultCharges = flag.Int("charges", 0, "the size of the fault run on every database, a multiple of 100")
)

func TestFaultRun(t *testing.T) {
	for _, db := range []struct {
		name    string
		start   func(testing.TB, ...string) string
		charges int
	}{{"PostgreSQL", testserver.StartPostgres, 1000}, {"MySQL", testserver.StartMariaDB, 100}, {"SQLite", sqliteFile, 100}} {
		t.Run(db.name, func(t *testing.T) {
			if testing.Short() {
				db.charges = 100
			}
			t.Parallel()
			newFaultRun(t, db.start(t), cmp.Or(*faultCharges, db.charges)).run()
		})
	}
}

// A faultRun drives charges through two replicas and two operators. Charge n has
// connector n to itself, at operator n % 2.
type faultRun struct {
	*site
	addrs     [2]string
	processes []*testserver.Process // all that have run
	replicas  [2]*replica
	seqs      []string // of each charge

	starts       kit.List[*evcs.StartChargeRequest] // that reached an operator
	acknowledged sync.Map                           // the numbers of the orders that the platform confirmed
	trap         atomic.Pointer[trap]

	mu     sync.Mutex
	random *rand.Rand
}

// A trap kills a replica at the worst moment: when an operator has acted on its
// command, or while it serves a push.
type trap struct {
	op     string
	after  atomic.Int32
	victim int
	sprung chan struct{}
}

func observeStarts(see func(*evcs.StartChargeRequest)) evcs.HandlerConfig {
	return evcs.HandlerConfig{Observer: func(_ context.Context, x evcs.Exchange) {
		if start, ok := x.Request.(*evcs.StartChargeRequest); ok {
			see(start)
		}
	}}
}

func newFaultRun(t *testing.T, database string, charges int) *faultRun {
	f := &faultRun{seqs: make([]string, charges), random: rand.New(rand.NewPCG(*faultSeed, 0))}
	station := evcstest.SampleStations()[0]
	connector := station.Equipment[0].Connectors[0]
	station.Equipment = station.Equipment[:1]
	station.Equipment[0].Connectors = nil
	for n := range charges {
		connector.ConnectorID, connector.Power = fmt.Sprint(n), kit.Dec(fmt.Sprint(20+n%97)) // so that the bills differ
		station.Equipment[0].Connectors = append(station.Equipment[0].Connectors, connector)
	}
	handler := observeStarts(func(r *evcs.StartChargeRequest) { f.starts.Add(r) })
	count := handler.Observer
	handler.Observer = func(ctx context.Context, x evcs.Exchange) { count(ctx, x); f.spring(x.Op) }
	f.site = newSite(t, database, evcstest.Config{Stations: []evcs.Station{station}, Handler: handler})

	for i := range f.addrs { // both start at once on an empty database
		f.addrs[i] = testserver.FreeAddr(t)
		f.processes = append(f.processes, f.launch(quickSweeps, f.addrs[i]))
	}
	f.replicas = [2]*replica{f.await(f.processes[0]), f.await(f.processes[1])}
	config := f.replicas[0].pushConfig()
	config.HTTPClient = &http.Client{Transport: f}
	config.Observer = func(_ context.Context, x evcs.Exchange) {
		if order, ok := x.Request.(*evcs.ChargeOrder); ok && x.Err == nil {
			f.acknowledged.Store(order.StartChargeSeq, true)
		}
	}
	for _, operator := range f.operators {
		require.NoError(t, operator.Connect(config))
	}
	return f
}

func (f *faultRun) draw(n int) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.random.IntN(n)
}

// RoundTrip is the load balancer and the bad network in front of the replicas.
func (f *faultRun) RoundTrip(r *http.Request) (*http.Response, error) {
	op, fate := path.Base(r.URL.Path), f.draw(100)
	r = r.Clone(r.Context())
	r.URL.Host = f.addrs[f.draw(2)]
	switch {
	case op == "query_token":
		fate = 100
	case fate < 8: // the operator takes this for final, so the push is lost for ever
		return &http.Response{StatusCode: http.StatusNotFound, Body: http.NoBody}, nil
	case fate < 14:
		return nil, errors.New("the push was dropped")
	}
	if trap := f.armed(op); trap != nil {
		r.URL.Host = f.addrs[trap.victim]
		time.AfterFunc(time.Duration(f.draw(3000))*time.Microsecond, func() { f.kill(trap) })
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err == nil && fate < 20 {
		return nil, errors.Join(errors.New("the reply was dropped"), response.Body.Close())
	}
	return response, err
}

func (f *faultRun) armed(op string) *trap {
	if trap := f.trap.Load(); trap != nil && trap.op == op && trap.after.Add(-1) == 0 {
		return trap
	}
	return nil
}

func (f *faultRun) spring(op string) {
	if trap := f.armed(op); trap != nil {
		f.kill(trap)
	}
}

func (f *faultRun) kill(trap *trap) {
	f.replicas[trap.victim].Kill()
	close(trap.sprung)
}

// post tries both replicas in turn until one answers, as a driver's phone would.
func (f *faultRun) post(path, body, key string) (answer string) {
	for i, first := 0, f.draw(2); i < 10 && chargeIn(answer).Seq == ""; i++ {
		answer = f.replicas[(first+i)%2].call("POST", path, body, "Idempotency-Key", key)
	}
	assert.NotEmpty(f.t, chargeIn(answer).Seq, answer)
	return answer
}

func inParallel(from, to int, do func(n int)) {
	var workers sync.WaitGroup
	for w := range 8 {
		workers.Go(func() {
			for n := from + w; n < to; n += 8 {
				do(n)
			}
		})
	}
	workers.Wait()
}

func (f *faultRun) advance(d time.Duration) {
	inParallel(0, 2, func(i int) { f.operators[i].Advance(d) })
}

func (f *faultRun) run() {
	began := time.Now()
	kills := []string{"query_start_charge", "notification_charge_order_info", "query_stop_charge", "notification_start_charge_result", "query_start_charge"}
	size := len(f.seqs) / len(kills)
	for wave, op := range kills {
		trap := &trap{op: op, victim: wave % 2, sprung: make(chan struct{})}
		trap.after.Store(int32(1 + f.draw(size/4)))
		f.trap.Store(trap)
		f.wave(wave*size, (wave+1)*size)
		select {
		case <-trap.sprung:
		case <-time.After(patience):
			f.t.Fatalf("no replica was killed at %s", op)
		}
		f.processes = append(f.processes, f.launch(quickSweeps, f.addrs[trap.victim]))
		f.replicas[trap.victim] = f.await(f.processes[len(f.processes)-1])
	}
	f.advance(time.Hour) // for the last resends
	f.t.Log(f.verify(), "after", time.Since(began).Round(time.Second))
}

func (f *faultRun) wave(from, to int) {
	size := to - from
	for _, operator := range f.operators {
		operator.ClearFaults()
		operator.Inject(evcstest.Fault{Op: "query_start_charge", LoseReply: true, Times: 1 + size/20})
		operator.Inject(evcstest.Fault{Op: "query_start_charge", Code: evcs.RetBusy})
		operator.Inject(evcstest.Fault{Op: "query_start_charge", Code: evcs.RetInternal}) // unknown to us, and it never started
		operator.Inject(evcstest.Fault{Op: "query_stop_charge", LoseReply: true, Times: 1 + size/20})
		operator.Inject(evcstest.Fault{Op: "query_stop_charge", Code: evcs.RetBusy})
		for _, op := range []string{"start_charge_result", "equip_charge_status", "stop_charge_result", "charge_order_info"} {
			for range 1 + size/20 {
				operator.Inject(evcstest.Fault{Op: "notification_" + op, RepeatPush: true})
				operator.Inject(evcstest.Fault{Op: "notification_" + op, ReorderPush: true})
			}
		}
	}
	inParallel(from, to, func(n int) {
		var taps [2]string // the driver taps twice at once
		inParallel(0, 2, func(i int) {
			taps[i] = chargeIn(f.post("/api/charges", fmt.Sprintf(`{"qrcode":"hlht://%d.%s/"}`, n, demoOperators[n%2].id), fmt.Sprint("tap-", n))).Seq
		})
		assert.Equal(f.t, taps[0], taps[1])
		f.seqs[n] = taps[0]
	})
	f.advance(time.Minute)
	inParallel(from, to, func(n int) { f.post("/api/charges/"+f.seqs[n]+"/stop", "", "") })
	f.advance(time.Second)
	for n := from; n < to; n++ { // a driver whose stop failed pulls the plug
		require.NoError(f.t, f.operators[n%2].SetPlugged(fmt.Sprint(n), false))
	}
}

// verify waits until every charge has settled, holds the platform against the
// operators' own records, and counts the outcomes.
func (f *faultRun) verify() map[string]int {
	t := f.t
	orders, started := make(map[string]evcs.ChargeOrder), make(map[string]bool)
	for _, operator := range f.operators {
		for _, order := range operator.Orders() {
			orders[order.StartChargeSeq] = order
		}
	}
	for _, start := range f.starts.All() {
		assert.False(t, started[start.ConnectorID], "connector %s got a second start", start.ConnectorID)
		started[start.ConnectorID] = true
	}

	outcomes, bills := make(map[string]int), make(map[string]string)
	for n, seq := range f.seqs {
		order, charged := orders[seq]
		delete(orders, seq)
		var c chargeJSON
		settled := func() bool {
			c = chargeIn(f.replicas[n%2].call("GET", "/api/charges/"+seq, ""))
			flags := fmt.Sprint(c.Flags)
			return c.State == roaming.Billed || !charged && (c.State == roaming.Failed || strings.Contains(flags, "unknown")) || charged && flags == "[unbilled]"
		}
		if !settled() {
			require.Eventually(t, settled, patience, tick, "charge %d, %s, did not settle", n, seq)
		}
		outcomes[fmt.Sprint(c.State, c.Flags)]++
		if _, confirmed := f.acknowledged.Load(seq); confirmed || c.State == roaming.Billed {
			assert.True(t, charged, seq)
			want := kit.Join("billed", order.Energy.StringFixed(2), order.TotalMoney.StringFixed(2), "[]")
			assert.Equal(t, want, kit.Join(c.State, c.Energy, c.TotalMoney, c.Flags), seq)
			bills[seq] = order.TotalMoney.StringFixed(2)
		}
	}
	assert.Empty(t, orders, "the operators ran charges that no driver was told of")
	assert.Greater(t, len(bills), len(f.seqs)/2)
	f.verifyBills(bills)
	return outcomes
}

func (f *faultRun) verifyBills(want map[string]string) {
	db := kit.Must(openDatabase(f.t.Context(), f.database))
	defer db.Close()
	require.EventuallyWithT(f.t, func(t *assert.CollectT) {
		rows, err := db.Pool.QueryContext(f.t.Context(), `SELECT seq, total_money FROM bills`)
		require.NoError(t, err)
		got := make(map[string]string)
		for rows.Next() {
			var seq, money string
			assert.NoError(t, rows.Scan(&seq, &money))
			got[seq] = money
		}
		assert.NoError(t, rows.Err())
		assert.Equal(t, want, got)
	}, patience, tick)

	var output strings.Builder
	for _, p := range f.processes {
		output.WriteString(p.Output())
	}
	assert.NotContains(f.t, output.String(), "DATA RACE")
	for seq := range want { // a kill may come between a bill and its line
		assert.LessOrEqual(f.t, strings.Count(output.String(), `"seq":"`+seq+`","total_money"`), 1, "%s was billed twice", seq)
	}
}
