package replicas_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/signing/store/redisstore"
)

// childVariable holds a child in JSON, and turns the test binary into that replica.
const childVariable = "REPLICAS_TEST_CHILD"

func TestMain(m *testing.M) {
	logging.Disable()
	if config := os.Getenv(childVariable); config != "" {
		var c child
		if err := json.Unmarshal([]byte(config), &c); err != nil {
			log.Fatal(err)
		}
		log.Fatal(c.serve())
	}
	m.Run()
}

// A child is a replica in a process of its own. It serves each protocol under
// its name, and prints a line each time that user code runs.
type child struct {
	Redis   string
	Timeout time.Duration
	// Hang keeps user code from returning.
	Hang bool
}

func (c child) serve() error {
	var runs atomic.Int32
	r := replica{
		store: must(redisstore.New(redisstore.Config{Client: redis.NewClient(options(c.Redis))})), timeout: c.Timeout,
		run: func(id string) (string, error) {
			mark := fmt.Sprintf("%d/%d", os.Getpid(), runs.Add(1))
			fmt.Println("ran", id, mark)
			if c.Hang {
				select {}
			}
			return mark, nil
		},
	}
	mux := http.NewServeMux()
	for _, p := range protocols {
		mux.Handle("/"+p.name+"/", must(p.handler(r)))
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Println("listening on", listener.Addr())
	return http.Serve(listener, mux)
}

type process struct {
	*testserver.Process
	origin string
}

func (p process) url(of protocol) string { return p.origin + "/" + of.name + "/" }

func startReplica(t *testing.T, c child) process {
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), childVariable+"="+string(must(json.Marshal(c))))
	p := testserver.Start(t, cmd)
	return process{p, "http://" + p.Await(`listening on (\S+)\n`)[1]}
}

// A faultRun sends 2,000 requests, 400 in each protocol and each three times,
// to random ones of three processes on one Redis.
type faultRun struct {
	redis    *testserver.Redis
	replicas []process
	senders  sync.WaitGroup
	// acknowledged counts copies; refused counts the answers that said to try again.
	acknowledged, refused atomic.Int32
	// marks holds what each copy of each request was acknowledged with.
	marks [2000][3]string
}

func startFaultRun(t *testing.T) *faultRun {
	if testing.Short() {
		t.Skip("a fault run is not short")
	}
	f := &faultRun{redis: testserver.StartRedis(t)}
	for range 3 {
		f.replicas = append(f.replicas, startReplica(t, child{Redis: f.redis.Addr}))
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(func() { cancel(); f.senders.Wait() })

	random, copies := rand.New(rand.NewPCG(1, 2)), make(chan func(), 6000)
	for i := range f.marks {
		r := &request{protocol: protocols[i%5], id: strconv.Itoa(i)}
		for j := range 3 {
			url := f.replicas[random.IntN(3)].url(r.protocol)
			copies <- func() { f.marks[i][j] = f.send(ctx, t, r, url) }
		}
	}
	close(copies)
	// A request's copies are next to each other, so they are under way together.
	for range 12 {
		f.senders.Go(func() {
			for send := range copies {
				if !t.Failed() {
					send()
				}
			}
		})
	}
	return f
}

func (f *faultRun) send(ctx context.Context, t *testing.T, r *request, url string) string {
	for ; ; time.Sleep(tick) {
		mark, err := r.send(ctx, url)
		if ctx.Err() != nil || !errors.Is(err, errRetryable) {
			assert.NoError(t, err, "request %s", r.id)
			f.acknowledged.Add(1)
			return mark
		}
		f.refused.Add(1)
	}
}

// finish returns, by request, the marks of the runs that the processes printed, and their number.
func (f *faultRun) finish(t *testing.T) (runs map[string][]string, total int) {
	f.senders.Wait()
	runs = make(map[string][]string)
	for _, p := range f.replicas {
		p.Kill()
		assert.NotContains(t, p.Output(), "DATA RACE")
		lines := regexp.MustCompile(`(?m)^ran (\d+) (\S+)$`).FindAllStringSubmatch(p.Output(), -1)
		assert.Greater(t, len(lines), 300, "each process has its share")
		for _, line := range lines {
			runs[line[1]] = append(runs[line[1]], line[2])
		}
		total += len(lines)
	}
	for i, marks := range f.marks {
		require.Subset(t, runs[strconv.Itoa(i)], marks[:], "request %d was acknowledged without having run", i)
	}
	return runs, total
}

func TestFaultRunOfThreeProcesses(t *testing.T) {
	f := startFaultRun(t)
	runs, total := f.finish(t)
	assert.Len(t, runs, 2000)
	assert.Equal(t, 2000, total)
	assert.Zero(t, f.refused.Load())
}

func TestFaultRunWithRedisRestartedMidway(t *testing.T) {
	f := startFaultRun(t)
	require.Eventually(t, func() bool { return f.acknowledged.Load() >= 3000 }, 3*time.Minute, time.Millisecond)
	f.redis.Kill()
	require.Eventually(t, func() bool { return f.refused.Load() >= 100 }, patience, tick)
	f.redis.Restart()

	runs, total := f.finish(t)
	assert.Len(t, runs, 2000)
	assert.LessOrEqual(t, total, 2012, "only what the 12 senders had under way may run again")
	t.Logf("user code ran %d times, and %d answers said to try again", total, f.refused.Load())
}
