package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

// childVariable turns the test binary into the relay.
const childVariable = "RELAY_TEST_CHILD"

func TestMain(m *testing.M) {
	if os.Getenv(childVariable) != "" {
		main()
		return
	}
	m.Run()
}

// relay returns a command that has the sample secrets, and none of the developer's own settings.
func relay(t *testing.T, args ...string) *exec.Cmd {
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.Command(self, args...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "RELAY_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, childVariable+"=1", "RELAY_PYUN_SECRET=test-secret")
	for _, name := range []string{"OPERATOR_SECRET", "DATA_SECRET", "DATA_IV", "SIG_SECRET"} {
		cmd.Env = append(cmd.Env, "RELAY_123456789_"+name+"=1234567890abcdef")
	}
	return cmd
}

func serveArgs(addr, database, pyunURL string) []string {
	return []string{
		"serve", "--listen", addr, "--database", database, "--connectors", "connectors.csv",
		"--operators", operatorID, "--pyun-url", pyunURL, "--pyun-app-id", "op1234567723122",
	}
}

func startProcess(t *testing.T, args []string) *testserver.Process {
	p := testserver.Start(t, relay(t, args...))
	p.Await("INFO listening")
	return p
}

func needSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send a process a signal")
	}
}

func TestASignalLetsADeliveryFinish(t *testing.T) {
	needSignals(t)
	onEachDatabase(t, func(t *testing.T, address string) {
		vendor, addr := newRig(t, address).vendor, testserver.FreeAddr(t)
		vendor.Inject(pyuntest.Fault{Delay: time.Second, Times: -1})
		for _, signal := range []os.Signal{syscall.SIGTERM, os.Interrupt} {
			p, db := startProcess(t, serveArgs(addr, address, vendor.URL())), inspect(t, address)
			_, err := dial(t, "http://"+addr, evcstest.SamplePartner()).NotifyChargeOrder(t.Context(), sampleOrder(signal.String()))
			require.NoError(t, err)
			require.Eventually(t, func() bool { return scalar[int](t, db, `SELECT min(attempt) FROM river_job`) > 0 }, patience, tick)

			require.NoError(t, p.Stop(signal))
			assert.Zero(t, scalar[int](t, db, `SELECT count(*) FROM river_job WHERE state <> 'completed'`))
			assert.NotContains(t, p.Output(), "1234567890abcdef")
			assert.NotContains(t, p.Output(), "test-secret")
		}
		assert.Len(t, vendor.Orders(), 2)
	})
}

func TestWrongSettingsAreNamed(t *testing.T) {
	t.Parallel()
	good := serveArgs("127.0.0.1:0", sqliteFile(t), newRig(t, "").vendor.URL())
	notADatabase := filepath.Join(t.TempDir(), "notes.txt")
	require.NoError(t, os.WriteFile(notADatabase, []byte(sheet+sheet), 0o600))
	for want, flag := range map[string]string{
		"RELAY_987654321_DATA_IV is not set":         "--operators=987654321",
		"open missing.csv":                           "--connectors=missing.csv",
		"go.mod: there is no header":                 "--connectors=go.mod",
		"--pyun-timeout is 0s, and must be positive": "--pyun-timeout=0s",
		"BaseURL": "--pyun-url=nowhere",
		"the database must be a file's path or a postgres:// URL": "--database=mysql://user:hunter2@/orders",
		"notes.txt: file is not a database":                       "--database=" + notADatabase,
	} {
		output, err := relay(t, append(good, flag)...).CombinedOutput()
		assert.EqualError(t, err, "exit status 1", flag)
		assert.Contains(t, string(output), want)
		assert.NotContains(t, string(output), "hunter2")
	}

	output, err := relay(t, "serve").CombinedOutput()
	assert.Error(t, err)
	assert.Contains(t, string(output), "--pyun-url", "no vendor is called by default")
}

func TestCheckPrintsWhatItUnderstood(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "connectors.csv")
	require.NoError(t, os.WriteFile(file, []byte(header+"1, 20,s,d,2,cn_ac\r\n1,10,s,d,1,CN_DC"), 0o600))
	output, err := relay(t, "check", file).Output()
	require.NoError(t, err)
	assert.Equal(t, header+"1,10,s,d,1,CN_DC\n1,20,s,d,2,CN_AC\n", string(output))
}

func TestDemo(t *testing.T) {
	needSignals(t)
	t.Parallel()
	p := testserver.Start(t, relay(t, "demo"))
	hints := p.Await(`curl (\S+)/metrics\n  go run \. list --database (.+)\n`)
	p.Await(`4pyun got 123456789000000000000000001: 5682 Wh, 1156 fen, plate "川A660N2"`)
	awaitMetrics(t, hints[1], `relay_deliveries_total{outcome="accepted"} 2`, `relay_orders_total{outcome="repeated"} 1`, "relay_orders_set_aside 1")

	output, err := relay(t, "list", "--database", hints[2]).Output()
	require.NoError(t, err)
	assert.Regexp(t, `^\{"job":3,"set_aside":"[^"]+","reason":"connector \\"2001\\" of .*"connector":"2001".*\}\n$`, string(output))
	output, err = relay(t, "resend", "3", "--database", hints[2]).Output()
	require.NoError(t, err)
	assert.Equal(t, "queued job 3\n", string(output))
	awaitMetrics(t, hints[1], `relay_deliveries_total{outcome="set aside"} 2`)

	require.NoError(t, p.Stop(os.Interrupt))
	assert.NoFileExists(t, hints[2])
}
