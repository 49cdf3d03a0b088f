package main

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestFaultRun(t *testing.T) {
	for _, db := range []struct {
		name    string
		start   func(testing.TB, ...string) string
		charges int
	}{{"PostgreSQL", testserver.StartPostgres, 300}, {"MySQL", testserver.StartMariaDB, 50}, {"SQLite", sqliteFile, 50}} {
		t.Run(db.name, func(t *testing.T) {
			if testing.Short() && db.name != "PostgreSQL" {
				t.Skip("-short runs it on one database")
			}
			if testing.Short() {
				db.charges = 50
			}
			t.Parallel()
			newFaultRun(t, db.start(t), db.charges).run()
		})
	}
}

// A faultRun drives charges through two replicas. Charge n has connector n to
// itself, is started by east or west in turn, and takes 2n + 2 kWh at 1.50 yuan.
// The replicas' clocks run fast, so that leases and retries take seconds.
type faultRun struct {
	*world
	chargers  []charger
	addrs     [2]string
	replicas  [2]atomic.Pointer[replica]
	processes []*testserver.Process // all that have run
	clock     string                // the variable that sets the replicas' clocks
	now       func() time.Time      // what they show

	trap    atomic.Pointer[trap]
	outage  atomic.Bool  // of the west
	refused atomic.Int32 // pushes, during the outage
	turn    atomic.Int32 // of the load balancer
}

type charger struct {
	starts  atomic.Int32
	running atomic.Pointer[string] // the charge's ID
	stopped atomic.Bool
}

// A trap kills the replica that makes a call, before it gets the answer.
type trap struct {
	op     string
	kept   bool // whether the call still takes effect
	sprung chan int
}

func newFaultRun(t *testing.T, database string, charges int) *faultRun {
	epoch := time.Now()
	f := &faultRun{chargers: make([]charger, charges), clock: epochVariable + "=" + epoch.Format(time.RFC3339Nano), now: morningClock(epoch, 5)}
	f.world = newWorld(t, database, f.interfere)
	for i := range f.addrs { // both start at once on an empty database
		f.addrs[i] = testserver.FreeAddr(t)
		f.processes = append(f.processes, f.launch(i, f.addrs[i], f.clock))
	}
	for i, p := range f.processes {
		f.replicas[i].Store(f.await(p))
	}
	connector := regexp.MustCompile(`\{"ConnectorID":"101"[^}]*\}`).FindString(demoStation)
	connectors := make([]string, charges)
	powerful := regexp.MustCompile(`"Power":[\d.]+`).ReplaceAllString(connector, `"Power":2000`) // or the largest bills are doubtful
	for n := range connectors {
		connectors[n] = strings.Replace(powerful, "101", fmt.Sprint(n), 1)
	}
	station := strings.Replace(demoStation, connector, strings.Join(connectors, ","), 1)
	require.Equal(t, "204", f.next().call("PUT", "/api/stations/1", `{"station":`+station+`,"platforms":["east","west","regulator"]}`))
	return f
}

func (f *faultRun) next() *replica { return f.replicas[f.turn.Add(1)%2].Load() }

func (f *faultRun) interfere(c call) (reply *kit.Reply) {
	down := &kit.Reply{Status: http.StatusServiceUnavailable}
	if c.to == "west" && f.outage.Load() {
		f.refused.Add(1)
		return down
	}
	if trap := f.trap.Load(); trap != nil && trap.op == c.op && f.trap.CompareAndSwap(trap, nil) {
		f.replicas[c.from].Load().Kill()
		trap.sprung <- c.from
		if !trap.kept {
			return down
		}
	}
	if c.to != "chargers" {
		return nil
	}
	n, id := kit.Must(strconv.Atoi(field(c.payload, "connector_id"))), field(c.payload, "charge")
	charger := &f.chargers[n]
	if c.op == "stop" {
		charger.stopped.Store(true)
		return nil
	}
	charger.starts.Add(1)
	if n%10 == 9 {
		return &kit.Reply{Status: http.StatusConflict}
	}
	charger.running.Store(&id)
	switch n % 10 {
	case 3:
		return down
	case 6:
		panic(http.ErrAbortHandler)
	}
	return nil
}

// until repeats a step until it succeeds, as a peer does while a replica is down.
func (f *faultRun) until(what string, n int, step func() bool) {
	if !step() {
		assert.Eventually(f.t, step, patience, 4*tick, "charge %d: %s", n, what)
	}
}

func starter(n int) (name, id, seq string) {
	name, id = [2]string{"east", "west"}[n%2], [2]string{east, west}[n%2]
	return name, id, fmt.Sprintf("%s%018d", id, n)
}

// drive plays the platform and the charger of one charge.
func (f *faultRun) drive(n int) {
	_, platform, seq := starter(n)
	charger, connector := &f.chargers[n], fmt.Sprint(n)
	ask := func(op string) (state string) {
		f.until(op, n, func() bool {
			state = field(f.next().ask(platform, op, `{"StartChargeSeq":"`+seq+`","ConnectorID":"`+connector+`"}`), "StartChargeSeqStat")
			return state != ""
		})
		return state
	}
	asked := f.now().In(evcs.Beijing)
	report := func(kind string, after time.Duration, energy int) {
		clock := asked.Add(after).Format(time.TimeOnly)
		f.until(kind, n, func() bool {
			return f.next().call("POST", "/api/charges/"+*charger.running.Load()+"/events", event(kind, connector, clock, fmt.Sprint(energy))) == "204"
		})
	}
	var twins sync.WaitGroup
	twins.Go(func() { ask("query_start_charge") })
	twins.Go(func() { ask("query_start_charge") })
	twins.Wait()
	f.until("the start's outcome", n, func() bool { return charger.running.Load() != nil || ask("query_start_charge") == "4" })
	if charger.running.Load() == nil {
		return
	}
	report("started", -10*time.Minute, 1000)
	report("meter", 0, 1001+n)
	ask("query_stop_charge")
	f.until("the stop", n, charger.stopped.Load)
	report("ended", 10*time.Minute, 1002+2*n)
	report("ended", 10*time.Minute, 1002+2*n)
}

func (f *faultRun) run() {
	began := time.Now()
	traps := []trap{{op: "start", kept: true}, {op: orderPush}, {op: "stop"}, {op: resultPush}, {op: orderPush, kept: true}}
	size := len(f.chargers) / len(traps)
	var drivers sync.WaitGroup
	f.t.Cleanup(drivers.Wait)
	for wave, trap := range traps {
		f.outage.Store(wave > 0)
		trap.sprung = make(chan int, 1)
		f.trap.Store(&trap)
		for n := wave * size; n < (wave+1)*size; n++ {
			drivers.Go(func() { f.drive(n) })
		}
		select {
		case victim := <-trap.sprung:
			f.processes = append(f.processes, f.launch(victim, f.addrs[victim], f.clock))
			f.replicas[victim].Store(f.await(f.processes[len(f.processes)-1]))
		case <-time.After(patience):
			f.t.Fatalf("no replica was killed at %s", trap.op)
		}
	}
	drivers.Wait()
	f.outage.Store(false)
	billed := f.verify()
	f.t.Logf("%d of %d charges ran and were billed, and the outage refused %d pushes, in %v",
		billed, len(f.chargers), f.refused.Load(), time.Since(began).Round(time.Second))
}

// verify holds what the platforms got against what the chargers did.
func (f *faultRun) verify() (billed int) {
	want := make(map[string]bool) // each is a platform, a connector, and the amounts
	var failed []string           // the numbers of the starts that never ran
	for n := range f.chargers {
		name, _, seq := starter(n)
		assert.LessOrEqual(f.t, f.chargers[n].starts.Load(), int32(1), "the starts of charger %d", n)
		if f.chargers[n].running.Load() == nil {
			failed = append(failed, seq+" 4")
			continue
		}
		billed++
		for _, platform := range []string{name, "regulator"} {
			want[fmt.Sprintf("%s %d %d.00 %d.00", platform, n, 2*n+2, 3*n+3)] = true
		}
	}
	assert.Greater(f.t, billed, len(f.chargers)/2)
	assert.Positive(f.t, f.refused.Load())

	waiting := regexp.MustCompile(`(?m)^sidecar_(backlog\{kind="(orders|results)".*|problems) [1-9].*`)
	require.EventuallyWithT(f.t, func(t *assert.CollectT) {
		metrics := f.next().call("GET", "/metrics", "")
		assert.Regexp(t, `^200 `, metrics)
		assert.Empty(t, waiting.FindAllString(metrics, -1))
	}, patience, 10*tick)

	got, numbers := make(map[string]bool), make(map[string]bool)
	var results []string
	for _, c := range f.accepted.All() { // after a kill, a push may come twice
		switch c.op {
		case orderPush:
			got[c.to+" "+field(c.payload, "ConnectorID", "TotalPower", "TotalMoney")] = true
			numbers[c.to+" "+field(c.payload, "StartChargeSeq")] = true
		case resultPush:
			results = append(results, field(c.payload, "StartChargeSeq", "StartChargeSeqStat"))
		}
	}
	assert.Equal(f.t, want, got)
	assert.Len(f.t, numbers, len(want), "each order has one number")
	assert.Subset(f.t, results, failed, "a start that never ran is reported as failed")
	for _, p := range f.processes {
		assert.NotContains(f.t, p.Output(), "DATA RACE")
	}
	return billed
}
