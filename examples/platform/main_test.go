package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

// childVariable turns the test binary into the platform. Its value is one of these.
const (
	childVariable = "PLATFORM_TEST_CHILD"
	asShipped     = "as-shipped"
	clockAhead    = "clock-ahead" // the default settings, with the tracker's clock 120 s ahead
	quickSweeps   = "quick-sweeps"
)

const patience, tick = 3 * time.Minute, 50 * time.Millisecond

var realTime = flag.Bool("real-time", false, "wait out the standard's 120 s, and do not move the clock")

func TestMain(m *testing.M) {
	switch os.Getenv(childVariable) {
	case "":
		m.Run()
		return
	case clockAhead:
		trackerSettings.Clock = func() time.Time { return time.Now().Add(120 * time.Second) }
	case quickSweeps:
		trackerSettings.QueryInterval, trackerSettings.UnknownAfter, trackerSettings.UnbilledAfter = 2*time.Second, 3*time.Second, 3*time.Second
	}
	main()
}

// platform returns a command that has none of the developer's own settings.
func platform(mode string, args ...string) *exec.Cmd {
	cmd := exec.Command(kit.Must(os.Executable()), args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "PLATFORM_") })
	cmd.Env = append(cmd.Env, childVariable+"="+mode)
	return cmd
}

// A site is two fake operators, a partner file that names them, and a database.
type site struct {
	t                  *testing.T
	operators          [2]*evcstest.Operator
	partners, database string
}

func sqliteFile(t testing.TB, _ ...string) string { return filepath.Join(t.TempDir(), "平台 #1.db") }

func newSite(t *testing.T, database string, config evcstest.Config) *site {
	s := &site{t: t, partners: filepath.Join(t.TempDir(), "partners.yaml"), database: database}
	for i, o := range demoOperators {
		config.OperatorID = o.id
		s.operators[i] = kit.Must(evcstest.NewOperator(config))
		t.Cleanup(s.operators[i].Close)
	}
	require.NoError(t, os.WriteFile(s.partners, partnerFile(s.operators[0].URL(), s.operators[1].URL()), 0o600))
	return s
}

// A replica is a running platform.
type replica struct {
	*testserver.Process
	t      *testing.T
	origin string
}

func (s *site) launch(mode, addr string, env ...string) *testserver.Process {
	cmd := platform(mode, "serve", "--partners", s.partners, "--listen", addr, "--database", s.database)
	cmd.Env = append(cmd.Env, env...)
	return testserver.Start(s.t, cmd)
}

func (s *site) await(p *testserver.Process) *replica {
	return &replica{p, s.t, p.Await(`^\{"event":"listening","url":"(http://127\.0\.0\.1:\d+)"\}\n`)[1]}
}

func (s *site) serve(mode string, env ...string) *replica {
	return s.await(s.launch(mode, "127.0.0.1:0", env...))
}

func (r *replica) pushConfig() evcs.ClientConfig {
	return evcs.ClientConfig{BaseURL: r.origin + "/evcs/v1", Keys: evcstest.SamplePartner().Keys}
}

// call returns the status and the body in one line. header is a name and a value, or nothing.
func (r *replica) call(method, path, body string, header ...string) string {
	h := make(http.Header)
	if len(header) > 0 {
		h.Set(header[0], header[1])
	}
	status, reply, err := request(r.t.Context(), method, r.origin+path, body, h)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(status, " ", strings.TrimSpace(string(reply)))
}

func chargeIn(answer string) (c chargeJSON) {
	_, body, _ := strings.Cut(answer, " ")
	_ = json.Unmarshal([]byte(body), &c) // an error leaves it empty
	return c
}

const atEast = `{"qrcode":"hlht://1001.395815801/"}`

func TestTheContract(t *testing.T) {
	t.Parallel()
	s := newSite(t, sqliteFile(t), evcstest.Config{Start: kit.Beijing("2026-03-01 09:30:00")})
	r, east, west := s.serve(asShipped), s.operators[0], s.operators[1]
	require.NoError(t, east.Connect(r.pushConfig()))
	require.NoError(t, west.Connect(r.pushConfig()))
	require.Eventually(t, func() bool { return strings.Count(r.call("GET", "/api/stations", ""), "StationID") == 6 }, patience, tick)
	assert.Regexp(t, `^200 \[.*\{"Partner":"395815801","Info":\{"StationID":"1",.*"Name":"示例充电站1号"`, r.call("GET", "/api/stations", ""))

	first := r.call("POST", "/api/charges", atEast, "Idempotency-Key", "k")
	seq := chargeIn(first).Seq
	path, head := "/api/charges/"+seq, `200 {"seq":"`+seq+`","partner":"395815801","connector_id":"1001","state":`
	assert.Equal(t, head+`"starting"}`, first)
	assert.Equal(t, first, r.call("POST", "/api/charges", atEast, "Idempotency-Key", "k"))
	assert.Regexp(t, `^422 `, r.call("POST", "/api/charges", `{"qrcode":"hlht://1002.395815801/"}`, "Idempotency-Key", "k"))
	assert.Regexp(t, `^409 .*"state":"failed","error":".*FailReason 3`, r.call("POST", "/api/charges", atEast))

	east.Advance(10 * time.Minute) // the last status is 550 s into a charge of 60 kW, at 0.70 and 0.35 yuan for each kWh
	assert.Equal(t, head+`"charging","energy":"9.17","total_money":"9.63"}`, r.call("GET", path, ""))
	east.Inject(evcstest.Fault{Op: "query_stop_charge", Code: evcs.RetBusy})
	assert.Regexp(t, `^409 .*"state":"charging","flags":\["stop_failed"\]`, r.call("POST", path+"/stop", ""))
	assert.Regexp(t, `^200 .*"state":"stopping"`, r.call("POST", path+"/stop", ""))
	east.Advance(time.Second)
	assert.Equal(t, head+`"billed","energy":"10.00","total_money":"10.50"}`, r.call("GET", path, ""))
	r.Await(`\{"event":"billed","partner":"395815801","seq":"` + seq + `","total_money":"10.50"\}`)

	card := "/api/charges/" + kit.Must(west.StartByCard("2001"))
	west.Advance(time.Second)
	assert.Regexp(t, `^404 `, r.call("GET", card, ""))
	assert.Regexp(t, `^404 `, r.call("GET", card+"?partner=east", ""))
	assert.Regexp(t, `^404 .*unknown partner`, r.call("GET", card+"?partner=north", ""))
	assert.Regexp(t, `^200 .*"charging"`, r.call("GET", card+"?partner=west", ""))
	assert.Regexp(t, `^200 .*"stopping"`, r.call("POST", card+"/stop?partner=310762000", ""))

	for body, want := range map[string]string{
		``: `^400 .*the body must be like`, `{"qrcode":1}`: `^400 `, `{}`: `^400 .*hlht://`, `{"qrcode":"hlht://1.999/"}`: `^404 .*unknown partner`,
	} {
		assert.Regexp(t, want, r.call("POST", "/api/charges", body))
	}
	assert.Regexp(t, `^403 `, r.call("POST", "/api/charges", atEast, "Origin", "https://example.com"))
	if runtime.GOOS != "windows" {
		assert.NoError(t, r.Stop(syscall.SIGTERM))
	}
	assert.NotContains(t, r.Output(), "1234567890abcdef")
}

func TestAnOperatorThatIsDownHoldsUpNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, sqliteFile(t), evcstest.Config{})
	s.operators[1].Inject(evcstest.Fault{Op: "query_token", Delay: time.Hour, Times: -1})
	r := s.serve(asShipped, "PLATFORM_TOKEN=sesame")
	assert.Regexp(t, `^401 `, r.call("GET", "/api/stations", ""))
	assert.Regexp(t, `^200 .*"starting"`, r.call("POST", "/api/charges", atEast, "Authorization", "Bearer sesame"))
	require.Eventually(t, func() bool {
		return strings.Count(r.call("GET", "/api/stations", "", "Authorization", "Bearer sesame"), "StationID") == 3
	}, patience, tick)
	assert.NotContains(t, r.Output(), "failed", "all that happened while the call to the west was still waiting")
}

func TestASlowOperatorDoesNotDelayTheNextLoadOfAnother(t *testing.T) {
	t.Parallel()
	s := newSite(t, sqliteFile(t), evcstest.Config{})
	s.operators[0].Inject(evcstest.Fault{Op: "query_stations_info", Code: evcs.RetPayload})
	s.operators[1].Inject(evcstest.Fault{Op: "query_token", Delay: time.Hour, Times: -1})
	r := s.serve(asShipped)
	require.Eventually(t, func() bool { return strings.Count(r.call("GET", "/api/stations", ""), "StationID") == 3 }, patience, tick)
	assert.NotContains(t, r.Output(), demoOperators[1].id, "the call to the west is still waiting")
}

func TestEachStartRetiresTheStationsThatAreGone(t *testing.T) {
	t.Parallel()
	database := sqliteFile(t)
	for _, count := range []int{3, 2} { // a much shorter list would wait for confirmation
		r := newSite(t, database, evcstest.Config{Stations: evcstest.SampleStations()[:count]}).serve(asShipped)
		require.Eventually(t, func() bool {
			return strings.Count(r.call("GET", "/api/stations", ""), `"Retired":false`) == 2*count
		}, time.Minute, tick)
		r.Kill()
	}
}

func TestTheNextProcessFindsAChargeWhoseReplyWasLost(t *testing.T) {
	t.Parallel()
	var starts kit.List[string]
	victim := make(chan *replica, 1)
	s := newSite(t, sqliteFile(t), evcstest.Config{RealTime: true, Handler: observeStarts(func(r *evcs.StartChargeRequest) {
		starts.Add(r.StartChargeSeq)
		if len(starts.All()) == 1 {
			(<-victim).Kill()
		}
	})})
	first := s.serve(asShipped)
	victim <- first
	assert.Empty(t, chargeIn(first.call("POST", "/api/charges", atEast, "Idempotency-Key", "k")))
	killed, mode := time.Now(), clockAhead
	if *realTime {
		mode = asShipped
	}
	s.operators[0].Advance(time.Second)

	next := s.serve(mode)
	require.Eventually(t, func() bool {
		return chargeIn(next.call("GET", "/api/charges/"+starts.All()[0], "")).State == "charging"
	}, 150*time.Second, tick)
	t.Log("found after", time.Since(killed).Round(time.Second))
	assert.Equal(t, []string{chargeIn(next.call("POST", "/api/charges", atEast, "Idempotency-Key", "k")).Seq}, starts.All())
}

func TestWrongSettingsAreNamed(t *testing.T) {
	t.Parallel()
	s, closed := newSite(t, sqliteFile(t), evcstest.Config{}), testserver.FreeAddr(t)
	for setting, want := range map[string]string{
		"--partners=missing.yaml":                                "missing.yaml",
		"--listen=127.0.0.1":                                     "missing port",
		"--database=" + s.partners:                               "file is not a database",
		"--database=redis://user:hunter2@" + closed:              "--database: it must be a file's path",
		"--database=mysql://user:hunter2%@" + closed:             "--database: it must be a file's path",
		"--database=mysql://user:hunter2@" + closed + "/db":      "--database: ",
		"--database=postgres://user:hunter2@" + closed + "/test": "--database: ",
	} {
		output, err := platform(asShipped, "serve", "--partners", s.partners, "--listen=127.0.0.1:0", "--database", s.database, setting).CombinedOutput()
		assert.EqualError(t, err, "exit status 1", setting)
		assert.Contains(t, string(output), want)
		assert.NotContains(t, string(output), "hunter2")
		assert.NotContains(t, string(output), "listening")
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	output, err := platform(asShipped, "demo").CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, 2, strings.Count(string(output), `"state":"billed"`), "%s", output)
}
