package databases

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

var latency = flag.Duration("latency", 0, "add this time to each round trip of BenchmarkStatusPush, and count the round trips")

const callers, connections = 64, 16

// BenchmarkStatusPush pushes the progress of open charges over HTTP: to a
// tracker, and to a handler that makes one upsert for each push. The callers,
// the handler and the database share the machine.
//
//	go test -run '^$' -bench StatusPush -benchtime 50000x
func BenchmarkStatusPush(b *testing.B) {
	sizes := []int{10_000, 100_000}
	if testing.Short() {
		sizes = []int{100}
	}
	for _, name := range slices.Sorted(maps.Keys(durableServers)) {
		for _, size := range sizes {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				s := durableServers[name](b)
				var proxy *testserver.Proxy
				if *latency > 0 {
					s, proxy = s.behindProxy(b, *latency)
				}
				b.Run("Upsert", pushes(seedUpserts(b, s, size), size, proxy, pushProgress))
				b.Run("Tracker", pushes(roaming.Pushes(seedTracker(b, s, size), nil), size, proxy, pushProgress))
			})
		}
	}
}

func (s server) pool(tb testing.TB) *sql.DB {
	db := s.open(tb)
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db
}

var chargesBegan = time.Now().Add(-10 * time.Minute).Truncate(time.Second)

// progress returns a sample of a charge. Each is later and larger than the last.
func progress(charge, sample int) *evcs.ChargeStatus {
	money := decimal.New(int64(sample), -2)
	return &evcs.ChargeStatus{
		StartChargeSeq: fmt.Sprintf("%s%018d", partner.OperatorID, charge), ConnectorID: fmt.Sprint("connector-", charge),
		State: evcs.ChargeRunning, ConnectorState: new(evcs.ConnectorCharging),
		CurrentA: decimal.New(1205, -1), VoltageA: decimal.New(3804, -1), SOC: decimal.New(55, 0),
		StartTime: chargesBegan, SampleTime: chargesBegan.Add(time.Duration(1+sample) * time.Second),
		Energy: decimal.New(int64(1+sample), -2), ElecMoney: &money, ServiceMoney: &money, TotalMoney: new(money.Add(money)),
	}
}

// inParallel calls do for each number below count, from several goroutines.
func inParallel(tb testing.TB, goroutines, count int, do func(i int) error) {
	var next atomic.Int64
	var group sync.WaitGroup
	errs := make([]error, goroutines)
	for g := range errs {
		group.Go(func() {
			for i := int(next.Add(1) - 1); i < count && errs[g] == nil; i = int(next.Add(1) - 1) {
				errs[g] = do(i)
			}
		})
	}
	group.Wait()
	for _, err := range errs {
		require.NoError(tb, err)
	}
}

// A sender makes one push about a charge or a connector. Rounds count from 1.
type sender func(ctx context.Context, client *evcs.Client, subject, round int) error

func pushProgress(ctx context.Context, client *evcs.Client, charge, round int) error {
	_, err := client.NotifyChargeStatus(ctx, progress(charge, round))
	return err
}

// pushes returns a benchmark that sends a push about each subject in turn.
func pushes(platform evcs.Platform, subjects int, proxy *testserver.Proxy, send sender) func(*testing.B) {
	sent := 0
	return func(b *testing.B) {
		web := httptest.NewServer(kit.Must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Platform: platform})))
		defer web.Close()
		web.Client().Transport.(*http.Transport).MaxIdleConnsPerHost = callers
		client := kit.Must(evcs.NewClient(evcs.ClientConfig{
			BaseURL: web.URL, HTTPClient: web.Client(), OperatorID: partner.OperatorID, Keys: partner.Keys,
			Concurrency: callers, Retry: evcs.Retry{Attempts: 1}, Limits: evcs.Limits{Timeout: time.Minute},
		}))
		push := func(count int) {
			inParallel(b, callers, count, func(i int) error {
				const stride = 7919 // a prime, so that neighbours in the table are far apart in time
				return send(b.Context(), client, (sent+i)%subjects*stride%subjects, 1+(sent+i)/subjects)
			})
			sent += count
		}
		push(4 * callers) // opens the connections
		if proxy != nil {
			proxy.Trips.Store(0)
		}
		b.ResetTimer()
		push(b.N)
		b.StopTimer()
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "pushes/s")
		if proxy != nil {
			b.ReportMetric(float64(proxy.Trips.Load())/float64(b.N), "trips/op")
		}
	}
}

// seedTracker returns a tracker that has open charges.
func seedTracker(b *testing.B, s server, charges int) *roaming.Tracker {
	store, err := sqlstore.New(b.Context(), s.pool(b), sqlstore.Config{Dialect: s.dialect})
	require.NoError(b, err)
	tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: store}))
	inParallel(b, 256, charges, func(i int) error {
		_, err := tracker.Merge(b.Context(), partner.OperatorID, progress(i, 0))
		return err
	})
	return tracker
}

// upserts is the least that a platform can do: it keeps each charge's last status.
type upserts struct {
	evcs.UnimplementedPlatform
	db     *sql.DB
	upsert string
}

func (u upserts) NotifyChargeStatus(ctx context.Context, status *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	data, err := evcs.Marshal(status)
	if err == nil {
		_, err = u.db.ExecContext(ctx, u.upsert, evcs.Caller(ctx), status.StartChargeSeq, string(data))
	}
	return new(evcs.ChargeStatusReply), err
}

func seedUpserts(b *testing.B, s server, charges int) upserts {
	db := s.pool(b)
	execute(b, db, "CREATE TABLE statuses (partner VARCHAR(64), seq VARCHAR(64), status TEXT, PRIMARY KEY (partner, seq))")
	var rows []string
	for i := range charges {
		status := progress(i, 0)
		rows = append(rows, fmt.Sprintf("('%s', '%s', '%s')", partner.OperatorID, status.StartChargeSeq, kit.Must(evcs.Marshal(status))))
	}
	for rows := range slices.Chunk(rows, 1000) {
		execute(b, db, "INSERT INTO statuses VALUES "+strings.Join(rows, ", "))
	}
	upsert := "INSERT INTO statuses VALUES ($1, $2, $3) ON CONFLICT (partner, seq) DO UPDATE SET status = excluded.status"
	switch s.dialect {
	case sqlstore.MySQL:
		upsert = "INSERT INTO statuses VALUES (?, ?, ?) ON DUPLICATE KEY UPDATE status = VALUES(status)"
	case sqlstore.SQLite: // several writers would poll for the lock, which is slower
		db.SetMaxOpenConns(1)
	}
	return upserts{db: db, upsert: upsert}
}
